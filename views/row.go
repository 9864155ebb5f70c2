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

// rows groups some bindings of the plastic that has the given face.
func (p *Page) rows(bindings cards.Plastic, face cards.Card) (rows []row) {
	for _, c := range bindings {
		alike := slices.IndexFunc(rows, func(r row) bool {
			return r[0].Pending == c.Pending && p.rowLabel(r[0], face) == p.rowLabel(c, face) && titles(r[0].Uses) == titles(c.Uses)
		})
		if alike < 0 {
			rows = append(rows, row{c})
		} else {
			rows[alike] = append(rows[alike], c)
		}
	}
	return rows
}

// rowLabel says what one of a plastic's several bindings is for, and its nickname if the face shows another.
func (p *Page) rowLabel(c, face cards.Card) string {
	return joined(" · ", cmp.Or(p.about(c), p.T("category.unknown")), when(c.Nickname != face.Nickname, c.Nickname))
}

// chargedUnattended reports whether the category is one that the shop charges by itself.
func chargedUnattended(c cards.Card) bool {
	return c.Category == gateway.CategoryRecurrent || c.Category == gateway.CategoryInstallment
}
