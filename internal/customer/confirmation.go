package customer

import (
	"context"
	"errors"
	"slices"

	"savedcards/gateway"
	"savedcards/internal/cards"
	"savedcards/internal/input"
	"savedcards/internal/proof"
	"savedcards/internal/reconcile"
	"savedcards/internal/removal"
)

// Confirmation is what a person sees before they remove a card.
type Confirmation struct {
	Card cards.Card
	// Twins are the person's other bindings of the same plastic.
	Twins []cards.Card
	// Unseen are twins that the person's list showed, of which a list with gaps says nothing now.
	Unseen []gateway.BindingID
	// Proofs go back with the request. A last known binding has none, and needs none.
	Proofs []proof.Proof
	// Complete is false when there may be more twins.
	Complete bool
	// Removed is set, with an error too, if the card is removed already or is being removed.
	// It names all the bindings that went in the same request.
	Removed []gateway.BindingID
}

// Tile is what a link from the list says about the card to remove.
type Tile struct {
	Binding gateway.BindingID
	// All names the bindings of the plastic that the list showed, and Partial means that the list had gaps.
	All     []gateway.BindingID
	Partial bool
	Proofs  []proof.Proof
	// Distinction is how the list told the card from the person's others.
	Distinction cards.Distinction
}

// Confirm prepares a removal. It does not ask the bank if the tile's proofs are fresh and
// cover every binding that the plastic can have. Otherwise it lists all categories,
// since a twin that shoppers are not shown would go on being charged.
func (s *Service) Confirm(ctx context.Context, person cards.Person, tile Tile) (Confirmation, error) {
	if len(tile.All) > cards.MaxTogether || len(tile.Proofs) > cards.MaxTogether+1 {
		return Confirmation{}, &input.FieldError{Field: "also", Problem: input.ProblemTooManyCards}
	}
	kept, err := s.records(ctx, person)
	if err != nil {
		return Confirmation{}, err
	}
	claims := s.openProofs(person, tile.Proofs, slices.Concat([]gateway.BindingID{tile.Binding}, tile.All))
	proved := s.withProved(cards.Listing{}, claims, kept)
	card, found := proved.Find(tile.Binding)
	wholeTile := found && len(proved.Twins(card))+1 == len(tile.All) && !tile.Partial && s.Covers(cards.Filter{})
	if wholeTile && s.stillHold(claims, kept) {
		card.Distinction = tile.Distinction
		return s.confirmation(proved, card, claims, true), nil
	}

	listing, bankErr := s.list(ctx, person, reconcile.AllCategories)
	if errors.Is(bankErr, cards.ErrStorage) {
		return Confirmation{}, bankErr
	}
	fresh := make([]proof.Claim, len(listing.Cards))
	for i, card := range listing.Cards {
		fresh[i] = s.claim(listing, card)
	}
	listing = s.withProved(listing, claims, kept).AsShown()

	var c Confirmation
	if card, found := listing.Find(tile.Binding); found {
		card.Distinction = max(card.Distinction, tile.Distinction)
		c = s.confirmation(listing, card, slices.Concat(fresh, claims), listing.Complete)
		c.Unseen = listing.Unseen(tile.All)
	} else if status, _ := listing.Removal(tile.Binding); status.CanUndo {
		c = Confirmation{Card: status.Card, Complete: true} // Staff can still close its undo.
	} else {
		err = listing.Absence(bankErr)
	}
	c.Removed = listing.RemovedWith(tile.Binding)
	return c, err
}

// stillHold reports whether the list that made some claims is recent, and none of the person's cards has changed since.
func (s *Service) stillHold(claims claims, kept records) bool {
	for _, record := range kept {
		changed := slices.ContainsFunc(claims, func(claim proof.Claim) bool { return changedSince(claim, record) })
		if changed || record.Removal.State == removal.Restoring {
			return false
		}
	}
	return !slices.ContainsFunc(claims, func(claim proof.Claim) bool { return !s.isFresh(claim, kept.of(claim.Card.Ref())) })
}

func (s *Service) confirmation(listing cards.Listing, card cards.Card, claims claims, complete bool) Confirmation {
	c := Confirmation{Card: card, Twins: listing.Twins(card)}
	for _, twin := range listing.AwaitingUndo(card) {
		if _, listed := listing.Find(twin.ID); !listed && len(c.Twins)+1 < cards.MaxTogether {
			c.Twins = append(c.Twins, twin) // Its undo would otherwise go on, and bring its charges back.
		}
	}
	for _, binding := range listing.Plastic(card) {
		if claim := claims.about(binding.ID); claim.Card.ID != "" {
			c.Proofs = append(c.Proofs, claim.Seal(s.Sealer))
		}
	}
	c.Complete = complete && len(c.Twins)+1 < cards.MaxTogether // Twins stops there.
	return c
}
