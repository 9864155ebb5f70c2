package e2e

import (
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"savedcards/internal/banksim"
)

// round lets the helpers, which take a testing.TB, fail and clean up one round of a property.
type round struct {
	testing.TB
	rt *rapid.T
}

func (r round) Cleanup(fn func())                 { r.rt.Cleanup(fn) }
func (r round) Fatal(args ...any)                 { r.rt.Fatal(args...) }
func (r round) Fatalf(format string, args ...any) { r.rt.Fatalf(format, args...) }
func (r round) Errorf(format string, args ...any) { r.rt.Errorf(format, args...) }

// life is several customers' cards under random treatment.
type life struct {
	*site
	shoppers map[string]*visitor
	owner    map[string]string
	proofs   map[string]string
	ids      []string
	// wish is the last thing that was accepted for a card: true to keep it.
	wish map[string]bool
}

func TestRandomLivesEndInAgreement(t *testing.T) {
	t.Parallel()
	rapid.Check(t, func(rt *rapid.T) {
		protocol := rapid.SampledFrom(protocols).Draw(rt, "protocol")
		l := &life{
			site:     start(round{t, rt}, settings{"GATEWAY_PROTOCOL": protocol}),
			shoppers: map[string]*visitor{}, owner: map[string]string{}, proofs: map[string]string{}, wish: map[string]bool{},
		}
		bystander := l.card("bystander", visa, "C")
		for _, customer := range []string{"a", "b", "c"} {
			id := l.card(customer, visa, "R")
			l.shoppers[customer], l.proofs[id] = l.enter(customer).v.staying(), l.listed(customer).Proofs[id]
			l.owner[id], l.wish[id], l.ids = customer, true, append(l.ids, id)
		}
		for range rapid.IntRange(10, 40).Draw(rt, "steps") {
			l.step(rt, bystander)
		}

		l.heal()
		for range 3 {
			l.runJobs(2 * time.Minute)
		}
		for _, id := range l.ids {
			l.wantAgreement(id)
		}
		for _, call := range l.bank.Calls(banksim.UnbindCard, banksim.BindCard) {
			if call.BindingID == bystander {
				rt.Errorf("a foreign card was touched: %+v", call)
			}
		}
		l.wantEvents(bystander)
	})
}

func (l *life) step(rt *rapid.T, bystander string) {
	id := l.ids[rapid.IntRange(0, len(l.ids)-1).Draw(rt, "card")]
	ask := func(action string) bool {
		return l.shoppers[l.owner[id]].post("/cards/"+id+"/"+action, form{"proof": {l.proofs[id]}}).status == 303
	}
	write := func() banksim.Method {
		return rapid.SampledFrom([]banksim.Method{banksim.UnbindCard, banksim.BindCard}).Draw(rt, "method")
	}
	switch rapid.SampledFrom([]string{
		"remove", "undo", "remove", "undo", "both", "lost reply", "lost request", "outage", "partial", "heal", "restart", "jobs", "api", "api against undo", "foreign",
	}).Draw(rt, "step") {
	case "remove":
		if ask("remove") {
			l.wish[id] = false
		}
	case "undo":
		if ask("restore") {
			l.wish[id] = true
		}
	case "both":
		race(2, func(i int) bool { return ask([]string{"remove", "restore"}[i]) })
		delete(l.wish, id) // Either may win.
	case "api":
		if l.api().delete("/customers/"+l.owner[id]+"/cards/"+id).status < 300 {
			l.wish[id] = false
		}
	case "api against undo":
		race(2, func(i int) bool {
			if i == 0 {
				return ask("restore")
			}
			if delete(l.wish, id); l.api().delete("/customers/"+l.owner[id]+"/cards/"+id).status < 300 {
				l.wish[id] = false // The shop wins.
			}
			return true
		})
	case "foreign":
		victim := append([]string{bystander}, l.ids...)[rapid.IntRange(0, len(l.ids)).Draw(rt, "victim")]
		action := rapid.SampledFrom([]string{"remove", "restore"}).Draw(rt, "action")
		if victim != id && l.shoppers[l.owner[id]].post("/cards/"+victim+"/"+action, form{"proof": {l.proofs[id], l.proofs[victim]}}).status < 400 {
			rt.Errorf("%s of a foreign card was accepted", action)
		}
	case "lost reply":
		l.bank.Inject(banksim.Fault{Kind: banksim.LostReply, Method: write(), Times: 1})
	case "lost request":
		l.bank.Inject(banksim.Fault{Kind: banksim.Drop, Method: write(), Times: 1})
	case "outage":
		l.fault(banksim.HTMLPage, "")
	case "partial":
		l.bank.Inject(banksim.Fault{Kind: banksim.HTMLPage, Category: "R"})
	case "heal":
		l.heal()
	case "restart":
		l.restart()
	case "jobs":
		l.runJobs(15 * time.Second)
	}
}

func (l *life) wantAgreement(id string) {
	active := l.active(id)
	if wish, known := l.wish[id]; known {
		equal(l.t, "the bank against the last accepted request", active, wish)
	}
	list := l.enter(l.owner[id]).want(200)
	equal(l.t, "the list against the bank", slices.Contains(list.cards(), id), active)
	equal(l.t, "still pending", list.pending(), nil)

	wantEvent, wantEntry := "card.removed", "card.remove ok"
	if active {
		wantEvent, wantEntry = "card.restored", "card.restore ok"
	}
	events := l.queued(id)
	entries := slices.DeleteFunc(l.trail(id), func(entry string) bool {
		return strings.HasSuffix(entry, "not_found") || strings.HasSuffix(entry, "denied") || strings.HasSuffix(entry, "failed")
	})
	if active && len(events) == 0 && len(entries) == 0 {
		return
	}
	if len(events) == 0 || len(entries) == 0 {
		l.t.Fatalf("events %v, entries %v", events, entries)
	}
	equal(l.t, "the last webhook against the bank", events[len(events)-1].Type, wantEvent)
	contains(l.t, entries[len(entries)-1], wantEntry)
	for i := 1; i < len(events); i++ {
		if events[i-1].Type == "card.removed" && events[i].Type == "card.removed" {
			l.t.Errorf("card.removed went out twice in a row: %v", l.trail(id))
		}
	}
}
