package views

import (
	"net/url"
	"slices"

	"savedcards/internal/cards"
	"savedcards/internal/removal"
)

// maxProofsInLink keeps a link within 4 KB. A larger tile posts its proofs in a form.
const maxProofsInLink = 20

// A tile is one plastic in the shopper's list.
type tile struct {
	// face stands for the whole plastic.
	face cards.Card
	// rows have the bindings that the filter shows.
	rows []row
	// kept are all the bindings that are not being removed, whatever the filter.
	kept cards.Plastic
}

func (p *Page) tiles(l *List) []tile {
	plastics := cards.Plastics(l.Cards)
	tiles := make([]tile, 0, len(plastics))
	for _, plastic := range plastics {
		if shown := l.Filter.Apply(plastic); len(shown) > 0 {
			t := tile{face: plastic.Face(), rows: []row{shown}, kept: plastic.Kept()}
			if len(shown) > 1 {
				t.rows = p.rows(shown, t.kept)
			}
			tiles = append(tiles, t)
		}
	}
	return tiles
}

// simple reports whether the tile is one row, which its face then shows.
func (t *tile) simple() bool {
	return len(t.rows) == 1 && t.rows[0][0].ID == t.face.ID && len(t.kept) <= len(t.rows[0])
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

// undos groups the removals that the shopper can still take back, or waits to
// see undone, by what was removed together. A notice has the latest one's button.
func (l *List) undos() (groups []removalGroup) {
	for _, status := range l.Removals {
		if (status.OffersUndo || status.State == removal.Restoring) && !slices.Contains(l.Flash.Cards, status.Card.ID) {
			groups = grouped(groups, status)
		}
	}
	return groups
}

// showsOnTile reports whether a group's card is still in the list, so that its tile has the undo.
func (l *List) showsOnTile(g removalGroup) bool {
	return g.has(removal.Removing) || g.automatic() && l.Filter.Count(g.rest(l.Listing)) > 0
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
	return slices.DeleteFunc(slices.Clone(g), func(s cards.RemovalStatus) bool { return !s.OffersUndo }).plastic()
}

// automatic reports whether the group is all automatic payments. If the card stays, those were turned off.
func (g removalGroup) automatic() bool {
	return !slices.ContainsFunc(g, func(s cards.RemovalStatus) bool { return !chargedUnattended(s.Card) })
}

// rest returns the bindings of the same plastic that stay.
func (g removalGroup) rest(l cards.Listing) cards.Plastic {
	ids := g.plastic().IDs()
	return slices.DeleteFunc(l.Twins(g[0].Card), func(c cards.Card) bool { return slices.Contains(ids, c.ID) })
}

func (g removalGroup) has(state removal.State) bool {
	return slices.ContainsFunc(g, func(s cards.RemovalStatus) bool { return s.State == state })
}
