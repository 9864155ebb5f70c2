package customer_test

import (
	"testing"

	"savedcards/gateway"
	"savedcards/internal/cards"
	"savedcards/internal/customer"
	"savedcards/internal/proof"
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
