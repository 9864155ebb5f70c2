package cards

import (
	"slices"
	"time"

	"savedcards/gateway"
)

// ReplacementState is where a request to replace a card stands; "" if there is none.
type ReplacementState string

// The states. Only the shop's report of the card's uses makes a request done.
const (
	ReplacementRequested ReplacementState = "requested"
	ReplacementDone      ReplacementState = "done"
	ReplacementLapsed    ReplacementState = "lapsed" // The chosen card went first.
)

// Replacement is a shopper's request that the shop move a card's uses to another card. It is stored as JSON.
type Replacement struct {
	State ReplacementState `json:"state"`
	// Titles name the uses that are to move or, once it is done, have left the card.
	Titles []string `json:"titles,omitempty"`
	// With is the chosen card, and Person has the ids that may hold the default.
	// Both are erased once the request has lapsed, or is done and the default has followed.
	With   Ref    `json:"with,omitzero"`
	Person Person `json:"person,omitempty"`
	// Chosen is when the shopper chose, and Changed is when the state last changed.
	Chosen  time.Time `json:"chosen"`
	Changed time.Time `json:"changed"`
}

// OpenWith returns the chosen binding while the shop has yet to act, and otherwise "".
func (r Replacement) OpenWith() gateway.BindingID {
	if r.State != ReplacementRequested {
		return ""
	}
	return r.With.Binding
}

// Titles names some uses.
func Titles(uses []Use) (titles []string) {
	for _, use := range uses {
		titles = append(titles, use.Title)
	}
	return titles
}

// SplitUses separates the uses that the shop will move when asked from those that it will not.
func SplitUses(uses []Use) (movable, fixed []Use) {
	for _, use := range uses {
		if use.Movable {
			movable = append(movable, use)
		} else {
			fixed = append(fixed, use)
		}
	}
	return movable, fixed
}

// Movable returns the bindings that have a movable use, and are not being removed.
func (p Plastic) Movable() (movable Plastic) {
	for _, card := range p {
		if !card.Pending && slices.ContainsFunc(card.Uses, func(use Use) bool { return use.Movable }) {
			movable = append(movable, card)
		}
	}
	return movable
}

// Replacement returns the least finished request of the plastic's bindings, with the titles of all in that state.
func (p Plastic) Replacement() (r Replacement) {
	for _, state := range []ReplacementState{ReplacementRequested, ReplacementLapsed, ReplacementDone} {
		for _, card := range p {
			if card.Replacement.State == state {
				r = Replacement{State: state, With: card.Replacement.With, Titles: slices.Concat(r.Titles, card.Replacement.Titles)}
			}
		}
		if r.State != "" {
			break
		}
	}
	if r.State == ReplacementDone && len(p.Movable()) > 0 {
		return Replacement{} // A twin has a use that has yet to move.
	}
	return r
}

// CanReplace reports whether a card can take over another's uses.
func (c Card) CanReplace(old Card) bool {
	return c.ID != old.ID && !c.Resembles(old) && c.Category != gateway.CategoryRecipient && !c.Pending
}

// Replacements returns one binding of each plastic that can replace a card.
// It is one of the old card's category if there is any, since the shop can surely charge that.
func Replacements(all []Card, old Card, person Person) (offered []Card) {
	able := slices.DeleteFunc(slices.Clone(all), func(c Card) bool { return !c.CanReplace(old) })
	for _, plastic := range Plastics(able) {
		face := plastic.Face()
		if alike := slices.DeleteFunc(slices.Clone(plastic), func(c Card) bool { return c.Category != old.Category }); len(alike) > 0 {
			plastic = alike
		}
		card := plastic.ForCheckout(person)
		card.Nickname, card.Default = face.Nickname, face.Default
		offered = append(offered, card)
	}
	return offered
}
