package reconcile

import (
	"context"
	"errors"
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

	changesDue, watchesDue, needsList bool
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
		if evidence, asked := p.only[record.Binding]; due(record.Due()) && (asked || p.only == nil) {
			w.records = append(w.records, record)
			w.needsList = w.needsList || !asked || !record.needsCall(evidence.presence(), p.Login)
		}
		if p.Webhooks && due(record.Watch.Due) && p.only == nil {
			w.watchesDue = true
		}
	}
	additions, additionsErr := c.Additions()
	for _, addition := range additions {
		if due(addition.Due) && p.only == nil {
			w.additions = append(w.additions, addition)
		}
	}
	if c.closure != nil && due(c.closure.Due) && p.only == nil {
		w.closure = c.closure
	}
	w.changesDue = len(w.records) > 0 || len(w.additions) > 0 || w.closure != nil
	w.needsList = w.needsList || w.watchesDue || w.closure != nil
	return w, errors.Join(err, additionsErr)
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
