package reconcile

import (
	"time"

	"savedcards/internal/audit"
	"savedcards/internal/cards"
	"savedcards/internal/removal"
)

const (
	// KeepFinished is how long a finished removal or addition is remembered, so
	// that a repeated request gets the same answer.
	KeepFinished = 7 * 24 * time.Hour
	// keepDropped is how long a card that the bank has dropped may return with its uses.
	keepDropped = 42 * 24 * time.Hour
)

// Record is what we keep about a card that somebody has changed. It never
// proves that the card exists: the bank's list does.
type Record struct {
	cards.Ref
	// Login is the one that last listed the card.
	Login    cards.Login
	Nickname string
	Default  bool
	// WasDefault means that the card lost the default to its removal, and gets it back with an undo.
	WasDefault bool
	Uses       []cards.Use
	// Sequence grows with each event.
	Sequence int64
	Removal  removal.Removal
	// Request is the one that the removal carries out.
	Request Request
	// Answer is why the removal, or its undo, is still open.
	Answer  cards.BankAnswer
	Renewal Renewal
	Watch   Watch
	// Replacement is the latest request to move the uses to another card.
	Replacement cards.Replacement
}

// Request is who asked for a change to which card, and why. A removal keeps its own, as JSON.
type Request struct {
	Card   cards.Card  `json:"card"`
	Actor  audit.Actor `json:"actor"`
	Reason string      `json:"reason,omitempty"`
	// Intent is set for a removal.
	Intent cards.Intent `json:"intent,omitempty"`
}

func (r Request) because(reason string) Request {
	r.Reason = reason
	return r
}

// Blank reports whether the record holds nothing.
func (r Record) Blank() bool {
	described := r.Nickname != "" || r.Default || len(r.Uses) > 0
	return !described && r.Sequence == 0 && r.Removal.State == removal.None && !r.Renewal.Open()
}

// Due is when the record's removal or renewal next needs a pass, or zero.
func (r Record) Due() time.Time { return earliest(r.Removal.Due, r.Renewal.Due) }

// ForgetAt is when a settled removal is erased, or zero. A removed card's whole record goes with it.
func (r Record) ForgetAt() time.Time {
	switch {
	case r.Removal.State == removal.None, r.Removal.State.Open():
		return time.Time{}
	case r.Removal.Dropped:
		return r.Removal.Settled.Add(keepDropped)
	}
	return r.Removal.Settled.Add(KeepFinished)
}

// Card returns the bank's facts about the card as we last saw them. It may know only the id.
func (r Record) Card() cards.Card {
	switch {
	case r.Removal.State != removal.None:
		return r.Request.Card // Every list that has the card refreshes this copy.
	case r.Watch.Card.ID != "":
		return r.Watch.Card
	case r.Renewal.Card.ID != "":
		return r.Renewal.Card
	}
	return cards.Card{ID: r.Binding}
}

// paysUnder reports whether the card has uses, was last seen in a login's list, and is not to be removed.
func (r Record) paysUnder(login cards.Login) bool {
	lastSeenThere := r.Login == login && r.Watch.Missed.IsZero()
	return len(r.Uses) > 0 && lastSeenThere && !r.Removal.State.Stands()
}

// Describe adds what we keep to the bank's facts about the card.
func (r Record) Describe(card cards.Card, now time.Time) cards.Card {
	card.Customer = r.Customer
	card.Nickname = r.Nickname
	card.Default = r.Default
	card.Uses = r.Uses
	card.Replacement = r.Replacement
	card.Pending = r.Removal.State == removal.Removing
	card.Removed = r.Removal.State == removal.Removed
	card.Restoring = r.Removal.State == removal.Restoring
	card.Intent = r.Request.Intent
	// The list may lag behind a confirmed date, unless it already has the latest that was asked for.
	if expiry := r.Renewal.confirmedExpiry(); !expiry.IsZero() && card.Expiry != r.Renewal.Expiry {
		card.Expiry = expiry
	}
	card.Validity = cards.ValidityOf(card.Expiry, now)
	return card
}
