package customer

import (
	"context"
	"slices"

	"savedcards/gateway"
	"savedcards/internal/audit"
	"savedcards/internal/cards"
	"savedcards/internal/reconcile"
)

// SetDefault makes a card the one that the shop's checkout offers first, or
// makes it an ordinary card again. A person has at most one, across all their
// ids. Of a card's twins it goes to the one that a checkout would use.
func (s *Service) SetDefault(ctx context.Context, actor audit.Actor, person cards.Person, id gateway.BindingID, isDefault bool) error {
	listing, plastic, err := s.listEditable(ctx, person, id)
	if err != nil {
		return err
	}
	card := plastic.ForCheckout(person)
	if !isDefault {
		card = plastic[max(slices.IndexFunc(plastic, cards.IsDefault), 0)]
	}
	return s.Loop.ChangeAll(ctx, person, func(c *reconcile.Change) error { return setDefault(c, actor, listing, card, isDefault) })
}

func setDefault(c *reconcile.Change, actor audit.Actor, listing cards.Listing, card cards.Card, isDefault bool) error {
	action := audit.ActionUnsetDefault
	if isDefault {
		action = audit.ActionSetDefault
		if err := clearDefaults(c.Person, actor, listing, card.Ref()); err != nil {
			return err
		}
	}
	return c.Of(card.Customer).UpdateKept(card.ID, func(d *reconcile.Draft) error {
		if d.Default != isDefault {
			req := reconcile.Request{Card: card, Actor: actor}
			d.Default = isDefault
			d.Audit(req, action, audit.OutcomeOK)
			d.PublishUpdate(req)
		}
		return nil
	})
}

// keepOneDefault deals with ids that each got a default before the shop knew
// them for one person. The one that a checkout would use stays, and the shop is told of the others.
func (s *Service) keepOneDefault(ctx context.Context, person cards.Person, listing *cards.Listing, kept records) error {
	var defaults cards.Plastic
	for _, record := range kept {
		if record.Default {
			defaults = append(defaults, record.Describe(record.Card(), listing.Asked))
		}
	}
	if len(defaults) < 2 {
		return nil
	}
	if slices.ContainsFunc(listing.Cards, cards.IsDefault) {
		defaults = slices.DeleteFunc(slices.Clone(listing.Cards), func(card cards.Card) bool { return !card.Default })
	}
	winner := defaults.ForCheckout(person).Ref()
	for i := range listing.Cards {
		listing.Cards[i].Default = listing.Cards[i].Ref() == winner
	}
	slices.SortFunc(listing.Cards, cards.ByUsefulness)
	if !listing.Complete {
		return nil
	}
	return s.Loop.ChangeAll(ctx, person, func(c *reconcile.Change) error {
		record, err := c.Of(winner.Customer).Record(winner.Binding)
		if err != nil || !record.Default {
			return err // The shopper has chosen again meanwhile.
		}
		return clearDefaults(c.Person, audit.Actor{Kind: audit.ActorSystem}, *listing, winner)
	})
}

// clearDefaults makes every default card of a person but one an ordinary card.
func clearDefaults(changes []*reconcile.Change, actor audit.Actor, listing cards.Listing, except cards.Ref) error {
	for _, c := range changes {
		records, err := c.Records()
		if err != nil {
			return err
		}
		i := slices.IndexFunc(records, func(r reconcile.Record) bool { return r.Default && r.Ref != except })
		if i < 0 {
			continue
		}
		card, listed := listing.Find(records[i].Binding)
		if !listed && !listing.Complete {
			return cards.ErrIncomplete // The shop could not be told that this one is no longer the default.
		}
		_, err = c.Update(records[i].Binding, func(d *reconcile.Draft) {
			if d.Default = false; listed {
				d.PublishUpdate(reconcile.Request{Card: card, Actor: actor})
			}
		})
		if err != nil {
			return err
		}
	}
	return nil
}
