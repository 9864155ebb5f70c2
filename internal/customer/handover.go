package customer

import (
	"context"
	"errors"
	"slices"

	"savedcards/internal/audit"
	"savedcards/internal/cards"
	"savedcards/internal/reconcile"
)

// handOver passes the default and the nickname, which belong to a plastic, from bindings whose removal has just been
// accepted to the twins that stay. The shop's own removal does not: the API deals in single bindings, and may know of no twin.
func (s *Service) handOver(ctx context.Context, req RemovalRequest, before cards.Listing, accepted []reconcile.Record) error {
	if req.Actor.Kind == audit.ActorAPI {
		return nil
	}
	for _, record := range accepted {
		going, _ := before.Find(record.Binding)
		if going.Pending || !going.Default && going.Nickname == "" {
			continue
		}
		_, staying := req.split(before, going.ID)
		staying = slices.DeleteFunc(staying.Settled(), s.isHidden)
		if len(staying) == 0 {
			continue
		}
		heirs := editing{actor: req.Actor, person: req.Person, listing: before, plastic: staying}
		err := s.Loop.ChangeAll(ctx, req.Person, func(c *reconcile.Change) error {
			if err := s.inheritDefault(c, heirs, going); err != nil {
				return err
			}
			return heirs.inheritNickname(c, going)
		})
		// ErrPending means that another request has just asked to remove the twin too.
		if err != nil && !errors.Is(err, cards.ErrPending) {
			return err
		}
	}
	return nil
}

func (s *Service) inheritDefault(c *reconcile.Change, heirs editing, going cards.Card) error {
	heir, canPay := s.defaultAmong(heirs.plastic, heirs.person)
	if !going.Default || !canPay {
		return nil
	}
	record, err := c.Of(going.Customer).Record(going.ID)
	if err != nil || !record.WasDefault {
		return err // The shopper has chosen another default meanwhile.
	}
	return setDefault(c, heirs.actor, heirs.listing, heir, true)
}

// inheritNickname names twins that have no name, as when the checkout saved them after the card was named.
func (e editing) inheritNickname(c *reconcile.Change, going cards.Card) error {
	if going.Nickname == "" || e.plastic.Face().Nickname != "" {
		return nil
	}
	return e.rename(c, going.Nickname)
}
