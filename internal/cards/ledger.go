package cards

import (
	"crypto/rand"
	"time"
)

// A ledger collects one change to a card's record with the audit entries and
// events that belong to it, so that the rules need no I/O and all three are
// committed together.
type ledger struct {
	Record
	now     time.Time
	entries []Entry
	events  []Event
}

func (l *ledger) audit(actor Actor, action Action, outcome Outcome, card Card, detail string) {
	l.entries = append(l.entries, Entry{
		Time: l.now, Actor: actor, Action: action, Outcome: outcome,
		Customer: l.Customer, Binding: l.Binding, Card: card.Summary(), Detail: detail,
	})
}

// auditUnproven records a request about a card that is not known to be the customer's.
func (l *ledger) auditUnproven(actor Actor, action Action, refusal error) {
	l.entries = append(l.entries, Entry{
		Time: l.now, Actor: actor, Action: action, Outcome: outcomeOf(refusal),
		Customer: Mask(l.Customer), Binding: Mask(l.Binding),
	})
}

// publish numbers events by the clock, so that a sequence keeps growing after
// the record is cleaned up or the database is restored from a backup.
func (l *ledger) publish(kind EventType, actor Actor, card Card) {
	l.Sequence = max(l.Sequence+1, l.now.UnixMilli())
	l.events = append(l.events, Event{
		ID: "evt_" + rand.Text(), Type: kind, Time: l.now, Customer: l.Customer,
		Actor: actor.Kind, Sequence: l.Sequence, Card: card.with(l.Record, l.now),
	})
}

func (l *ledger) commit(tx Tx) error {
	if err := tx.SaveRecord(l.Record); err != nil {
		return err
	}
	for _, event := range l.events {
		if err := tx.Publish(event); err != nil {
			return err
		}
	}
	return tx.Audit(l.entries...)
}
