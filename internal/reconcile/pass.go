package reconcile

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"savedcards/gateway"
	"savedcards/internal/cards"
	"savedcards/internal/removal"
)

// A pass is one turn of the loop for one customer.
type pass struct {
	*Loop
	customer gateway.ClientID
	// background means that nobody is waiting for the pass.
	background bool
	// only limits the pass to a request's cards, unless it is nil.
	only  map[gateway.BindingID]Evidence
	lease Lease
	// listed means that the pass goes by its own list, and not by the request's evidence.
	listed bool
	// closing means that the customer's closure is due.
	closing bool

	// calls counts those sent to the bank, and failure is the first that went wrong.
	calls   int
	failure error
	// outage means that the bank gave no answer to a list or a change.
	outage bool
	// outOfTime means that some calls are left for the next pass.
	outOfTime bool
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
	p.closing = w.closure != nil
	orders := p.askAboutOrders(ctx, w.additions)
	adding := slices.ContainsFunc(orders, orderReport.succeeded)
	snap := p.unlisted(p.customer)
	if w.needsList || adding {
		snap = p.list(ctx)
	}
	records := w.records
	if w.needsList || p.only == nil {
		p.listed = true
		if records, err = p.observe(ctx, snap, orders); err != nil {
			return err
		}
	}

	before := p.calls
	unclear, err := p.callAll(ctx, records, snap)
	// A closure ends only with an empty list, and an addition may have waited for its card to be restored.
	waitsForList := (p.closing || adding) && p.calls > before && !p.outOfTime
	if err != nil || len(unclear) == 0 && !waitsForList {
		return err
	}

	snap = p.unlisted(p.customer)
	// A bank that hangs would delay the webhook to stop charging. The next pass lists first in any case.
	if !slices.ContainsFunc(unclear, call.unbindHung) {
		snap = p.list(ctx)
	}
	if err := p.endCalls(ctx, unclear, snap); err != nil {
		return err
	}
	_, err = p.observe(ctx, snap, orders)
	return err
}

// mustStop reports whether a background pass must send nothing more.
func (p *pass) mustStop() bool {
	if p.background && p.budget.paused() {
		p.note(gateway.ErrBusy)
	}
	return p.background && p.outage
}

// list returns a snapshot that shows nothing if the bank fails.
func (p *pass) list(ctx context.Context) Snapshot {
	if p.mustStop() {
		return p.unlisted(p.customer)
	}
	if p.background && p.failure != nil {
		p.budget.restart()
	}
	snap := p.Fetch(ctx, p.customer, AllCategories)
	p.calls += callsPerList
	if !snap.Complete {
		p.note(snap.Absence())
	}
	if snap.Err != nil && !errors.Is(snap.Err, gateway.ErrBusy) {
		p.Log.WarnContext(ctx, "cannot check a customer's cards", "client_id", p.customer, "error", snap.Err)
	}
	return snap
}

// note records how a list or a change ended.
func (p *pass) note(err error) {
	p.failure = cmp.Or(p.failure, err)
	answered := err == nil || errors.Is(err, cards.ErrIncomplete) || answerOf(err) == removal.Refused
	p.outage = p.outage || !answered
}

// observe gives a list to each rule, and returns the records as they then are.
func (p *pass) observe(ctx context.Context, snap Snapshot, orders []orderReport) ([]Record, error) {
	for _, order := range orders {
		if err := p.change(ctx, func(c *Change) error { return c.observeAddition(order, snap) }); err != nil {
			return nil, err
		}
	}
	records, err := p.Store.Records(context.WithoutCancel(ctx), p.customer)
	if err != nil {
		return nil, err
	}
	records, err = p.applyWith(ctx, p.change, records, func(d *Draft) {
		d.observeSettled(snap)
		d.observeOpen(snap)
		d.observeRenewal(snap)
		d.ObserveWatch(snap)
	})
	if err != nil || !p.closing {
		return records, err
	}
	return p.observeClosure(ctx, snap, records)
}
