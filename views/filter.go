package views

import (
	"cmp"

	"savedcards/gateway"
	"savedcards/internal/cards"
)

// A filterMenu is one of the list's two questions: a card's purpose, or its expiry.
type filterMenu struct {
	// name is the parameter of the list's address.
	name    string
	chosen  string
	options []filterOption
}

// A filterOption is one answer. Its value is the parameter's.
type filterOption struct {
	value string
	// leadsTo is the whole filter once it is chosen.
	leadsTo cards.Filter
}

const allCards = "all"

// filterMenus offers "all", what is chosen, and every answer that leaves some
// cards. It offers nothing if no answer would change the list.
func (l *List) filterMenus() (menus []filterMenu) {
	f, useful := l.Filter, l.Filter != cards.Filter{}
	offer := func(menu *filterMenu, value string, leadsTo cards.Filter) {
		left := leadsTo.Count(l.Cards)
		if value == "" || leadsTo == f || left > 0 {
			menu.options = append(menu.options, filterOption{cmp.Or(value, allCards), leadsTo})
			useful = useful || left < len(l.Cards)
		}
	}
	if l.Categorised() {
		purpose := filterMenu{name: "category", chosen: cmp.Or(string(f.Category), allCards)}
		for _, category := range append([]gateway.Category{""}, cards.Categories...) {
			offer(&purpose, string(category), cards.Filter{Category: category, Expiry: f.Expiry})
		}
		menus = append(menus, purpose)
	}
	expiry := filterMenu{name: "expiry", chosen: cmp.Or(string(f.Expiry), allCards)}
	for _, validity := range append([]cards.ExpiryFilter{""}, cards.ExpiryFilters...) {
		offer(&expiry, string(validity), cards.Filter{Category: f.Category, Expiry: validity})
	}
	if !useful {
		return nil
	}
	return append(menus, expiry)
}
