package cards

import (
	"errors"
	"slices"
	"testing"

	"savedcards/gateway"
	"savedcards/internal/testenv"
)

func TestOrderOfTheList(t *testing.T) {
	want := []Card{
		{ID: "default", Default: true},
		{ID: "later", Expiry: december29},
		{ID: "earlier", Expiry: gateway.Expiry{Year: 2029, Month: 11}},
		{ID: "expired default", Validity: Expired, Default: true, Expiry: gateway.Expiry{Year: 2020, Month: 1}},
		{ID: "expired", Validity: Expired, Expiry: gateway.Expiry{Year: 2021, Month: 1}},
		{ID: "being removed", Pending: true, Expiry: december29},
	}
	got := slices.Clone(want)
	slices.Reverse(got)
	slices.SortFunc(got, ByUsefulness)
	testenv.Equal(t, "order", Plastic(got).IDs(), Plastic(want).IDs())
}

func TestFilters(t *testing.T) {
	all := []Card{{ID: "valid", Category: "C"}, {ID: "expiring", Category: "R", Validity: Expiring}, {ID: "expired", Category: "R", Validity: Expired}}
	for filter, want := range map[Filter][]BindingID{
		{}:                     {"valid", "expiring", "expired"},
		{Category: "R"}:        {"expiring", "expired"},
		{Expiry: OnlyValid}:    {"valid", "expiring"},
		{Expiry: OnlyExpiring}: {"expiring"},
		{Expiry: OnlyExpired}:  {"expired"},
		{"C", OnlyExpired}:     {},
	} {
		testenv.Equal(t, "cards"+filter.Query(), Plastic(filter.Apply(all)).IDs(), want)
		testenv.Equal(t, "count"+filter.Query(), filter.Count(all), len(want))
	}
}

func TestQueryHasNoEmptyParameter(t *testing.T) {
	for filter, want := range map[Filter]string{{}: "", {Category: "R"}: "?category=R", {Expiry: OnlyValid}: "?expiry=valid"} {
		testenv.Equal(t, "query", filter.Query(), want)
	}
}

func TestListingFindsACardAndItsRemoval(t *testing.T) {
	card := Card{ID: "1"}
	listing := Listing{Cards: []Card{card}, Removals: []RemovalStatus{{Holding: Holding{Card: card}}}}
	for id, want := range map[BindingID]Card{"1": card, "2": {}} {
		got, listed := listing.Find(id)
		status, removed := listing.Removal(id)
		testenv.Equal(t, "cards", []Card{got, status.Card}, []Card{want, want})
		testenv.Equal(t, "found", []bool{listed, removed}, []bool{id == "1", id == "1"})
	}
}

func TestCategorised(t *testing.T) {
	testenv.Equal(t, "no category", Listing{Cards: []Card{{}}}.Categorised(), false)
	testenv.Equal(t, "one category", Listing{Cards: []Card{{}, {Category: "R"}}}.Categorised(), true)
}

func TestOnlyACompleteListShowsThatACardIsGone(t *testing.T) {
	down := errors.New("the bank is down")
	for _, tt := range []struct {
		complete      bool
		bankErr, want error
	}{{true, nil, ErrNotFound}, {false, nil, ErrIncomplete}, {false, down, down}} {
		if got := (Listing{Complete: tt.complete}).Absence(tt.bankErr); !errors.Is(got, tt.want) {
			t.Errorf("got %v, want %v", got, tt.want)
		}
	}
}

func TestTwins(t *testing.T) {
	card, twin := Card{ID: "card", Mask: "411111**1111"}, Card{ID: "twin", Mask: "411111**1111"}
	listing := Listing{Cards: []Card{card, twin, {ID: "pending", Mask: card.Mask, Pending: true}, {ID: "other", Mask: "411111**2222"}}}
	testenv.Equal(t, "twins", listing.Twins(card), []Card{twin})

	listing.Cards = slices.Repeat([]Card{twin}, MaxTogether)
	testenv.Equal(t, "twins that fit in one request with the card", len(listing.Twins(card)), MaxTogether-1)
}
