package banksim

import (
	"fmt"
	"net/url"
	"strings"
	"time"
)

// Ending is how a shopper's visit to the hosted page ends.
type Ending int

// The endings of [Bank.FinishOrder].
const (
	Saved    Ending = iota // the card is approved and saved
	NotSaved               // approved with "save" unticked, which FORCE_CREATE_BINDING overrules
	Declined               // the issuer says no
	TimedOut               // the page was left open too long: action code -2007
)

type testCard struct {
	value       string // of its radio button
	brand       string
	system, pan string
	declined    bool
}

var testCards = []testCard{
	{value: "visa", brand: "Visa", system: "VISA", pan: "4242424242424242"},
	{value: "mastercard", brand: "Mastercard", system: "MASTERCARD", pan: "5555555555554444"},
	{value: "mir", brand: "Mir", system: "MIR", pan: "2200000000000053"},
	{value: "declined", brand: "Visa", system: "VISA", pan: "4000000000000002", declined: true},
}

// testCardExpiry is three years ahead.
func testCardExpiry(now time.Time) time.Time {
	year, month, _ := now.In(moscow).Date()
	return time.Date(year+3, month, 1, 0, 0, 0, 0, moscow)
}

// FinishOrder does what the hosted page does, with the card that ends in 4242,
// and returns where the browser would go: the order's return URL, or its fail URL
// if it has one and failed, with orderId appended. The order must be at status 0.
func (b *Bank) FinishOrder(orderID string, e Ending) (returnURL string, err error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	o, ok := b.orders.get(orderID, b.now())
	if !ok {
		return "", fmt.Errorf("banksim: no order %q", orderID)
	}
	if o.Status != statusCreated {
		return "", fmt.Errorf("banksim: order %q is already at status %d", orderID, o.Status)
	}
	b.finish(o, testCards[0], e)
	return o.exitURL(), nil
}

// finish settles an open order. The caller holds b.mu.
func (b *Bank) finish(o *storedOrder, card testCard, e Ending) {
	if e == TimedOut {
		o.timeOut()
		return
	}
	defer b.notifyOfPayment(o)
	o.present(card, b.now())
	if e == Declined {
		o.decline()
		return
	}
	o.approve()
	if o.ClientID != "" && (e == Saved || o.has(featureForceBinding)) {
		o.BindingID = b.bindings.put(Binding{
			ClientID:      o.ClientID,
			PAN:           o.PAN,
			Expiry:        o.Expiry,
			PaymentWay:    o.PaymentWay,
			PaymentSystem: o.PaymentSystem,
		})
	}
}

func (o *storedOrder) present(card testCard, now time.Time) {
	o.PAN, o.PaymentSystem, o.PaymentWay = card.pan, card.system, "CARD"
	o.Expiry = testCardExpiry(now).Format(expiryLayout)
	o.Cardholder, o.BankName, o.BankCountry = "TEST CARDHOLDER", "DEMO BANK", "RU"
}

func (o *storedOrder) decline() {
	o.Status, o.ActionCode = statusDeclined, actionDeclined
	o.ActionText = phrase{"Отказ банка, выпустившего карту", "The card's issuer declined"}.in(o.language)
}

// approve charges the card, or holds the money. A card check is authorized and at once reversed.
func (o *storedOrder) approve() {
	o.ActionCode, o.ActionText, o.ECI = actionApproved, "", "05"
	switch {
	case o.has(featureVerify):
		o.Status = statusReversed
	case o.twoStage:
		o.Status, o.Approved = statusHeld, o.Amount
	default:
		o.Status, o.Approved, o.Deposited = statusPaid, o.Amount, o.Amount
	}
}

// exitURL is where a browser goes from the hosted page. Leaving an order open is a failure.
func (o *storedOrder) exitURL() string {
	target := o.ReturnURL
	if o.FailURL != "" && (o.Status == statusCreated || o.Status == statusDeclined) {
		target = o.FailURL
	}
	target, fragment, hasFragment := strings.Cut(target, "#")
	separator := "?"
	if strings.Contains(target, "?") {
		separator = "&"
	}
	target += separator + "orderId=" + url.QueryEscape(o.ID)
	if hasFragment {
		target += "#" + fragment
	}
	return target
}
