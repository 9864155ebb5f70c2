package customer_test

import (
	"testing"

	"savedcards/gateway"
	"savedcards/internal/cards"
	"savedcards/internal/customer"
	"savedcards/internal/input"
	"savedcards/internal/proof"
	"savedcards/internal/removal"
	"savedcards/internal/testenv"
)

func TestPlastics(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		for _, change := range []func(*fakeBinding){
			func(*fakeBinding) {},
			func(b *fakeBinding) { b.Expiry.Year++ },
			func(b *fakeBinding) { b.MaskedPAN = "411111XXXXXX1111" },
			func(b *fakeBinding) { b.MaskedPAN = "427601**1111" },
			func(b *fakeBinding) { b.MaskedPAN = "" },
			func(b *fakeBinding) { b.MaskedPAN = "" },
		} {
			r.bank.edit(r.bank.save("a"), change)
		}
		together := map[gateway.BindingID][]gateway.BindingID{}
		for _, plastic := range cards.Plastics(r.list("a").Cards) {
			together[plastic.Face().ID] = plastic.Kept().IDs()
		}
		testenv.Equal(t, "plastics", together, map[gateway.BindingID][]gateway.BindingID{
			"a-0": {"a-0", "a-2"}, "a-1": {"a-1"}, "a-3": {"a-3"}, "a-4": {"a-4"}, "a-5": {"a-5"},
		})
	})
}

func TestConfirmationAsksTheBankUnlessTheTileIsProved(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		first, twin, foreign := r.bank.save("a"), r.bank.save("a"), r.bank.save("b")
		both, proofs := []gateway.BindingID{first.Binding, twin.Binding}, []proof.Proof{r.proof(first), r.proof(twin)}
		for name, tt := range map[string]struct {
			tile  customer.Tile
			lists int
		}{
			"proved":          {customer.Tile{Binding: first.Binding, All: both, Proofs: proofs}, 0},
			"a proof short":   {customer.Tile{Binding: first.Binding, All: both, Proofs: proofs[:1]}, 1},
			"no proof":        {customer.Tile{Binding: first.Binding, All: both[:1]}, 1},
			"a twin twice":    {customer.Tile{Binding: first.Binding, All: append(both, twin.Binding), Proofs: proofs}, 1},
			"a bare address":  {customer.Tile{Binding: first.Binding}, 1},
			"a foreign proof": {customer.Tile{Binding: first.Binding, All: []gateway.BindingID{first.Binding, foreign.Binding}, Proofs: []proof.Proof{proofs[0], r.proof(foreign)}}, 1},
		} {
			before := len(r.bank.sent("list"))
			c, err := r.service().Confirm(t.Context(), cards.Person{"a"}, tt.tile)
			testenv.Check(t, err)
			testenv.Equal(t, name+": lists", len(r.bank.sent("list"))-before, tt.lists)
			testenv.Equal(t, name+": bindings", append(cards.Plastic{c.Card}, c.Twins...).IDs(), both)
		}
		_, err := r.service().Confirm(t.Context(), cards.Person{"b"}, customer.Tile{Binding: first.Binding, All: both, Proofs: proofs})
		wantError(t, err, cards.ErrNotFound)
	})
}

func (r *rig) tile(refs ...cards.Ref) customer.Tile {
	tile := customer.Tile{Binding: refs[0].Binding}
	for _, ref := range refs {
		tile.All, tile.Proofs = append(tile.All, ref.Binding), append(tile.Proofs, r.proof(ref))
	}
	return tile
}

func (r *rig) wantOffered(tile customer.Tile, complete bool, want ...cards.Ref) customer.Confirmation {
	r.t.Helper()
	c, err := r.service().Confirm(r.t.Context(), cards.Person{"a"}, tile)
	testenv.Check(r.t, err)
	offered := []cards.Ref{c.Card.Ref()}
	for _, twin := range c.Twins {
		offered = append(offered, twin.Ref())
	}
	testenv.Equal(r.t, "offered", offered, want)
	testenv.Equal(r.t, "complete", c.Complete, complete)
	return c
}

func TestConfirmationDoesNotTrustAnOutdatedOrMixedTile(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		first, twin, other := r.bank.save("a"), r.bank.save("a"), r.bank.save("a", endingIn(2))
		r.wantOffered(r.tile(first, other), true, first, twin)
		tile := r.tile(first, twin)
		r.wantRemoval(removal.Removed, twin, shop)
		r.wantOffered(tile, true, first)

		r.bank.edit(first, deactivate)
		tile.Partial = true
		_, err := r.service().Confirm(t.Context(), cards.Person{"a"}, tile)
		wantError(t, err, cards.ErrNotFound)
	})
}

func TestConfirmationOffersATwinThatShoppersAreNotShown(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		r.bank.shown = gateway.CategoryCommon
		shown, hidden := r.bank.save("a"), r.bank.save("a", inCategory(gateway.CategoryRecurrent))
		tile := r.tile(shown)
		c := r.wantOffered(tile, true, shown, hidden)
		r.bank.fail(outage)
		r.wantOffered(tile, false, shown)

		r.bank.fail(nil)
		_, err := r.service().Remove(t.Context(), customer.RemovalRequest{
			Person: cards.Person{"a"}, Binding: shown.Binding, Also: []gateway.BindingID{hidden.Binding}, Proofs: c.Proofs, Actor: shopper,
		})
		testenv.Check(t, err)
		r.wantActive(hidden, false)
	})
}

func TestConfirmationOfAPartialTileKeepsItsTwinsInAnOutage(t *testing.T) {
	withRig(t, func(_ *testing.T, r *rig) {
		first, twin := r.bank.save("a"), r.bank.save("a")
		tile := r.tile(first, twin)
		tile.Partial = true
		r.bank.fail(outage)
		r.wantOffered(tile, false, first, twin)
		r.bank.fail(map[string]fault{"list": refuses}) // It lists the twin alone.
		r.wantOffered(tile, false, first, twin)
	})
}

func TestLimitsOfAConfirmation(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		ref := r.bank.save("a")
		confirm := func(bindings, proofs int) (customer.Confirmation, error) {
			tile := customer.Tile{Binding: ref.Binding, All: make([]gateway.BindingID, bindings), Proofs: make([]proof.Proof, proofs)}
			return r.service().Confirm(t.Context(), cards.Person{"a"}, tile)
		}
		_, err := confirm(cards.MaxTogether+1, 0)
		wantProblem(t, err, input.ProblemTooManyCards)
		_, err = confirm(0, cards.MaxTogether+2)
		wantProblem(t, err, input.ProblemTooManyCards)

		for range cards.MaxTogether - 2 {
			r.bank.save("a")
		}
		c, err := confirm(cards.MaxTogether, cards.MaxTogether+1)
		testenv.Check(t, err)
		testenv.Equal(t, "complete", c.Complete, true)
		r.bank.save("a")
		r.bank.save("a")
		c, err = confirm(0, 0)
		testenv.Check(t, err)
		testenv.Equal(t, "complete, with a twin left out", c.Complete, false)
	})
}

func TestRemovedCardIsOfferedWhileItsUndoIsOpen(t *testing.T) {
	withRig(t, func(_ *testing.T, r *rig) {
		ref := r.bank.save("a")
		r.wantRemoval(removal.Removed, ref, shopper)
		r.wantOffered(customer.Tile{Binding: ref.Binding}, true, ref)
	})
}
