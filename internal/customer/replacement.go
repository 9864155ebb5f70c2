package customer

import (
	"context"
	"errors"
	"slices"

	"savedcards/gateway"
	"savedcards/internal/audit"
	"savedcards/internal/cards"
	"savedcards/internal/input"
	"savedcards/internal/reconcile"
)

// Choice is what a shopper sees before they replace a card.
type Choice struct {
	// Plastic is the card with its twins, whose movable uses all move.
	Plastic cards.Plastic
	// Offered has one binding of each card that can take its place.
	Offered []cards.Card
	// Complete is false when the person may have more cards.
	Complete bool

	listing cards.Listing
}

// Replaceable proves that a card is the person's, and offers their other cards.
// It lists all categories, since a twin that shoppers are not shown may have uses too.
func (s *Service) Replaceable(ctx context.Context, person cards.Person, id gateway.BindingID) (Choice, error) {
	listing, plastic, err := s.listKept(ctx, person, id, reconcile.AllCategories)
	if err != nil {
		return Choice{}, err
	}
	listing = listing.AsShown() // The uses of a last known twin move too.
	card, _ := listing.Find(plastic[0].ID)
	plastic = listing.Plastic(card)
	choice := Choice{Plastic: plastic, Complete: listing.Complete, listing: listing}
	if movable := plastic.Movable(); len(movable) > 0 {
		choice.Offered = cards.Replacements(slices.DeleteFunc(slices.Clone(listing.Cards), s.isOutOfSight), movable[0], person)
	}
	return choice, nil
}

// isOutOfSight reports whether a card cannot be chosen, because shoppers are not shown it or the bank has not listed it.
func (s *Service) isOutOfSight(card cards.Card) bool { return s.isHidden(card) || card.LastKnown }

func (c Choice) move(person cards.Person) reconcile.Move {
	move := reconcile.Move{Person: person}
	for _, card := range c.Plastic.Movable() {
		move.From = append(move.From, card.Ref())
	}
	return move
}

// Replace asks the shop to move a card's uses to another of the person's cards. Repeating it is harmless.
// The choice comes with an error too if the card is the person's, so that it can be offered again.
func (s *Service) Replace(ctx context.Context, actor audit.Actor, person cards.Person, id, with gateway.BindingID) (Choice, error) {
	ctx, chosen := context.WithoutCancel(ctx), s.Loop.Now()
	choice, err := s.Replaceable(ctx, person, id)
	if err != nil {
		return Choice{}, err
	}
	unfit := &input.FieldError{Field: "with", Problem: input.ProblemReplacement}
	move := choice.move(person)
	switch card, listed := choice.listing.Find(with); {
	case len(move.From) == 0:
		return choice, cards.ErrNothingToMove
	case listed && card.CanReplace(choice.Plastic[0]) && !s.isOutOfSight(card):
		err = s.Loop.ChangeAll(ctx, person, func(c *reconcile.Change) error { return c.RequestReplacement(actor, move, card, chosen) })
	case listed && !card.LastKnown, with == "", len(choice.listing.RemovedWith(with)) > 0:
		err = unfit
	default:
		err = choice.listing.Absence(nil)
	}
	if errors.Is(err, cards.ErrPending) {
		err = unfit
	}
	return choice, err
}

// followedIDs returns the other ids that some records' replacements depend on.
// The API knows one id at a time, and the chosen card or the default may be under another.
func (r records) followedIDs() (ids cards.Person) {
	for _, record := range r {
		if request := record.Replacement; request.State == cards.ReplacementRequested {
			ids = append(ids, request.With.Customer)
		} else if request.DefaultIsToFollow() {
			ids = append(ids, request.Person...)
		}
	}
	return ids
}

// followReplacements lets a request lapse if its chosen card has gone, and moves
// the default after one that is done. It needs the lists and records of all the ids that they depend on.
func (s *Service) followReplacements(ctx context.Context, person cards.Person, snaps []reconcile.Snapshot, kept records) error {
	listOf := func(id gateway.ClientID) reconcile.Snapshot {
		if i := slices.IndexFunc(snaps, func(snap reconcile.Snapshot) bool { return snap.Customer == id }); i >= 0 {
			return snaps[i]
		}
		return reconcile.Snapshot{Customer: id} // A request has named this id since the records were first read.
	}
	for _, record := range kept {
		var err error
		switch r := record.Replacement; {
		case !slices.Contains(person, record.Customer):
		case r.State == cards.ReplacementRequested:
			_, err = s.Loop.Apply(ctx, record.Customer, []reconcile.Record{record}, func(d *reconcile.Draft) {
				d.ObserveChoice(listOf(record.Customer), listOf(r.With.Customer), kept.of(r.With))
			})
		case r.DefaultIsToFollow():
			listing := cards.Listing{Complete: true}
			for _, id := range r.Person {
				s.extend(&listing, listOf(id), kept)
			}
			err = s.passOnDefault(ctx, record, listing)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// passOnDefault makes the chosen card the default, if the card that it has replaced was. It waits for a complete list.
func (s *Service) passOnDefault(ctx context.Context, replaced reconcile.Record, listing cards.Listing) error {
	if !listing.Complete {
		return nil
	}
	r := replaced.Replacement
	from, to, passes := listing.DefaultAfter(replaced.Binding, r)
	err := s.Loop.ChangeAll(ctx, r.Person, func(c *reconcile.Change) error {
		var first bool
		_, err := c.Of(replaced.Customer).Update(replaced.Binding, func(d *reconcile.Draft) {
			if first = d.Replacement.DefaultIsToFollow() && d.Replacement.With == r.With; first {
				d.Replacement.With, d.Replacement.Category, d.Replacement.Person = cards.Ref{}, "", nil
			}
		})
		if err != nil || !first || !passes {
			return err
		}
		if record, err := c.Of(from.Customer).Record(from.ID); err != nil || !record.Default {
			return err // The shopper has chosen another default meanwhile.
		}
		return setDefault(c, audit.Actor{Kind: audit.ActorSystem}, listing, to, true)
	})
	if errors.Is(err, cards.ErrPending) {
		return nil // The chosen card's removal has just begun, which the next list will show.
	}
	return err
}
