package reconcile

import (
	"context"
	"testing"
	"time"

	"savedcards/gateway"
	"savedcards/internal/cards"
	"savedcards/internal/testenv"
)

// idleStore has two busy customers, and can fail to save the first.
type idleStore struct {
	Store
	tx               *memoryTx
	served           time.Time
	readErr, saveErr error
}

func (s *idleStore) LastServed(context.Context) (time.Time, error)   { return s.served, s.readErr }
func (s *idleStore) MarkServed(_ context.Context, t time.Time) error { s.served = t; return nil }

func (s *idleStore) BusyCustomers(context.Context, time.Time) ([]gateway.ClientID, error) {
	return []gateway.ClientID{"a", "b"}, nil
}

func (s *idleStore) Transact(_ context.Context, person cards.Person, fn func(map[gateway.ClientID]Tx) error) error {
	if person[0] == "a" && s.saveErr != nil {
		return s.saveErr
	}
	return fn(map[gateway.ClientID]Tx{person[0]: s.tx})
}

func (s *idleStore) loop() *Loop { return &Loop{Store: s, Zone: loop.Zone, Clock: loop.Clock} }

func TestHeartbeat(t *testing.T) {
	for name, tt := range map[string]struct {
		store                idleStore
		marked, held, failed bool
	}{
		"just served":          {store: idleStore{served: ago(heartbeatInterval - 1)}},
		"a minute ago":         {store: idleStore{served: ago(heartbeatInterval)}, marked: true},
		"by a clock ahead":     {store: idleStore{served: now.Add(time.Hour)}, marked: true},
		"an hour ago":          {store: idleStore{served: ago(StaleAfter)}, marked: true, held: true},
		"cannot tell":          {store: idleStore{readErr: cards.ErrStorage}, failed: true},
		"cannot hold them all": {store: idleStore{saveErr: cards.ErrStorage}, failed: true},
	} {
		tt.store.tx = &memoryTx{closure: &Closure{}}
		err := tt.store.loop().Heartbeat(t.Context())
		testenv.Equal(t, name, []bool{tt.store.served.Equal(now), tt.store.tx.closure.Held, err != nil}, []bool{tt.marked, tt.held, tt.failed})
	}
}

func TestOnlyAnUnconfirmedDateIsHeld(t *testing.T) {
	for _, tt := range []struct{ before, want Renewal }{
		{},
		{Renewal{Expiry: july, Due: now}, Renewal{Expiry: july, Held: true}},
		{Renewal{Expiry: july, Confirmed: true, Due: now}, Renewal{Expiry: july, Confirmed: true, Due: now}},
	} {
		tx := &memoryTx{records: []Record{{Ref: visa.Ref(), Renewal: tt.before}}}
		testenv.Check(t, tx.change().hold())
		testenv.Equal(t, "renewal", tx.records[0].Renewal, tt.want)
	}
}

func TestDecisionOnWhatIsNotHeldDoesNothing(t *testing.T) {
	for _, closure := range []*Closure{nil, {}} {
		store := &idleStore{tx: &memoryTx{closure: closure}}
		for _, ref := range []cards.Ref{visa.Ref(), {Customer: visa.Customer}} {
			testenv.Check(t, store.loop().Decide(t.Context(), shopper, ref, Cancel))
		}
		testenv.Equal(t, "audited", store.tx.entries, nil)
	}
}

func TestWhatWaitsAndWhy(t *testing.T) {
	heldDate := Renewal{Expiry: july, Held: true}
	for name, tt := range map[string]struct {
		record Record
		want   []cards.Hold
	}{
		"a removal":           {Record{Removal: removing}, []cards.Hold{cards.NotHeld}},
		"under another login": {Record{Removal: removing, Login: "other"}, []cards.Hold{cards.HoldLogin}},
		"a date":              {Record{Renewal: Renewal{Expiry: july}}, nil},
		"a held date":         {Record{Removal: removing, Renewal: heldDate}, []cards.Hold{cards.HoldStale, cards.NotHeld}},
		"behind a held undo":  {Record{Removal: heldUndo, Renewal: heldDate}, []cards.Hold{cards.HoldStale}},
	} {
		var holds []cards.Hold
		for _, status := range loop.Statuses([]Record{tt.record}, nil) {
			holds = append(holds, status.Hold)
		}
		testenv.Equal(t, name, holds, tt.want)
	}
	testenv.Equal(t, "done under another login", loop.Status(Record{Removal: removedAt(now), Login: "other"}).Hold, cards.NotHeld)
}
