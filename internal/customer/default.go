package customer

import (
	"context"
	"slices"

	"savedcards/gateway"
	"savedcards/internal/audit"
	"savedcards/internal/cards"
)

// SetDefault makes a card the one that the shop's checkout offers first, or
// makes it an ordinary card again. A person has at most one, across all their ids.
func (s *Service) SetDefault(ctx context.Context, actor audit.Actor, person cards.Person, id gateway.BindingID, isDefault bool) error {
	listing, card, err := s.listEditable(ctx, person, id)
	if err != nil {
		return err
	}
	action := audit.ActionUnsetDefault
	if isDefault {
		action = audit.ActionSetDefault
	}
	return s.store.ChangeAll(ctx, person, func(txs map[gateway.ClientID]Tx) error {
		if isDefault || card.Default {
			for _, customer := range person {
				if err := s.clearDefault(txs[customer], actor, listing, id); err != nil {
					return err
				}
			}
		}
		return s.updateKeptIn(txs[card.Customer], id, func(d *draft) error {
			if d.Default != isDefault {
				req := Request{Card: card, Actor: actor}
				d.Default = isDefault
				d.audit(req, action, audit.OutcomeOK)
				d.publishUpdate(req)
			}
			return nil
		})
	})
}

// clearDefault makes one id's default card an ordinary one, unless it is the card being changed.
func (s *Service) clearDefault(tx Tx, actor audit.Actor, listing cards.Listing, except gateway.BindingID) error {
	records, err := tx.Records()
	found := slices.IndexFunc(records, func(r Record) bool { return r.Default && r.Binding != except })
	if err != nil || found < 0 {
		return err
	}
	card, listed := listing.Find(records[found].Binding)
	if !listed && !listing.Complete {
		return cards.ErrIncomplete // The shop could not be told that this one is no longer the default.
	}
	_, err = s.updateIn(tx, records[found].Binding, func(d *draft) {
		d.Default = false
		if listed {
			d.publishUpdate(Request{Card: card, Actor: actor})
		}
	})
	return err
}
