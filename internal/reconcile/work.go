package reconcile

import (
	"context"
	"errors"
	"slices"
	"time"

	"savedcards/internal/cards"
)

// work is what a pass has to do for a customer.
type work struct {
	// records and additions are those that are due.
	records   []Record
	additions []Addition
	// closure is nil unless it is due.
	closure *Closure

	changesDue, watchesDue bool
	// next is when other work comes due, or zero.
	next time.Time
}

func (p *pass) readWork(c *Change) (w work, err error) {
	due := func(t time.Time) bool {
		if t.After(c.now) {
			w.next = earliest(w.next, t)
		}
		return isDue(t, c.now)
	}
	records, err := c.Records()
	for _, record := range records {
		if due(record.Due()) && p.covers(record.Binding) {
			w.records = append(w.records, record)
		}
		if p.Webhooks && due(record.Watch.Due) && p.focus == nil {
			w.watchesDue = true
		}
	}
	additions, additionsErr := c.Additions()
	for _, addition := range additions {
		if due(addition.Due) && p.focus == nil {
			w.additions = append(w.additions, addition)
		}
	}
	if c.closure != nil && !c.closure.Held && due(c.closure.Due) && p.focus == nil {
		w.closure = c.closure
	}
	w.changesDue = len(w.records) > 0 || len(w.additions) > 0 || w.closure != nil
	return w, errors.Join(err, additionsErr)
}

// needsList is false if only orders are due, or if a request's evidence is enough for every call.
func (w work) needsList(known Snapshot, focus *Focus) bool {
	unready := func(r Record) bool { return focus == nil || !r.needsCall(known) }
	return w.watchesDue || w.closure != nil || slices.ContainsFunc(w.records, unready)
}

// logStuck tells the operator of unsettled work that needs a person.
func (w work) logStuck(ctx context.Context, p *pass, now time.Time) {
	records := w.records
	if w.closure != nil {
		records = append(records, w.closure.asRecord())
	}
	for _, r := range records {
		switch {
		case r.Removal.State.Open() && r.Login != p.Login:
			p.Log.ErrorContext(ctx, "a removal is held", "client_id", r.Customer, "binding_id", r.Binding, "why", cards.HoldLogin.Advice())
		case r.Removal.Stuck(now):
			p.Log.ErrorContext(ctx, "a removal is stuck", "client_id", r.Customer, "binding_id", r.Binding, "state", r.Removal.State, "since", r.Removal.Requested)
		}
	}
}
