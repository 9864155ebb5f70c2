package customer_test

import (
	"errors"
	"slices"
	"testing"
	"time"

	"savedcards/gateway"
	"savedcards/internal/audit"
	"savedcards/internal/cards"
	"savedcards/internal/customer"
	"savedcards/internal/input"
	"savedcards/internal/proof"
	"savedcards/internal/removal"
	"savedcards/internal/testenv"
)

func (r *rig) remove(ref cards.Ref, actor audit.Actor, proofs ...proof.Proof) (removal.State, error) {
	result, err := r.service().Remove(r.t.Context(), customer.RemovalRequest{Person: cards.Person{ref.Customer}, Binding: ref.Binding, Actor: actor, Proofs: proofs, Reason: "asked"})
	if err != nil {
		return removal.None, err
	}
	return result.Accepted[0].State, nil
}

func (r *rig) wantRemoval(want removal.State, ref cards.Ref, actor audit.Actor, proofs ...proof.Proof) {
	r.t.Helper()
	state, err := r.remove(ref, actor, proofs...)
	testenv.Check(r.t, err)
	testenv.Equal(r.t, "state", state, want)
}

func (r *rig) undo(ref cards.Ref) error {
	_, err := r.service().Restore(r.t.Context(), shopper, cards.Person{ref.Customer}, ref.Binding)
	return err
}

func (r *rig) wantActive(ref cards.Ref, want bool) {
	r.t.Helper()
	testenv.Equal(r.t, string(ref.Binding)+" is active at the bank", r.bank.binding(ref).active, want)
}

var outage = map[string]fault{"list": down, "unbind": down, "bind": down, "order": down}

// switchLogin restarts with another login, at the given bank.
func (r *rig) switchLogin(login cards.Login, bank *fakeBank) {
	r.login, r.bank = login, bank
	r.restart()
}

func TestOnlyTheAccountThatHoldsACardConfirmsItsRemoval(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		bank := r.bank
		pending, proven, closed := bank.save("a"), bank.save("a"), bank.save("b")
		sealed := r.proof(proven)
		bank.fail(map[string]fault{"unbind": down})
		r.wantRemoval(removal.Removing, pending, shopper)
		bank.fail(outage)
		r.wantOpenClosure("b")

		r.switchLogin("test login", newFakeBank())
		r.bank.fail(outage)
		r.wantRemoval(removal.Removing, proven, shop, sealed)
		r.bank.fail(nil)
		r.wantRemoval(removal.Removing, pending, shop)
		r.wantOpenClosure("b")
		r.runJobs(time.Hour)
		waiting := r.waiting()
		testenv.Equal(t, "held", len(slices.DeleteFunc(waiting, func(s cards.RemovalStatus) bool { return s.Hold != cards.HoldLogin })), 3)

		bank.fail(nil)
		r.switchLogin("first", bank)
		r.runJobs(time.Minute)
		for _, ref := range []cards.Ref{pending, proven, closed} {
			r.wantActive(ref, false)
			r.wantEvents(ref, "removal_pending:removal_pending", "removed:removed")
		}
	})
}

func TestRenamedLoginFinishesWhatItCanSee(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		listed, gone := r.bank.save("a"), r.bank.save("a")
		r.bank.fail(map[string]fault{"unbind": down})
		r.wantRemoval(removal.Removing, listed, shopper)
		r.wantRemoval(removal.Removing, gone, shopper)
		r.bank.edit(gone, func(b *fakeBinding) { b.active = false })
		r.bank.fail(nil)

		r.switchLogin("renamed", r.bank)
		r.runJobs(time.Minute)
		r.wantEvents(listed, "removal_pending:removal_pending", "removed:removed")
		r.wantEvents(gone, "removal_pending:removal_pending")
		testenv.Check(t, r.db.AdoptAll(t.Context(), "renamed", audit.Entry{Time: time.Now()}))
		r.runJobs(time.Minute)
		r.wantEvents(gone, "removal_pending:removal_pending", "removed:removed")
	})
}

func TestYesThatTheNextListContradicts(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		ref := r.bank.save("a")
		r.bank.fail(map[string]fault{"unbind": falseYes})
		r.wantRemoval(removal.Removed, ref, shopper)
		testenv.Equal(t, "pending", r.list("a").Cards[0].Pending, true)
		r.runJobs(time.Minute) // Further empty promises are not believed.
		r.bank.fail(nil)
		r.runJobs(time.Minute)
		r.wantActive(ref, false)
		r.wantEvents(ref, "removed:removed", "removal_pending:removal_pending", "removed:removed")

		r.bank.edit(ref, func(b *fakeBinding) { b.active = true })
		testenv.Equal(t, "pending when the checkout saves it later", r.list("a").Cards[0].Pending, false)
		r.runJobs(time.Hour)
		r.wantActive(ref, true)
	})
}

func TestRepeatThatIsRefusedIsNotRecordedAsDone(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		ref := r.bank.save("a")
		r.wantRemoval(removal.Removed, ref, shopper)
		time.Sleep(2 * time.Minute)
		r.bank.fail(outage)
		_, err := r.remove(ref, shop)
		wantError(t, err, gateway.ErrBusy)
		testenv.Equal(t, "outcomes", r.outcomes(audit.ActionRemove), []audit.Outcome{"requested", "ok", "failed"})
		wantError(t, r.undo(ref), cards.ErrNotRestorable)
	})
}

func TestEveryTickedCopyIsRemovedOrAccountedFor(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		req := customer.RemovalRequest{Person: cards.Person{"a"}, Binding: r.bank.save("a").Binding, Actor: shopper}
		for range 70 {
			req.Also = append(req.Also, r.bank.save("a").Binding)
		}
		confirmation, err := r.service().Confirm(t.Context(), req.Person, customer.Tile{Binding: req.Binding})
		testenv.Check(t, err)
		testenv.Equal(t, "twins", len(confirmation.Twins), 70)

		req.Proofs = confirmation.Proofs[:70]
		r.bank.fail(outage)
		result, err := r.service().Remove(t.Context(), req)
		testenv.Check(t, err)
		testenv.Equal(t, "accepted", len(result.Accepted), 70)
		testenv.Equal(t, "one is unproven", result.Unproven, true)

		r.bank.fail(nil)
		_, err = r.service().Remove(t.Context(), req)
		testenv.Check(t, err)
		r.runJobs(time.Minute)
		testenv.Equal(t, "cards left", r.list("a").Cards, nil)

		req.Also = make([]gateway.BindingID, cards.MaxTogether+1)
		_, err = r.service().Remove(t.Context(), req)
		wantProblem(t, err, input.ProblemTooManyCards)
	})
}

func wantProblem(t *testing.T, err error, want input.Problem) {
	t.Helper()
	if field, ok := errors.AsType[*input.FieldError](err); !ok || field.Problem != want {
		t.Errorf("got %v, want the problem %s", err, want)
	}
}

func TestSupportClosesTheUndoOfAPendingCard(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		ref := r.bank.save("a")
		r.bank.fail(map[string]fault{"unbind": down})
		r.wantRemoval(removal.Removing, ref, shopper)
		r.wantRemoval(removal.Removing, ref, agent)
		wantError(t, r.undo(ref), cards.ErrNotRestorable)
	})
}

func TestProofFromAnotherAccountDoesNotMoveARemoval(t *testing.T) {
	withRig(t, func(_ *testing.T, r *rig) {
		ref := r.bank.save("a")
		r.bank.fail(map[string]fault{"unbind": down})
		r.wantRemoval(removal.Removing, ref, shopper)
		r.switchLogin("test login", newFakeBank())
		sealed := r.proof(ref) // The list shows the pending card, although this account does not have it.
		r.bank.fail(outage)
		r.wantRemoval(removal.Removing, ref, shop, sealed)
		r.bank.fail(nil)
		r.runJobs(time.Minute)
		r.wantEvents(ref, "removal_pending:removal_pending")
	})
}

func TestFreshProofStandsInForAList(t *testing.T) {
	for name, tt := range map[string]struct {
		between func(*rig, cards.Ref)
		lists   int
	}{
		"just under five minutes": {func(*rig, cards.Ref) { time.Sleep(5*time.Minute - time.Second) }, 0},
		"five minutes":            {func(*rig, cards.Ref) { time.Sleep(5*time.Minute - 20*time.Millisecond) }, 1}, // The list took the rest.
		"another login":           {func(r *rig, _ cards.Ref) { r.switchLogin("renamed", r.bank) }, 1},
		"a new date since":        {func(r *rig, ref cards.Ref) { testenv.Check(r.t, r.renew(ref, "12/12")) }, 1},
		"an answer that is lost":  {func(r *rig, _ cards.Ref) { r.bank.fail(map[string]fault{"unbind": lostReply}) }, 1},
	} {
		t.Run(name, func(t *testing.T) {
			withRig(t, func(t *testing.T, r *rig) {
				ref := r.bank.save("a")
				sealed := r.proof(ref)
				tt.between(r, ref)
				before := len(r.bank.sent("list"))
				r.wantRemoval(removal.Removed, ref, shopper, sealed)
				testenv.Equal(t, "lists", len(r.bank.sent("list"))-before, tt.lists)
			})
		})
	}
}

func TestUndoNeverRestoresWhatTheShopRemovedBehindAProof(t *testing.T) {
	for name, answer := range map[string]fault{"refused": healthy, "unanswered": lostRequest} {
		t.Run(name, func(t *testing.T) {
			withRig(t, func(t *testing.T, r *rig) {
				ref := r.bank.save("a")
				sealed := r.proof(ref)
				r.bank.edit(ref, deactivate)
				r.bank.fail(map[string]fault{"unbind": answer})
				r.wantRemoval(removal.Removed, ref, shopper, sealed)
				wantError(t, r.undo(ref), cards.ErrNotRestorable)
			})
		})
	}
}

func TestListThatLagsKeepsTheUndoAndSendsOneEvent(t *testing.T) {
	for _, lag := range []time.Duration{300 * time.Millisecond, removal.ListLag} {
		withRig(t, func(t *testing.T, r *rig) {
			r.bank.lag = lag
			kept, undone := r.bank.save("a"), r.bank.save("a")
			r.wantRemoval(removal.Removed, kept, shopper)
			r.wantRemoval(removal.Removed, undone, shopper)
			listing := r.list("a")
			testenv.Equal(t, "shown as being removed", listing.Cards[0].Pending && listing.Removals[0].State == removal.Removing, true)
			r.wantRemoval(removal.Removing, kept, shopper)
			stale := r.service().Prove(listing, listing.Cards[0])
			r.serve(time.Minute)
			r.bank.fail(outage)
			_, err := r.remove(kept, shopper, stale)
			wantError(t, err, gateway.ErrBusy)
			r.bank.fail(nil)
			r.wantEvents(kept, "removed:removed")

			testenv.Check(t, r.undo(undone))
			testenv.Equal(t, "shown again at once", cards.Plastic(r.list("a").Cards).IDs(), []gateway.BindingID{undone.Binding})
			r.wantRemoval(removal.Removed, undone, shop)
			r.serve(time.Minute)
			r.wantActive(undone, false)
			r.wantEvents(undone, "removed:removed", "restored:active", "removed:removed")
		})
	}
}

func TestEveryYesIsCheckedWithinAMinute(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		removed, restored, renewed := r.bank.save("a"), r.bank.save("b"), r.bank.save("c")
		r.wantRemoval(removal.Removed, restored, shopper)
		r.bank.fail(map[string]fault{"unbind": falseYes, "bind": falseYes, "extend": falseYes})
		r.wantRemoval(removal.Removed, removed, shop)
		testenv.Check(t, r.undo(restored))
		testenv.Check(t, r.renew(renewed, "12/12"))
		r.bank.fail(nil)
		r.serve(time.Minute)

		r.wantActive(removed, false)
		r.wantEvents(removed, "removed:removed", "removal_pending:removal_pending", "removed:removed")
		r.wantEvents(restored, "removed:removed", "restored:active", "removed:removed")
		r.wantEvents(renewed, "updated:active", "updated:active")
		testenv.Equal(t, "the date that the shop has", *r.lastEvent(renewed).Card.Expiry, r.bank.binding(renewed).Expiry)
		testenv.Equal(t, "the new date's outcomes", r.outcomes(audit.ActionRenew), []audit.Outcome{"requested", "ok", "failed"})
	})
}

func TestShoppersOwnListIsTheCheck(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		ref := r.bank.save("a")
		r.wantRemoval(removal.Removed, ref, shopper, r.proof(ref))
		r.list("a")
		r.serve(time.Minute)
		testenv.Equal(t, "calls", len(r.bank.sent("list", "unbind")), 3)
	})
}

func TestListWithoutTheCardsCategoryIsNoCheck(t *testing.T) {
	withRig(t, func(_ *testing.T, r *rig) {
		r.bank.shown = gateway.CategoryCommon
		ref := r.bank.save("a", inCategory(gateway.CategoryRecurrent))
		r.bank.fail(map[string]fault{"unbind": falseYes})
		r.wantRemoval(removal.Removed, ref, shop)
		r.bank.fail(nil)
		r.list("a")
		r.serve(time.Minute)
		r.wantActive(ref, false)
	})
}

func TestFreshProofFromAnotherLoginDoesNotOutrankAList(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		ref := r.bank.save("a")
		sealed := r.proof(ref)
		r.switchLogin("test login", newFakeBank())
		_, err := r.remove(ref, shopper, sealed)
		wantError(t, err, cards.ErrNotFound)
	})
}

func TestCardInAListWithGapsIsRemovedAtOnce(t *testing.T) {
	withRig(t, func(_ *testing.T, r *rig) {
		r.bank.fail(map[string]fault{"list": halfDown})
		r.wantRemoval(removal.Removed, r.bank.save("a"), shopper)
	})
}

func TestRepeatedRemovalFindsTheFormerIDThatHeldTheCard(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		ref := r.bank.save("old")
		r.wantRemoval(removal.Removed, ref, shopper)
		result, err := r.service().Remove(t.Context(), customer.RemovalRequest{Person: person, Binding: ref.Binding, Actor: shopper})
		testenv.Check(t, err)
		testenv.Equal(t, "whose", result.Accepted[0].Customer, ref.Customer)
	})
}

func TestOnlyAProofThatIsNewerThanARemovalShowsTheCardToBeBack(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		ref := r.bank.save("a")
		older := r.proof(ref)
		r.wantRemoval(removal.Removed, ref, shopper)
		restore := r.backUp()
		r.skip(removal.ListLag)
		r.bank.edit(ref, activate)
		newer := r.tile(ref)
		restore() // The database forgets that list.
		r.skip(2 * time.Minute)

		r.bank.fail(outage)
		_, err := r.service().Confirm(t.Context(), cards.Person{"a"}, newer)
		wantError(t, err, gateway.ErrBusy)
		_, err = r.remove(ref, shopper, older)
		wantError(t, err, gateway.ErrBusy)
		r.wantRemoval(removal.Removing, ref, shopper, newer.Proofs...)
	})
}

func TestProofFromJustAfterAnUndoHoldsInAnOutage(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		ref := r.bank.save("a")
		r.wantRemoval(removal.Removed, ref, shopper)
		testenv.Check(t, r.undo(ref))
		sealed := r.proof(ref)
		r.skip(10 * time.Minute)
		r.bank.fail(outage)
		r.wantRemoval(removal.Removing, ref, shopper, sealed)
	})
}

func TestOutageOfAnotherIDMattersOnlyForAnUnknownCard(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		_, err := r.remove(cards.Ref{Customer: "new", Binding: "unknown"}, shopper)
		wantError(t, err, cards.ErrNotFound)

		gone := r.bank.save("new")
		r.wantRemoval(removal.Removed, gone, shopper)
		testenv.Check(t, r.undo(gone))
		r.runJobs(time.Minute)
		r.bank.edit(gone, deactivate)
		r.bank.fate.Store(new(func(call bankCall) (fault, time.Duration) { return map[string]fault{"old": down}[call.subject], 0 }))
		for id, want := range map[gateway.BindingID]error{gone.Binding: cards.ErrNotFound, "unknown": gateway.ErrBusy} {
			_, err := r.service().Remove(t.Context(), customer.RemovalRequest{Person: person, Binding: id, Actor: shopper})
			wantError(t, err, want)
		}
	})
}

func TestUndoOfAFalseYesEndsWithAList(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		ref := r.bank.save("a")
		r.bank.fail(map[string]fault{"unbind": falseYes})
		r.wantRemoval(removal.Removed, ref, shopper)
		testenv.Check(t, r.undo(ref)) // The bank refuses to bind an active card, and its list may still lag.
		r.serve(20 * time.Second)
		r.wantEvents(ref, "removed:removed", "restored:active")
	})
}
