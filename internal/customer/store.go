package customer

import (
	"cmp"
	"context"
	"time"

	"savedcards/gateway"
	"savedcards/internal/audit"
	"savedcards/internal/cards"
	"savedcards/internal/removal"
	"savedcards/internal/webhook"
)

// Store keeps what is ours rather than the bank's. Its failures wrap [ErrStorage].
type Store interface {
	// Change runs fn in a transaction that excludes every other change for
	// the customer, in every process. An error from fn rolls it back.
	Change(ctx context.Context, customer gateway.ClientID, fn func(Tx) error) error
	// ChangeAll is Change for all of a person's ids at once.
	ChangeAll(ctx context.Context, person cards.Person, fn func(map[gateway.ClientID]Tx) error) error
	Records(ctx context.Context, customer gateway.ClientID) ([]Record, error)
	// OpenRemovals returns the oldest removals and undos that the bank has not confirmed.
	OpenRemovals(ctx context.Context, limit int) ([]Record, error)
	// OpenClosures returns the accounts that may still have cards.
	OpenClosures(ctx context.Context, limit int) ([]Closure, error)
	// Addition returns [ErrNotFound] for an order that we did not open.
	Addition(ctx context.Context, number gateway.OrderNumber) (Addition, error)
	// DueCustomers returns those with a record, addition or closure that is due, the longest waiting first.
	DueCustomers(ctx context.Context, now time.Time, limit int) ([]gateway.ClientID, error)
	// WarningsDue returns those with a warning that is due, the latest first, so
	// that a card that has just changed does not wait behind the first of the month.
	WarningsDue(ctx context.Context, now time.Time, limit int) ([]gateway.ClientID, error)
}

// Tx is one customer's data inside [Store.Change].
type Tx interface {
	// Record returns a blank record for a card that has none.
	Record(gateway.BindingID) (Record, error)
	Records() ([]Record, error)
	// SaveRecord deletes a record that is [Record.Blank].
	SaveRecord(Record) error
	Additions() ([]Addition, error)
	SaveAddition(Addition) error
	Closure() (c Closure, open bool, err error)
	SaveClosure(Closure) error
	DeleteClosure() error
	Audit(...audit.Entry) error
	// Publish queues an event for the shop, if the shop takes webhooks.
	Publish(webhook.Event) error
}

// Record is what we keep about a card that somebody has changed. It never
// proves that the card exists: the bank's list does.
type Record struct {
	cards.Ref
	// Login is the one that last listed the card.
	Login    cards.Login
	Nickname string
	Default  bool
	Uses     []cards.Use
	Warning  Warning
	// Sequence grows with each event, and each change of the removal's state.
	Sequence int64
	Removal  removal.Removal
	// Request is the one that the removal carries out.
	Request Request
	Renewal Renewal
}

// Blank reports whether the record holds nothing.
func (r Record) Blank() bool {
	described := r.Nickname != "" || r.Default || len(r.Uses) > 0
	return !described && r.Sequence == 0 && r.Removal.State == removal.None && r.Renewal.Due.IsZero()
}

// Due is when the record next needs a job, or the zero time.
func (r Record) Due() time.Time {
	if r.Removal.Due.IsZero() || !r.Renewal.Due.IsZero() && r.Renewal.Due.Before(r.Removal.Due) {
		return r.Renewal.Due
	}
	return r.Removal.Due
}

// Request is who asked for a change to which card, and why. A removal keeps its own, as JSON.
type Request struct {
	Card   cards.Card  `json:"card"`
	Actor  audit.Actor `json:"actor"`
	Reason string      `json:"reason,omitempty"`
}

func (r Request) because(reason string) Request {
	r.Reason = reason
	return r
}

// readRecord returns a card's record outside a transaction. It is blank if the card has none.
func (s *Service) readRecord(ctx context.Context, ref cards.Ref) (Record, error) {
	records, err := s.store.Records(ctx, ref.Customer)
	for _, record := range records {
		if record.Binding == ref.Binding {
			return record, nil
		}
	}
	return Record{Ref: ref}, err
}

// describe adds what we keep about a card, and its validity at now.
func (r Record) describe(c cards.Card, now time.Time) cards.Card {
	c.Customer = cmp.Or(r.Customer, c.Customer)
	c.Nickname, c.Default = r.Nickname, r.Default
	c.Uses = r.Uses
	c.Pending = r.Removal.State == removal.Removing
	c.Removed = r.Removal.State == removal.Removed
	c.Validity = cards.ValidityOf(c.Expiry, now)
	return c
}
