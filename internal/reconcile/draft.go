package reconcile

import (
	"reflect"
	"time"

	"savedcards/internal/audit"
	"savedcards/internal/cards"
	"savedcards/internal/input"
	"savedcards/internal/webhook"
)

// A Draft is one change to a card's record, with the audit entries and events
// that belong to it. All three are committed together.
type Draft struct {
	Record
	loop *Loop
	now  time.Time
	// closure is nil unless one is to remove this card.
	closure *Closure
	entries []audit.Entry
	events  []webhook.Event
}

func (d *Draft) changed(before Record) bool {
	return len(d.entries) > 0 || len(d.events) > 0 || !reflect.DeepEqual(d.Record, before)
}

// Closing reports whether the closure of the account is to remove this card.
func (d *Draft) Closing() bool { return d.closure != nil }

// Audit adds an entry about the card to the trail.
func (d *Draft) Audit(req Request, action audit.Action, outcome audit.Outcome) {
	d.entries = append(d.entries, audit.Entry{
		Time: d.now, Actor: req.Actor, Action: action, Outcome: outcome,
		Customer: d.Customer, Binding: d.Binding, Card: req.Card.Summary(), Detail: req.Reason,
	})
}

// AuditRefusal masks the ids, since nothing has shown that they are not card numbers.
func (d *Draft) AuditRefusal(req Request, action audit.Action, refusal error) {
	d.Audit(req, action, cards.OutcomeOf(refusal))
	entry := &d.entries[len(d.entries)-1]
	entry.Customer, entry.Binding = input.Mask(d.Customer), input.Mask(d.Binding)
}

// publish takes its sequence from the clock, so that it keeps growing after the
// record is cleaned up or the database is restored from a backup.
func (d *Draft) publish(kind webhook.Type, req Request) *webhook.Event {
	d.Sequence = max(d.Sequence+1, d.now.UnixMilli())
	d.events = append(d.events, webhook.Event{
		Type: kind, Time: d.now, Customer: d.Customer,
		Actor: req.Actor.Kind, Sequence: d.Sequence, Card: d.Describe(req.Card, d.now).ForShop(),
	})
	return &d.events[len(d.events)-1]
}

// PublishUpdate sends card.updated, except about a card that is being removed:
// the event would outrank the removal's, and the shop would ignore that one.
func (d *Draft) PublishUpdate(req Request) {
	if !d.Removal.State.Leaving() {
		d.publish(webhook.CardUpdated, req)
	}
}
