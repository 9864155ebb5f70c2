package customer_test

import (
	"testing"
	"time"

	"savedcards/gateway"
	"savedcards/internal/reconcile"
	"savedcards/internal/removal"
	"savedcards/internal/testenv"
	"savedcards/internal/webhook"
)

func (r *rig) wantAddition(number gateway.OrderNumber, want reconcile.AdditionResult) {
	r.t.Helper()
	_, err := r.service().ReturnFromBank(r.t.Context(), number)
	testenv.Check(r.t, err)
	addition, _, err := r.service().TakeAdditionResult(r.t.Context(), "a")
	testenv.Check(r.t, err)
	testenv.Equal(r.t, "result", addition.Result, want)
}

func TestOrdersStatusDecidesTheResult(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		for _, tt := range []struct {
			status gateway.OrderStatus
			code   int
			saved  bool
			want   reconcile.AdditionResult
		}{
			{3, 400, true, reconcile.AdditionAdded}, {3, 0, true, reconcile.AdditionAdded}, {3, 400, false, reconcile.AdditionNotSaved},
			{0, 116, false, reconcile.AdditionDeclined}, {0, -100, false, reconcile.AdditionAbandoned}, {0, 1001, false, reconcile.AdditionAbandoned},
			{6, 116, false, reconcile.AdditionDeclined}, {6, -2007, false, reconcile.AdditionAbandoned}, {5, 0, false, reconcile.AdditionOpen},
		} {
			number, err := r.openPage()
			testenv.Check(t, err)
			if tt.saved {
				r.bank.finishOrder(number, r.bank.save("a"))
			}
			r.bank.editOrder(number, func(o *gateway.Order) { o.Status, o.ActionCode = tt.status, tt.code })
			r.wantAddition(number, tt.want)
		}
		testenv.Equal(t, "events", len(r.events), 2)
	})
}

func TestAddingACardAgainOutranksItsEarlierRemoval(t *testing.T) {
	for name, jobGetsThereFirst := range map[string]bool{"still pending": false, "removed meanwhile": true} {
		t.Run(name, func(t *testing.T) {
			withRig(t, func(t *testing.T, r *rig) {
				ref := r.bank.save("a")
				r.bank.fail(map[string]fault{"unbind": down})
				r.wantRemoval(removal.Removing, ref, shopper)
				number, err := r.openPage()
				testenv.Check(t, err)
				r.bank.finishOrder(number, ref)
				r.bank.fail(nil)
				if jobGetsThereFirst {
					r.runJobs(5 * time.Second)
					r.wantActive(ref, false)
				}
				r.wantAddition(number, reconcile.AdditionAdded)
				r.runJobs(time.Hour)
				r.wantActive(ref, true)
				testenv.Equal(t, "the last event", r.events[len(r.events)-1].Type, webhook.CardAdded)
			})
		})
	}
}

func TestRemovalOutranksAnEarlierAddition(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		ref := r.bank.save("a")
		r.bank.fail(map[string]fault{"unbind": down})
		r.wantRemoval(removal.Removing, ref, shopper)
		number, err := r.openPage()
		testenv.Check(t, err)
		r.bank.finishOrder(number, ref)
		r.wantRemoval(removal.Removing, ref, shop)
		r.bank.fail(nil)
		r.wantAddition(number, reconcile.AdditionAdded)
		r.runJobs(time.Hour)
		r.wantEvents(ref, "removal_pending:removal_pending", "removed:removed")
	})
}
