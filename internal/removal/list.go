package removal

import "time"

const (
	// ListLag is how far the bank's lists may be behind its confirmation of a change.
	ListLag = 10 * time.Second
	// LongestCheck ends a check that no list settles. By then a card that is
	// listed again is more likely one that was saved anew.
	LongestCheck = time.Hour
)

// Presence is what is known of the card at the bank.
type Presence int

// Only a complete list, from the login that held the card, shows it to be absent.
const (
	Unknown Presence = iota
	Present
	Absent
)

// A Confirmation is the bank's statement that a card is present or absent.
type Confirmation struct {
	Card Presence  `json:"card"`
	At   time.Time `json:"at"`
}

// A Sighting is what one list showed of the card.
type Sighting struct {
	Card Presence
	// Asked is when the list was asked for.
	Asked time.Time
}

// Trust returns what a list shows, or Unknown if the list may be stale: it
// contradicts a confirmation that it may lag behind, it lacks a card whose removal
// was requested after it, or it may lag behind a lost call. A removal
// does believe a list that still has the card, since to unbind it twice does no harm.
func (r Removal) Trust(seen Sighting) Presence {
	lagging := r.mayLag(seen.Asked) && seen.Card != r.Latest.Card
	early := r.State == Removing && seen.Card == Absent && seen.Asked.Before(r.Requested)
	mayHideUnbind := r.State == Restoring && seen.Card == Present && seen.Asked.Before(r.Calls.LostUnbind)
	mayHideBind := r.State.Open() && seen.Card == Absent && seen.Asked.Before(r.Calls.LostBind)
	if lagging || early || mayHideUnbind || mayHideBind {
		return Unknown
	}
	return seen.Card
}

// Presence is the best knowledge of a card: a list, unless the bank has settled it more recently.
func (r Removal) Presence(seen Sighting) Presence {
	if !r.State.Open() && r.mayLag(seen.Asked) {
		return r.Latest.Card
	}
	return seen.Card
}

func (r Removal) mayLag(asked time.Time) bool { return asked.Before(r.Latest.At.Add(ListLag)) }

// Observe applies a list. An open removal must have no call in flight.
func (r Removal) Observe(seen Sighting, now time.Time) (Removal, []Effect) {
	if r.Held {
		return r, nil
	}
	card := r.Trust(seen)
	if card == Present {
		r.Calls.UnboundByUs = false
	}
	if card != seen.Card && !r.State.Open() {
		r.Check = r.Latest.At.Add(ListLag) // A later list tells lag from a false yes.
	}
	return r.hear(kindOf(card), Sighting{card, seen.Asked}, now)
}

func kindOf(card Presence) Kind {
	switch card {
	case Present:
		return BankHasIt
	case Absent:
		return BankLacksIt
	default:
		return BankUnclear
	}
}

// hear applies the bank's answer, and ends the doubts that a trusted list resolves.
func (r Removal) hear(kind Kind, seen Sighting, now time.Time) (Removal, []Effect) {
	next, effects := r.Step(Input{Kind: kind}, now)
	if next.State == r.State {
		next.Check = seen.unresolved(next.Check)
	}
	next.Calls.LateUnbind = seen.unresolved(next.Calls.LateUnbind)
	next.Calls.LateBind = seen.unresolved(next.Calls.LateBind)
	next.Calls.LostUnbind = seen.unresolved(next.Calls.LostUnbind)
	next.Calls.LostBind = seen.unresolved(next.Calls.LostBind)
	stillDue := next.State.Open() || next.unverified() && seen.Card == Unknown && !next.Due.IsZero()
	if !stillDue {
		next.Due = next.nextDue(now)
	}
	return next, effects
}

// unresolved returns the deadline of a doubt, or zero once the card has been seen after it.
func (seen Sighting) unresolved(deadline time.Time) time.Time {
	overdue := seen.Asked.Sub(deadline)
	if overdue >= 0 && seen.Card != Unknown || overdue > LongestCheck {
		return time.Time{}
	}
	return deadline
}
