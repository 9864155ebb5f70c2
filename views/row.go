package views

import (
	"cmp"
	"slices"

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
		key := likeness{p.rowLabel(c, plastic).String(), titles(c.Uses), c.Pending}
		if place, seen := places[key]; seen {
			rows[place] = append(rows[place], c)
		} else {
			places[key] = len(rows)
			rows = append(rows, row{c})
		}
	}
	return rows
}

// rowLabel says what one of a plastic's bindings is for.
func (p *Page) rowLabel(c cards.Card, plastic cards.Plastic) phrase {
	label := prose(cmp.Or(p.about(c), p.T("category.unknown")))
	if nickname := ownNickname(c, plastic); nickname != "" {
		return sentences(label, prose("·"), verbatim(nickname))
	}
	return label
}

// ownNickname returns a binding's nickname if a twin has another. Earlier releases let twins be named apart.
func ownNickname(c cards.Card, twins cards.Plastic) string {
	namedOtherwise := func(twin cards.Card) bool { return twin.Nickname != "" && twin.Nickname != c.Nickname }
	return when(slices.ContainsFunc(twins, namedOtherwise), c.Nickname)
}
