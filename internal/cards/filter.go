package cards

import (
	"net/url"
	"slices"

	"savedcards/gateway"
	"savedcards/internal/input"
)

// ExpiryFilter picks cards by their validity; "" picks all.
type ExpiryFilter string

// The expiry filters, as URLs spell them.
const (
	OnlyValid    ExpiryFilter = "valid" // all that have not expired
	OnlyExpiring ExpiryFilter = "expiring"
	OnlyExpired  ExpiryFilter = "expired"
)

// ExpiryFilters and Categories list the choices in the order of their menus.
var (
	ExpiryFilters = []ExpiryFilter{OnlyValid, OnlyExpiring, OnlyExpired}
	Categories    = []gateway.Category{
		gateway.CategoryCommon, gateway.CategoryRecurrent, gateway.CategoryInstallment, gateway.CategoryRecipient,
	}
)

// Filter narrows a list. The zero value keeps every card.
type Filter struct {
	Category gateway.Category
	Expiry   ExpiryFilter
}

// ParseFilter reads the parameters category and expiry.
func ParseFilter(query url.Values) (Filter, error) {
	var f Filter
	if text, chosen := input.Choice(query.Get("category")); chosen {
		var ok bool
		if f.Category, ok = gateway.ParseCategory(text); !ok {
			return Filter{}, &input.FieldError{Field: "category", Problem: input.ProblemCategory}
		}
	}
	if text, chosen := input.Choice(query.Get("expiry")); chosen {
		if f.Expiry = ExpiryFilter(text); !slices.Contains(ExpiryFilters, f.Expiry) {
			return Filter{}, &input.FieldError{Field: "expiry", Problem: input.ProblemExpiryFilter}
		}
	}
	return f, nil
}

// Query returns the parameters that ParseFilter reads, with their "?", or "".
// None of its values needs escaping.
func (f Filter) Query() string {
	switch {
	case f.Category != "" && f.Expiry != "":
		return "?category=" + string(f.Category) + "&expiry=" + string(f.Expiry)
	case f.Category != "":
		return "?category=" + string(f.Category)
	case f.Expiry != "":
		return "?expiry=" + string(f.Expiry)
	}
	return ""
}

func (f Filter) keeps(c *Card) bool {
	if f.Category != "" && f.Category != c.Category {
		return false
	}
	switch f.Expiry {
	case OnlyValid:
		return c.Validity != Expired
	case OnlyExpiring:
		return c.Validity == Expiring
	case OnlyExpired:
		return c.Validity == Expired
	}
	return true
}

// Apply returns the cards that the filter keeps, in their order.
func (f Filter) Apply(cards []Card) []Card {
	if f == (Filter{}) {
		return cards
	}
	return slices.DeleteFunc(slices.Clone(cards), func(c Card) bool { return !f.keeps(&c) })
}

// Reject returns the cards that the filter leaves out, in their order.
func (f Filter) Reject(cards []Card) []Card {
	return slices.DeleteFunc(slices.Clone(cards), func(c Card) bool { return f.keeps(&c) })
}

// Count returns how many cards the filter keeps.
func (f Filter) Count(cards []Card) int {
	n := 0
	for i := range cards {
		if f.keeps(&cards[i]) {
			n++
		}
	}
	return n
}
