package customer

import (
	"cmp"
	"context"
	"slices"
	"time"

	"savedcards/gateway"
	"savedcards/internal/audit"
	"savedcards/internal/cards"
	"savedcards/internal/input"
	"savedcards/internal/removal"
	"savedcards/internal/webhook"
)

// A draft is one change to a card's record, with the audit entries and events
// that belong to it. All three are committed together.
type draft struct {
	Record
	now time.Time
	// closing means that an open closure of the account is to remove this card.
	closing bool
	entries []audit.Entry
	events  []webhook.Event
}

// update runs change on a draft of a card's record, and commits it, in a transaction of its own.
func (s *Service) update(ctx context.Context, ref cards.Ref, change func(*draft)) (record Record, err error) {
	err = s.store.Change(ctx, ref.Customer, func(tx Tx) error {
		record, err = s.updateIn(tx, ref.Binding, change)
		return err
	})
	return record, err
}

// updateIn is update within a larger transaction.
func (s *Service) updateIn(tx Tx, id gateway.BindingID, change func(*draft)) (Record, error) {
	record, err := tx.Record(id)
	if err != nil {
		return Record{}, err
	}
	d := draft{Record: record, now: s.now()}
	d.Login = cmp.Or(d.Login, s.cfg.Login)
	if d.closing, err = closingCovers(tx, id); err != nil {
		return Record{}, err
	}
	change(&d)
	if d.Removal.State != record.Removal.State {
		d.advanceSequence()
	}
	if err := tx.SaveRecord(d.Record); err != nil {
		return Record{}, err
	}
	for _, event := range d.events {
		if err := tx.Publish(event); err != nil {
			return Record{}, err
		}
	}
	return d.Record, tx.Audit(d.entries...)
}

// updateKept is update for a card that the list has just shown, and that must
// not be on its way out. An error from change rolls everything back.
func (s *Service) updateKept(ctx context.Context, ref cards.Ref, change func(*draft) error) error {
	return s.store.Change(ctx, ref.Customer, func(tx Tx) error { return s.updateKeptIn(tx, ref.Binding, change) })
}

func (s *Service) updateKeptIn(tx Tx, id gateway.BindingID, change func(*draft) error) error {
	refusal := cards.ErrPending
	_, err := s.updateIn(tx, id, func(d *draft) {
		if !d.closing && !d.Removal.State.Leaving() {
			d.Login = s.cfg.Login
			refusal = change(d)
		}
	})
	return cmp.Or(err, refusal)
}

// step feeds the removal's machine with what somebody asked, and reports whether it was refused.
func (d *draft) step(in removal.Input, req Request) (refused bool) {
	before := d.Removal.State
	var effects []removal.Effect
	d.Removal, effects = d.Removal.Step(in, d.now)
	if before == removal.Removed && d.Removal.State == removal.Restored {
		d.Uses = nil // It has been saved anew, and what it paid for has ended.
	}
	d.apply(effects, req)
	return slices.Contains(effects, removal.Refuse)
}

// hear feeds the machine with the bank's word, on behalf of whoever asked last.
func (d *draft) hear(kind removal.Kind) { d.step(removal.Input{Kind: kind}, d.Request) }

// warnShop announces a removal that is not about to be confirmed, unless that is done already.
func (d *draft) warnShop() { d.hear(removal.BankUnclear) }

// apply carries out the machine's effects in the name of a request.
func (d *draft) apply(effects []removal.Effect, req Request) {
	for _, effect := range effects {
		switch effect {
		case removal.RecordRequest:
			d.Request = req
			d.Default = false
			d.audit(req, audit.ActionRemove, audit.OutcomeRequested)
		case removal.RecordPending:
			d.audit(req, audit.ActionRemove, audit.OutcomePending)
		case removal.RecordRemoved:
			d.Default = false
			d.audit(req, audit.ActionRemove, audit.OutcomeOK)
		case removal.RecordUndo:
			d.Request.Actor = req.Actor
			d.audit(req, audit.ActionRestore, audit.OutcomeRequested)
		case removal.RecordRestored:
			d.audit(req.because(""), audit.ActionRestore, audit.OutcomeOK)
			d.recheckExpiry()
		case removal.RecordUndoFailed:
			d.audit(req.because(""), audit.ActionRestore, audit.OutcomeFailed)
		case removal.RecordListedAgain:
			d.audit(req.because("the bank lists the card again"), audit.ActionRemove, audit.OutcomeRequested)
		case removal.RecordLateRemoval:
			d.Default = false
			d.audit(req.because("the bank applied the removal after the undo"), audit.ActionRemove, audit.OutcomeOK)
		case removal.TellPending, removal.TellRemoved, removal.TellRestored, removal.TellAdded:
			d.publish(webhook.Type(effect), req)
		case removal.StartAfresh, removal.CloseUndo, removal.Refuse:
			// The first two are the machine's own, and a refusal is the caller's to explain.
		}
	}
}

func (d *draft) audit(req Request, action audit.Action, outcome audit.Outcome) {
	d.entries = append(d.entries, audit.Entry{
		Time: d.now, Actor: req.Actor, Action: action, Outcome: outcome,
		Customer: d.Customer, Binding: d.Binding, Card: req.Card.Summary(), Detail: req.Reason,
	})
}

// auditRefusal masks the ids, since nothing has shown that they are ids.
func (d *draft) auditRefusal(req Request, action audit.Action, refusal error) {
	d.entries = append(d.entries, audit.Entry{
		Time: d.now, Actor: req.Actor, Action: action, Outcome: cards.OutcomeOf(refusal),
		Customer: input.Mask(d.Customer), Binding: input.Mask(d.Binding), Card: req.Card.Summary(), Detail: req.Reason,
	})
}

func (d *draft) publish(kind webhook.Type, req Request) {
	d.advanceSequence()
	d.events = append(d.events, webhook.Event{
		Type: kind, Time: d.now, Customer: d.Customer,
		Actor: req.Actor.Kind, Sequence: d.Sequence, Card: d.Record.describe(req.Card, d.now).ForShop(),
	})
}

// publishUpdate keeps quiet about a card that was removed meanwhile: the event
// would outrank the removal's, and the shop would ignore that one.
func (d *draft) publishUpdate(req Request) {
	if !d.Removal.State.Leaving() {
		d.publish(webhook.CardUpdated, req)
	}
}

// advanceSequence goes by the clock, so that a sequence keeps growing after the
// record is cleaned up or the database is restored from a backup.
func (d *draft) advanceSequence() { d.Sequence = max(d.Sequence+1, d.now.UnixMilli()) }
