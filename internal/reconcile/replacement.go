package reconcile

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"savedcards/internal/audit"
	"savedcards/internal/cards"
	"savedcards/internal/removal"
	"savedcards/internal/webhook"
)

const (
	// doubleClick is how long the same choice is not sent again. After that it reminds a shop that has not acted.
	doubleClick = time.Minute
	// keepReplacement is the longest that a card's tile says how its replacement ended.
	keepReplacement = 30 * 24 * time.Hour
)

// A Move names the bindings whose uses a shopper wants on another card. An addition stores it as JSON.
type Move struct {
	From []cards.Ref `json:"from,omitempty"`
	// Person is the shopper's ids. A transaction that makes the request must include them all.
	Person cards.Person `json:"person,omitempty"`
}

// RequestReplacement asks the shop to move uses to a card, which the shopper chose at the given time. It returns
// [cards.ErrPending] if that card is being removed, and [cards.ErrNothingToMove] if no use is left that can move to it.
func (c *Change) RequestReplacement(actor audit.Actor, move Move, to cards.Card, chosen time.Time) error {
	err := c.Of(to.Customer).UpdateKept(to.ID, func(d *Draft) error {
		to = d.Describe(to, d.now)
		return nil
	})
	refusal := cards.ErrNothingToMove
	for i := 0; i < len(move.From) && err == nil; i++ {
		from := move.From[i]
		_, err = c.Of(from.Customer).Update(from.Binding, func(d *Draft) {
			if movable, _ := cards.SplitUses(d.Uses); len(movable) > 0 && to.CanReplace(d.Card()) {
				refusal = nil
				d.requestReplacement(actor, cards.Replacement{Titles: cards.Titles(movable), Person: move.Person, Chosen: chosen}, to)
			}
		})
	}
	return cmp.Or(err, refusal)
}

// requestReplacement also serves a card that has been removed since the choice, whose subscription the shop can still save.
func (d *Draft) requestReplacement(actor audit.Actor, r cards.Replacement, to cards.Card) {
	earlier := d.Replacement
	repeated := earlier.OpenWith() == to.ID && slices.Equal(r.Titles, earlier.Titles)
	switch {
	case r.Chosen.Before(earlier.Chosen):
		return
	case repeated && d.now.Sub(earlier.Changed) < doubleClick:
		d.Replacement.Chosen = r.Chosen // It still outranks an addition that was begun in between.
		return
	}
	r.State, r.Changed = cards.ReplacementRequested, d.now
	r.With, r.Category = to.Ref(), to.Category
	d.Replacement = r
	req := Request{Card: d.Card(), Actor: actor}
	d.Audit(req.because("→ "+to.Summary()), audit.ActionReplace, audit.OutcomeRequested)
	d.WarnShop()
	event := d.publish(webhook.CardReplacementRequested, req)
	event.Replacement = &webhook.Replacement{Customer: to.Customer, Card: to.ForShop()}
	if d.Removal.State == removal.Restoring {
		// The bank has not confirmed the undo, so the card stays as the shop last heard of it.
		card := d.Describe(req.Card, d.now)
		card.Removed = d.Removal.Told == removal.TellRemoved
		card.Pending = !card.Removed
		event.Card = card.ForShop()
	}
}

func without(titles, others []string) []string {
	return slices.DeleteFunc(slices.Clone(titles), func(title string) bool { return slices.Contains(others, title) })
}

// ObserveUses gives the shop's new report of the uses to the card's replacement.
// A report with no movable use ends the request, but it is done only if a use has left the card.
func (d *Draft) ObserveUses(req Request, card removal.Presence) {
	r := &d.Replacement
	movable, _ := cards.SplitUses(d.Uses)
	left := without(r.Titles, cards.Titles(d.Uses))
	switch {
	case r.State == cards.ReplacementRequested && len(movable) == 0:
		if len(left) > 0 {
			r.State, r.Titles, r.Changed = cards.ReplacementDone, left, d.now
			d.Audit(req.because(strings.Join(left, ", ")), audit.ActionReplace, audit.OutcomeOK)
		} else {
			*r = cards.Replacement{}
			d.Audit(req.because("the shop keeps the uses on this card"), audit.ActionReplace, audit.OutcomeDenied)
		}
		if card == removal.Present {
			d.PublishUpdate(req)
		}
	case r.State == cards.ReplacementLapsed && len(movable) == 0,
		r.State == cards.ReplacementDone && (len(movable) > 0 || len(left) < len(r.Titles)):
		*r = cards.Replacement{}
	}
}

// ObserveChoice ends a request whose chosen card has gone, even if an undo has brought it back since.
// It takes the lists that should have this card and the chosen one, and the chosen one's record.
func (d *Draft) ObserveChoice(own, theirs Snapshot, chosen Record) {
	r := d.Replacement
	if r.State != cards.ReplacementRequested || r.With != chosen.Ref || theirs.Asked.Before(r.Changed) {
		return
	}
	removed := chosen.Removal.State.Leaving() || chosen.Removal.Requested.After(r.Changed)
	_, listed := theirs.Find(r.With.Binding)
	dropped := !listed && theirs.wouldList(r.Category, d.Login) && theirs.Asked.Sub(r.Changed) >= removal.ListLag
	if !removed && !dropped {
		return
	}
	d.Replacement = cards.Replacement{State: cards.ReplacementLapsed, Titles: r.Titles, Chosen: r.Chosen, Changed: d.now}
	req := Request{Card: own.card(d.Record), Actor: system}
	d.Audit(req.because("the chosen card is no longer saved"), audit.ActionReplace, audit.OutcomeLapsed)
	if own.trust(d.Record) == removal.Present {
		d.PublishUpdate(req)
	}
}

// forgetReplacement erases a request that ended long ago.
func (d *Draft) forgetReplacement() {
	if r := d.Replacement; r.State != cards.ReplacementRequested && d.now.Sub(r.Changed) > keepReplacement {
		d.Replacement = cards.Replacement{}
	}
}
