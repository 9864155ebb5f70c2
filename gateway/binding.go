package gateway

import (
	"cmp"
	"context"
)

// ClientID is the merchant's own identifier of a customer. It is compared byte
// for byte. The ids "." and ".." are valid here, but a browser cannot carry
// them in the path of a URL.
type ClientID string

// BindingID is the gateway's identifier of a binding.
type BindingID string

// PaymentWay says how a card was presented, such as "CARD" or "APPLE_PAY". The
// set is open, and values are upper case.
type PaymentWay string

// PaymentSystem names a card's network, such as "MIR" or "VISA". The set is
// open, and values are upper case.
type PaymentSystem string

// Binding is a card that the gateway keeps for a customer. Any field but ID may
// be zero, as gateways differ in what they tell.
type Binding struct {
	ID       BindingID
	ClientID ClientID
	// MaskedPAN is, for a wallet, a device number that the customer will not
	// recognise. DisplayLast4 then has the last digits of the card itself.
	MaskedPAN     MaskedPAN
	DisplayLast4  string
	Expiry        Expiry
	Category      Category
	PaymentWay    PaymentWay
	PaymentSystem PaymentSystem
}

func decodeBinding(n node) Binding {
	return Binding{
		ID:            BindingID(n.text("bindingId")),
		ClientID:      ClientID(n.verbatim("clientId")),
		MaskedPAN:     decodeMask(cmp.Or(n.text("maskedPan"), n.text("pan"))),
		DisplayLast4:  MaskedPAN(n.text("displayLabel")).Last4(),
		Expiry:        decodeExpiry(n.text("expiryDate")),
		Category:      decodeCategory(n.prose("bindingCategory")),
		PaymentWay:    PaymentWay(n.keyword("paymentWay")),
		PaymentSystem: PaymentSystem(n.keyword("paymentSystem")),
	}
}

// Unbind deactivates a binding, whoever owns it. It returns nil only if the
// gateway said so outright, and [ErrNotFound] if the binding is unknown,
// already inactive or, at some banks, another merchant's.
func (c *Client) Unbind(ctx context.Context, id BindingID) error {
	return c.change(ctx, methodUnbind, param{paramBindingID, string(id)})
}

// Bind reactivates a binding, whoever owns it. It returns nil only if the
// gateway said so outright, and [ErrNotFound] if the binding is unknown,
// already active or, at some banks, another merchant's. See also [FeatureBindExpired].
func (c *Client) Bind(ctx context.Context, id BindingID) error {
	return c.change(ctx, methodBind, param{paramBindingID, string(id)})
}

// Extend gives a binding a new expiry, whoever owns it. It returns nil only if
// the gateway said so outright, and needs [FeatureExtend].
func (c *Client) Extend(ctx context.Context, id BindingID, expiry Expiry) error {
	switch {
	case !c.Supports(FeatureExtend):
		return failure(methodExtend, ErrUnsupported, "")
	case !expiry.valid():
		return failure(methodExtend, ErrInvalid, "newExpiry must be a four-digit year and a month")
	}
	// Alfa-Bank demands a language, although it only words the error.
	return c.change(ctx, methodExtend, param{paramBindingID, string(id)}, param{paramNewExpiry, expiry.encode()}, param{paramLanguage, "en"})
}

func (c *Client) change(ctx context.Context, m method, params ...param) error {
	_, err := c.call(ctx, newRequest(m, params...))
	return asError(err)
}
