package customer_test

import (
	"log/slog"
	"strings"
	"testing"
	"time"

	"savedcards/gateway"
	"savedcards/internal/cards"
	"savedcards/internal/removal"
	"savedcards/internal/testenv"
)

// wantShown checks the list of a customer who has one card, and has asked to remove it.
func (r *rig) wantShown(what string, state removal.State, pending ...bool) {
	r.t.Helper()
	listing, _ := r.service().List(r.t.Context(), cards.Person{"a"}) // It has our part even if the bank fails.
	var got []bool
	for _, card := range listing.Cards {
		got = append(got, card.Pending)
	}
	testenv.Equal(r.t, what+": pending cards", got, pending)
	testenv.Equal(r.t, what+": state", listing.Removals[0].State, state)
}

func TestListShowsWhereARemovalStands(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		ref := r.bank.save("a")
		r.bank.lag = removal.ListLag
		r.bank.fail(map[string]fault{"unbind": down})
		r.wantRemoval(removal.Removing, ref, shopper)
		r.wantShown("pending", removal.Removing, true)
		r.bank.fail(outage)
		r.wantShown("in an outage", removal.Removing, true)

		r.bank.fail(nil)
		r.wantRemoval(removal.Removed, ref, shopper)
		r.wantShown("still listed", removal.Removing, true)
		r.skip(time.Minute)
		r.wantShown("gone", removal.Removed)

		testenv.Check(t, r.undo(ref))
		r.wantShown("not listed yet", removal.Restored, false)
		r.bank.shown = gateway.CategoryRecurrent
		r.wantShown("in a hidden category", removal.Restored)
		r.bank.shown = ""
		r.bank.fail(outage)
		r.wantShown("restored, in an outage", removal.Restored)
		r.bank.fail(nil)
		r.skip(time.Minute)
		r.wantShown("back", removal.Restored, false)
	})
}

func TestRestoredCardOfUnknownCategoryIsShownAtOnce(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		r.bank.shown = gateway.CategoryCommon
		ref := r.bank.save("a", inCategory(""))
		r.wantRemoval(removal.Removed, ref, shopper)
		testenv.Check(t, r.undo(ref))
		r.wantShown("not listed yet", removal.Restored, false)
	})
}

// plainBank has none of the optional features.
type plainBank struct{ bankLine }

func (plainBank) Supports(gateway.Feature) bool { return false }

func TestListOffersOnlyAnUndoThatCanWork(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		r.service().Bank = plainBank{r.service().Bank.(bankLine)}
		r.wantRemoval(removal.Removed, r.bank.save("valid"), shopper)
		r.wantRemoval(removal.Removed, r.bank.save("final"), shop)
		r.wantRemoval(removal.Removed, r.bank.save("expired", func(b *fakeBinding) { b.Expiry.Year = 1999 }), shopper)
		for id, want := range map[gateway.ClientID]bool{"valid": true, "final": false, "expired": false} {
			testenv.Equal(t, string(id), r.list(id).Removals[0].CanUndo, want)
		}
		r.service().Features.Undo = false
		testenv.Equal(t, "switched off", r.list("valid").Removals[0].CanUndo, false)
	})
}

func TestFilterIsCoveredOnlyByTheShownCategories(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		r.bank.shown = gateway.CategoryCommon
		for category, want := range map[gateway.Category]bool{gateway.CategoryCommon: true, gateway.CategoryRecurrent: false, "": false} {
			testenv.Equal(t, string(category), r.service().Covers(cards.Filter{Category: category}), want)
		}
	})
}

func TestIDThatCannotBeListedIsLogged(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		var log strings.Builder
		r.service().Loop.Log = slog.New(slog.NewTextHandler(&log, nil))
		r.bank.fate.Store(new(func(call bankCall) (fault, time.Duration) { return map[string]fault{"old": down}[call.subject], 0 }))
		_, err := r.service().List(t.Context(), person)
		testenv.Check(t, err)
		testenv.Equal(t, "logged", strings.Contains(log.String(), "client_id=old "), true)
	})
}
