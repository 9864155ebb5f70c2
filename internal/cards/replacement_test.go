package cards

import (
	"testing"

	"savedcards/gateway"
	"savedcards/internal/testenv"
)

func TestReplacementsOfferOneBindingOfEachOtherPlastic(t *testing.T) {
	old := Card{ID: "old", Mask: "411111**1111", Category: "R"}
	offered := Replacements([]Card{
		old,
		{ID: "twin", Mask: old.Mask, Category: "C"},
		{ID: "purchases", Mask: "411111**2222", Category: "C", Nickname: "Salary", Default: true},
		{ID: "alike", Mask: "411111**2222", Category: "R"},
		{ID: "transfers", Mask: "411111**3333", Category: "CR"},
		{ID: "leaving", Mask: "411111**4444", Pending: true},
		{ID: "no number"},
	}, old, nil)
	testenv.Equal(t, "offered", offered, []Card{
		{ID: "alike", Mask: "411111**2222", Category: "R", Nickname: "Salary", Default: true}, {ID: "no number"},
	})
}

func TestPlasticShowsItsLeastFinishedReplacement(t *testing.T) {
	with := func(state ReplacementState, title string) Card {
		return Card{Replacement: Replacement{State: state, Titles: []string{title}}}
	}
	plastic := Plastic{with(ReplacementDone, "a"), with(ReplacementRequested, "b"), {}, with(ReplacementRequested, "c")}
	testenv.Equal(t, "all", plastic.Replacement(), Replacement{State: ReplacementRequested, Titles: []string{"b", "c"}})
	testenv.Equal(t, "the first", plastic[:1].Replacement().State, ReplacementDone)
	testenv.Equal(t, "beside a movable use", Plastic{plastic[0], {Uses: []Use{{Movable: true}}}}.Replacement(), Replacement{})
}

func TestMovableLeavesOutFixedUsesAndLeavingCards(t *testing.T) {
	tea, delivery := Use{Title: "Tea", Movable: true}, Use{Title: "Delivery"}
	plastic := Plastic{{ID: "fixed", Uses: []Use{delivery}}, {ID: "movable", Uses: []Use{tea}}, {ID: "leaving", Uses: []Use{tea}, Pending: true}}
	testenv.Equal(t, "bindings", plastic.Movable().IDs(), []gateway.BindingID{"movable"})
	movable, fixed := SplitUses(plastic[:2].Uses())
	testenv.Equal(t, "titles", [][]string{Titles(movable), Titles(fixed)}, [][]string{{"Tea"}, {"Delivery"}})
}

func TestDefaultAfterAReplacement(t *testing.T) {
	old, chosen := Card{ID: "old", Mask: "411111**1111"}, Card{ID: "chosen", Mask: "411111**2222", Category: "R"}
	oldTwin, chosenTwin := Card{ID: "old twin", Mask: old.Mask, Default: true}, Card{ID: "chosen twin", Mask: chosen.Mask, Category: "C"}
	r := Replacement{With: chosen.Ref(), Titles: []string{"Tea"}}
	from, to, passes := Listing{Cards: []Card{old, oldTwin, chosen, chosenTwin}}.DefaultAfter(old.ID, r)
	testenv.Equal(t, "passes", passes, true)
	testenv.Equal(t, "from and to", []Card{from, to}, []Card{oldTwin, chosenTwin})
	for name, all := range map[string][]Card{
		"it was not the default":  {old, chosen},
		"the chosen card is gone": {old, oldTwin},
		"the use went elsewhere":  {old, oldTwin, chosen, {ID: "third", Uses: []Use{{Title: "Tea"}}}},
	} {
		_, _, passes := Listing{Cards: all}.DefaultAfter(old.ID, r)
		testenv.Equal(t, name, passes, false)
	}
}
