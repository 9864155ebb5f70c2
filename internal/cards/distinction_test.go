package cards

import (
	"testing"

	"savedcards/gateway"
	"savedcards/internal/removal"
	"savedcards/internal/testenv"
)

func TestDistinctions(t *testing.T) {
	plastic := visaFor("C")
	like := func(id BindingID, change func(*Card)) Card {
		card := plastic
		card.ID = id
		change(&card)
		return card
	}
	reissue := like("reissue", func(c *Card) { c.Expiry.Year++ })
	other := like("other", func(c *Card) { c.Mask = "411111XXXXXX2222" })
	token := func(mask gateway.MaskedPAN) Card {
		return like(BindingID(mask), func(c *Card) { c.Mask, c.PrintedLast4, c.Way = mask, "1111", "APPLE_PAY" })
	}
	phone, watch := token("400000XXXXXX9001"), token("400000XXXXXX9002")
	longGone := statusOf(reissue, removal.Removed, RemoveCard)
	longGone.CanUndo = false

	for name, tt := range map[string]struct {
		listing Listing
		want    []Distinction
	}{
		"twins and another card": {Listing{Cards: []Card{plastic, visaFor("R"), other}}, []Distinction{ByDigits, ByDigits, ByDigits}},
		"a reissue":              {Listing{Cards: []Card{plastic, reissue, other}}, []Distinction{ByDate, ByDate, ByDigits}},
		"a token":                {Listing{Cards: []Card{plastic, phone, reissue}}, []Distinction{ByWallet, ByWallet, ByDate}},
		"two tokens":             {Listing{Cards: []Card{plastic, phone, watch}}, []Distinction{ByWallet, ByMask, ByMask}},
		"a hidden reissue":       {Listing{Cards: []Card{plastic}, Hidden: []Card{reissue}}, []Distinction{ByDate}},
		"more ids":               {Listing{Cards: []Card{plastic}, MoreIDs: true}, []Distinction{ByDate}},
		"a reissue just removed": {Listing{Cards: []Card{plastic}, Removals: []RemovalStatus{statusOf(reissue, removal.Removed, "")}}, []Distinction{ByDate, ByDate}},
		"one removed long ago":   {Listing{Cards: []Card{plastic}, Removals: []RemovalStatus{longGone}}, []Distinction{ByDigits, ByDate}},
	} {
		tt.listing.Complete = true
		shown := tt.listing.AsShown()
		var got []Distinction
		for _, card := range shown.Cards {
			got = append(got, card.Distinction)
		}
		for _, status := range shown.Removals {
			got = append(got, status.Card.Distinction)
		}
		testenv.Equal(t, name, got, tt.want)
	}
}
