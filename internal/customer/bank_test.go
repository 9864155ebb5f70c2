package customer_test

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"savedcards/gateway"
	"savedcards/internal/cards"
)

// A fault is how one call to the bank goes wrong.
type fault int

const (
	healthy     fault = iota
	down              // Nothing is sent.
	refuses           // The bank says no, or a list leaves a category out.
	lostRequest       // No answer, and nothing is done.
	lostReply         // No answer, but it is done.
	late              // No answer, and it is done a minute later.
	falseYes          // The bank says yes and does nothing.
	halfDown          // A list leaves out the instalments, because the bank is unavailable for them.
	tooMany           // HTTP 429, with a Retry-After of retryAfter.
)

const retryAfter = 7 * time.Second

// A bankCall is what a fault is chosen for. Its subject is a customer, a binding or an order.
type bankCall struct{ method, subject string }

// A sentCall is a call that reached the bank.
type sentCall struct {
	bankCall
	fault          fault
	sent, answered time.Time
	// process is set for a call that nobody waited for.
	process *process
}

// backgroundKey marks the context of a process's background work.
type backgroundKey struct{}

// fakeBank keeps bindings and orders in memory, and changes anybody's card, as the real one does.
type fakeBank struct {
	// fate decides each call's fault, and how long each way takes.
	fate atomic.Pointer[func(bankCall) (fault, time.Duration)]
	// lag is how far lists are behind the bindings.
	lag time.Duration
	// shown is the only category that shoppers are shown, if it is set.
	shown gateway.Category

	mu       sync.Mutex
	bindings map[gateway.BindingID]*fakeBinding
	owned    map[gateway.ClientID][]*fakeBinding
	orders   map[gateway.OrderID]gateway.Order
	calls    []sentCall
}

type fakeBinding struct {
	gateway.Binding
	active bool
	// before has what the binding was before each change, oldest first.
	before []formerBinding
}

type formerBinding struct {
	gateway.Binding
	active bool
	until  time.Time
}

func (b *fakeBinding) change(change func(*fakeBinding)) {
	b.before = append(b.before, formerBinding{b.Binding, b.active, time.Now()})
	change(b)
}

func (b *fakeBinding) asOf(t time.Time) (gateway.Binding, bool) {
	for _, former := range b.before {
		if t.Before(former.until) {
			return former.Binding, former.active
		}
	}
	return b.Binding, b.active
}

func activate(b *fakeBinding)   { b.active = true }
func deactivate(b *fakeBinding) { b.active = false }

func newFakeBank() *fakeBank {
	b := &fakeBank{
		bindings: map[gateway.BindingID]*fakeBinding{}, owned: map[gateway.ClientID][]*fakeBinding{},
		orders: map[gateway.OrderID]gateway.Order{},
	}
	b.fail(nil)
	return b
}

// fail gives each named method a fault from now on, and heals the rest.
func (b *fakeBank) fail(faults map[string]fault) {
	faults = maps.Clone(faults)
	b.fate.Store(new(func(call bankCall) (fault, time.Duration) { return faults[call.method], 10 * time.Millisecond }))
}

// save is the shop's checkout saving a card. Without changes, all cards are twins.
func (b *fakeBank) save(customer gateway.ClientID, changes ...func(*fakeBinding)) cards.Ref {
	b.mu.Lock()
	defer b.mu.Unlock()
	binding := &fakeBinding{active: true, Binding: gateway.Binding{
		ID: gateway.BindingID(fmt.Sprint(customer, "-", len(b.owned[customer]))), ClientID: customer,
		MaskedPAN: "411111**1111", Expiry: gateway.Expiry{Year: 2009, Month: time.May}, Category: gateway.CategoryCommon,
	}}
	for _, change := range changes {
		change(binding)
	}
	b.bindings[binding.ID] = binding
	b.owned[customer] = append(b.owned[customer], binding)
	return cards.Ref{Customer: customer, Binding: binding.ID}
}

func endingIn(last4 int) func(*fakeBinding) {
	return func(b *fakeBinding) { b.MaskedPAN = gateway.MaskedPAN(fmt.Sprintf("411111**%04d", last4)) }
}

func inCategory(category gateway.Category) func(*fakeBinding) {
	return func(b *fakeBinding) { b.Category = category }
}

// edit changes a binding behind the service's back.
func (b *fakeBank) edit(ref cards.Ref, change func(*fakeBinding)) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.bindings[ref.Binding].change(change)
}

func (b *fakeBank) binding(ref cards.Ref) fakeBinding {
	b.mu.Lock()
	defer b.mu.Unlock()
	return *b.bindings[ref.Binding]
}

// sent returns the calls of some methods that have reached the bank.
func (b *fakeBank) sent(methods ...string) []sentCall {
	b.mu.Lock()
	defer b.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(b.calls), func(c sentCall) bool { return !slices.Contains(methods, c.method) })
}

// finishOrder is the shopper entering a card on the page of an order, and the bank giving it this id.
func (b *fakeBank) finishOrder(number gateway.OrderNumber, ref cards.Ref) {
	b.edit(ref, activate)
	b.editOrder(number, func(o *gateway.Order) { o.Status, o.ActionCode, o.BindingID = gateway.OrderReversed, 400, ref.Binding })
}

func (b *fakeBank) editOrder(number gateway.OrderNumber, change func(*gateway.Order)) {
	b.mu.Lock()
	defer b.mu.Unlock()
	order := b.orders[gateway.OrderID(number)]
	change(&order)
	b.orders[order.ID] = order
}

// bankLine is one process's connection to the bank.
type bankLine struct {
	*fakeBank
	process *process
}

// call does a call's work, as far as its fault allows, half-way through its time.
func (l bankLine) call(ctx context.Context, call bankCall, work func(fault) error) error {
	fault, oneWay := (*l.fate.Load())(call)
	if l.process.dead.Load() || fault == down {
		return gateway.ErrBusy
	}
	sent := sentCall{bankCall: call, fault: fault, sent: time.Now(), answered: time.Now().Add(2 * oneWay)}
	if ctx.Value(backgroundKey{}) != nil {
		sent.process = l.process
	}
	l.mu.Lock()
	l.calls = append(l.calls, sent)
	l.mu.Unlock()
	locked := func() error {
		l.mu.Lock()
		defer l.mu.Unlock()
		return work(fault)
	}
	time.Sleep(oneWay)
	defer time.Sleep(oneWay)
	switch fault {
	case late:
		time.AfterFunc(time.Minute, func() { _ = locked() })
	case lostReply:
		_ = locked()
	case tooMany:
		return errors.Join(gateway.ErrUnavailable, gateway.ErrUnconfirmed, &gateway.Error{RetryAfter: retryAfter})
	case lostRequest:
	default:
		return locked()
	}
	return errors.Join(gateway.ErrUnavailable, gateway.ErrUnconfirmed)
}

// write changes a binding that is in the right state.
func (l bankLine) write(ctx context.Context, method string, id gateway.BindingID, active bool, change func(*fakeBinding)) error {
	return l.call(ctx, bankCall{method, string(id)}, func(f fault) error {
		binding := l.bindings[id]
		switch {
		case f == refuses:
			return gateway.ErrRefused
		case binding.active != active:
			return gateway.ErrNotFound
		case f != falseYes:
			binding.change(change)
		}
		return nil
	})
}

func (bankLine) Supports(gateway.Feature) bool        { return true }
func (bankLine) CheckClientID(gateway.ClientID) error { return nil }

func (l bankLine) Lists(category gateway.Category) bool { return l.shown == "" || category == l.shown }

func (l bankLine) Bindings(ctx context.Context, customer gateway.ClientID) (gateway.List, error) {
	list, err := l.AllBindings(ctx, customer)
	list.Bindings = slices.DeleteFunc(list.Bindings, func(b gateway.Binding) bool { return !l.Lists(b.Category) })
	return list, err
}

func (l bankLine) AllBindings(ctx context.Context, customer gateway.ClientID) (gateway.List, error) {
	list := new(gateway.List)
	err := l.call(ctx, bankCall{"list", string(customer)}, func(f fault) error {
		for i, saved := range l.owned[customer] {
			if binding, active := saved.asOf(time.Now().Add(-l.lag)); active && (f != refuses || i%2 == 1) && (f != halfDown || binding.Category != gateway.CategoryInstallment) {
				list.Bindings = append(list.Bindings, binding)
			}
		}
		list.Failures = map[fault][]gateway.CategoryFailure{
			refuses:  {{Err: gateway.ErrRefused}},
			halfDown: {{Category: gateway.CategoryInstallment, Err: gateway.ErrUnavailable}},
		}[f]
		return nil
	})
	if err != nil {
		return gateway.List{}, err
	}
	return *list, nil
}

func (l bankLine) Unbind(ctx context.Context, id gateway.BindingID) error {
	return l.write(ctx, "unbind", id, true, deactivate)
}

func (l bankLine) Bind(ctx context.Context, id gateway.BindingID) error {
	return l.write(ctx, "bind", id, false, activate)
}

func (l bankLine) Extend(ctx context.Context, id gateway.BindingID, expiry gateway.Expiry) error {
	return l.write(ctx, "extend", id, true, func(b *fakeBinding) { b.Expiry = expiry })
}

// Register uses the order's number as its id and as its page.
func (l bankLine) Register(ctx context.Context, r gateway.Registration) (gateway.PaymentPage, error) {
	id := gateway.OrderID(r.Number)
	return gateway.PaymentPage{OrderID: id, URL: string(id)}, l.call(ctx, bankCall{"register", string(r.ClientID)}, func(fault) error {
		l.orders[id] = gateway.Order{ID: id, Number: r.Number, ClientID: r.ClientID, ActionCode: -100}
		return nil
	})
}

func (l bankLine) OrderByID(ctx context.Context, id gateway.OrderID, _ string) (gateway.Order, error) {
	order := new(gateway.Order)
	if err := l.call(ctx, bankCall{method: "order"}, func(fault) error { *order = l.orders[id]; return nil }); err != nil {
		return gateway.Order{}, err
	}
	return *order, nil
}
