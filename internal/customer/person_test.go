package customer_test

import (
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"savedcards/gateway"
	"savedcards/internal/audit"
	"savedcards/internal/cards"
	"savedcards/internal/customer"
	"savedcards/internal/proof"
	"savedcards/internal/testenv"
)

var person = cards.NewPerson("new", "old", "older", "new")

func TestOneListOfSeveralIDs(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		current, former, stranger := r.bank.save("new"), r.bank.save("old"), r.bank.save("stranger")
		began := time.Now()
		listing, err := r.service().List(t.Context(), person)
		testenv.Check(t, err)
		testenv.Equal(t, "one round trip, on the fake clock", time.Since(began), 20*time.Millisecond)
		testenv.Equal(t, "cards", []cards.Ref{listing.Cards[0].Ref(), listing.Cards[1].Ref()}, []cards.Ref{current, former})
		sealed := r.service().Prove(listing, listing.Cards[1])

		r.bank.fate.Store(new(func(call bankCall) (fault, time.Duration) {
			return map[string]fault{"old": down}[call.subject], time.Millisecond
		}))
		listing, err = r.service().List(t.Context(), person)
		testenv.Check(t, err)
		testenv.Equal(t, "complete without one id", listing.Complete, false)

		req := customer.RemovalRequest{Person: person, Binding: former.Binding, Also: []gateway.BindingID{current.Binding, stranger.Binding}, Actor: shopper}
		_, err = r.service().Remove(t.Context(), req)
		wantError(t, err, gateway.ErrBusy)
		req.Proofs = []proof.Proof{sealed}
		_, err = r.service().Remove(t.Context(), req)
		testenv.Check(t, err)
		r.bank.fail(nil)
		r.runJobs(time.Minute)
		_, err = r.service().Restore(t.Context(), shopper, person, former.Binding)
		testenv.Check(t, err)

		r.wantEvents(former, "removal_pending:removal_pending", "removed:removed", "restored:active")
		r.wantEvents(current, "removed:removed")
		r.wantActive(stranger, true)
		for _, event := range r.events {
			testenv.Equal(t, "whose "+string(event.Card.ID), event.Customer, r.bank.bindings[event.Card.ID].ClientID)
		}
	})
}

func TestOneDefaultAmongSeveralIDs(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		refs := []cards.Ref{r.bank.save("new", endingIn(1)), r.bank.save("old", endingIn(2)), r.bank.save("older", endingIn(3))}
		defaults := func(of cards.Person) (ids []gateway.BindingID) {
			listing, err := r.service().List(t.Context(), of)
			testenv.Check(t, err)
			for _, card := range listing.Cards {
				if card.Default {
					ids = append(ids, card.ID)
				}
			}
			return ids
		}
		for _, ref := range refs[:2] { // Each is chosen before the shop knows them for one person.
			testenv.Check(t, r.setDefault(cards.Person{ref.Customer}, ref.Binding, true))
		}
		testenv.Equal(t, "joined", defaults(person), []gateway.BindingID{refs[0].Binding})

		testenv.Check(t, r.setDefault(person, refs[2].Binding, true))
		testenv.Equal(t, "chosen", defaults(person), []gateway.BindingID{refs[2].Binding})
		testenv.Equal(t, "another id alone", defaults(cards.Person{"old"}), nil)
	})
}

func TestDefaultGoesToTheBindingThatACheckoutWouldUse(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		former, recurring, purchases := r.bank.save("old"), r.bank.save("new", inCategory(gateway.CategoryRecurrent)), r.bank.save("new")
		testenv.Check(t, r.setDefault(person, former.Binding, true))
		testenv.Equal(t, "the default", r.lastEvent(purchases).Card.Default, true)
		testenv.Check(t, r.setDefault(person, recurring.Binding, false))
		testenv.Equal(t, "after it is unset on a twin", r.lastEvent(purchases).Card.Default, false)
		testenv.Equal(t, "events", len(r.events), 2)
	})
}

func TestJoinedIDsKeepOneDefaultInTheDatabase(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		gone, kept, cleared := r.bank.save("new", endingIn(1)), r.bank.save("old", endingIn(2)), r.bank.save("older", endingIn(3))
		for _, ref := range []cards.Ref{gone, kept, cleared} {
			testenv.Check(t, r.setDefault(cards.Person{ref.Customer}, ref.Binding, true))
		}
		r.bank.edit(gone, deactivate)
		_, err := r.service().List(t.Context(), person)
		testenv.Check(t, err)
		testenv.Equal(t, "each id alone", []bool{r.list("old").Cards[0].Default, r.list("older").Cards[0].Default}, []bool{true, false})
		testenv.Equal(t, "events: three choices, and none more about the card that is gone", len(r.events), 4)
		event := r.lastEvent(cleared)
		testenv.Equal(t, "the shop hears it from the system", event.Actor == audit.ActorSystem && !event.Card.Default, true)
	})
}

func TestBindingListedUnderTwoIDsIsShownOnce(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		ref := r.bank.save("new")
		r.bank.owned["old"] = r.bank.owned["new"]
		listing, err := r.service().List(t.Context(), person)
		testenv.Check(t, err)
		testenv.Equal(t, "cards", cards.Plastic(listing.Cards).IDs(), []gateway.BindingID{ref.Binding})
	})
}

func (r *rig) makeDefault(ref cards.Ref) error {
	return r.setDefault(cards.Person{ref.Customer}, ref.Binding, true)
}

func TestNewDefaultNeedsAListWithTheOldOne(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		first, second, third := r.bank.save("a", endingIn(1)), r.bank.save("a", endingIn(2)), r.bank.save("a", endingIn(3))
		r.bank.fail(map[string]fault{"list": halfDown}) // It has a gap, but all three cards.
		for _, ref := range []cards.Ref{first, second, third} {
			testenv.Check(t, r.makeDefault(ref))
		}
		r.bank.fail(map[string]fault{"list": refuses}) // It has the second alone.
		wantError(t, r.makeDefault(second), cards.ErrIncomplete)
		testenv.Equal(t, "defaults", []bool{r.lastEvent(first).Card.Default, r.lastEvent(second).Card.Default, r.lastEvent(third).Card.Default}, []bool{false, false, true})
	})
}

func TestSlowListOfJoinedIDsSparesANewerDefault(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		current, former := r.bank.save("new", endingIn(1)), r.bank.save("old", endingIn(2))
		testenv.Check(t, r.makeDefault(current))
		testenv.Check(t, r.makeDefault(former))
		r.bank.fate.Store(new(func(bankCall) (fault, time.Duration) { return healthy, time.Second }))
		listed := make(chan error)
		go func() {
			_, err := r.service().List(t.Context(), person)
			listed <- err
		}()
		synctest.Wait()
		r.bank.fail(nil)
		testenv.Check(t, r.setDefault(person, former.Binding, true))
		testenv.Check(t, <-listed)
		testenv.Equal(t, "still the default", r.list("old").Cards[0].Default, true)
	})
}

func TestDefaultChangesOnlyAsAsked(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		chosen, other := r.bank.save("old"), r.bank.save("old", endingIn(2))
		wantError(t, r.makeDefault(cards.Ref{Customer: "new", Binding: chosen.Binding}), cards.ErrNotFound)
		for _, ref := range []cards.Ref{other, chosen, chosen} {
			testenv.Check(t, r.makeDefault(ref))
		}
		testenv.Check(t, r.setDefault(person, other.Binding, false))
		r.wantEvents(chosen, "updated:active")

		twin := r.bank.save("new") // A checkout would now use this one.
		testenv.Check(t, r.setDefault(person, twin.Binding, false))
		testenv.Equal(t, "a default is left", slices.ContainsFunc(r.list("old").Cards, cards.IsDefault), false)
	})
}

func TestJoinedIDsKeepTheirDefaultsUntilAListIsComplete(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		testenv.Check(t, r.makeDefault(r.bank.save("new", endingIn(1))))
		testenv.Check(t, r.makeDefault(r.bank.save("old", endingIn(2))))
		for _, gap := range []fault{halfDown, refuses} { // One lists both cards, and the other neither.
			r.bank.fail(map[string]fault{"list": gap})
			_, err := r.service().List(t.Context(), person)
			testenv.Check(t, err)
		}
		testenv.Equal(t, "events", len(r.events), 2)
	})
}
