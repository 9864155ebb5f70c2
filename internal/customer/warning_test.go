package customer_test

import (
	"errors"
	"fmt"
	"strings"
	"sync"
	"testing"
	"time"

	"savedcards/gateway"
	"savedcards/internal/audit"
	"savedcards/internal/cards"
	"savedcards/internal/input"
	"savedcards/internal/removal"
	"savedcards/internal/testenv"
)

var coffeeClub = []cards.Use{{Title: "Coffee club", URL: "https://shop.example/club"}}

// subscribe saves a card that pays for something and ends in the given month of 2000, the year in which the clock starts.
func (r *rig) subscribe(month time.Month) cards.Ref {
	r.t.Helper()
	ref := r.bank.save("a")
	r.bank.edit(ref, func(b *fakeBinding) { b.Expiry = gateway.Expiry{Year: 2000, Month: month} })
	testenv.Check(r.t, r.service().SetUses(r.t.Context(), shop, ref, coffeeClub))
	return ref
}

// warnOn waits for a day of 2000, and then lets two replicas do the warnings that are due.
func (r *rig) warnOn(month time.Month, day int) {
	r.t.Helper()
	time.Sleep(time.Until(time.Date(2000, month, day, 0, 0, 0, 0, time.UTC)))
	_, due, err := r.service().Loop.Due(r.t.Context())
	testenv.Check(r.t, err)
	var replicas sync.WaitGroup
	for _, id := range append(due, due...) {
		replicas.Go(func() { _ = r.service().Loop.Resume(r.t.Context(), id) })
	}
	replicas.Wait()
}

func TestWarningComesOnceForEachDate(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		ref := r.subscribe(time.April)
		r.warnOn(time.February, 29)
		r.wantEvents(ref)
		r.warnOn(time.March, 1)
		r.wantEvents(ref, "expiring:active")

		r.restart()
		testenv.Check(t, r.service().SetUses(t.Context(), shop, ref, nil))
		testenv.Check(t, r.service().SetUses(t.Context(), shop, ref, coffeeClub))
		r.warnOn(time.April, 15)
		r.wantEvents(ref, "expiring:active")

		r.bank.edit(ref, func(b *fakeBinding) { b.Expiry.Month = time.October })
		r.warnOn(time.June, 1)
		r.warnOn(time.September, 1)
		r.wantEvents(ref, "expiring:active", "expiring:active")
	})
}

func TestCardThatIsAlreadyExpiringWarnsAtOnce(t *testing.T) {
	withRig(t, func(_ *testing.T, r *rig) {
		r.wantEvents(r.subscribe(time.January), "expiring:active")
		r.wantEvents(r.subscribe(time.February), "expiring:active")
		r.wantEvents(r.subscribe(time.March))
	})
}

func TestWarningAsksTheBankFirst(t *testing.T) {
	withRig(t, func(_ *testing.T, r *rig) {
		renewed, removed, same := r.subscribe(time.April), r.subscribe(time.April), r.subscribe(time.April)
		r.bank.edit(renewed, func(b *fakeBinding) { b.Expiry.Year = 2004 })
		r.bank.edit(removed, func(b *fakeBinding) { b.active = false })
		r.bank.fail(map[string]fault{"list": down})
		r.warnOn(time.March, 1)
		r.wantEvents(same)

		r.bank.fail(nil)
		r.warnOn(time.March, 2)
		r.wantEvents(renewed)
		r.wantEvents(removed)
		r.wantEvents(same, "expiring:active")
	})
}

func TestBadUsesNameTheirField(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		ref := r.subscribe(time.June)
		for _, tt := range []struct {
			field string
			uses  []cards.Use
		}{
			{"uses", make([]cards.Use, 11)},
			{"uses[0].title", []cards.Use{{Title: " "}}},
			{"uses[0].title", []cards.Use{{Title: strings.Repeat("я", 101)}}},
			{"uses[0].title", []cards.Use{{Title: "4111 1111 1111 1111"}}},
			{"uses[1].url", []cards.Use{{Title: strings.Repeat("я", 100)}, {Title: "Tea", URL: "javascript:alert(1)"}}},
			{"uses[0].url", []cards.Use{{Title: "Tea", URL: "/tea"}}},
			{"uses[0].url", []cards.Use{{Title: "Tea", URL: "https://shop.example/?pan=4111111111111111"}}},
		} {
			bad, ok := errors.AsType[*input.FieldError](r.service().SetUses(t.Context(), shop, ref, tt.uses))
			if !ok || bad.Field != tt.field {
				t.Errorf("%v: got %v, want a fault in %s", tt.uses, bad, tt.field)
			}
		}
		for _, path := range []string{
			"card-4111111111111111", "4111111111111111.html", "pan4111111111111111", "?q=card+4111+1111+1111+1111",
			"?c=41111111111111111229", "?c=4111_1111_1111_1111", "?c=3782%20822463%2010005",
		} {
			if r.service().SetUses(t.Context(), shop, ref, []cards.Use{{Title: "Tea", URL: "https://shop.example/" + path}}) == nil {
				t.Errorf("%s is accepted", path)
			}
		}
		wantError(t, r.service().SetUses(t.Context(), shop, cards.Ref{Customer: "b", Binding: ref.Binding}, coffeeClub), cards.ErrNotFound)
		testenv.Equal(t, "uses", r.list("a").Cards[0].Uses, coffeeClub)
	})
}

func TestOneListWithoutTheCardLosesNothing(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		blinked, gone := r.subscribe(time.April), r.subscribe(time.April)
		for _, ref := range []cards.Ref{blinked, gone} {
			r.bank.edit(ref, func(b *fakeBinding) { b.active = false })
		}
		r.warnOn(time.March, 1)
		r.bank.edit(blinked, func(b *fakeBinding) { b.active = true })
		for day := 2; day < 90; day++ {
			r.warnOn(time.March, day)
		}
		r.wantEvents(blinked, "expiring:active")
		r.wantEvents(gone, "removed:removed")
		testenv.Check(t, r.db.Clean(t.Context(), time.Now(), day))
		records, err := r.db.Records(t.Context(), "a")
		testenv.Check(t, err)
		for _, record := range records {
			testenv.Equal(t, string(record.Binding)+" has uses", len(record.Uses) > 0, record.Ref == blinked)
		}
	})
}

func TestDateThatChangesAtTheBank(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		earlier, flipping := r.subscribe(time.December), r.subscribe(time.January)
		for _, month := range []time.Month{time.February, time.January, time.February} {
			r.bank.edit(flipping, func(b *fakeBinding) { b.Expiry.Month = month })
			testenv.Check(t, r.service().SetUses(t.Context(), shop, flipping, coffeeClub))
		}
		r.wantEvents(flipping, "expiring:active", "expiring:active")
		r.bank.edit(earlier, func(b *fakeBinding) { b.Expiry.Month = time.March })
		r.warnOn(time.February, 1)
		r.wantEvents(earlier, "expiring:active")
	})
}

func TestAddressMayHoldLongNumbers(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		ref := r.subscribe(time.June)
		for digit := range 10 { // One in ten passes the Luhn check.
			address := fmt.Sprintf("https://shop.example/45123456/20260012?t=179775135912%d&id=525814_1795305675", digit)
			testenv.Check(t, r.service().SetUses(t.Context(), shop, ref, []cards.Use{{Title: "Tea", URL: address}}))
		}
	})
}

func TestCardThatTheBankDropsIsReported(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		ref, blinking, unused := r.subscribe(time.June), r.subscribe(time.June), r.bank.save("a")
		for _, each := range []cards.Ref{ref, blinking, unused} {
			r.bank.edit(each, deactivate)
		}
		r.list("a")
		time.Sleep(9 * time.Second)
		r.list("a")
		r.wantEvents(ref)
		r.bank.edit(blinking, activate)
		r.serve(time.Minute)
		r.wantEvents(ref, "removed:removed")
		event := r.lastEvent(ref)
		testenv.Equal(t, "the event", []any{event.Actor, event.Card.Uses, *event.Card.Last4}, []any{audit.ActorSystem, coffeeClub, "1111"})
		wantError(t, r.undo(ref), cards.ErrNotRestorable)

		r.runJobs(10 * day)
		testenv.Check(t, r.db.Clean(t.Context(), time.Now(), day))
		r.bank.edit(ref, activate)
		r.runJobs(20 * day)
		r.wantEvents(ref, "removed:removed", "restored:active")
		testenv.Equal(t, "its uses", r.lastEvent(ref).Card.Uses, coffeeClub)
		r.wantEvents(blinking)
		r.wantEvents(unused)
	})
}

func TestWatchThatNoListSettlesBacksOff(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		ref := r.subscribe(time.June)
		r.switchLogin("test login", newFakeBank())
		r.runJobs(31 * day)
		for range 60 {
			r.runJobs(day)
		}
		before := len(r.bank.sent("list"))
		for range 10 {
			r.runJobs(day)
		}
		if lists := len(r.bank.sent("list")) - before; lists < 1 || lists > 10 {
			t.Errorf("%d lists in ten days", lists)
		}
		r.wantEvents(ref)
	})
}

func TestNoWarningFromAListThatPredatesANewDate(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		r.bank.lag = removal.ListLag
		ref := r.bank.save("a", func(b *fakeBinding) { b.Expiry = gateway.Expiry{Year: 2000, Month: time.January} })
		testenv.Check(t, r.renew(ref, "12/12"))
		testenv.Check(t, r.service().SetUses(t.Context(), shop, ref, coffeeClub))
		r.serve(time.Minute)
		r.wantEvents(ref, "updated:active")
	})
}
