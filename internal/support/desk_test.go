package support

import (
	"errors"
	"log/slog"
	"net/http/httptest"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"savedcards/auth"
	"savedcards/gateway"
	"savedcards/internal/audit"
	"savedcards/internal/banksim"
	"savedcards/internal/cards"
	"savedcards/internal/customer"
	"savedcards/internal/input"
	"savedcards/internal/reconcile"
	"savedcards/internal/store"
	"savedcards/internal/testenv"
)

const visa = "4111111111111111"

var agent = audit.Actor{Kind: audit.ActorSupport, Name: "agent"}

// An office is a desk with the simulated bank and SQLite behind it.
type office struct {
	*Desk
	t    *testing.T
	bank *banksim.Bank
	db   *store.Store
}

func newOffice(t *testing.T) office {
	bank := banksim.New(banksim.Config{Username: "shop", Password: "secret"})
	server := httptest.NewServer(bank)
	t.Cleanup(server.Close)
	client, err := gateway.New(gateway.Config{
		URL: server.URL + banksim.RESTPath, Protocol: gateway.REST, Username: "shop", Password: "secret", Categories: cards.Categories, Timeout: time.Minute,
	})
	testenv.Check(t, err)
	db, err := store.Open(t.Context(), filepath.Join(t.TempDir(), "test.db"), store.Options{})
	testenv.Check(t, err)
	t.Cleanup(func() { db.Close() })
	trail := audit.NewTrail(db, time.UTC, time.Now)
	loop := &reconcile.Loop{Bank: client, BankTimeout: time.Minute, Store: db, Zone: time.UTC, Clock: time.Now, Log: slog.New(slog.DiscardHandler)}
	service := &customer.Service{Loop: loop, Bank: client, Trail: trail, Sealer: auth.NewSealer("secret")}
	return office{&Desk{Cards: service, Bank: client, Trail: trail}, t, bank, db}
}

func (o office) card(customer string) gateway.BindingID {
	return gateway.BindingID(o.bank.AddBinding(banksim.Binding{ClientID: customer, PAN: visa}))
}

func (o office) search(kind SearchKind, text string) (Findings, error) {
	return o.Search(o.t.Context(), agent, kind, text, "en")
}

// looks returns the trail's entries of an action, each as its outcome and customer.
func (o office) looks(action audit.Action) (looks []string) {
	for e, err := range o.db.Trail(o.t.Context(), audit.Query{Actions: []audit.Action{action}}) {
		testenv.Check(o.t, err)
		looks = append(looks, strings.TrimSpace(string(e.Outcome)+" "+string(e.Customer)))
	}
	slices.Reverse(looks)
	return looks
}

func TestSearchTriesEveryMeaning(t *testing.T) {
	o := newOffice(t)
	id := o.card("17")
	o.card("twin")
	order := o.bank.AddOrder(banksim.Order{Number: "17", ClientID: "buyer", Status: 2})
	for text, want := range map[string]int{"№ 17": 2, strings.ToUpper(string(id)): 1, order: 1, "nobody": 0} {
		found, err := o.search(SearchAuto, text)
		testenv.Check(t, err)
		testenv.Equal(t, text, found.Matches(), want)
	}
	o.bank.Inject(banksim.Fault{Kind: banksim.HTMLPage})
	found, err := o.search(SearchAuto, "17")
	testenv.Check(t, err)
	testenv.Equal(t, "failures", len(found.Failures), 2)
	testenv.Equal(t, "on record", slices.Sorted(slices.Values(o.looks(audit.ActionSearch))),
		[]string{"failed", "not_found", "ok 17", "ok 17", "ok buyer", "ok buyer"})
}

func TestCardNumberGoesToTheBankOnlyWhenAllowed(t *testing.T) {
	o := newOffice(t)
	o.card("a")
	wantRefusal := func(kind SearchKind, text string, want input.Problem) {
		t.Helper()
		found, err := o.search(kind, text)
		if field, ok := errors.AsType[*input.FieldError](err); !ok || field.Problem != want || strings.Contains(found.Text, visa[:12]) {
			t.Errorf("%q gives %q, %v", text, found.Text, err)
		}
	}
	wantRefusal(SearchAuto, visa, input.ProblemCardSearchOff)
	wantRefusal(SearchCustomer, "4276*0100*1234*5672", input.ProblemCardSearchOff)
	wantRefusal(SearchOrder, "read 427601001234567", input.ProblemCardSearchOff)
	wantRefusal(SearchAuto, " # ", input.ProblemSearchEmpty)
	wantRefusal(SearchAuto, strings.Repeat("x", 256), input.ProblemSearchLong)
	wantRefusal("other", "x", input.ProblemSearchKind)
	o.CardSearch = true
	wantRefusal(SearchAuto, visa[:15], input.ProblemCardNumber)
	testenv.Equal(t, "calls", o.bank.Calls(), nil)

	found, err := o.search(o.SearchKinds()[4], visa)
	testenv.Check(t, err)
	testenv.Equal(t, "holder and text", string(found.Holders[0].Customer)+" "+found.Text, "a 411111******1111")
}

func TestEveryViewIsOnRecord(t *testing.T) {
	o, ctx := newOffice(t), t.Context()
	ref, pending := cards.Ref{Customer: "a", Binding: o.card("a")}, cards.Ref{Customer: "b", Binding: o.card("b")}
	o.bank.AddOrder(banksim.Order{Number: "1", ClientID: "a", Status: 2})
	_, err := o.ViewRemoval(ctx, agent, cards.Person{"a"}, ref.Binding, nil)
	testenv.Check(t, err)
	_, err = o.Cards.Remove(ctx, customer.RemovalRequest{Person: cards.Person{ref.Customer}, Binding: ref.Binding, Actor: agent, Reason: "asked"})
	testenv.Check(t, err)
	o.bank.Inject(banksim.Fault{Kind: banksim.Down, Method: banksim.UnbindCard})
	_, err = o.Cards.Remove(ctx, customer.RemovalRequest{Person: cards.Person{pending.Customer}, Binding: pending.Binding, Actor: agent, Reason: "asked"})
	testenv.Check(t, err)

	binding, bindingErr := o.ViewBinding(ctx, agent, ref.Binding)
	_, customerErr := o.ViewCustomer(ctx, agent, cards.Person{"a"}, audit.Cursor{})
	_, orderErr := o.ViewOrder(ctx, agent, OrderKey{Number: "1"}, "en")
	_, waitingErr := o.ViewWaiting(ctx, agent)
	testenv.Check(t, errors.Join(bindingErr, customerErr, orderErr, waitingErr))
	testenv.Equal(t, "why it was removed", binding.Removal.Detail, "asked")
	_, numberErr := o.ViewCustomer(ctx, agent, cards.Person{visa}, audit.Cursor{})
	_, unknownErr := o.ViewOrder(ctx, agent, OrderKey{Number: "2"}, "en")
	testenv.Equal(t, "not found", errors.Is(numberErr, cards.ErrNotFound) && errors.Is(unknownErr, cards.ErrNotFound), true)

	for action, want := range map[audit.Action][]string{
		audit.ActionViewBinding: {"ok a", "ok a", "ok b"}, audit.ActionViewCustomer: {"ok a", "not_found 411111******1111"},
		audit.ActionViewOrder: {"ok a", "not_found"}, audit.ActionViewPending: {"ok b"},
	} {
		testenv.Equal(t, string(action), o.looks(action), want)
	}
}
