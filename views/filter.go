package views

import "savedcards/internal/cards"

// A chip turns one filter on or, if it is on, off.
type chip struct {
	id, label string
	on        bool
	// leadsTo is the whole filter after a press.
	leadsTo cards.Filter
}

// chips offers the filters that are on, and those that would hide some of the
// cards on show and leave some.
func (p *Page) chips(l *List, shown []cards.Card) []chip {
	var chips []chip
	offer := func(facet, value string, on bool, with, without cards.Filter) {
		if on {
			chips = append(chips, chip{facet + "-" + value, p.T("filter." + value), true, without})
		} else if n := with.Count(l.Cards); n > 0 && (n != len(shown) || with.Count(shown) != n) {
			chips = append(chips, chip{facet + "-" + value, p.T("filter." + value), false, with})
		}
	}
	for _, category := range cards.Categories {
		with := cards.Filter{Category: category, Expiry: l.Filter.Expiry}
		offer("category", string(category), category == l.Filter.Category, with, cards.Filter{Expiry: l.Filter.Expiry})
	}
	for _, expiry := range cards.ExpiryFilters {
		with := cards.Filter{Category: l.Filter.Category, Expiry: expiry}
		offer("expiry", string(expiry), expiry == l.Filter.Expiry, with, cards.Filter{Category: l.Filter.Category})
	}
	return chips
}
