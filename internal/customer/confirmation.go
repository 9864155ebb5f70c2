package customer

import (
	"context"
	"errors"
	"slices"

	"savedcards/gateway"
	"savedcards/internal/cards"
	"savedcards/internal/input"
)

// Confirmation is what a person sees before they remove a card.
type Confirmation struct {
	Card cards.Card
	// Twins are the person's other bindings of the same plastic.
	Twins []cards.Card
	// Proofs cover the card and its twins, and go back with the request.
	Proofs []Proof
	// Complete is false when there may be more twins.
	Complete bool
}

// Tile is what a link from the list says about the card to remove.
type Tile struct {
	Binding gateway.BindingID
	// All names every binding of the plastic, if the list was complete.
	All    []gateway.BindingID
	Proofs []Proof
}

// Confirm prepares a removal. If the tile's proofs cover all its bindings the
// bank is not asked: the removal itself proves ownership afresh.
func (s *Service) Confirm(ctx context.Context, person cards.Person, tile Tile) (Confirmation, error) {
	if len(tile.All) > cards.MaxTogether || len(tile.Proofs) > cards.MaxTogether+1 {
		return Confirmation{}, &input.FieldError{Field: "also", Problem: input.ProblemTooManyCards}
	}
	if c, ok, err := s.confirmByProofs(ctx, person, tile); ok || err != nil {
		return c, err
	}
	listing, err := s.List(ctx, person)
	card, listed := listing.Find(tile.Binding)
	if !listed {
		if status, _ := listing.Removal(tile.Binding); status.CanUndo {
			return Confirmation{Card: status.Card, Complete: true}, nil // Staff can still close its undo.
		}
		err = listing.Absence(err)
		proven := s.openProof(person, tile.Binding, tile.Proofs)
		if proven.Card.ID == "" || errors.Is(err, cards.ErrNotFound) || errors.Is(err, cards.ErrStorage) {
			return Confirmation{}, err
		}
		card, err = s.withRecord(ctx, proven.Card)
		return Confirmation{Card: card, Proofs: tile.Proofs}, err
	}
	c := Confirmation{Card: card, Proofs: []Proof{s.Prove(listing, card)}, Complete: listing.Complete}
	for _, twin := range listing.Twins(card) {
		c.Twins = append(c.Twins, twin)
		c.Proofs = append(c.Proofs, s.Prove(listing, twin))
	}
	return c, nil
}

func (s *Service) confirmByProofs(ctx context.Context, person cards.Person, tile Tile) (c Confirmation, ok bool, err error) {
	c = Confirmation{Proofs: tile.Proofs, Complete: true}
	for _, id := range tile.All {
		proven := s.openProof(person, id, tile.Proofs)
		if proven.Card.ID == "" {
			return Confirmation{}, false, nil
		}
		card, err := s.withRecord(ctx, proven.Card)
		switch {
		case err != nil, card.Pending, card.Removed:
			return Confirmation{}, false, err // The list is out of date.
		case id == tile.Binding:
			c.Card = card
		default:
			c.Twins = append(c.Twins, card)
		}
	}
	alike := !slices.ContainsFunc(c.Twins, func(twin cards.Card) bool { return !twin.Resembles(c.Card) })
	return c, c.Card.ID != "" && alike, nil
}

// withRecord adds what we keep about a card.
func (s *Service) withRecord(ctx context.Context, card cards.Card) (cards.Card, error) {
	record, err := s.readRecord(ctx, card.Ref())
	return record.describe(card, s.now()), err
}
