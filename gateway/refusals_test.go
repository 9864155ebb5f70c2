package gateway_test

import (
	"testing"
	"time"

	"savedcards/gateway"
	"savedcards/internal/banksim"
)

// recurrent is what one AllBindings made of the category R, which is not configured.
type recurrent struct{ Cards, Failures, Refused, Calls int }

func (r rig) wantRecurrent(t *testing.T, want recurrent) {
	t.Helper()
	var list gateway.List
	calls := r.callsDuring(func() { list = must(r.AllBindings(t.Context(), "alice")) })
	const otherCategories = 3
	wantEqual(t, recurrent{len(list.Bindings), len(list.Failures), len(list.Refused), calls - otherCategories}, want)
}

// onRefusals runs test with each kind of refusal of R, where the customer has one card.
func onRefusals(t *testing.T, test func(t *testing.T, r rig, refuse func(times int))) {
	for _, kind := range []banksim.FaultKind{banksim.UnknownRefusal, banksim.Denied} {
		onSberbank(t, withCategories, func(t *testing.T, r rig) {
			r.save("alice", "R")
			test(t, r, func(times int) { r.bank.Inject(banksim.Fault{Kind: kind, Category: "R", Times: times}) })
		}, categories("C"))
	}
}

func TestOneRefusalHidesNoCategory(t *testing.T) {
	onRefusals(t, func(t *testing.T, r rig, refuse func(int)) {
		refuse(1)
		r.bank.Inject(banksim.Fault{Kind: banksim.HTMLPage, Category: "R", Times: 1})
		r.wantRecurrent(t, recurrent{Failures: 1, Calls: 2})
		for range 2 {
			refuse(1)
			r.wantRecurrent(t, recurrent{Cards: 1, Calls: 2})
		}
	})
}

func TestCategoryThatNeverAnsweredIsLacking(t *testing.T) {
	onRefusals(t, func(t *testing.T, r rig, refuse func(int)) {
		refuse(3)
		r.wantRecurrent(t, recurrent{Refused: 1, Calls: 2})
		r.wantRecurrent(t, recurrent{Refused: 1, Calls: 1})
		r.wantRecurrent(t, recurrent{Cards: 1, Calls: 1})
	})
}

func TestCategoryThatAnsweredIsLackingAfterAMinute(t *testing.T) {
	onRefusals(t, func(t *testing.T, r rig, refuse func(int)) {
		for range 2 { // The second round shows that an answer starts the minute again.
			must(r.BindingsIn(t.Context(), "bob", gateway.CategoryRecurrent))
			refuse(4)
			r.wantRecurrent(t, recurrent{Failures: 1, Calls: 2})
			time.Sleep(59 * time.Second)
			r.wantRecurrent(t, recurrent{Failures: 1, Calls: 1})
			time.Sleep(time.Second)
			r.wantRecurrent(t, recurrent{Refused: 1, Calls: 1})
		}
	})
}

func TestSecondCallKeepsTheDeadline(t *testing.T) {
	onRefusals(t, func(t *testing.T, r rig, refuse func(int)) {
		refuse(1)
		r.bank.SetDelay(3 * time.Second)
		start := time.Now()
		r.wantRecurrent(t, recurrent{Failures: 1, Calls: 2})
		wantEqual(t, time.Since(start), 5*time.Second)
	})
}
