package banksim

import (
	"cmp"
	"strconv"
)

// paymentReply answers paymentOrderBinding. There is never a 3-D Secure step.
type paymentReply struct {
	outcome
	Redirect string `json:"redirect"`
	Info     string `json:"info"`
}

// recurrentReply answers recurrentPayment, which alone has no errorCode.
type recurrentReply struct {
	Success bool            `json:"success"`
	Error   *recurrentError `json:"error,omitempty"`
	Order   *recurrentOrder `json:"data,omitempty"`
	Status  reply           `json:"orderStatus,omitempty"`
}

type recurrentError struct {
	Code        any    `json:"code"` // as in outcome
	Description string `json:"description"`
	Message     string `json:"message"`
}

type recurrentOrder struct {
	ID     string `json:"orderId"`
	Number string `json:"orderNumber"`
}

func (r *recurrentReply) setOutcome(o outcome) {
	if r.Success = r.Order != nil; !r.Success {
		r.Error = &recurrentError{o.Code, o.Message, o.Message}
	}
}

// chargeable returns the binding that a request names, if it is active and the client's own.
func (b *Bank) chargeable(req request, clientID string) (*Binding, result) {
	c, res := b.findBinding(req)
	switch {
	case res != success:
		return nil, res
	case clientID == "":
		return nil, invalid("clientId")
	case c.Inactive || c.ClientID != clientID:
		return nil, bindingNotFound
	}
	return c, success
}

// charge pays an open order with a saved card. One that has been removed, or has expired, is declined.
func (b *Bank) charge(o *storedOrder, c *Binding) {
	o.present(testCard{system: c.PaymentSystem, pan: c.PAN}, b.now())
	o.BindingID, o.Expiry, o.PaymentWay = c.ID, c.Expiry, "CARD_BINDING"
	if c.declines(b.now()) {
		o.decline()
	} else {
		o.approve()
	}
	b.notifyOfPayment(o)
}

func (b *Bank) payOrder(req request) (reply, result) {
	o, res := b.findOrder(req, "mdOrder")
	if res != success {
		return nil, res
	}
	if o.Status != statusCreated {
		return nil, wrongOrderState
	}
	c, res := b.chargeable(req, o.ClientID)
	if res != success {
		return nil, res
	}
	b.charge(o, c)
	return &paymentReply{Redirect: o.exitURL(), Info: cmp.Or(o.ActionText, phrase{"Платёж обработан", "The payment is done"}.in(req.language()))}, success
}

func (b *Bank) payRecurrent(req request) (reply, result) {
	c, res := b.findBinding(req)
	if res != success {
		return nil, res
	}
	req.params.Set("clientId", cmp.Or(req.get("clientId"), c.ClientID))
	o, res := b.openOrder(req)
	if res != success {
		return nil, res
	}
	b.charge(o, c)
	status, _ := b.status(req, true)
	return &recurrentReply{Order: &recurrentOrder{o.ID, o.Number}, Status: status}, success
}

// settle captures, releases or refunds part of an order, or all that is left if the amount is absent or 0.
func (b *Bank) settle(req request) result {
	o, res := b.findOrder(req, "orderId")
	if res != success {
		return res
	}
	var left int64
	switch {
	case o.Status == statusHeld && req.method != Refund:
		left = o.Approved
	case o.Status == statusPaid && req.method != Deposit, o.Status == statusRefunded && req.method == Refund:
		left = o.Deposited
	}
	amount, err := strconv.ParseInt(cmp.Or(req.get("amount"), "0"), 10, 64)
	switch {
	case left == 0:
		return wrongOrderState
	case err != nil || amount < 0 || amount > left:
		return invalid("amount")
	}
	amount = cmp.Or(amount, left)

	switch req.method {
	case Deposit:
		o.Status, o.Deposited = statusPaid, amount
		b.notify(o, "deposited")
	case Refund:
		o.Status, o.Deposited, o.Refunded = statusRefunded, left-amount, o.Refunded+amount
		b.notify(o, "refunded")
	default:
		o.Approved, o.Deposited = left-amount, min(o.Deposited, left-amount)
		if amount == left {
			o.Status = statusReversed
		}
		b.notify(o, "reversed")
	}
	return success
}
