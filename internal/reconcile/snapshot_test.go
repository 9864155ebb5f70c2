package reconcile

import (
	"context"
	"log/slog"
	"strings"
	"testing"

	"savedcards/gateway"
	"savedcards/internal/cards"
	"savedcards/internal/removal"
	"savedcards/internal/testenv"
)

// listBank gives one list, and shows shoppers every category but one.
type listBank struct {
	Bank
	list   gateway.List
	hidden gateway.Category
}

func (b listBank) Lists(category gateway.Category) bool { return category != b.hidden }

func (b listBank) Bindings(context.Context, gateway.ClientID) (gateway.List, error) {
	return b.list, nil
}

func (b listBank) AllBindings(context.Context, gateway.ClientID) (gateway.List, error) {
	return b.list, nil
}

func TestWhichListShowsACardToBeGone(t *testing.T) {
	common, recurrent := gateway.CategoryCommon, gateway.CategoryRecurrent
	for name, tt := range map[string]struct {
		bank         listBank
		scope        Scope
		category     gateway.Category
		login        cards.Login
		gone, warned bool
	}{
		"a complete one":            {gone: true},
		"another login's":           {login: "other"},
		"a truncated one":           {bank: listBank{list: gateway.List{Truncated: true}}, warned: true},
		"an unreadable one":         {bank: listBank{list: gateway.List{Unreadable: 1}}, warned: true},
		"its category is refused":   {bank: listBank{list: gateway.List{Refused: []gateway.Category{common}}}, category: common},
		"its category is hidden":    {bank: listBank{hidden: common}, category: common},
		"its category may be":       {bank: listBank{hidden: common}},
		"another is hidden":         {bank: listBank{hidden: recurrent}, category: common, gone: true},
		"hidden ones are asked for": {bank: listBank{hidden: common}, scope: AllCategories, category: common, gone: true},
	} {
		var log strings.Builder
		l := &Loop{Bank: tt.bank, Zone: loop.Zone, Clock: loop.Clock, Log: slog.New(slog.NewTextHandler(&log, nil))}
		record := Record{Login: tt.login, Watch: Watch{Card: cards.Card{ID: visa.ID, Category: tt.category}}}
		gone := l.Fetch(t.Context(), "a", tt.scope).Presence(record) == removal.Absent
		testenv.Equal(t, name, []bool{gone, log.Len() > 0}, []bool{tt.gone, tt.warned})
	}
}

func TestEachListedCardGetsOneRecord(t *testing.T) {
	kept, other := Record{Ref: visa.Ref(), Nickname: "work"}, cards.Card{ID: "other"}
	testenv.Equal(t, "records", listOf(visa, other).withUnrecorded([]Record{kept}), []Record{kept, {Ref: other.Ref()}})
}
