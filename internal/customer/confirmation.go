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
)

// Confirmation is what a person sees before they remove a card.
type Confirmation struct {
	Card cards.Card
	// Twins are the person's other bindings of the same plastic.
	Twins []cards.Card
	// Proofs cover the card and its twins, and go back with the request.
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
}

// Confirm prepares a removal. It does not ask the bank if the tile's proofs cover
// every binding that the plastic can have. Otherwise it lists all categories,
// since a twin that shoppers are not shown would go on being charged.
func (s *Service) Confirm(ctx context.Context, person cards.Person, tile Tile) (Confirmation, error) {
	if len(tile.All) > cards.MaxTogether || len(tile.Proofs) > cards.MaxTogether+1 {
		return Confirmation{}, &input.FieldError{Field: "also", Problem: input.ProblemTooManyCards}
	}
	proved, proofs, err := s.provedCards(ctx, person, tile)
	if err != nil {
		return Confirmation{}, err
	}
	card, found := proved.Find(tile.Binding)
	wholeTile := found && len(proved.Twins(card))+1 == len(tile.All)
	if wholeTile && !tile.Partial && s.Covers(cards.Filter{}) {
		return confirmation(proved, card, proofs, true), nil
	}

	listing, bankErr := s.list(ctx, person, reconcile.AllCategories)
	if errors.Is(bankErr, cards.ErrStorage) {
		return Confirmation{}, bankErr
	}
	for _, card := range listing.Cards {
		proofs[card.ID] = s.Prove(listing, card)
	}
	for _, card := range proved.Cards {
		if _, listed := listing.Find(card.ID); !listed && !listing.Complete {
			listing.Cards = append(listing.Cards, card)
		}
	}
	var c Confirmation
	if card, found := listing.Find(tile.Binding); found {
		c = confirmation(listing, card, proofs, listing.Complete)
	} else if status, _ := listing.Removal(tile.Binding); status.CanUndo {
		c = Confirmation{Card: status.Card, Complete: true} // Staff can still close its undo.
	} else {
		err = listing.Absence(bankErr)
	}
	c.Removed = listing.RemovedWith(tile.Binding)
	return c, err
}

// provedCards returns the tile's cards whose proofs still hold, and those proofs.
func (s *Service) provedCards(ctx context.Context, person cards.Person, tile Tile) (cards.Listing, map[gateway.BindingID]proof.Proof, error) {
	kept, err := s.records(ctx, person)
	var proved cards.Listing
	proofs, now := map[gateway.BindingID]proof.Proof{}, s.Loop.Now()
	for _, id := range slices.Concat([]gateway.BindingID{tile.Binding}, tile.All) {
		claim := proof.Find(s.Sealer, tile.Proofs, person, id, now)
		record := kept.of(cards.Ref{Customer: claim.Card.Customer, Binding: id})
		if _, repeated := proofs[id]; !repeated && claim.Card.ID != "" && !record.Removal.State.Leaving() {
			proved.Cards = append(proved.Cards, record.Describe(claim.Card, now))
			proofs[id] = claim.Seal(s.Sealer)
		}
	}
	return proved, proofs, err
}

func confirmation(listing cards.Listing, card cards.Card, proofs map[gateway.BindingID]proof.Proof, complete bool) Confirmation {
	c := Confirmation{Card: card, Twins: listing.Twins(card), Proofs: []proof.Proof{proofs[card.ID]}}
	for _, twin := range c.Twins {
		c.Proofs = append(c.Proofs, proofs[twin.ID])
	}
	c.Complete = complete && len(c.Proofs) < cards.MaxTogether // Twins stops there.
	return c
}
