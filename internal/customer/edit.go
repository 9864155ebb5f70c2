package customer

import (
	"context"
	"errors"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"savedcards/gateway"
	"savedcards/internal/audit"
	"savedcards/internal/cards"
	"savedcards/internal/input"
)

// Edit is a shopper's changes to a card, as typed.
type Edit struct {
	// Nickname is nil to keep it, and blank to erase it.
	Nickname *string
	// Expiry is blank to keep it.
	Expiry string
	// Also names further bindings to change alike. Any that is not the person's is left alone.
	Also []gateway.BindingID
}

// Editable returns a card that its owner may change, followed by its twins.
func (s *Service) Editable(ctx context.Context, person cards.Person, id gateway.BindingID) (cards.Plastic, error) {
	listing, card, err := s.listEditable(ctx, person, id)
	if err != nil {
		return nil, err
	}
	return append(cards.Plastic{card}, listing.Twins(card)...), nil
}

// listEditable proves that a card is the person's by finding it in their list.
func (s *Service) listEditable(ctx context.Context, person cards.Person, id gateway.BindingID) (cards.Listing, cards.Card, error) {
	if !s.cfg.Features.Edit {
		return cards.Listing{}, cards.Card{}, cards.ErrDisabled
	}
	listing, err := s.List(ctx, person)
	card, listed := listing.Find(id)
	switch {
	case !listed:
		return cards.Listing{}, cards.Card{}, listing.Absence(err)
	case card.Pending:
		return cards.Listing{}, cards.Card{}, cards.ErrPending
	}
	return listing, card, nil
}

// Edit applies the changes and reports whether there were any. With an error it
// still returns the bindings if they are the person's, so that the form can be
// shown again. Each field at fault is an [input.FieldError] joined into that error.
func (s *Service) Edit(ctx context.Context, actor audit.Actor, person cards.Person, id gateway.BindingID, edit Edit) (edited cards.Plastic, changed bool, err error) {
	ctx = context.WithoutCancel(ctx)
	listing, card, err := s.listEditable(ctx, person, id)
	if err != nil {
		return nil, false, err
	}
	edited = cards.Plastic{card}
	for _, other := range cards.Plastic(listing.Cards).Kept() {
		if other.ID != id && slices.Contains(edit.Also, other.ID) {
			edited = append(edited, other)
		}
	}
	nickname, expiry, err := s.parseEdit(edit, card)
	if err != nil {
		return edited, false, err
	}

	// A twin keeps a nickname of its own unless the shopper has typed a new one.
	typedNickname := edit.Nickname != nil && nickname != edited.Face().Nickname
	var g errgroup.Group
	g.SetLimit(batchSize)
	for _, card := range edited {
		renew := !expiry.IsZero() && expiry != card.Expiry
		rename := typedNickname && nickname != card.Nickname
		changed = changed || renew || rename
		g.Go(func() error {
			if renew {
				if err := s.renew(ctx, actor, card, expiry); err != nil {
					return err
				}
				card.Expiry = expiry
			}
			if !rename {
				return nil
			}
			return s.rename(ctx, actor, card, nickname)
		})
	}
	return edited, changed, g.Wait()
}

// parseEdit returns a zero expiry if none was typed.
func (s *Service) parseEdit(edit Edit, card cards.Card) (nickname string, expiry gateway.Expiry, err error) {
	var nicknameErr, expiryErr error
	if edit.Nickname != nil {
		nickname, nicknameErr = cards.ParseNickname(*edit.Nickname)
	}
	if strings.TrimSpace(edit.Expiry) != "" {
		expiry, expiryErr = cards.NewExpiry(edit.Expiry, card.Expiry, s.now())
		if expiry != card.Expiry && !s.bank.Supports(gateway.FeatureExtend) {
			expiryErr = &input.FieldError{Field: "expiry", Problem: input.ProblemExpiryFixed}
		}
	}
	return nickname, expiry, errors.Join(nicknameErr, expiryErr)
}

func (s *Service) rename(ctx context.Context, actor audit.Actor, card cards.Card, nickname string) error {
	return s.updateKept(ctx, card.Ref(), func(d *draft) error {
		req := Request{Card: card, Actor: actor}
		d.Nickname = nickname
		d.audit(req, audit.ActionRename, audit.OutcomeOK)
		d.publishUpdate(req)
		return nil
	})
}
