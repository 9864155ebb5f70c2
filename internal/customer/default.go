package customer

import (
	"context"
	"slices"

	"savedcards/internal/audit"
	"savedcards/internal/cards"
	"savedcards/internal/input"
	"savedcards/internal/reconcile"
)

// editDefault makes a plastic the default or an ordinary card, and reports whether that is a change.
// The default is the card that the shop's checkout offers first. A person has at most one, across all their ids.
func (s *Service) editDefault(c *reconcile.Change, e editing, isDefault bool) (changed bool, err error) {
	current := slices.IndexFunc(e.plastic, cards.IsDefault)
	card, canPay := s.defaultAmong(e.plastic, e.person)
	switch {
	case !isDefault && current >= 0:
		return true, setDefault(c, e.actor, e.listing, e.plastic[current], false)
	case !isDefault:
		return false, nil
	case canPay:
		return !card.Default, setDefault(c, e.actor, e.listing, card, true)
	case !e.listing.Complete:
		return false, cards.ErrIncomplete // A twin that can pay may be in the rest of the list.
	case len(e.listing.AwaitingUndo(e.plastic[0])) > 0:
		return false, cards.ErrPending // Or it may be on its way back.
	}
	return false, &input.FieldError{Field: "default", Problem: input.ProblemCannotPay}
}

// defaultAmong returns the binding of a plastic that is to be the default, unless none can be.
func (s *Service) defaultAmong(plastic cards.Plastic, person cards.Person) (cards.Card, bool) {
	able := slices.DeleteFunc(slices.Clone(plastic), func(card cards.Card) bool { return !card.CanPay() || s.isHidden(card) })
	if len(able) == 0 {
		return cards.Card{}, false
	}
	return able.ForCheckout(person), true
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
// A default that has been removed will no longer come back as the default either.
func clearDefaults(changes []*reconcile.Change, actor audit.Actor, listing cards.Listing, except cards.Ref) error {
	for _, c := range changes {
		records, err := c.Records()
		if err != nil {
			return err
		}
		for _, record := range records {
			if record.Ref == except || !record.Default && !record.WasDefault {
				continue
			}
			if err := clearDefault(c, actor, listing, record); err != nil {
				return err
			}
		}
	}
	return nil
}

func clearDefault(c *reconcile.Change, actor audit.Actor, listing cards.Listing, record reconcile.Record) error {
	card, listed := listing.Find(record.Binding)
	if record.Default && !listed && !listing.Complete {
		return cards.ErrIncomplete // The shop could not be told that this one is no longer the default.
	}
	_, err := c.Update(record.Binding, func(d *reconcile.Draft) {
		d.Default, d.WasDefault = false, false
		if record.Default && listed {
			d.PublishUpdate(reconcile.Request{Card: card, Actor: actor})
		}
	})
	return err
}
