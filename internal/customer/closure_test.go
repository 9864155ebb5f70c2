package customer_test

import (
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"savedcards/gateway"
	"savedcards/internal/audit"
	"savedcards/internal/cards"
	"savedcards/internal/customer"
	"savedcards/internal/reconcile"
	"savedcards/internal/removal"
	"savedcards/internal/testenv"
	"savedcards/internal/webhook"
)

func (r *rig) wantOpenClosure(customer gateway.ClientID) {
	r.t.Helper()
	done, err := r.service().CloseAccount(r.t.Context(), shop, customer)
	testenv.Check(r.t, err)
	testenv.Equal(r.t, "the closure is done", done, false)
}

func TestRemovalDuringAClosureCannotBeUndone(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		ref := r.bank.save("a")
		r.bank.fail(outage)
		r.wantOpenClosure("a")
		r.bank.fail(nil)
		_, err := r.service().Edit(t.Context(), shopper, cards.Person{ref.Customer}, ref.Binding, customer.Edit{Nickname: new("kept?")})
		wantError(t, err, cards.ErrPending)
		r.wantRemoval(removal.Removed, ref, shopper)
		r.runJobs(time.Minute)
		wantError(t, r.undo(ref), cards.ErrNotRestorable)
		testenv.Equal(t, "outcomes", r.outcomes(audit.ActionCloseAccount), []audit.Outcome{"requested", "ok"})
	})
}

func TestLargeClosureIsAnnouncedAtOnce(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		for range 100 {
			r.bank.save("a")
		}
		r.bank.fate.Store(new(func(bankCall) (fault, time.Duration) { return healthy, 750 * time.Millisecond }))
		began := time.Now()
		r.wantOpenClosure("a")
		testenv.Equal(t, "time to answer, on the fake clock", time.Since(began), 3*time.Second)
		pending := slices.DeleteFunc(slices.Clone(r.events), func(e webhook.Event) bool { return e.Type != webhook.CardRemovalPending })
		testenv.Equal(t, "announced", len(pending), 100)
		r.runJobs(time.Minute)
		testenv.Equal(t, "cards left", r.list("a").Cards, nil)
		testenv.Equal(t, "calls", len(r.bank.sent("unbind")), 100)
	})
}

func TestClosureThatCannotFinishKeepsItsAgeAndCanBeStopped(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		r.bank.save("a")
		r.bank.fail(map[string]fault{"list": refuses})
		r.wantOpenClosure("a")
		r.runJobs(20 * time.Minute)
		r.wantOpenClosure("a")
		waiting := r.waiting()
		testenv.Equal(t, "stuck", waiting[0].Stuck, true)

		testenv.Check(t, r.service().StopClosing(t.Context(), agent, "a"))
		later := r.bank.save("a")
		r.runJobs(time.Hour)
		r.wantActive(later, true)
		testenv.Equal(t, "on record", r.outcomes(audit.ActionStopClosing), []audit.Outcome{"ok"})
	})
}

func TestClosureTakesAnEarlierAdditionAndSparesALaterOne(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		var earlier gateway.OrderNumber
		var wg sync.WaitGroup
		wg.Go(func() { earlier, _ = r.openPage() })
		synctest.Wait() // The order is being registered.
		r.bank.fail(map[string]fault{"list": down})
		r.wantOpenClosure("a")
		wg.Wait()
		r.bank.fail(nil)
		later, err := r.openPage()
		testenv.Check(t, err)

		unwanted, wanted := r.bank.save("a"), r.bank.save("a")
		r.bank.finishOrder(earlier, unwanted)
		r.bank.finishOrder(later, wanted)
		r.runJobs(time.Minute)
		r.wantEvents(unwanted, "removal_pending:removal_pending", "removed:removed")
		r.wantActive(wanted, true)
	})
}

func TestListOlderThanARepeatedClosureDoesNotEndIt(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		r.bank.fate.Store(new(func(bankCall) (fault, time.Duration) { return healthy, time.Second }))
		var first sync.WaitGroup
		first.Go(func() { r.wantOpenClosure("a") })
		time.Sleep(1500 * time.Millisecond) // Its empty list is on the way back.
		ref := r.bank.save("a")
		done, err := r.service().CloseAccount(t.Context(), shop, "a")
		testenv.Check(t, err)
		first.Wait()
		testenv.Equal(t, "the second closure is done", done, true)
		r.wantActive(ref, false)
	})
}

func TestClosureDoesNotFlapOnEmptyPromises(t *testing.T) {
	withRig(t, func(_ *testing.T, r *rig) {
		ref := r.bank.save("a")
		r.bank.fail(map[string]fault{"unbind": falseYes})
		r.wantOpenClosure("a")
		r.runJobs(5 * time.Minute)
		r.wantEvents(ref, "removal_pending:removal_pending", "removed:removed", "removal_pending:removal_pending")
	})
}

func TestClosureOfMoreCardsThanATransactionTakes(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		refs := make([]cards.Ref, 25)
		for i := range refs {
			refs[i] = r.bank.save("a")
		}
		r.bank.fail(map[string]fault{"unbind": down})
		r.wantOpenClosure("a")
		for _, ref := range refs {
			r.wantEvents(ref, "removal_pending:removal_pending")
		}
		r.bank.fail(nil)
		r.runJobs(time.Minute)
		testenv.Equal(t, "cards", len(r.list("a").Cards), 0)
		testenv.Equal(t, "the closure", r.outcomes(audit.ActionCloseAccount), []audit.Outcome{audit.OutcomeRequested, audit.OutcomeOK})
	})
}

func TestClosureWaitsForAListThatLagsBehindAnAddedCard(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		r.bank.lag = 2 * time.Second
		ref := r.bank.save("a", deactivate)
		number, err := r.openPage()
		testenv.Check(t, err)
		r.bank.finishOrder(number, ref)
		r.wantAddition(number, reconcile.AdditionAdded)
		r.wantOpenClosure("a")
		r.serve(time.Minute)
		r.wantActive(ref, false)
		testenv.Equal(t, "still waiting", r.waiting(), nil)
	})
}
