package cards

import (
	"slices"

	"savedcards/gateway"
)

// Intent is what a removal was meant to do to its plastic. It is stored with
// the removal, so that it is still known when the bank cannot show the twins.
type Intent string

// The intents.
const (
	RemoveCard   Intent = ""         // No twin was meant to stay.
	RemoveCopies Intent = "copies"   // Some twins were meant to stay.
	TurnOff      Intent = "turn_off" // Only automatic payments were meant to go.
)

// IntentOf returns the intent of removing some bindings of a plastic.
func IntentOf(going Plastic, sparesTwin bool) Intent {
	switch {
	case !sparesTwin:
		return RemoveCard
	case slices.ContainsFunc(going, func(c Card) bool { return !c.Automatic() }):
		return RemoveCopies
	}
	return TurnOff
}

// Intent returns the widest intent among the removals of the plastic's bindings.
func (p Plastic) Intent() Intent {
	for _, intent := range []Intent{RemoveCard, RemoveCopies} {
		if slices.ContainsFunc(p, func(c Card) bool { return c.Intent == intent }) {
			return intent
		}
	}
	return TurnOff
}

// Automatic reports whether the binding is saved for payments that the shop takes by itself.
func (c Card) Automatic() bool {
	return c.Category == gateway.CategoryRecurrent || c.Category == gateway.CategoryInstallment
}

// Billed reports whether the binding is known to pay for something while its owner is away.
func (c Card) Billed() bool { return c.Automatic() || len(c.Uses) > 0 }
