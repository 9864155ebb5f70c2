package cards

import (
	"savedcards/gateway"
)

// Distinction is how much a card's name must say, besides the brand and the last
// digits, to tell it from the person's other cards. Each includes those before it.
type Distinction int

// The distinctions.
const (
	ByDigits Distinction = iota
	// ByDate adds the expiry date, and the wallet if there is one.
	ByDate
	// ByWallet also says that there is no wallet, since a token of the card has the same date.
	ByWallet
	// ByMask adds the bank's own digits, which differ between the tokens of two devices.
	ByMask
)

// A name is what a distinction says of a card.
type name struct {
	brand  Brand
	last4  string
	expiry gateway.Expiry
	wallet Wallet
}

func (c Card) name(d Distinction) name {
	n := name{brand: c.Brand, last4: c.Last4()}
	if d >= ByDate {
		n.expiry = c.Expiry
	}
	if d >= ByWallet {
		n.wallet = c.Wallet()
	}
	return n
}

// A roster knows which names some cards have, and which of those names several plastics share.
type roster struct {
	first  map[name]likeness
	shared map[name]bool
}

func rosterOf(all []Card, d Distinction) roster {
	r := roster{first: make(map[name]likeness, len(all)), shared: map[name]bool{}}
	for i := range all {
		key := all[i].name(d)
		if first, seen := r.first[key]; !seen {
			r.first[key] = all[i].likeness()
		} else if first != all[i].likeness() {
			r.shared[key] = true
		}
	}
	return r
}

// distinguish raises each card's distinction until none of the rivals has its name, unless that is its twin.
func distinguish(named []*Card, rivals []Card) {
	for d := ByDigits; d < ByMask && len(named) > 0; d++ {
		roster := rosterOf(rivals, d)
		var unclear []*Card
		for _, card := range named {
			key := card.name(d)
			if first, taken := roster.first[key]; roster.shared[key] || taken && first != card.likeness() {
				card.Distinction = max(card.Distinction, d+1)
				unclear = append(unclear, card)
			}
		}
		named = unclear
	}
}
