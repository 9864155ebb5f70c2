package banksim

import (
	"cmp"
	"slices"
	"strings"
	"time"
)

// orderLifetime is how long the hosted page waits for a card, unless the order says.
const orderLifetime = 20 * time.Minute

// Values of Order.Status.
const (
	statusCreated = iota
	statusHeld
	statusPaid
	statusReversed
	statusRefunded
	statusAuthenticating
	statusDeclined
)

// Values of Order.ActionCode.
const (
	actionApproved   = 0
	actionDeclined   = 5
	actionNotStarted = -100
	actionTimedOut   = -2007

	ecomActionNotStarted = 1001 // how the JSON protocol reports actionNotStarted
)

// Order is a payment or a card check. Amounts are in minor units.
// Whatever is empty is left out of its status.
type Order struct {
	ID, Number, ClientID, BindingID, Description string

	Status, ActionCode int
	ActionText         string

	Currency                              string // ISO 4217, numeric
	Amount, Approved, Deposited, Refunded int64
	Created                               time.Time

	PAN, Expiry, Cardholder, PaymentSystem, PaymentWay string

	BankName    string
	BankCountry string // a two-letter code, or else a name
	IP          string
	ECI         string // digits; if set, the status has an xid and a cavv too

	Email, Phone, Contact string
	Delivery              *Delivery
	Items                 []Item
	Loyalty               []Loyalty // one is sent as loyaltyInfo, several as loyaltyInfos

	Lifetime           time.Duration
	Features           []string
	ReturnURL, FailURL string
}

// Delivery says where an order goes.
type Delivery struct {
	Type, Country, City, Address string
}

// Item is a line of an order's cart. Amount is the total of the line.
type Item struct {
	Name, Code, Measure string
	Quantity            float64
	Amount              int64
}

// Loyalty is an order's part in one bonus program.
type Loyalty struct {
	Program        string
	Spent, Awarded int64
}

func (o *Order) has(feature string) bool { return slices.Contains(o.Features, feature) }

func (o *Order) clone() Order {
	c := *o
	c.Items = slices.Clone(o.Items)
	c.Loyalty = slices.Clone(o.Loyalty)
	c.Features = slices.Clone(o.Features)
	if o.Delivery != nil {
		c.Delivery = new(*o.Delivery)
	}
	return c
}

// AddOrder stores o, in place of any order with the same ID, and returns that ID.
// An empty ID or Number is generated, and a zero Created means now. An order at
// status 0 times out 20 minutes after Created, like one that was registered.
func (b *Bank) AddOrder(o Order) string {
	if o.Created.IsZero() {
		o.Created = b.now()
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.orders.put(&storedOrder{Order: o.clone()})
}

// Order returns the order with the given ID as it stands now.
func (b *Bank) Order(id string) (Order, bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	o, ok := b.orders.get(id, b.now())
	if !ok {
		return Order{}, false
	}
	return o.clone(), true
}

type storedOrder struct {
	Order
	language    string // of its hosted page
	twoStage    bool   // whether paying only holds the money
	ecom        bool   // whether it was registered in the JSON protocol
	callbackURL string
}

func (o *storedOrder) timeOut() {
	o.Status, o.ActionCode = statusDeclined, actionTimedOut
	o.ActionText = phrase{"Истек срок ожидания ввода данных", "The time to enter a card ran out"}.in(o.language)
}

type orderStore struct {
	byID       map[string]*storedOrder
	idByNumber map[string]string
}

func newOrderStore() orderStore {
	return orderStore{byID: map[string]*storedOrder{}, idByNumber: map[string]string{}}
}

func (s orderStore) put(o *storedOrder) string {
	if o.ID == "" {
		o.ID = newUUID()
	}
	if o.Number == "" {
		o.Number = strings.ReplaceAll(o.ID, "-", "")
	}
	if old, ok := s.byID[o.ID]; ok {
		delete(s.idByNumber, old.Number)
	}
	s.byID[o.ID] = o
	s.idByNumber[o.Number] = o.ID
	return o.ID
}

// get times an overdue order out as it is read, so that the bank needs no timers.
func (s orderStore) get(id string, now time.Time) (*storedOrder, bool) {
	o, ok := s.byID[id]
	if ok && o.Status == statusCreated && now.Sub(o.Created) >= cmp.Or(o.Lifetime, orderLifetime) {
		o.timeOut()
	}
	return o, ok
}
