package views

import "savedcards/internal/cards"

type chip struct {
	id, label string
	filter    cards.Filter
}

type chipRow struct {
	label string
	chips []chip
}

// chips offers every filter that some card matches, whatever the other row
// says, so that chips keep their places as the counts change.
func (p *Page) chips(l cards.Listing, current cards.Filter) []chipRow {
	byCategory := chipRow{p.T("filter.category"), make([]chip, 1, 1+len(cards.Categories))}
	byCategory.chips[0] = chip{"category-all", p.T("filter.all"), cards.Filter{Expiry: current.Expiry}}
	for _, category := range cards.Categories {
		if category == current.Category || (cards.Filter{Category: category}).Count(l.Cards) > 0 {
			filter := cards.Filter{Category: category, Expiry: current.Expiry}
			byCategory.chips = append(byCategory.chips, chip{"category-" + string(category), p.T("filter." + string(category)), filter})
		}
	}
	byExpiry := chipRow{p.T("filter.expiry"), make([]chip, 1, 1+len(cards.ExpiryFilters))}
	byExpiry.chips[0] = chip{"expiry-all", p.T("filter.any_expiry"), cards.Filter{Category: current.Category}}
	for _, expiry := range cards.ExpiryFilters {
		if expiry == current.Expiry || (cards.Filter{Expiry: expiry}).Count(l.Cards) > 0 {
			filter := cards.Filter{Category: current.Category, Expiry: expiry}
			byExpiry.chips = append(byExpiry.chips, chip{"expiry-" + string(expiry), p.T("filter." + string(expiry)), filter})
		}
	}

	var rows []chipRow
	for _, row := range []chipRow{byCategory, byExpiry} {
		if len(l.Cards) > 0 && (len(l.Cards) > 1 || current != cards.Filter{}) && len(row.chips) > 1 {
			rows = append(rows, row)
		}
	}
	return rows
}
