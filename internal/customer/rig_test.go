package customer_test

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"savedcards/auth"
	"savedcards/gateway"
	"savedcards/internal/audit"
	"savedcards/internal/cards"
	"savedcards/internal/customer"
	"savedcards/internal/proof"
	"savedcards/internal/reconcile"
	"savedcards/internal/store"
	"savedcards/internal/testenv"
	"savedcards/internal/webhook"
)

const bankTimeout = 5 * time.Second

var (
	shopper = audit.Actor{Kind: audit.ActorShopper}
	shop    = audit.Actor{Kind: audit.ActorAPI}
	agent   = audit.Actor{Kind: audit.ActorSupport, Name: "agent"}
)

// A rig is the real service over real SQLite, with a bank in memory, on
// synctest's clock. Its process can be killed and started again.
type rig struct {
	t       *testing.T
	bank    *fakeBank
	db      *store.Store
	path    string
	login   cards.Login
	process atomic.Pointer[process]

	mu     sync.Mutex
	events []webhook.Event
}

var newDatabase = testenv.DatabaseCopies(func(path string) error {
	db, err := store.Open(context.Background(), path, store.Options{})
	if err != nil {
		return err
	}
	return db.Close()
})

func withRig(t *testing.T, test func(*testing.T, *rig)) {
	path := newDatabase(t)
	synctest.Test(t, func(t *testing.T) {
		r := &rig{t: t, bank: newFakeBank(), login: "first"}
		r.open(path)
		defer func() { r.db.Close() }()
		test(t, r)
	})
}

// open starts a process on a database.
func (r *rig) open(path string) {
	db, err := store.Open(r.t.Context(), path, store.Options{Webhooks: true})
	testenv.Check(r.t, err)
	r.db, r.path = db, path
	r.restart()
}

// backUp copies the database as the command does, and returns a function that restores the copy.
func (r *rig) backUp() (restore func()) {
	path := r.path + ".backup"
	testenv.Check(r.t, store.Backup(r.t.Context(), r.path, path))
	return func() {
		testenv.Check(r.t, r.db.Close())
		r.open(path)
	}
}

// A process is one life of the service. Once it is dead, nothing that it does reaches the bank or the database.
type process struct {
	*customer.Service
	dead atomic.Bool
}

// serve runs the background work until ctx ends.
func (p *process) serve(ctx context.Context) {
	defer p.Loop.Wait()
	for ctx.Err() == nil {
		next := time.After(time.Second)
		_ = p.Loop.Dispatch(ctx) // It fails once the process is dead.
		<-next
	}
}

var errDead = errors.New("the process is dead")

func (r *rig) restart() {
	p := &process{}
	bank := bankLine{r.bank, p}
	p.Service = &customer.Service{
		Loop: &reconcile.Loop{
			Bank: bank, BankTimeout: bankTimeout, Login: r.login, Store: mortalStore{r.db, r, p},
			Webhooks: true, Zone: time.UTC, Clock: time.Now, Log: slog.New(slog.DiscardHandler),
		},
		Bank: bank, Trail: audit.NewTrail(r.db, time.UTC, time.Now), Sealer: auth.NewSealer("secret"),
		Features: customer.Features{Add: true, Edit: true, Undo: true},
	}
	if old := r.process.Swap(p); old != nil {
		old.dead.Store(true)
	}
	testenv.Check(r.t, p.Loop.Heartbeat(r.t.Context()))
}

func (r *rig) service() *customer.Service { return r.process.Load().Service }

// mortalStore also gives the rig every event that is committed.
type mortalStore struct {
	*store.Store
	rig     *rig
	process *process
}

type tappedTx struct {
	reconcile.Tx
	events *[]webhook.Event
}

func (tx tappedTx) Publish(e webhook.Event) error {
	*tx.events = append(*tx.events, e)
	return tx.Tx.Publish(e)
}

func (s mortalStore) Transact(ctx context.Context, person cards.Person, fn func(map[gateway.ClientID]reconcile.Tx) error) error {
	if s.process.dead.Load() {
		return errDead
	}
	var events []webhook.Event
	err := s.Store.Transact(ctx, person, func(txs map[gateway.ClientID]reconcile.Tx) error {
		for customer, tx := range txs {
			txs[customer] = tappedTx{tx, &events}
		}
		return fn(txs)
	})
	if err == nil {
		s.rig.mu.Lock()
		defer s.rig.mu.Unlock()
		s.rig.events = append(s.rig.events, events...)
	}
	return err
}

// runJobs lets time pass, doing the work that comes due on the way. It takes long steps, and has no budget.
func (r *rig) runJobs(d time.Duration) {
	r.t.Helper()
	loop, ctx := r.service().Loop, r.t.Context()
	for end := time.Now().Add(d); time.Now().Before(end); time.Sleep(max(d/20, time.Second)) {
		changes, watches, err := loop.Due(ctx)
		testenv.Check(r.t, err)
		for _, id := range append(changes, watches...) {
			testenv.Check(r.t, loop.Resume(ctx, id))
		}
	}
	r.skip(0)
}

// skip lets time pass with no work done, but without leaving the database stale.
func (r *rig) skip(d time.Duration) {
	time.Sleep(d)
	testenv.Check(r.t, r.db.MarkServed(r.t.Context(), time.Now()))
}

// serve runs the background work as a process does, for a while.
func (r *rig) serve(d time.Duration) {
	ctx, cancel := context.WithTimeout(context.WithValue(r.t.Context(), backgroundKey{}, true), d)
	defer cancel()
	r.process.Load().serve(ctx)
}

func (r *rig) waiting() []cards.RemovalStatus {
	waiting, err := r.service().Loop.Waiting(r.t.Context())
	testenv.Check(r.t, err)
	return waiting
}

func (r *rig) list(customer gateway.ClientID) cards.Listing {
	r.t.Helper()
	listing, err := r.service().List(r.t.Context(), cards.Person{customer})
	testenv.Check(r.t, err)
	return listing
}

func (r *rig) proof(ref cards.Ref) proof.Proof {
	listing := r.list(ref.Customer)
	card, _ := listing.Find(ref.Binding)
	return r.service().Prove(listing, card)
}

func (r *rig) setDefault(person cards.Person, id gateway.BindingID, isDefault bool) error {
	_, err := r.service().Edit(r.t.Context(), shopper, person, id, customer.Edit{Default: &isDefault})
	return err
}

// wantEvents checks a card's events, each as its type without the prefix and the state that it carries.
func (r *rig) wantEvents(ref cards.Ref, want ...string) {
	r.t.Helper()
	var got []string
	for _, e := range r.events {
		if e.Card.ID == ref.Binding {
			got = append(got, fmt.Sprintf("%s:%s", strings.TrimPrefix(string(e.Type), "card."), e.Card.State))
		}
	}
	testenv.Equal(r.t, "events", got, want)
}

func (r *rig) lastEvent(ref cards.Ref) (last webhook.Event) {
	for _, event := range r.events {
		if event.Card.ID == ref.Binding {
			last = event
		}
	}
	return last
}

// outcomes returns how each entry of an action ended, oldest first.
func (r *rig) outcomes(action audit.Action) (outcomes []audit.Outcome) {
	for entry, err := range r.db.Trail(r.t.Context(), audit.Query{Actions: []audit.Action{action}}) {
		testenv.Check(r.t, err)
		outcomes = append(outcomes, entry.Outcome)
	}
	slices.Reverse(outcomes)
	return outcomes
}

func wantError(t testing.TB, got, want error) {
	t.Helper()
	if !errors.Is(got, want) {
		t.Errorf("got the error %v, want %v", got, want)
	}
}

// openPage is the shopper agreeing to add a card.
func (r *rig) openPage() (gateway.OrderNumber, error) {
	return r.openPageToReplace(cards.Person{"a"}, "")
}

func (r *rig) openPageToReplace(person cards.Person, old gateway.BindingID) (gateway.OrderNumber, error) {
	page, err := r.service().BeginAddition(r.t.Context(), customer.AdditionRequest{
		Person: person, Replaces: old, Actor: shopper, Consent: true, ReturnURL: func(gateway.OrderNumber) string { return "" },
	})
	return gateway.OrderNumber(page), err
}
