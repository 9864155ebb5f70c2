package customer_test

import (
	"context"
	"log/slog"
	"regexp"
	"strings"
	"testing"
	"time"

	"savedcards/gateway"
	"savedcards/internal/cards"
	"savedcards/internal/reconcile"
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

// plainBank lists every category, and has none of the optional features.
type plainBank struct{ bankLine }

func (plainBank) Supports(gateway.Feature) bool { return false }
func (plainBank) Lists(c gateway.Category) bool { return c != "" }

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
		r.service().Bank = plainBank{}
		testenv.Equal(t, "all are shown", r.service().Covers(cards.Filter{}), true)
	})
}

func TestIDThatCannotBeListedIsLogged(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		var log strings.Builder
		r.service().Loop.Log = slog.New(slog.NewTextHandler(&log, nil))
		r.bank.fate.Store(new(func(call bankCall) (fault, time.Duration) { return map[string]fault{"old": down}[call.subject], 0 }))
		_, err := r.service().List(t.Context(), person)
		testenv.Check(t, err)
		testenv.Equal(t, "logged", regexp.MustCompile(`client_id=\w+`).FindAllString(log.String(), -1), []string{"client_id=old"})
	})
}

func TestListOfSeveralIDsHasEachRemovalOnce(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		testenv.Check(t, r.makeDefault(r.bank.save("new")))
		r.wantRemoval(removal.Removed, r.bank.save("old"), shopper)
		listing, err := r.service().List(t.Context(), person)
		testenv.Check(t, err)
		testenv.Equal(t, "removals", len(listing.Removals), 1)
	})
}

// fullStore can be read, but not written.
type fullStore struct{ reconcile.Store }

func (fullStore) Transact(context.Context, cards.Person, func(map[gateway.ClientID]reconcile.Tx) error) error {
	return cards.ErrStorage
}

func TestFailingDatabaseIsNotTakenForAnOutageOfTheBank(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		tile := r.tile(r.bank.save("a"))
		r.wantRemoval(removal.Removed, r.bank.save("a"), shopper) // The next list has news to save.
		r.service().Loop.Store = fullStore{r.db}
		tile.Partial = true
		_, err := r.service().Confirm(t.Context(), cards.Person{"a"}, tile)
		wantError(t, err, cards.ErrStorage)

		testenv.Check(t, r.db.Close())
		tile.Partial = false
		_, err = r.service().Confirm(t.Context(), cards.Person{"a"}, tile)
		wantError(t, err, cards.ErrStorage)
		_, err = r.service().List(t.Context(), cards.Person{"a"})
		wantError(t, err, cards.ErrStorage)
	})
}
