// Package cards says what a saved card is: its brand, its expiry, its twins, and
// its place in a list. It has no I/O and no clock.
package cards

import (
	"strings"
	"time"

	"savedcards/gateway"
	"savedcards/internal/webhook"
)

// The bank's identifiers, under names that a package can use without importing the client.
type (
	// CustomerID is the bank's clientId.
	CustomerID = gateway.ClientID
	// BindingID names a saved card.
	BindingID = gateway.BindingID
	// OrderNumber is the merchant's name for an order.
	OrderNumber = gateway.OrderNumber
)

// Ref names one card of one customer.
type Ref struct {
	Customer gateway.ClientID  `json:"client_id"`
	Binding  gateway.BindingID `json:"binding_id"`
}

// Use is something that the shop charges a card for. Only the shop knows, so it tells us.
type Use = webhook.Use

// Card is a binding as we show it. The tagged fields are the bank's facts, and
// are stored with a removal; the rest is worked out for each view.
type Card struct {
	ID    gateway.BindingID `json:"id"`
	Brand Brand             `json:"brand,omitempty"`
	Mask  gateway.MaskedPAN `json:"mask,omitempty"`
	// PrintedLast4 is set when the bank names the real card behind a wallet.
	PrintedLast4 string             `json:"printed_last4,omitempty"`
	Expiry       gateway.Expiry     `json:"expiry,omitzero"`
	Category     gateway.Category   `json:"category,omitempty"`
	Way          gateway.PaymentWay `json:"way,omitempty"`

	// Customer is the id under which the bank holds the card.
	Customer gateway.ClientID `json:"-"`
	Uses     []Use            `json:"-"`
	Nickname string           `json:"-"`
	Default  bool             `json:"-"`
	Pending  bool             `json:"-"`
	Removed  bool             `json:"-"`
	Validity Validity         `json:"-"`
	// Restoring means that the bank has yet to confirm the card's undo.
	Restoring bool `json:"-"`
	// Intent is that of the card's latest removal.
	Intent Intent `json:"-"`
	// LastKnown means that the card comes from our record, because the bank did not answer for it.
	LastKnown   bool        `json:"-"`
	Distinction Distinction `json:"-"`

	Replacement Replacement `json:"-"`
}

// NewCard returns the bank's facts about a binding, and its validity at now.
func NewCard(b gateway.Binding, now time.Time) Card {
	return Card{
		Customer: b.ClientID, ID: b.ID, Brand: BrandOf(b.PaymentSystem, b.MaskedPAN), Mask: b.MaskedPAN,
		PrintedLast4: b.DisplayLast4, Expiry: b.Expiry, Category: b.Category, Way: b.PaymentWay,
		Validity: ValidityOf(b.Expiry, now),
	}
}

// Facts returns the card as it is stored: with the bank's facts alone.
func (c Card) Facts() Card {
	return Card{ID: c.ID, Brand: c.Brand, Mask: c.Mask, PrintedLast4: c.PrintedLast4, Expiry: c.Expiry, Category: c.Category, Way: c.Way}
}

// Ref names the card with the id that holds it.
func (c Card) Ref() Ref { return Ref{c.Customer, c.ID} }

// Last4 returns the digits by which the shopper knows the card, or "".
func (c Card) Last4() string {
	if c.PrintedLast4 != "" {
		return c.PrintedLast4
	}
	return c.Mask.Last4()
}

// Digits writes what the bank shows of the number, or "". Where that is less
// than the last four digits, the first ones help to tell the card.
func (c Card) Digits() string {
	if last4 := c.Last4(); last4 != "" {
		return "•••• " + last4
	}
	mask := string(c.Mask)
	first, last := c.Mask.First(), mask[len(strings.TrimRight(mask, "0123456789")):]
	if first+last == "" {
		return ""
	}
	return strings.TrimSpace(first + " •••• " + last)
}

// Wallet returns the wallet or service through which the card was saved, or "".
func (c Card) Wallet() Wallet { return WalletOf(c.Way) }

// DeviceNumber reports that Last4 is not on the plastic: it ends the number
// that a wallet made up, and the bank did not name the real card.
func (c Card) DeviceNumber() bool {
	return c.PrintedLast4 == "" && c.Mask.Last4() != "" && tokenized(c.Way)
}

// CanPay is false for a binding that only receives transfers.
func (c Card) CanPay() bool { return c.Category != gateway.CategoryRecipient }

// Summary names the card in the audit trail, in no particular language.
func (c Card) Summary() string {
	parts := make([]string, 0, 3)
	if name := c.Brand.Name(); name != "" {
		parts = append(parts, name)
	}
	if digits := c.Digits(); digits != "" {
		parts = append(parts, digits)
	}
	if !c.Expiry.IsZero() {
		parts = append(parts, FormatExpiry(c.Expiry))
	}
	return strings.Join(parts, " ")
}

// ForShop returns the card as the API and webhooks show it.
func (c Card) ForShop() webhook.Card {
	return webhook.Card{
		ID:         c.ID,
		Brand:      orNull(string(c.Brand)),
		Last4:      orNull(c.Last4()),
		Expiry:     orNull(c.Expiry),
		Expired:    c.Validity == Expired,
		Category:   orNull(c.Category),
		PaymentWay: orNull(c.Way),
		Wallet:     orNull(string(c.Wallet())),
		Nickname:   orNull(c.Nickname),
		Default:    c.Default,
		Pending:    c.Pending,
		Uses:       append([]Use{}, c.Uses...),
		State:      c.state(),

		ReplacementID: orNull(c.Replacement.OpenWith()),
	}
}

func (c Card) state() webhook.State {
	switch {
	case c.Pending:
		return webhook.StateRemovalPending
	case c.Removed:
		return webhook.StateRemoved
	}
	return webhook.StateActive
}

func orNull[T comparable](v T) *T {
	var zero T
	if v == zero {
		return nil
	}
	return &v
}

// Holding is a card with its owner, who is "" if the bank does not say.
type Holding struct {
	Customer gateway.ClientID
	Card     Card
}
