package reconcile

import (
	"context"
	"time"

	"savedcards/gateway"
	"savedcards/internal/audit"
	"savedcards/internal/cards"
	"savedcards/internal/webhook"
)

// Store keeps what is ours rather than the bank's. Its failures wrap [cards.ErrStorage].
type Store interface {
	// Transact runs fn in a transaction that excludes every other one for any of
	// the person's ids, in every process. An error from fn rolls it back.
	Transact(ctx context.Context, person cards.Person, fn func(map[gateway.ClientID]Tx) error) error
	Records(ctx context.Context, customer gateway.ClientID) ([]Record, error)
	Lease(ctx context.Context, customer gateway.ClientID) (Lease, error)
	// Addition returns [cards.ErrNotFound] for an order that we did not open.
	Addition(ctx context.Context, number gateway.OrderNumber) (Addition, error)

	// ChangesDue returns the customers with a record, addition or closure that is
	// due, and no lease in force. The longest waiting come first, and a retry
	// gives way to new work for 30 seconds, so that neither starves the other.
	ChangesDue(ctx context.Context, now time.Time, limit int) ([]gateway.ClientID, error)
	// WatchesDue does the same for watches. The latest come first, so that a card
	// that has just changed does not wait behind those of the first of the month.
	WatchesDue(ctx context.Context, now time.Time, limit int) ([]gateway.ClientID, error)
	// OpenWork returns every record with an open removal, undo or renewal, and every closure.
	OpenWork(ctx context.Context) ([]Record, []Closure, error)

	// LastServed returns when a process last served the database. For a backup it is long ago.
	LastServed(ctx context.Context) (time.Time, error)
	MarkServed(ctx context.Context, now time.Time) error
	// BusyCustomers returns those with unfinished changes, or a removal requested since the given time.
	BusyCustomers(ctx context.Context, since time.Time) ([]gateway.ClientID, error)
}

// Tx is one customer's data inside [Store.Transact].
type Tx interface {
	// Record returns a blank record for a card that has none.
	Record(gateway.BindingID) (Record, error)
	Records() ([]Record, error)
	// SaveRecord deletes a record that is [Record.Blank].
	SaveRecord(Record) error
	Additions() ([]Addition, error)
	SaveAddition(Addition) error
	// Closure returns nil if there is none.
	Closure() (*Closure, error)
	SaveClosure(Closure) error
	DeleteClosure() error
	// Lease returns the zero lease if there is none, and SaveLease deletes it.
	Lease() (Lease, error)
	SaveLease(Lease) error
	Audit(...audit.Entry) error
	// Publish queues an event for the shop, if the shop takes webhooks.
	Publish(webhook.Event) error
}
