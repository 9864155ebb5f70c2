package reconcile

import (
	"context"
	"errors"
	"slices"

	"savedcards/gateway"
	"savedcards/internal/cards"
)

// A pass is one turn of the loop for one customer.
type pass struct {
	*Loop
	customer gateway.ClientID
	// background means that nobody is waiting for the pass.
	background bool
	focus      *Focus
	lease      Lease

	// called means that the pass has asked the bank something, and failure joins all that went wrong.
	called  bool
	failure error
	// gaps is why a list was incomplete. That is a failure only if it leaves work unsettled.
	gaps error
	// halted means that a whole list or a change has failed, so no further change is sent.
	halted bool
	// outOfTime means that all went well, and some work is left for the next pass.
	outOfTime bool
}

func (p *pass) resume(ctx context.Context) error {
	p.background = true
	if err := p.run(gateway.Background(ctx)); !errors.Is(err, errLeased) {
		return err
	}
	return nil
}

func (p *pass) run(ctx context.Context) error {
	w, err := p.claim(ctx)
	if err != nil || p.lease.Token == "" {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, p.workTime())
	defer cancel()
	return errors.Join(p.reconcile(ctx, w), p.release(ctx))
}

func (p *pass) reconcile(ctx context.Context, w work) (err error) {
	orders := p.askAboutOrders(ctx, w.additions)
	adding := slices.ContainsFunc(orders, orderReport.succeeded)
	snap, records := p.evidence(), w.records
	if adding || w.needsList(snap, p.focus) {
		snap = p.list(ctx)
	}
	if p.focus == nil || !snap.assumed {
		if records, err = p.observe(ctx, snap, orders, w.closure); err != nil {
			return err
		}
	}

	sent, unclear, err := p.callAll(ctx, records, snap)
	// A closure ends only with an empty list, and an addition may have waited for its card to be restored.
	waitsForList := (w.closure != nil || adding) && sent > 0 && !p.outOfTime
	switch {
	case err != nil, len(unclear) == 0 && !waitsForList:
		return err
	case p.background && p.halted, slices.ContainsFunc(unclear, call.unbindHung):
		// The next pass lists first in any case, and a bank that hangs would delay the webhook to stop charging.
		return p.endCalls(ctx, unclear, func(c call) Snapshot { return c.stillShown(snap) })
	}
	snap = p.list(ctx)
	if err := p.endCalls(ctx, unclear, func(call) Snapshot { return snap }); err != nil {
		return err
	}
	_, err = p.observe(ctx, snap, orders, w.closure)
	return err
}

// covers reports whether the pass deals with a card.
func (p *pass) covers(id gateway.BindingID) bool {
	return p.focus == nil || slices.Contains(p.focus.Cards, id)
}

// evidence stands in for a list with what the request knows.
func (p *pass) evidence() Snapshot {
	snap := p.unlisted(p.customer)
	snap.assumed = true
	if p.focus != nil && p.focus.Evidence != NoEvidence {
		for _, id := range p.focus.Cards {
			snap.Cards = append(snap.Cards, cards.Card{ID: id})
		}
	}
	return snap
}

// mayCall reports whether the pass may ask the bank anything. Only background work obeys a Retry-After.
func (p *pass) mayCall() bool {
	if p.background && p.budget.paused() {
		p.failure, p.halted = errors.Join(p.failure, gateway.ErrBusy), true
		return false
	}
	p.called = true
	return true
}

// list returns a snapshot that shows nothing if the bank fails.
func (p *pass) list(ctx context.Context) Snapshot {
	if !p.mayCall() {
		return p.unlisted(p.customer)
	}
	if p.background && p.failure != nil {
		p.budget.restart()
	}
	snap := p.Fetch(ctx, p.customer, AllCategories)
	p.failure = errors.Join(p.failure, snap.Err)
	if !snap.Complete {
		p.gaps = errors.Join(cards.ErrIncomplete, snap.gaps)
	}
	p.halted = p.halted || snap.Err != nil && p.background
	if snap.Err != nil && !errors.Is(snap.Err, gateway.ErrBusy) {
		p.Log.WarnContext(ctx, "cannot check a customer's cards", "client_id", p.customer, "error", snap.Err)
	}
	return snap
}

// observe gives a list to each rule, and returns the records as they then are.
func (p *pass) observe(ctx context.Context, snap Snapshot, orders []orderReport, closure *Closure) ([]Record, error) {
	for _, order := range orders {
		if err := p.change(ctx, func(c *Change) error { return c.observeAddition(order, snap) }, order.person...); err != nil {
			return nil, err
		}
	}
	records, err := p.Store.Records(context.WithoutCancel(ctx), p.customer)
	if err != nil {
		return nil, err
	}
	records, err = p.apply(ctx, snap.withUnrecorded(records), closure, func(d *Draft) {
		d.observeSettled(snap)
		d.observeClosure(snap)
		d.observeOpen(snap)
		d.observeRenewal(snap)
		d.ObserveWatch(snap)
	})
	if err != nil || closure == nil {
		return records, err
	}
	return records, p.change(ctx, func(c *Change) error { return c.endClosure(snap) })
}

// apply is [Loop.Apply] under the lease.
func (p *pass) apply(ctx context.Context, records []Record, closure *Closure, rule func(*Draft)) ([]Record, error) {
	return p.applyIn(func(fn func(*Change) error) error { return p.change(ctx, fn) }, records, closure, rule)
}
