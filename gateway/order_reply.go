package gateway

import (
	"cmp"
	"strings"
)

const roubles Currency = "643"

func holdsOrder(reply node) bool {
	return reply.text("orderStatus") != "" || reply.text("orderNumber") != ""
}

func decodeOrder(n node) Order {
	card, binding, bundle := n.child("cardAuthInfo"), n.child("bindingInfo"), n.child("orderBundle")
	// The JSON protocol's examples also put these three beside the card.
	currency := decodeCurrency(cmp.Or(n.text("currency"), card.text("currency")), roubles)
	created := cmp.Or(n.time("date"), card.time("date"))
	way := PaymentWay(cmp.Or(n.keyword("paymentWay"), card.keyword("paymentWay")))
	return Order{
		ID:                decodeOrderID(n),
		Number:            OrderNumber(n.verbatim("orderNumber")),
		Status:            decodeStatus(n),
		ActionCode:        int(n.amount("actionCode")),
		ActionDescription: n.prose("actionCodeDescription"),
		Description:       n.prose("orderDescription"),
		IP:                n.prose("ip"),
		Amount:            n.amount("amount"),
		Currency:          currency,
		Amounts:           decodeAmounts(n.child("paymentAmountInfo")),
		Created:           created,
		Authorized:        n.time("authDateTime"),
		PaymentWay:        way,
		AuthRefNum:        n.prose("authRefNum"),
		TerminalID:        n.prose("terminalId"),
		Card:              decodeOrderCard(card),
		ClientID:          ClientID(binding.verbatim("clientId")),
		BindingID:         BindingID(binding.text("bindingId")),
		Issuer:            decodeIssuer(n.child("bankInfo")),
		ThreeDSecure:      cmp.Or(decodeThreeDSecure(card), decodeThreeDSecure(n)),
		Customer:          decodeCustomer(bundle.child("customerDetails"), n.child("payerData")),
		Delivery:          decodeDelivery(bundle.child("customerDetails").child("deliveryInfo")),
		Items:             decodeItems(bundle, currency),
		Loyalty:           decodeLoyalties(n),
		Params:            decodeParams(n, "merchantOrderParams"),
		Chargeback:        n.keyword("chargeback") == "TRUE" || card.keyword("chargeback") == "TRUE",
		Fee:               decodeFee(n),
		Deposited:         n.time("depositedDate"),
		Refunded:          n.time("refundedDate"),
		Reversed:          n.time("reversedDate"),
		Refunds:           decodeRefunds(n),
		Initiator:         n.keyword("tii"),
		Related:           decodeRelated(n),
	}
}

// decodeFee reads the fee itself, in either of its places, or Alfa-Bank's total that includes it.
func decodeFee(order node) int64 {
	amounts := order.child("paymentAmountInfo")
	return cmp.Or(amounts.amount("feeAmount"), order.amount("feeAmount"), max(0, amounts.amount("totalAmount")-order.amount("amount")))
}

func decodeRefunds(order node) (refunds []Refund) {
	for n := range order.all("refunds") {
		refund := Refund{Amount: n.amount("amount"), Time: n.time("date"), ActionCode: int(n.amount("actionCode")), Reference: n.prose("referenceNumber")}
		if refund != (Refund{}) {
			refunds = append(refunds, refund)
		}
	}
	return refunds
}

func decodeRelated(order node) (ids []OrderID) {
	for _, list := range []string{"prepaymentMdOrder", "partpaymentMdOrders"} {
		for n := range order.all(list) {
			if id := content(n); id != "" {
				ids = append(ids, OrderID(id))
			}
		}
	}
	return ids
}

// present returns nil for a part with nothing in it.
func present[T comparable](part T) *T {
	var zero T
	if part == zero {
		return nil
	}
	return &part
}

func decodeOrderID(order node) OrderID {
	for attribute := range order.all("attributes") {
		if attribute.text("name") == "mdOrder" {
			return OrderID(attribute.text("value"))
		}
	}
	return OrderID(order.text("orderId"))
}

func decodeStatus(order node) OrderStatus {
	if status, ok := order.integer("orderStatus"); ok && status >= 0 {
		return OrderStatus(status)
	}
	return OrderUnknown
}

func decodeCurrency(code string, absent Currency) Currency {
	switch {
	case code == "":
		return absent
	case code == "810":
		return roubles
	case len(code) < 3 && isDigits(code): // sent as a number, as the dram's 051 can be
		return Currency(strings.Repeat("0", 3-len(code)) + code)
	}
	return Currency(MaskCardNumbers(code))
}

func decodeAmounts(n node) *Amounts {
	return present(Amounts{
		State:     n.keyword("paymentState"),
		Approved:  n.amount("approvedAmount"),
		Deposited: n.amount("depositedAmount"),
		Refunded:  n.amount("refundedAmount"),
	})
}

func decodeOrderCard(n node) *OrderCard {
	return present(OrderCard{
		MaskedPAN:     decodeMask(cmp.Or(n.text("maskedPan"), n.text("pan"))),
		Expiry:        decodeExpiry(n.text("expiration")),
		Holder:        n.prose("cardholderName"),
		ApprovalCode:  cmp.Or(n.prose("approvalCode"), n.prose("authorizationResponseId")),
		PaymentSystem: PaymentSystem(n.keyword("paymentSystem")),
	})
}

func decodeIssuer(n node) *Issuer {
	return present(Issuer{
		Name:        n.prose("bankName"),
		CountryCode: n.prose("bankCountryCode"),
		CountryName: n.prose("bankCountryName"),
	})
}

func decodeThreeDSecure(parent node) *ThreeDSecure {
	n := parent.child("secureAuthInfo")
	return present(ThreeDSecure{
		ECI: n.prose("eci"),
		XID: cmp.Or(n.child("threeDSInfo").prose("xid"), n.prose("xid")),
	})
}

func decodeCustomer(details, payer node) *Customer {
	return present(Customer{
		Name:    details.prose("fullName"),
		Email:   cmp.Or(details.prose("email"), payer.prose("email")),
		Phone:   cmp.Or(details.prose("phone"), payer.prose("phone")),
		Contact: details.prose("contact"),
	})
}

func decodeDelivery(n node) *Delivery {
	return present(Delivery{
		Type:    n.prose("deliveryType"),
		Country: n.prose("country"),
		City:    n.prose("city"),
		Address: n.prose("postAddress"),
	})
}

// decodeParams reads the pairs in parent's list of the given name.
func decodeParams(parent node, list string) []Param {
	var params []Param
	for n := range parent.all(list) {
		if name := n.prose("name"); name != "" && !strings.EqualFold(name, "cavv") {
			params = append(params, Param{Name: name, Value: content(n)})
		}
	}
	return params
}

// content returns what JSON calls "value" and SOAP may put in the element's text.
func content(n node) string {
	return cmp.Or(n.prose("value"), MaskCardNumbers(meaningful(n.value)))
}
