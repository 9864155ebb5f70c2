package views

import (
	"cmp"
	"net/url"
	"slices"

	"savedcards/gateway"
	"savedcards/internal/cards"
	"savedcards/internal/removal"
)

// maxProofsInLink keeps a link within 4 KB. A larger tile posts its proofs in a form.
const maxProofsInLink = 20

// A tile is one plastic in the shopper's list.
type tile struct {
	// face stands for the whole plastic.
	face cards.Card
	// rows are the bindings that the filter shows.
	rows cards.Plastic
	// kept are all the bindings that are not being removed, whatever the filter.
	kept cards.Plastic
}

func (l *List) tiles() []tile {
	plastics := cards.Plastics(l.Cards)
	tiles := make([]tile, 0, len(plastics))
	for _, plastic := range plastics {
		if rows := l.Filter.Apply(plastic); len(rows) > 0 {
			tiles = append(tiles, tile{face: plastic.Face(), rows: rows, kept: plastic.Kept()})
		}
	}
	return tiles
}

// simple reports whether the tile is one binding, and so needs no rows.
func (t *tile) simple() bool {
	return len(t.rows) == 1 && t.rows[0].ID == t.face.ID && len(t.kept) <= 1
}

// removalURL carries a proof for each of the tile's bindings, so that the confirmation
// can offer them all without the bank. If they do not fit, it names the one card.
func (p *Page) removalURL(l *List, t *tile, card cards.Card) string {
	link, bindings := p.cardURL(card.ID, "remove", l.Filter), t.kept
	if !l.Complete || !t.fitsInLink() {
		link = withParam(link, "partial", "yes")
	}
	if !t.fitsInLink() {
		bindings = cards.Plastic{card}
	}
	for i := range bindings {
		link = link + paramSeparator(link) + "tile=" + url.QueryEscape(string(bindings[i].ID)) + "&proof=" + string(l.Prove(bindings[i]))
	}
	return link
}

func (t *tile) fitsInLink() bool { return len(t.kept) <= maxProofsInLink }

// chargedUnattended reports whether the category is one that the shop charges by itself.
func chargedUnattended(c cards.Card) bool {
	return c.Category == gateway.CategoryRecurrent || c.Category == gateway.CategoryInstallment
}

// rowLabel says what one of a plastic's several bindings is for, and its nickname if the face shows another.
func (p *Page) rowLabel(c, face cards.Card) string {
	return joined(" · ", cmp.Or(p.about(c), p.T("category.unknown")), when(c.Nickname != face.Nickname, c.Nickname))
}

// undos groups the removals that the shopper can still take back, or waits to
// see undone, by what was removed together. A notice has the latest one's button.
func (l *List) undos() (groups []removalGroup) {
	for _, status := range l.Removals {
		if (status.CanUndo || status.State == removal.Restoring) && !slices.Contains(l.Flash.Cards, status.Card.ID) {
			groups = grouped(groups, status)
		}
	}
	return groups
}

// A removalGroup is the bindings of one plastic that one request removed, or brought back.
type removalGroup []cards.RemovalStatus

func grouped(groups []removalGroup, status cards.RemovalStatus) []removalGroup {
	for i, group := range groups {
		if group[0].Card.Resembles(status.Card) && group[0].Together == status.Together {
			groups[i] = append(group, status)
			return groups
		}
	}
	return append(groups, removalGroup{status})
}

func (g removalGroup) plastic() (plastic cards.Plastic) {
	for _, status := range g {
		plastic = append(plastic, status.Card)
	}
	return plastic
}

// undoable returns the bindings that an undo would bring back.
func (g removalGroup) undoable() cards.Plastic {
	return slices.DeleteFunc(slices.Clone(g), func(s cards.RemovalStatus) bool { return !s.CanUndo }).plastic()
}

func (g removalGroup) has(state removal.State) bool {
	return slices.ContainsFunc(g, func(s cards.RemovalStatus) bool { return s.State == state })
}
