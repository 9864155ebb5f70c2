package cards

import (
	"cmp"
	"slices"
	"time"

	"savedcards/gateway"
)

// Listing is a person's cards at one moment.
type Listing struct {
	// Customer is their main id. Each card names the id that holds it.
	Customer gateway.ClientID
	// Cards has the usable ones first.
	Cards []Card
	// Complete is false when the bank may hold cards that are not here.
	Complete bool
	// MoreIDs means that the person has further ids, whose cards were not asked for.
	MoreIDs bool
	// LastKnown are the cards with uses for which the bank did not answer, from our records.
	LastKnown []Card
	// Hidden are the cards in categories that shoppers are not shown, if those were asked for.
	Hidden []Card
	// Removals are those that we remember, newest first.
	Removals []RemovalStatus

	// Asked is when the bank was asked, so the list is at least that fresh.
	Asked time.Time
}

// Gap is why a person may have cards that a listing lacks.
type Gap int

// The gaps.
const (
	NoGap   Gap = iota
	BankGap     // The bank did not answer in full, so a later list may show more.
	IDGap       // The shop did not name all the person's ids, so no list will.
)

// Gap returns what the listing could not see.
func (l Listing) Gap() Gap {
	switch {
	case !l.Complete:
		return BankGap
	case l.MoreIDs:
		return IDGap
	}
	return NoGap
}

// AsShown returns the listing as people see it. The last known cards stand
// among the others, and each card has the distinction that its name needs.
func (l Listing) AsShown() Listing {
	shown := l
	shown.Cards, shown.Hidden, shown.Removals = slices.Clone(l.Cards), slices.Clone(l.Hidden), slices.Clone(l.Removals)
	for _, card := range l.LastKnown {
		if _, found := l.Find(card.ID); !found {
			shown.Cards = append(shown.Cards, card)
		}
	}
	if len(l.LastKnown) > 0 {
		slices.SortFunc(shown.Cards, ByUsefulness)
	}

	named, rivals := make([]*Card, 0, len(shown.Cards)), slices.Clip(shown.Cards)
	for i := range shown.Cards {
		named = append(named, &shown.Cards[i])
	}
	for i, card := range shown.Hidden {
		named, rivals = append(named, &shown.Hidden[i]), append(rivals, card)
	}
	for i, status := range shown.Removals {
		named = append(named, &shown.Removals[i].Card)
		if status.CanUndo || status.State.Open() {
			rivals = append(rivals, status.Card)
		}
	}
	if l.Gap() != NoGap {
		for _, card := range named {
			card.Distinction = ByDate // Its reissue may be in the gap.
		}
	}
	distinguish(named, rivals)
	return shown
}

// ByUsefulness is a total order, so the list is stable whatever order the bank
// answers in. It keeps the bindings of one card together.
func ByUsefulness(a, b Card) int {
	rank := func(c *Card) int {
		switch {
		case c.Pending:
			return 4
		case c.Validity == Expired && c.Default:
			return 2
		case c.Validity == Expired:
			return 3
		case c.Default:
			return 0
		}
		return 1
	}
	if by := cmp.Or(rank(&a)-rank(&b), b.Expiry.Year-a.Expiry.Year, int(b.Expiry.Month-a.Expiry.Month)); by != 0 {
		return by
	}
	return cmp.Or(cmp.Compare(a.Last4(), b.Last4()), cmp.Compare(a.Category, b.Category), cmp.Compare(a.ID, b.ID))
}

// Find returns a card of the listing.
func (l Listing) Find(id gateway.BindingID) (Card, bool) {
	for i := range l.Cards {
		if l.Cards[i].ID == id {
			return l.Cards[i], true
		}
	}
	return Card{}, false
}

// Removal returns the status of a card's latest removal.
func (l Listing) Removal(id gateway.BindingID) (RemovalStatus, bool) {
	for _, r := range l.Removals {
		if r.Card.ID == id {
			return r, true
		}
	}
	return RemovalStatus{}, false
}

// RemovedWith returns a card that is removed or is being removed, and the twins that went in the same request.
// For any other card it returns nothing.
func (l Listing) RemovedWith(id gateway.BindingID) (ids []gateway.BindingID) {
	first, _ := l.Removal(id)
	for _, r := range l.Removals {
		if r.wentWith(first) {
			ids = append(ids, r.Card.ID)
		}
	}
	return ids
}

// Categorised reports whether the bank tells what these cards are saved for.
// Where it does not, filtering by category would pass a subscription off as none.
func (l Listing) Categorised() bool {
	return slices.ContainsFunc(l.Cards, func(c Card) bool { return c.Category != "" })
}

// Absence is the error for a card that the listing lacks, given the bank's error.
func (l Listing) Absence(bankErr error) error {
	switch {
	case bankErr != nil:
		return bankErr
	case !l.Complete:
		return ErrIncomplete
	}
	return ErrNotFound
}

// Plastic returns a card followed by its twins.
func (l Listing) Plastic(card Card) Plastic { return append(Plastic{card}, l.Twins(card)...) }

// Recall returns a card that the listing knows of in any way: as listed, as last known or as removed.
func (l Listing) Recall(id gateway.BindingID) (Card, bool) {
	if card, found := (Listing{Cards: slices.Concat(l.Cards, l.LastKnown)}).Find(id); found {
		return card, true
	}
	status, found := l.Removal(id)
	return status.Card, found
}

// Unseen returns those of some bindings that may be in the listing's gap: it lacks them, and knows of no removal that takes them away.
func (l Listing) Unseen(ids []gateway.BindingID) (unseen []gateway.BindingID) {
	for _, id := range ids {
		_, listed := l.Find(id)
		status, _ := l.Removal(id)
		if !l.Complete && !listed && !status.State.Leaving() {
			unseen = append(unseen, id)
		}
	}
	return unseen
}

// KeptPlastic returns the listed bindings of a plastic that are not being removed, the given one first.
// That one finds its twins even if it is itself removed, or only last known.
func (l Listing) KeptPlastic(id gateway.BindingID) Plastic {
	if card, listed := l.Find(id); listed {
		return l.Plastic(card).Kept()
	}
	if card, known := l.Recall(id); known {
		return l.Twins(card)
	}
	return nil
}

// AwaitingUndo returns the bindings of a card's plastic whose undo the bank has yet to
// confirm. The bank may not list them, but they are part of the card again once it does.
func (l Listing) AwaitingUndo(card Card) (bindings Plastic) {
	for i := range l.Removals {
		if other := &l.Removals[i].Card; other.Restoring && other.Resembles(card) {
			bindings = append(bindings, *other)
		}
	}
	return bindings
}

// Twins returns the other bindings of a card's plastic that are not being removed.
func (l Listing) Twins(card Card) (twins []Card) {
	for _, other := range l.Cards {
		if other.ID != card.ID && other.Resembles(card) && !other.Pending && len(twins) < MaxTogether-1 {
			twins = append(twins, other)
		}
	}
	return twins
}
