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
	// With and Category are the chosen card's, and Person has the ids that may hold the default.
	// They are erased once the request has lapsed, or is done and the default has followed.
	With     Ref              `json:"with,omitzero"`
	Category gateway.Category `json:"category,omitempty"`
	Person   Person           `json:"person,omitempty"`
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

// DefaultIsToFollow reports whether it is done, and the default has yet to be looked at.
func (r Replacement) DefaultIsToFollow() bool { return r.State == ReplacementDone && len(r.Person) > 0 }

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
// It is not done while any of them has a movable use.
func (p Plastic) Replacement() Replacement {
	for _, state := range []ReplacementState{ReplacementRequested, ReplacementLapsed, ReplacementDone} {
		i := slices.IndexFunc(p, func(card Card) bool { return card.Replacement.State == state })
		if i < 0 || state == ReplacementDone && len(p.Movable()) > 0 {
			continue
		}
		r := p[i].Replacement
		for _, twin := range p[i+1:] {
			if twin.Replacement.State == state {
				r.Titles = slices.Concat(r.Titles, twin.Replacement.Titles)
			}
		}
		return r
	}
	return Replacement{}
}

// CanReplace reports whether a card can take over another's uses.
func (c Card) CanReplace(old Card) bool {
	return c.ID != old.ID && !c.Resembles(old) && c.CanPay() && !c.Pending && !c.Restoring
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

// DefaultAfter returns the bindings between which the default passes once a card's replacement is done. It does not pass
// if the shop has put the uses on a card other than the chosen one, as when it had begun on an earlier choice.
func (l Listing) DefaultAfter(replaced gateway.BindingID, r Replacement) (from, to Card, passes bool) {
	old, _ := l.Find(replaced)
	chosen, listed := l.Find(r.With.Binding)
	oldPlastic, chosenPlastic := l.Plastic(old), l.Plastic(chosen)
	paysForThem := func(card Card) bool {
		return slices.ContainsFunc(card.Uses, func(use Use) bool { return slices.Contains(r.Titles, use.Title) })
	}
	movedElsewhere := slices.ContainsFunc(l.Cards, paysForThem) && !slices.ContainsFunc(chosenPlastic, paysForThem)
	i := slices.IndexFunc(oldPlastic, IsDefault)
	if i < 0 || !listed || chosen.Pending || movedElsewhere {
		return Card{}, Card{}, false
	}
	return oldPlastic[i], chosenPlastic.ForCheckout(r.Person), true
}
