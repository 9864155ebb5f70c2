// The sample shop's side panels. The embed itself needs none of this.
document.getElementById("outage").addEventListener("change", () => fetch("/outage", { method: "POST" }));

let shown;
setInterval(async () => {
  if (document.hidden) return;
  const reply = await fetch("/webhooks?lang=" + document.documentElement.lang).catch(() => null);
  const list = reply?.ok ? await reply.text() : shown;
  if (list !== shown) document.getElementById("webhooks").innerHTML = shown = list;
}, 1000);

for (const name of ["ready", "card-removed", "card-removal-pending", "card-restored", "card-added", "card-updated", "error"]) {
  document.addEventListener("savedcards:" + name, (event) => {
    const line = document.createElement("li");
    line.appendChild(document.createElement("code")).textContent = event.type;
    document.getElementById("events").prepend(line);
    document.getElementById("events-box").hidden = false;
  });
}
