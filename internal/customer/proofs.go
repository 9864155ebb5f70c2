package customer

import (
	"slices"
	"time"

	"savedcards/gateway"
	"savedcards/internal/cards"
	"savedcards/internal/proof"
	"savedcards/internal/reconcile"
	"savedcards/internal/removal"
)

// freshProof is the age up to which a proof stands in for a list.
const freshProof = 5 * time.Minute

// Prove returns the proof for a card of the listing. A last known card has none, since the bank has not listed it.
func (s *Service) Prove(l cards.Listing, card cards.Card) proof.Proof {
	if card.LastKnown {
		return ""
	}
	return s.claim(l, card).Seal(s.Sealer)
}

func (s *Service) claim(l cards.Listing, card cards.Card) proof.Claim {
	return proof.Claim{Card: card, At: l.Asked, Login: s.Loop.Login}
}

// Proved returns the bank's facts about a card from a proof alone. Without a good one, it knows only the id.
func (s *Service) Proved(person cards.Person, id gateway.BindingID, p proof.Proof) cards.Card {
	card := proof.Find(s.Sealer, []proof.Proof{p}, person, id, s.Loop.Now()).Card
	card.ID = id
	return card
}

// claims are opened proofs.
type claims []proof.Claim

// openProofs returns a claim for each of the bindings that has a good proof.
func (s *Service) openProofs(person cards.Person, proofs []proof.Proof, ids []gateway.BindingID) (opened claims) {
	now := s.Loop.Now()
	for i, id := range ids {
		if slices.Contains(ids[:i], id) {
			continue
		}
		if claim := proof.Find(s.Sealer, proofs, person, id, now); claim.Card.ID != "" {
			opened = append(opened, claim)
		}
	}
	return opened
}

// about returns the first claim about a binding, or the zero claim.
func (c claims) about(id gateway.BindingID) proof.Claim {
	if i := slices.IndexFunc(c, func(claim proof.Claim) bool { return claim.Card.ID == id }); i >= 0 {
		return c[i]
	}
	return proof.Claim{}
}

// withProved fills a listing's gaps with the cards that an earlier list proved, unless those have been removed since.
func (s *Service) withProved(listing cards.Listing, claims claims, kept records) cards.Listing {
	for _, claim := range claims {
		record := kept.of(claim.Card.Ref())
		if _, listed := listing.Find(claim.Card.ID); !listed && !listing.Complete && !record.Removal.State.Stands() {
			listing.Cards = append(listing.Cards, record.Describe(claim.Card, s.Loop.Now()))
		}
	}
	return listing
}

// isFresh reports whether a proof is as good as a list: it is recent, it is from this login, and the card has not changed since.
func (s *Service) isFresh(claim proof.Claim, record reconcile.Record) bool {
	recent := s.Loop.Now().Sub(claim.At) < freshProof && !changedSince(claim, record)
	return recent && claim.Login == s.Loop.Login && !record.Removal.State.Leaving()
}

// changedSince reports whether the shop has been told of a change to a record's card since a claim was made.
func changedSince(claim proof.Claim, record reconcile.Record) bool {
	return record.Sequence > claim.At.UnixMilli()
}

// vouches reports whether a proof shows the card to be at the bank. One from a list
// that may predate the card's removal does not, and a removal that is under way needs none.
func vouches(claim proof.Claim, record reconcile.Record) bool {
	r := record.Removal
	predates := r.State == removal.Removed && claim.At.Before(r.Settled.Add(removal.ListLag))
	return claim.Card.Ref() == record.Ref && !r.State.Open() && !predates
}
