package cards

import (
	"testing"

	"savedcards/internal/testenv"
)

func TestPlastics(t *testing.T) {
	var got [][]BindingID
	for _, plastic := range Plastics([]Card{
		{ID: "card", Mask: "411111**1111"},
		{ID: "other date", Mask: "411111**1111", Expiry: december29},
		{ID: "other filler", Mask: "411111XXXXXX1111"},
		{ID: "few digits", Mask: "411111****11"},
		{ID: "the same few digits", Mask: "411111****11"},
	}) {
		got = append(got, plastic.IDs())
	}
	testenv.Equal(t, "groups", got, [][]BindingID{{"card", "other filler"}, {"other date"}, {"few digits"}, {"the same few digits"}})
}

func TestKeptAndFace(t *testing.T) {
	plastic := Plastic{{ID: "1"}, {ID: "2", Pending: true}, {ID: "3", Nickname: "Work"}}
	testenv.Equal(t, "kept", plastic.Kept().IDs(), []BindingID{"1", "3"})
	testenv.Equal(t, "face", plastic.Face(), Card{ID: "1", Nickname: "Work"})
}

func TestForCheckout(t *testing.T) {
	for name, tt := range map[string]struct{ worse, better Card }{
		"one that can pay":  {Card{Customer: "main", Category: "CR"}, Card{Customer: "old", Category: "R"}},
		"the earliest id":   {Card{Customer: "old", Category: "C"}, Card{Customer: "main", Category: "R"}},
		"one for purchases": {Card{Customer: "main", Category: "R"}, Card{Customer: "main", Category: "C"}},
	} {
		testenv.Equal(t, name, Plastic{tt.worse, tt.better}.ForCheckout(Person{"main", "old"}), tt.better)
	}
}
