package views

import (
	"cmp"
	"slices"

	"savedcards/gateway"
	"savedcards/internal/cards"
)

// A row is the bindings of one plastic that a shopper cannot tell apart, such
// as a card that is saved for purchases under two ids. Its first one stands for all.
type row = cards.Plastic

// rows groups some bindings of a plastic. Every page must group them alike, or a
// confirmation would take more than the row that was tapped, so their order plays no part.
func (p *Page) rows(bindings, plastic cards.Plastic) (rows []row) {
	type likeness struct {
		label, uses string
		pending     bool
	}
	places := map[likeness]int{}
	for _, c := range bindings {
		key := likeness{p.rowLabel(c, plastic), titles(c.Uses), c.Pending}
		if place, seen := places[key]; seen {
			rows[place] = append(rows[place], c)
		} else {
			places[key] = len(rows)
			rows = append(rows, row{c})
		}
	}
	return rows
}

// rowLabel says what one of a plastic's bindings is for, and gives its nickname if a twin has another.
func (p *Page) rowLabel(c cards.Card, plastic cards.Plastic) string {
	namedOtherwise := func(twin cards.Card) bool { return twin.Nickname != "" && twin.Nickname != c.Nickname }
	return joined(" · ", cmp.Or(p.about(c), p.T("category.unknown")), when(slices.ContainsFunc(plastic, namedOtherwise), c.Nickname))
}

// automaticPayments names the card of some automatic payments, for a sentence about turning them off.
// If the rest of the card has some too, it says which are meant, and returns the sentence that the others go on.
func (p *Page) automaticPayments(payments, rest cards.Plastic) (name, others string) {
	name = p.cardName(payments[0])
	if !slices.ContainsFunc(rest, func(c cards.Card) bool { return chargedUnattended(c) || len(c.Uses) > 0 }) {
		return name, ""
	}
	instalments := when(payments[0].Category == gateway.CategoryInstallment, p.purposes(payments))
	if which := cmp.Or(titles(payments.Uses()), instalments, payments[0].Nickname); which != "" {
		name += " (" + which + ")"
	}
	return name, p.T("notice.others_go_on")
}

// chargedUnattended reports whether the category is one that the shop charges by itself.
func chargedUnattended(c cards.Card) bool {
	return c.Category == gateway.CategoryRecurrent || c.Category == gateway.CategoryInstallment
}
