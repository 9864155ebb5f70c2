package views

import (
	"net/url"
	"slices"
	"strconv"

	"savedcards/internal/cards"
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
	// awaitsUndo means that the bank has yet to confirm the undo of one of the plastic's bindings.
	awaitsUndo bool
	// reports are the plastic's recent removals.
	reports []cards.RemovalReport
}

func (p *Page) tiles(l *List) []tile {
	plastics := cards.Plastics(l.Cards)
	tiles := make([]tile, 0, len(plastics))
	for _, plastic := range plastics {
		if shown := l.Filter.Apply(plastic); len(shown) > 0 {
			t := tile{face: plastic.Face(), rows: []row{shown}, kept: plastic.Kept()}
			t.awaitsUndo = len(l.AwaitingUndo(t.face)) > 0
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
	link = withParam(link, "distinction", distinctionValue(card))
	if !t.fitsInLink() {
		bindings = cards.Plastic{card}
	}
	for i := range bindings {
		link = withParam(link, "tile", url.QueryEscape(string(bindings[i].ID)))
		link = withParam(link, "proof", string(l.Prove(bindings[i])))
	}
	return link
}

// distinctionValue tells a confirmation, which may make no list, how to name its card. It is blank for the usual name.
func distinctionValue(c cards.Card) string {
	return when(c.Distinction != cards.ByDigits, strconv.Itoa(int(c.Distinction)))
}

func (t *tile) fitsInLink() bool { return len(t.kept) <= maxProofsInLink }

// isSettled reports whether the bank lists the card, and has confirmed all that was asked of the bindings that it keeps.
func (t *tile) isSettled() bool {
	return len(t.kept) > 0 && !t.kept.Face().LastKnown && len(t.kept.Settled()) == len(t.kept)
}

// canChange reports whether the card's settings can be saved.
func (t *tile) canChange() bool { return t.isSettled() && !t.awaitsUndo }

// placeReports gives each tile the recent removals of its plastic, and returns those that have no tile.
// A removal that the notice is about is left out, since the notice has its button.
func (l *List) placeReports(tiles []tile) (tileless []cards.RemovalReport) {
	var noticed []cards.BindingID
	if l.Flash.Kind == FlashRemoval || l.Flash.Kind == FlashRestore {
		noticed = l.Flash.Cards
	}
	for _, report := range l.ReportRecent(noticed) {
		i := slices.IndexFunc(tiles, func(t tile) bool { return t.face.Resembles(report.Card()) })
		if i >= 0 {
			tiles[i].reports = append(tiles[i].reports, report)
		} else {
			tileless = append(tileless, report)
		}
	}
	return tileless
}
