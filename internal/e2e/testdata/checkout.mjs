// @ts-check
// A shop's checkout, made of npm's sberbank-acquiring with only its address and login changed.
// Its arguments are the package's folder, the bank's address, login and password, an order's number and, to charge a saved card, its id.
// It prints the payment page's address, or how the charge ended.
const [folder, address, userName, password, orderNumber, bindingId] = process.argv.slice(2);
/** @type {{default: typeof import("sberbank-acquiring")}} */
const { default: Acquiring } = await import(`${folder}/index.js`);

const bank = Object.assign(new Acquiring({ userName, password }, "http://shop.invalid/thanks"), { entry: `${address}/` });

const order = await bank.register(orderNumber, 10, "Coffee", { clientId: "ann" });
if (bindingId) {
  const refusal = await bank.paymentOrderBinding(order.orderId, bindingId, "192.0.2.1").then(
    () => "none",
    (/** @type {{sberErrorCode: number}} */ error) => error.sberErrorCode,
  );
  const { bindings } = await bank.getBindings("ann");
  console.log(`refusal ${refusal}, status ${await bank.status(order.orderId)}, cards ${bindings.length}`);
} else {
  console.log(order.formUrl);
}
