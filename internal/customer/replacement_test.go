package customer_test

import (
	"sync"
	"testing"
	"time"

	"savedcards/gateway"
	"savedcards/internal/audit"
	"savedcards/internal/cards"
	"savedcards/internal/input"
	"savedcards/internal/reconcile"
	"savedcards/internal/removal"
	"savedcards/internal/testenv"
	"savedcards/internal/webhook"
)

var (
	espressoBox = []cards.Use{{Title: "Espresso Box", Movable: true}}
	twoIDs      = cards.Person{"a", "b"}
)

// subscribed saves a card under a that has a movable use, and another card under b.
func (r *rig) subscribed() (old, other cards.Ref) {
	old, other = r.bank.save("a", inCategory(gateway.CategoryRecurrent)), r.bank.save("b", endingIn(2))
	r.report(old, espressoBox...)
	return old, other
}

func (r *rig) report(ref cards.Ref, uses ...cards.Use) {
	r.t.Helper()
	testenv.Check(r.t, r.service().SetUses(r.t.Context(), shop, ref, uses))
}

func (r *rig) replace(old, with cards.Ref) error {
	_, err := r.service().Replace(r.t.Context(), shopper, twoIDs, old.Binding, with.Binding)
	return err
}

// shown returns a card as a list of its own id alone has it, which is how the API asks.
func (r *rig) shown(ref cards.Ref) cards.Card {
	card, _ := r.list(ref.Customer).Find(ref.Binding)
	return card
}

func (r *rig) wantRequests(want ...cards.Ref) {
	r.t.Helper()
	var got []cards.Ref
	for _, e := range r.events {
		if e.Type == webhook.CardReplacementRequested {
			got = append(got, cards.Ref{Customer: e.Replacement.Customer, Binding: e.Replacement.Card.ID})
			testenv.Equal(r.t, "replacement_id", *e.Card.ReplacementID, e.Replacement.Card.ID)
		}
	}
	testenv.Equal(r.t, "requests", got, want)
}

// addToReplace has the shopper save a new card on the bank's page, and never come back.
func (r *rig) addToReplace(old cards.Ref) cards.Ref {
	number, err := r.openPageToReplace(cards.Person{"b", "a"}, old.Binding)
	testenv.Check(r.t, err)
	added := r.bank.save("b", endingIn(3))
	r.bank.finishOrder(number, added)
	return added
}

func TestOnlyThePersonsOtherCardsCanReplaceOne(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		old, other := r.subscribed()
		alike := r.bank.save("a", endingIn(2), inCategory(gateway.CategoryRecurrent))
		twin, foreign := r.bank.save("b"), r.bank.save("c", endingIn(3))
		transfers, leaving := r.bank.save("a", endingIn(4), inCategory(gateway.CategoryRecipient)), r.bank.save("a", endingIn(5))
		r.bank.fail(map[string]fault{"unbind": down})
		r.wantRemoval(removal.Removing, leaving, shopper)

		choice, err := r.service().Replaceable(t.Context(), twoIDs, twin.Binding)
		testenv.Check(t, err)
		testenv.Equal(t, "offered, in the old card's category", cards.Plastic(choice.Offered).IDs(), []gateway.BindingID{alike.Binding})
		for _, unfit := range []cards.Ref{old, twin, transfers, leaving, {}} {
			wantProblem(t, r.replace(old, unfit), input.ProblemReplacement)
		}
		wantError(t, r.replace(old, foreign), cards.ErrNotFound)
		wantError(t, r.replace(foreign, other), cards.ErrNotFound)
		wantError(t, r.replace(other, old), cards.ErrNothingToMove)
		_, err = r.openPageToReplace(twoIDs, foreign.Binding)
		wantError(t, err, cards.ErrNotFound)
		r.wantRequests()
	})
}

func TestDoubleClickMakesOneRequestAndALaterChoiceAnother(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		old, other := r.subscribed()
		third := r.bank.save("a", endingIn(3))
		var clicks sync.WaitGroup
		for range 3 {
			clicks.Go(func() { wantError(t, r.replace(old, other), nil) })
		}
		clicks.Wait()
		testenv.Check(t, r.replace(old, third))
		r.wantRequests(other, third)
		testenv.Equal(t, "the open request", r.shown(old).Replacement.OpenWith(), third.Binding)

		r.report(old, espressoBox[0], cards.Use{Title: "Tea", Movable: true})
		testenv.Check(t, r.replace(old, third))
		r.wantRequests(other, third, third)
		r.skip(time.Minute)
		testenv.Check(t, r.replace(old, third))
		r.wantRequests(other, third, third, third)
	})
}

func TestShopsReportEndsARequest(t *testing.T) {
	fixed := cards.Use{Title: "Delivery"}
	for name, tt := range map[string]struct {
		uses     []cards.Use
		want     cards.ReplacementState
		outcomes []audit.Outcome
	}{
		"unchanged":         {espressoBox, cards.ReplacementRequested, []audit.Outcome{"requested"}},
		"moved":             {nil, cards.ReplacementDone, []audit.Outcome{"requested", "ok"}},
		"another use stays": {[]cards.Use{fixed}, cards.ReplacementDone, []audit.Outcome{"requested", "ok"}},
		"the shop says no":  {[]cards.Use{{Title: "Espresso Box"}}, "", []audit.Outcome{"requested", "denied"}},
	} {
		t.Run(name, func(t *testing.T) {
			withRig(t, func(t *testing.T, r *rig) {
				old, other := r.subscribed()
				twin := r.bank.save("b")
				testenv.Check(t, r.setDefault(cards.Person{"b"}, twin.Binding, true))
				testenv.Check(t, r.replace(old, other))
				r.report(old, tt.uses...)
				r.report(old, tt.uses...)

				done := tt.want == cards.ReplacementDone
				testenv.Equal(t, "the default follows", []bool{r.shown(twin).Default, r.shown(other).Default}, []bool{!done, done})
				testenv.Equal(t, "the shop has heard so", r.lastEvent(other).Card.Default, done)
				testenv.Equal(t, "state", r.shown(old).Replacement.State, tt.want)
				testenv.Equal(t, "replacement_id is set", r.lastEvent(old).Card.ReplacementID != nil, tt.want == cards.ReplacementRequested)
				testenv.Equal(t, "trail", r.outcomes(audit.ActionReplace), tt.outcomes)

				r.skip(31 * day)
				testenv.Equal(t, "shown a month on", r.shown(old).Replacement.State != "", tt.want == cards.ReplacementRequested)
			})
		})
	}
}

func TestDefaultFollowsOnceTheBankIsBackAndOnlyOnce(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		old, other := r.subscribed()
		makeOldDefault := func() { testenv.Check(t, r.setDefault(twoIDs, old.Binding, true)) }
		makeOldDefault()
		testenv.Check(t, r.replace(old, other))
		r.bank.fail(outage)
		r.report(old)
		r.bank.fail(nil)
		r.restart()
		testenv.Equal(t, "defaults", []bool{r.shown(old).Default, r.shown(other).Default}, []bool{false, true})
		makeOldDefault()
		testenv.Equal(t, "after the shopper's own choice", r.shown(old).Default, true)
	})
}

func TestRequestLapsesIfTheChosenCardGoesFirst(t *testing.T) {
	for name, lose := range map[string]func(*rig, cards.Ref){
		"removed": func(r *rig, ref cards.Ref) { r.wantRemoval(removal.Removed, ref, shop) },
		"being removed": func(r *rig, ref cards.Ref) {
			r.bank.fail(map[string]fault{"unbind": down})
			r.wantRemoval(removal.Removing, ref, shop)
		},
		"removed and restored": func(r *rig, ref cards.Ref) {
			r.wantRemoval(removal.Removed, ref, shopper)
			_, err := r.service().Restore(r.t.Context(), shopper, cards.Person{ref.Customer}, ref.Binding)
			testenv.Check(r.t, err)
		},
		"dropped by the bank": func(r *rig, ref cards.Ref) {
			r.bank.edit(ref, deactivate)
			testenv.Equal(r.t, "while a list may lag", r.shown(cards.Ref{Customer: "a", Binding: "a-0"}).Replacement.OpenWith(), ref.Binding)
			r.skip(removal.ListLag)
		},
	} {
		t.Run(name, func(t *testing.T) {
			withRig(t, func(t *testing.T, r *rig) {
				old, other := r.subscribed()
				testenv.Check(t, r.replace(old, other))
				lose(r, other)
				listing := r.list("a")
				testenv.Equal(t, "only this id's cards", cards.Plastic(listing.Cards).IDs(), []gateway.BindingID{old.Binding})
				testenv.Equal(t, "only this id's removals", len(listing.Removals), 0)
				testenv.Equal(t, "state", listing.Cards[0].Replacement.State, cards.ReplacementLapsed)
				r.wantEvents(old, "replacement_requested:active", "updated:active")
				testenv.Equal(t, "replacement_id", r.lastEvent(old).Card.ReplacementID, nil)
			})
		})
	}
}

func TestFailingListLetsNoRequestLapse(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		old, other := r.subscribed()
		testenv.Check(t, r.replace(old, other))
		r.skip(time.Hour)
		for _, f := range []fault{down, refuses} {
			r.bank.fail(map[string]fault{"list": f})
			_, _ = r.service().List(t.Context(), twoIDs) // Only what it leaves behind matters.
		}
		r.bank.fail(nil)
		testenv.Equal(t, "the open request", r.shown(old).Replacement.OpenWith(), other.Binding)
	})
}

func TestAddedCardIsTheChoiceThoughNobodyComesBack(t *testing.T) {
	withRig(t, func(_ *testing.T, r *rig) {
		old, _ := r.subscribed()
		added := r.addToReplace(old)
		r.restart()
		r.runJobs(time.Hour)
		r.wantRequests(added)
		r.wantEvents(added, "added:active")
	})
}

func TestAdditionYieldsToALaterChoiceARestoreAndAClosure(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		old, other := r.subscribed()
		r.addToReplace(old)
		restore := r.backUp()
		testenv.Check(t, r.replace(old, other))
		r.runJobs(time.Hour)
		restore()
		r.runJobs(time.Hour)

		r.addToReplace(old)
		_, err := r.service().CloseAccount(t.Context(), shop, "b")
		testenv.Check(t, err)
		r.runJobs(time.Hour)
		r.wantRequests(other)
	})
}

func TestRequestNeverCallsALeavingCardActive(t *testing.T) {
	for _, undone := range []bool{false, true} {
		withRig(t, func(t *testing.T, r *rig) {
			old, _ := r.subscribed()
			added := r.addToReplace(old)
			r.wantRemoval(removal.Removed, old, shopper)
			if r.bank.fail(map[string]fault{"bind": down}); undone {
				_, err := r.service().Restore(t.Context(), shopper, twoIDs, old.Binding)
				testenv.Check(t, err)
			}
			r.runJobs(time.Minute)
			r.wantRequests(added)
			r.wantEvents(old, "removed:removed", "replacement_requested:removed")
		})
	}
}

// replaceWithUnlistedCard adds a card under another id to replace old. The bank does not list it for 30 seconds.
func (r *rig) replaceWithUnlistedCard(old cards.Ref) cards.Ref {
	added := r.bank.save("b", endingIn(3))
	r.bank.edit(added, deactivate)
	r.skip(time.Minute)
	r.bank.lag = 30 * time.Second
	number, err := r.openPageToReplace(cards.Person{"b", "a"}, old.Binding)
	testenv.Check(r.t, err)
	r.bank.finishOrder(number, added)
	_, err = r.service().ReturnFromBank(r.t.Context(), number)
	testenv.Check(r.t, err)
	return added
}

func TestRequestWaitsUntilTheBankListsTheNewCard(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		old, _ := r.subscribed()
		added := r.replaceWithUnlistedCard(old)
		r.wantEvents(added, "added:active")
		r.wantRequests()
		r.runJobs(2 * time.Minute)
		r.wantRequests(added)
		testenv.Equal(t, "category", *r.lastEvent(old).Replacement.Card.Category, gateway.CategoryCommon)
		r.wantEvents(added, "added:active")
	})
}

func TestWaitingRequestNeedsNoAnswerAboutItsOrder(t *testing.T) {
	withRig(t, func(_ *testing.T, r *rig) {
		old, other := r.subscribed()
		added := r.replaceWithUnlistedCard(old)
		r.wantRequests()
		// A removal that waits for the bank brings the list that shows the new card.
		r.bank.fail(map[string]fault{"order": down, "unbind": down})
		r.wantRemoval(removal.Removing, other, shopper)
		r.runJobs(5 * time.Minute)
		r.wantRequests(added)
	})
}

func TestTwinThatAPartialListMissesMovesToo(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		old, other := r.subscribed()
		twin := r.bank.save("b", inCategory(gateway.CategoryInstallment))
		r.report(twin, espressoBox...)
		r.bank.fail(map[string]fault{"list": halfDown})
		testenv.Check(t, r.replace(old, other))
		r.wantRequests(other, other)
	})
}

func TestDefaultStaysIfTheShopMovedToAnEarlierChoice(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		old, earlier := r.subscribed()
		testenv.Check(t, r.setDefault(twoIDs, old.Binding, true))
		testenv.Check(t, r.replace(old, earlier))
		testenv.Check(t, r.replace(old, r.bank.save("a", endingIn(3))))
		r.report(earlier, espressoBox...)
		r.report(old)
		testenv.Equal(t, "the old card is the default", r.shown(old).Default, true)
	})
}

func TestOpenRequestListsNoIDThatItDoesNotNeed(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		old, _ := r.subscribed()
		r.bank.shown = gateway.CategoryCommon
		chosen := r.bank.save("a", endingIn(3))
		testenv.Check(t, r.replace(old, chosen))
		r.bank.edit(chosen, deactivate)
		r.skip(time.Minute)
		before := len(r.bank.sent("list"))
		r.list("a")
		testenv.Equal(t, "lists", len(r.bank.sent("list"))-before, 1)
		testenv.Equal(t, "though some categories are hidden", r.outcomes(audit.ActionReplace), []audit.Outcome{"requested", "lapsed"})
	})
}

func TestShopCanReportTheMoveFromARemovedCard(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		old, other := r.subscribed()
		testenv.Check(t, r.replace(old, other))
		r.wantRemoval(removal.Removed, old, shopper)
		r.report(old, cards.Use{Title: "Delivery"})
		r.report(old, cards.Use{Title: "Delivery"})
		wantError(t, r.service().SetUses(t.Context(), shop, old, espressoBox), cards.ErrNotFound)
		testenv.Equal(t, "trail", r.outcomes(audit.ActionReplace), []audit.Outcome{"requested", "ok"})
		r.wantEvents(old, "replacement_requested:active", "removed:removed")
	})
}

func TestRepeatedChoiceOutranksAnAdditionInBetween(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		old, other := r.subscribed()
		testenv.Check(t, r.replace(old, other))
		r.addToReplace(old)
		testenv.Check(t, r.replace(old, other))
		r.runJobs(time.Hour)
		r.wantRequests(other)
	})
}

func TestChoiceThatTurnsOutToBeATwinIsRefused(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		old, _ := r.subscribed()
		twin, _ := r.list("a").Find(old.Binding)
		twin.ID = r.bank.save("a").Binding
		move := reconcile.Move{From: []cards.Ref{old}, Person: twoIDs}
		err := r.service().Loop.ChangeAll(t.Context(), twoIDs, func(c *reconcile.Change) error {
			return c.RequestReplacement(shopper, move, twin, time.Now())
		})
		wantError(t, err, cards.ErrNothingToMove)
	})
}
