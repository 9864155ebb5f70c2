package customer

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"savedcards/gateway"
	"savedcards/internal/audit"
	"savedcards/internal/cards"
	"savedcards/internal/input"
	"savedcards/internal/reconcile"
)

// Edit is a shopper's changes to a card, as typed.
type Edit struct {
	// Nickname is nil to keep it, and blank to erase it.
	Nickname *string
	// Expiry is blank to keep it.
	Expiry string
	// Also names the twins to change alike. Any other card is left alone.
	Also []gateway.BindingID
}

// Editable returns a card that its owner may change, followed by its twins.
func (s *Service) Editable(ctx context.Context, person cards.Person, id gateway.BindingID) (cards.Plastic, error) {
	_, plastic, err := s.listEditable(ctx, person, id)
	return plastic, err
}

func (s *Service) listEditable(ctx context.Context, person cards.Person, id gateway.BindingID) (cards.Listing, cards.Plastic, error) {
	if !s.Features.Edit {
		return cards.Listing{}, nil, cards.ErrDisabled
	}
	return s.listKept(ctx, person, id, reconcile.ShownCategories)
}

// listKept proves that a card is the person's by finding it in their list, and refuses one that is being removed.
func (s *Service) listKept(ctx context.Context, person cards.Person, id gateway.BindingID, scope reconcile.Scope) (cards.Listing, cards.Plastic, error) {
	listing, err := s.list(ctx, person, scope)
	card, listed := listing.Find(id)
	switch {
	case !listed:
		return cards.Listing{}, nil, listing.Absence(err)
	case card.Pending:
		return cards.Listing{}, nil, cards.ErrPending
	}
	return listing, listing.Plastic(card), nil
}

// Edit applies the changes and reports whether there were any. With an error it
// still returns the bindings if they are the person's, so that the form can be
// shown again. Each field at fault is an [input.FieldError] joined into that error.
func (s *Service) Edit(ctx context.Context, actor audit.Actor, person cards.Person, id gateway.BindingID, edit Edit) (edited cards.Plastic, changed bool, err error) {
	ctx = context.WithoutCancel(ctx)
	_, plastic, err := s.listEditable(ctx, person, id)
	if err != nil {
		return nil, false, err
	}
	edited = slices.DeleteFunc(plastic, func(card cards.Card) bool { return card.ID != id && !slices.Contains(edit.Also, card.ID) })
	nickname, expiry, err := s.parseEdit(edit, edited[0])
	if err != nil {
		return edited, false, err
	}
	outdated := slices.DeleteFunc(slices.Clone(edited), func(card cards.Card) bool { return expiry.IsZero() || card.Expiry == expiry })
	if changed = len(outdated) > 0; changed {
		err = s.renew(ctx, actor, person, outdated, expiry)
	}
	// A twin keeps a nickname of its own unless the shopper has typed a new one.
	typedNickname := edit.Nickname != nil && nickname != edited.Face().Nickname
	for _, card := range edited {
		if err == nil && typedNickname && nickname != card.Nickname {
			changed, err = true, s.rename(ctx, actor, card, nickname)
		}
	}
	return edited, changed, err
}

// renew gives cards a new expiry date, and fails unless the bank confirms it for each.
func (s *Service) renew(ctx context.Context, actor audit.Actor, person cards.Person, plastic cards.Plastic, expiry gateway.Expiry) error {
	waitFor := focuses{}
	err := s.Loop.ChangeAll(ctx, person, func(c *reconcile.Change) (err error) {
		for _, card := range plastic {
			waitFor.add(card.Ref(), reconcile.Listed)
			err = cmp.Or(err, c.Of(card.Customer).UpdateKept(card.ID, func(d *reconcile.Draft) error {
				return d.RequestRenewal(reconcile.Request{Card: card, Actor: actor}, expiry)
			}))
		}
		return err
	})
	if err != nil {
		return err
	}
	bankErr, runErr := s.run(ctx, waitFor)
	kept, err := s.records(ctx, person)
	if err := cmp.Or(runErr, err); err != nil {
		return err
	}
	for _, card := range plastic {
		switch renewal := kept[card.Ref()].Renewal; {
		case renewal.Expiry != expiry:
			return cmp.Or(bankErr, gateway.ErrUnconfirmed)
		case !renewal.Confirmed:
			return errors.Join(gateway.ErrUnconfirmed, bankErr)
		}
	}
	return nil
}

// parseEdit returns a zero expiry if none was typed.
func (s *Service) parseEdit(edit Edit, card cards.Card) (nickname string, expiry gateway.Expiry, err error) {
	var nicknameErr, expiryErr error
	if edit.Nickname != nil {
		nickname, nicknameErr = cards.ParseNickname(*edit.Nickname)
	}
	if strings.TrimSpace(edit.Expiry) != "" {
		expiry, expiryErr = cards.NewExpiry(edit.Expiry, card.Expiry, s.Loop.Now())
		if expiry != card.Expiry && !s.Bank.Supports(gateway.FeatureExtend) {
			expiryErr = &input.FieldError{Field: "expiry", Problem: input.ProblemExpiryFixed}
		}
	}
	return nickname, expiry, errors.Join(nicknameErr, expiryErr)
}

func (s *Service) rename(ctx context.Context, actor audit.Actor, card cards.Card, nickname string) error {
	return s.Loop.Change(ctx, card.Customer, func(c *reconcile.Change) error {
		return c.UpdateKept(card.ID, func(d *reconcile.Draft) error {
			req := reconcile.Request{Card: card, Actor: actor}
			d.Nickname = nickname
			d.Audit(req, audit.ActionRename, audit.OutcomeOK)
			d.PublishUpdate(req)
			return nil
		})
	})
}
