package reconcile

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"savedcards/internal/audit"
	"savedcards/internal/cards"
	"savedcards/internal/removal"
)

const (
	heartbeatInterval = time.Minute
	// StaleAfter is how long a database may go unserved before it is taken for an old copy.
	StaleAfter = time.Hour
)

// Heartbeat records that the database is being served, after [Loop.HoldIfStale].
func (l *Loop) Heartbeat(ctx context.Context) error {
	idle, err := l.HoldIfStale(ctx)
	if err != nil || idle.Abs() < heartbeatInterval {
		return err
	}
	return l.Store.MarkServed(ctx, l.Now())
}

// HoldIfStale returns how long the database has gone unserved. After an hour, or
// as a backup, it may have missed later requests. Then the work in it that could
// restore a card, change a date or remove newer cards is held.
func (l *Loop) HoldIfStale(ctx context.Context) (idle time.Duration, err error) {
	served, err := l.Store.LastServed(ctx)
	if idle = l.Now().Sub(served); err != nil || idle < StaleAfter {
		return idle, err
	}
	customers, err := l.Store.BusyCustomers(ctx, l.Now().Add(-removal.UndoWindow))
	for i := 0; i < len(customers) && err == nil; i++ {
		err = l.Change(ctx, customers[i], (*Change).hold)
	}
	return idle, err
}

func (c *Change) hold() error {
	records, err := c.Records()
	if err != nil {
		return err
	}
	_, err = c.updateEach(records, func(d *Draft) {
		d.step(removal.Input{Kind: removal.DatabaseStale}, d.Request)
		if d.Renewal.Open() && !d.Renewal.Confirmed {
			d.Renewal.Held, d.Renewal.Due = true, time.Time{}
		}
	})
	if c.closure != nil {
		c.closure.Held = true
		err = errors.Join(err, c.SaveClosure(*c.closure))
	}
	return errors.Join(err, c.UpdateAdditions(func(a *Addition) bool {
		a.Stale = true
		return !a.Due.IsZero()
	}))
}

// A Decision is what an admin makes of work that a stale database has held.
type Decision audit.Action

// The decisions. To cancel an undo is to remove its card.
const (
	Resume = Decision(audit.ActionResumeHeld)
	Cancel = Decision(audit.ActionCancelHeld)
)

// Decide resumes or cancels a card's held undo or renewal, or with no binding
// the customer's held closure. Where nothing is held it does nothing.
func (l *Loop) Decide(ctx context.Context, actor audit.Actor, ref cards.Ref, decision Decision) error {
	return l.Change(ctx, ref.Customer, func(c *Change) (err error) {
		switch {
		case ref.Binding != "":
			_, err = c.Update(ref.Binding, func(d *Draft) { d.decide(actor, decision) })
		case c.closure == nil || !c.closure.Held:
		case decision == Cancel:
			err = c.StopClosure(actor)
		default:
			err = errors.Join(c.auditAccount(actor, audit.Action(decision), audit.OutcomeOK), c.RequestClosure(c.closure.Actor))
		}
		return err
	})
}

func (d *Draft) decide(actor audit.Actor, decision Decision) {
	if !d.Removal.Held && !d.Renewal.Held {
		return
	}
	req := Request{Card: d.Card(), Actor: actor}
	d.Audit(req, audit.Action(decision), audit.OutcomeOK)
	if d.Renewal.Held {
		// A cancelled renewal is still looked for in a list, since the bank may have its date.
		d.Renewal.Held, d.Renewal.Unsent, d.Renewal.Due = false, decision == Resume, d.now
	}
	switch {
	case !d.Removal.Held:
	case decision == Resume:
		d.step(removal.Input{Kind: removal.AdminResumes}, req)
	default:
		req.Actor.Kind = audit.ActorSupport // Webhooks know no operator.
		d.RequestRemoval(req, removal.Unknown)
	}
}

// Waiting returns the removals, undos and closures that wait for the bank, and
// the renewals that are held. Held work comes first, and then the oldest.
func (l *Loop) Waiting(ctx context.Context) ([]cards.RemovalStatus, error) {
	records, closures, err := l.Store.OpenWork(ctx)
	return l.Statuses(records, closures), err
}

// Statuses is [Loop.Waiting] for work that has been read already.
func (l *Loop) Statuses(records []Record, closures []Closure) []cards.RemovalStatus {
	for _, closure := range closures {
		records = append(records, closure.asRecord())
	}
	var waiting []cards.RemovalStatus
	for _, record := range records {
		status := l.Status(record)
		if record.Removal.State.Open() {
			waiting = append(waiting, status)
		}
		if record.Renewal.Held && !record.Removal.Held {
			waiting = append(waiting, cards.RemovalStatus{Holding: status.Holding, NewExpiry: record.Renewal.Expiry, Hold: cards.HoldStale})
		}
	}
	slices.SortStableFunc(waiting, func(a, b cards.RemovalStatus) int {
		return cmp.Or(cmp.Compare(b.Hold, a.Hold), a.Requested.Compare(b.Requested))
	})
	return waiting
}

// Status says where a record's removal stands.
func (l *Loop) Status(r Record) cards.RemovalStatus {
	now := l.Now()
	status := cards.RemovalStatus{
		Holding: cards.Holding{Customer: r.Customer, Card: r.Describe(r.Card(), now)},
		State:   r.Removal.State, Requested: r.Removal.Requested, Together: r.Request.Actor.Request,
		CanUndo: r.Removal.CanUndo(now), OffersUndo: r.Removal.OffersUndo(now),
		Stuck: r.Removal.Stuck(now), Answer: r.Answer,
	}
	switch {
	case r.Removal.Held:
		status.Hold = cards.HoldStale
	case r.Removal.State.Open() && r.Login != l.Login:
		status.Hold = cards.HoldLogin
	}
	return status
}
