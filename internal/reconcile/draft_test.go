package reconcile

import (
	"slices"
	"strings"
	"time"

	"savedcards/gateway"
	"savedcards/internal/audit"
	"savedcards/internal/cards"
	"savedcards/internal/removal"
	"savedcards/internal/webhook"
)

const lag = removal.ListLag

var (
	now     = time.Date(2030, time.March, 15, 12, 0, 0, 0, time.UTC)
	loop    = &Loop{BankTimeout: 5 * time.Second, Webhooks: true, Zone: time.UTC, Clock: func() time.Time { return now }}
	shopper = audit.Actor{Kind: audit.ActorShopper}
	visa    = cards.Card{Customer: "a", ID: "visa", Mask: "411111**1111", Expiry: month(time.December), Category: gateway.CategoryCommon}
	uses    = []cards.Use{{}}

	// Each of these removals was requested five minutes ago.
	removing  = removal.Removal{State: removal.Removing, Requested: ago(5 * time.Minute)}
	restoring = removal.Removal{State: removal.Restoring, Requested: removing.Requested, Calls: removal.Calls{UnboundByUs: true}}
	heldUndo  = removal.Removal{State: removal.Restoring, Requested: removing.Requested, Held: true}
	removed   = removedAt(removing.Requested)
	dropped   = removal.Removal{State: removal.Removed, Requested: removing.Requested, Settled: removing.Requested, Dropped: true}
)

func ago(d time.Duration) time.Time     { return now.Add(-d) }
func month(m time.Month) gateway.Expiry { return gateway.Expiry{Year: now.Year(), Month: m} }

// removedAt is a removal that the bank confirmed at the given time, and that cannot be undone.
func removedAt(t time.Time) removal.Removal {
	return removal.Removal{
		State: removal.Removed, Requested: removing.Requested, Settled: t, Latest: removal.Confirmation{Card: removal.Absent, At: t},
	}
}

func visaUntil(expiry gateway.Expiry) cards.Card {
	card := visa
	card.Expiry = expiry
	return card
}

// listOf is a complete list, and noList one that shows nothing.
func listOf(all ...cards.Card) Snapshot { return Snapshot{Cards: all, Complete: true, Asked: now} }
func noList() Snapshot                  { return Snapshot{Asked: now} }

// draftOf begins a change to the record of visa.
func draftOf(r Record) *Draft {
	r.Ref = visa.Ref()
	return &Draft{Record: r, loop: loop, now: now}
}

// report has the outcomes that were audited, and then the events that were sent.
func report(entries []audit.Entry, events []webhook.Event) string {
	var words []string
	for _, entry := range entries {
		words = append(words, string(entry.Outcome))
	}
	for _, event := range events {
		words = append(words, string(event.Type))
	}
	return strings.Join(words, " ")
}

// memoryTx is one customer's data, for the rules that read more than one record.
type memoryTx struct {
	Tx
	records   []Record
	additions []Addition
	closure   *Closure
	entries   []audit.Entry
	events    []webhook.Event
	// additionsErr comes with the additions, as from a read that fails half-way.
	additionsErr error
}

func (m *memoryTx) change() *Change {
	return &Change{Tx: m, loop: loop, customer: visa.Customer, now: now, closure: m.closure}
}

func (m *memoryTx) Records() ([]Record, error)     { return slices.Clone(m.records), nil }
func (m *memoryTx) Additions() ([]Addition, error) { return slices.Clone(m.additions), m.additionsErr }
func (m *memoryTx) SaveClosure(c Closure) error    { m.closure = &c; return nil }
func (m *memoryTx) Closure() (*Closure, error)     { return m.closure, nil }
func (m *memoryTx) DeleteClosure() error           { m.closure = nil; return nil }
func (m *memoryTx) Lease() (Lease, error)          { return Lease{}, nil }
func (m *memoryTx) Audit(e ...audit.Entry) error   { m.entries = append(m.entries, e...); return nil }
func (m *memoryTx) Publish(e webhook.Event) error  { m.events = append(m.events, e); return nil }

func (m *memoryTx) Record(id gateway.BindingID) (Record, error) {
	if i := slices.IndexFunc(m.records, func(r Record) bool { return r.Binding == id }); i >= 0 {
		return m.records[i], nil
	}
	return Record{Ref: cards.Ref{Customer: visa.Customer, Binding: id}}, nil
}

func (m *memoryTx) SaveRecord(r Record) error {
	m.records = append(slices.DeleteFunc(m.records, func(old Record) bool { return old.Ref == r.Ref }), r)
	return nil
}

func (m *memoryTx) SaveAddition(a Addition) error {
	m.additions[slices.IndexFunc(m.additions, func(old Addition) bool { return old.Number == a.Number })] = a
	return nil
}
