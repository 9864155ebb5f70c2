package cards

import (
	"cmp"
	"slices"

	"savedcards/gateway"
)

// MaxTogether is how many bindings one request may change.
const MaxTogether = 200

// A Plastic is the bindings that look like one physical card. A shared mask and
// date do not prove that they are, so no binding is removed unasked.
type Plastic []Card

// likeness is what the bindings of one plastic share. Masks are compared by
// their digits, since banks vary the filler.
type likeness struct {
	first, last, printed string
	expiry               gateway.Expiry
	// alone is set for a binding that shows too few digits to be matched.
	alone gateway.BindingID
}

func (c Card) likeness() likeness {
	if c.Mask.Last4() == "" {
		return likeness{alone: c.ID}
	}
	return likeness{first: c.Mask.First(), last: c.Mask.Last4(), printed: c.Last4(), expiry: c.Expiry}
}

// Resembles reports whether two bindings look like one plastic.
func (c Card) Resembles(other Card) bool { return c.likeness() == other.likeness() }

// SameNumber reports whether two bindings would look like one plastic if they had the same date.
func (c Card) SameNumber(other Card) bool {
	other.Expiry = c.Expiry
	return c.Resembles(other)
}

// Plastics groups bindings. Each group stands where its first binding stood.
func Plastics(bindings []Card) []Plastic {
	plastics := make([]Plastic, 0, len(bindings))
	places := make(map[likeness]int, len(bindings))
	for i, card := range bindings {
		key := card.likeness()
		if place, seen := places[key]; seen {
			plastics[place] = append(plastics[place], card)
		} else {
			places[key] = len(plastics)
			plastics = append(plastics, bindings[i:i+1:i+1])
		}
	}
	return plastics
}

// Kept returns the bindings that are not being removed.
func (p Plastic) Kept() Plastic {
	pending := func(c Card) bool { return c.Pending }
	if !slices.ContainsFunc(p, pending) {
		return p
	}
	return slices.DeleteFunc(slices.Clone(p), pending)
}

// Settled returns the bindings that wait for neither a removal nor an undo.
func (p Plastic) Settled() Plastic {
	return slices.DeleteFunc(slices.Clone(p), func(c Card) bool { return c.Pending || c.Restoring })
}

// Face returns the plastic as one card: its first binding, with a nickname if any of them has one.
// It is last known, or being restored, only if all of them are.
func (p Plastic) Face() Card {
	face := p[0]
	face.Intent = p.Intent()
	for _, card := range p[1:] {
		face.Nickname = cmp.Or(face.Nickname, card.Nickname)
		face.LastKnown = face.LastKnown && card.LastKnown
		face.Restoring = face.Restoring && card.Restoring
	}
	return face
}

// IDs names the plastic's bindings.
func (p Plastic) IDs() []gateway.BindingID {
	ids := make([]gateway.BindingID, len(p))
	for i, card := range p {
		ids[i] = card.ID
	}
	return ids
}

// Uses returns all that the plastic's bindings pay for.
func (p Plastic) Uses() (uses []Use) {
	for _, card := range p {
		uses = append(uses, card.Uses...)
	}
	return uses
}

// ForCheckout returns the binding that a checkout would use: one that can pay,
// under the earliest of the person's ids, and saved for purchases if there is a choice.
func (p Plastic) ForCheckout(person Person) Card {
	scheduled := map[gateway.Category]int{gateway.CategoryRecurrent: 1, gateway.CategoryInstallment: 1}
	cannotPay := map[gateway.Category]int{gateway.CategoryRecipient: 1}
	rank := func(c Card) []int {
		return []int{cannotPay[c.Category], slices.Index(person, c.Customer), scheduled[c.Category]}
	}
	return slices.MinFunc(p, func(a, b Card) int { return slices.Compare(rank(a), rank(b)) })
}

// IsDefault reports whether a card is the person's default.
func IsDefault(c Card) bool { return c.Default }
