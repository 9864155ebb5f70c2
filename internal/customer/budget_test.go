package customer_test

import (
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"savedcards/gateway"
	"savedcards/internal/audit"
	"savedcards/internal/cards"
	"savedcards/internal/customer"
	"savedcards/internal/removal"
	"savedcards/internal/testenv"
)

// busiestSecond returns the most background calls in any one second. A list is four calls.
func (b *fakeBank) busiestSecond() (most int) {
	calls := b.sent("list", "unbind", "bind", "extend", "order")
	for i, first := range calls {
		count := 0
		for _, call := range calls[i:] {
			if call.process != nil && call.sent.Sub(first.sent) < time.Second {
				count += max(1, map[string]int{"list": 4}[call.method])
			}
		}
		most = max(most, count)
	}
	return most
}

func TestBacklogSparesAFailingBankAndEndsSoonAfter(t *testing.T) {
	if testing.Short() {
		t.Skip("it serves a hundred closures for minutes")
	}
	for name, faults := range map[string]map[string]fault{
		"all fails":    {"list": lostRequest, "unbind": lostRequest},
		"changes fail": {"unbind": lostRequest},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			withRig(t, func(t *testing.T, r *rig) {
				r.bank.fail(faults)
				for i := range 100 {
					r.wantOpenClosure(r.bank.save(gateway.ClientID(fmt.Sprint(i))).Customer)
				}
				r.skip(10 * time.Hour) // Every backoff is at its longest.
				r.serve(time.Minute)
				if most := r.bank.busiestSecond(); most < 4 || most > 5 {
					t.Errorf("%d calls in a second", most)
				}
				r.bank.fail(nil)
				r.bank.lag = 300 * time.Millisecond
				r.serve(time.Minute)
				testenv.Equal(t, "still waiting", r.waiting(), nil)
			})
		})
	}
}

func TestRetryAfterPausesTheBackgroundAlone(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		ref := r.bank.save("a")
		r.bank.fail(map[string]fault{"unbind": down})
		r.wantRemoval(removal.Removing, ref, shop)
		r.bank.fail(map[string]fault{"list": tooMany})
		_, err := r.service().List(t.Context(), cards.Person{"b"})
		wantError(t, err, gateway.ErrUnavailable)

		r.bank.fail(nil)
		r.serve(retryAfter - 2*time.Second)
		testenv.Equal(t, "background calls", r.bank.busiestSecond(), 0)
		testenv.Equal(t, "a page's cards", len(r.list("a").Cards), 1)
		r.serve(5 * time.Second)
		r.wantActive(ref, false)
	})
}

func TestOneListServesAllOfACustomersRemovals(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		req := customer.RemovalRequest{Person: cards.Person{"a"}, Binding: r.bank.save("a").Binding, Actor: shopper}
		for range 19 {
			req.Also = append(req.Also, r.bank.save("a").Binding)
		}
		r.bank.fail(map[string]fault{"unbind": refuses})
		_, err := r.service().Remove(t.Context(), req)
		testenv.Check(t, err)
		testenv.Equal(t, "the request's lists", len(r.bank.sent("list")), 2)
		r.serve(10 * time.Second)
		testenv.Equal(t, "calls in the busiest second", r.bank.busiestSecond(), 5)

		r.bank.fail(nil)
		before := len(r.bank.sent("list"))
		r.serve(5 * time.Second)
		testenv.Equal(t, "lists once the bank takes them", len(r.bank.sent("list"))-before, 1)
		testenv.Equal(t, "still waiting", r.waiting(), nil)
	})
}

func TestCardThatAlwaysFailsBlocksNeitherItsTwinsNorOtherCustomers(t *testing.T) {
	withRig(t, func(_ *testing.T, r *rig) {
		bad, twin, other := r.bank.save("a"), r.bank.save("a"), r.bank.save("b")
		r.bank.fail(outage)
		r.wantOpenClosure("a")
		r.wantOpenClosure("b")
		r.bank.fate.Store(new(func(call bankCall) (fault, time.Duration) {
			return map[string]fault{string(bad.Binding): lostRequest}[call.subject], 10 * time.Millisecond
		}))
		r.serve(15 * time.Second)
		r.wantActive(twin, false)
		r.wantActive(other, false)
	})
}

func TestRequestsForOneCustomerShareAPass(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		r.bank.fate.Store(new(func(bankCall) (fault, time.Duration) { return healthy, 250 * time.Millisecond }))
		var requests sync.WaitGroup
		for range 15 {
			ref := r.bank.save("a")
			requests.Go(func() { r.wantRemoval(removal.Removed, ref, shop) })
		}
		requests.Wait()
		testenv.Equal(t, "calls and events", []int{len(r.bank.sent("unbind")), len(r.events)}, []int{15, 15})
	})
}

func TestRequestWarnsTheShopWhileADeadProcessHoldsTheLease(t *testing.T) {
	withRig(t, func(_ *testing.T, r *rig) {
		first, second := r.bank.save("a"), r.bank.save("a")
		var dying sync.WaitGroup
		dying.Go(func() { _, _ = r.remove(first, shop) })
		time.Sleep(25 * time.Millisecond) // Its call is on the way.
		r.restart()
		dying.Wait()
		r.wantRemoval(removal.Removing, second, shop)
		r.serve(25 * time.Second)
		r.wantEvents(first, "removed:removed")
		r.wantEvents(second, "removal_pending:removal_pending", "removed:removed")
	})
}

func TestFailingCategoryIsAnOutage(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		r.bank.fail(map[string]fault{"list": halfDown})
		r.wantOpenClosure("a")
		r.skip(10 * time.Hour)
		r.serve(time.Minute)
		r.bank.fail(nil)
		r.serve(20 * time.Second)
		testenv.Equal(t, "still waiting", r.waiting(), nil)
	})
}

func TestEmptyPromisesForManyCardsBackOff(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		for range 25 {
			r.bank.save("a")
		}
		r.bank.fail(map[string]fault{"unbind": falseYes})
		r.wantOpenClosure("a")
		r.runJobs(time.Minute)
		r.skip(10 * time.Hour)
		before := len(r.bank.sent("unbind"))
		r.serve(4 * time.Minute)
		testenv.Equal(t, "calls in four minutes", len(r.bank.sent("unbind"))-before, 25)
	})
}

func TestBankThatBeginsToHangMeetsFewPasses(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		r.bank.fail(outage)
		for i := range 50 {
			r.wantOpenClosure(gateway.ClientID(fmt.Sprint(i)))
		}
		var lists atomic.Int32
		r.bank.fate.Store(new(func(bankCall) (fault, time.Duration) {
			if lists.Add(1) > 10 {
				return lostRequest, bankTimeout / 2
			}
			return healthy, time.Millisecond
		}))
		r.serve(4 * time.Second)
		testenv.Equal(t, "lists that hung", lists.Load()-10, 16)
	})
}

func TestRefusedCardsOfSomeCustomersDoNotSlowTheOthers(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		r.bank.fail(outage)
		refused := map[string]fault{}
		for i := range 40 {
			ref := r.bank.save(gateway.ClientID(fmt.Sprint(i)))
			r.wantOpenClosure(ref.Customer)
			refused[string(ref.Binding)] = []fault{refuses, healthy}[i%2]
			time.Sleep(time.Millisecond)
		}
		r.bank.fate.Store(new(func(call bankCall) (fault, time.Duration) { return refused[call.subject], 10 * time.Millisecond }))
		r.serve(10 * time.Second)
		testenv.Equal(t, "closures requested and done", len(r.outcomes(audit.ActionCloseAccount)), 40+20)
	})
}

func TestCheckNeedsOnlyItsCardsCategory(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		purchases, instalments := r.bank.save("a"), r.bank.save("b", inCategory(gateway.CategoryInstallment))
		r.wantRemoval(removal.Removed, purchases, shop)
		r.bank.fail(map[string]fault{"unbind": falseYes})
		r.wantRemoval(removal.Removed, instalments, shop)
		r.bank.fail(map[string]fault{"list": halfDown})
		r.serve(30 * time.Second)
		lists := slices.DeleteFunc(r.bank.sent("list"), func(call sentCall) bool { return call.subject != "a" })
		testenv.Equal(t, "the request's list and one check", len(lists), 2)
		r.bank.fail(nil)
		r.serve(10 * time.Second)
		r.wantActive(instalments, false)
	})
}
