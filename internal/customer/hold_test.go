package customer_test

import (
	"testing"
	"time"

	"savedcards/gateway"
	"savedcards/internal/audit"
	"savedcards/internal/cards"
	"savedcards/internal/reconcile"
	"savedcards/internal/removal"
	"savedcards/internal/testenv"
)

// openWork is one card for each kind of work that an outage has left unfinished.
type openWork struct{ removing, undoable, undoing, renewing, closing cards.Ref }

func (r *rig) leaveWorkOpen() openWork {
	w := openWork{r.bank.save("removing"), r.bank.save("undoable"), r.bank.save("undoing"), r.bank.save("renewing"), r.bank.save("closing")}
	r.wantRemoval(removal.Removed, w.undoable, shopper)
	r.wantRemoval(removal.Removed, w.undoing, shopper)
	r.bank.fail(map[string]fault{"unbind": down, "bind": down, "extend": lostRequest})
	r.wantRemoval(removal.Removing, w.removing, shopper)
	testenv.Check(r.t, r.undo(w.undoing))
	wantError(r.t, r.renew(w.renewing, "12/12"), gateway.ErrUnconfirmed)
	r.bank.fail(outage)
	r.wantOpenClosure("closing")
	r.bank.fail(nil)
	return w
}

func (r *rig) held() map[gateway.ClientID]audit.Action {
	held := map[gateway.ClientID]audit.Action{}
	for _, status := range r.waiting() {
		if status.Hold == cards.HoldStale {
			held[status.Customer] = status.Action()
		}
	}
	return held
}

func TestStaleDatabaseHoldsAllButRemovals(t *testing.T) {
	for name, goStale := range map[string]func(*rig){
		"a backup": func(r *rig) { r.backUp()() },
		"an hour unserved": func(r *rig) {
			time.Sleep(time.Hour)
			r.restart()
		},
	} {
		t.Run(name, func(t *testing.T) {
			withRig(t, func(t *testing.T, r *rig) {
				w := r.leaveWorkOpen()
				goStale(r)
				wantError(t, r.undo(w.undoable), cards.ErrNotRestorable)
				r.runJobs(time.Hour)
				r.restart()
				r.wantActive(w.removing, false)
				r.wantActive(w.undoing, false)
				r.wantActive(w.closing, true)
				testenv.Equal(t, "held", r.held(), map[gateway.ClientID]audit.Action{
					"undoing": audit.ActionRestore, "renewing": audit.ActionRenew, "closing": audit.ActionCloseAccount,
				})
				testenv.Check(t, r.service().SetUses(t.Context(), shop, w.closing, coffeeClub))
			})
		})
	}
}

func TestShortStopHoldsNothing(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		w := r.leaveWorkOpen()
		time.Sleep(58 * time.Minute)
		r.restart()
		for range 2 {
			r.serve(time.Minute)
			time.Sleep(40 * time.Minute)
		}
		r.wantActive(w.undoing, true)
		r.wantActive(w.closing, false)

		r.bank.fail(outage)
		r.wantOpenClosure("later")
		r.restart()
		testenv.Equal(t, "held after two hours with short stops", r.held(), nil)
	})
}

func TestAdminDecidesOnHeldWork(t *testing.T) {
	for decision, resumed := range map[reconcile.Decision]bool{reconcile.Resume: true, reconcile.Cancel: false} {
		withRig(t, func(t *testing.T, r *rig) {
			w := r.leaveWorkOpen()
			r.backUp()()
			for _, ref := range []cards.Ref{w.undoing, w.renewing, {Customer: "closing"}, w.undoable, {Customer: "removing"}} {
				testenv.Check(t, r.service().Decide(t.Context(), agent, ref, decision))
			}
			r.serve(5 * time.Minute)
			r.wantActive(w.undoing, resumed)
			r.wantActive(w.closing, !resumed)
			r.wantActive(w.undoable, false)
			testenv.Equal(t, "the new date is at the bank", r.bank.binding(w.renewing).Expiry.Year == 2012, resumed)
			testenv.Equal(t, "waiting", r.waiting(), nil)
			testenv.Equal(t, "decisions on record", len(r.outcomes(audit.Action(decision)))+len(r.outcomes(audit.ActionStopClosing)), 3)
		})
	}
}

func TestStaleAdditionGoesByTheListAlone(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		removed, pending, kept := r.bank.save("a"), r.bank.save("a"), r.bank.save("a")
		r.bank.fail(map[string]fault{"unbind": down})
		r.wantRemoval(removal.Removing, pending, shopper)
		for _, ref := range []cards.Ref{removed, pending, kept} {
			number, err := r.openPage()
			testenv.Check(t, err)
			r.bank.finishOrder(number, ref)
		}
		restore := r.backUp()
		r.bank.edit(removed, deactivate)
		r.bank.fail(nil)
		restore()
		r.runJobs(10 * time.Minute)
		r.wantEvents(removed)
		r.wantActive(pending, false)
		r.wantEvents(kept, "added:active")
	})
}

func TestOldCheckSparesACardThatWasSavedAgain(t *testing.T) {
	withRig(t, func(_ *testing.T, r *rig) {
		ref := r.bank.save("a")
		r.wantRemoval(removal.Removed, ref, shop)
		restore := r.backUp()
		time.Sleep(3 * day)
		r.bank.edit(ref, activate)
		restore()
		r.serve(time.Minute)
		r.wantActive(ref, true)
	})
}
