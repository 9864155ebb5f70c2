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
	"savedcards/internal/proof"
	"savedcards/internal/reconcile"
)

// Edit is a shopper's changes to a plastic, as typed.
type Edit struct {
	// Nickname is nil to keep it, and blank to erase it.
	Nickname *string
	// Expiry is blank to keep it.
	Expiry string
	// Default is nil to keep it.
	Default *bool
	// Also names the twins that the form was drawn for. One of them may have another date
	// by now, if an earlier try changed only some. A card with another number is left alone.
	Also []gateway.BindingID
}

// HasExpiry reports whether a new date was typed.
func (e Edit) HasExpiry() bool { return strings.TrimSpace(e.Expiry) != "" }

func (e Edit) isForEveryTwin() bool {
	clearsDefault := e.Default != nil && !*e.Default
	return e.Nickname != nil || e.HasExpiry() || clearsDefault
}

// EditResult says what came of an edit, also when it failed.
type EditResult struct {
	// Plastic is nil unless the bank has shown the card to be the person's.
	Plastic cards.Plastic
	// Saved means that the nickname or the default has changed, and Renewed that the date has.
	Saved, Renewed bool
	// Outdated are the bindings whose new date the bank has not confirmed.
	Outdated cards.Plastic
	// MayBeSplit means that some of the plastic's bindings have the new date, or may have, and others may not.
	MayBeSplit bool
	// ForEveryTwin means that the edit is whole only if it reaches every twin. To become the default, one binding is enough.
	ForEveryTwin bool
	// Complete is false when the plastic may have more bindings, which were not changed.
	Complete bool
}

// editing is a plastic that a list has shown to be the person's.
type editing struct {
	actor   audit.Actor
	person  cards.Person
	listing cards.Listing
	plastic cards.Plastic
}

// Editable returns the plastic of a binding for its owner to change, and the proof of its first binding.
func (s *Service) Editable(ctx context.Context, person cards.Person, id gateway.BindingID) (cards.Plastic, proof.Proof, error) {
	if !s.Features.Edit {
		return nil, "", cards.ErrDisabled
	}
	listing, plastic, err := s.listKept(ctx, person, id, reconcile.ShownCategories)
	switch {
	case err != nil:
		return nil, "", err
	case len(listing.AwaitingUndo(plastic[0])) > 0:
		return nil, "", cards.ErrPending
	}
	return plastic, s.Prove(listing, plastic[0]), nil
}

// listKept proves that a plastic is the person's by finding it in their list, and returns the bindings
// that it keeps. The given one need not be among them: its automatic payments may have been turned off.
func (s *Service) listKept(
	ctx context.Context, person cards.Person, id gateway.BindingID, scope reconcile.Scope,
) (cards.Listing, cards.Plastic, error) {
	listing, err := s.list(ctx, person, scope)
	if plastic := listing.KeptPlastic(id); len(plastic) > 0 {
		return listing, plastic, nil
	}
	if card, _ := listing.Find(id); card.Pending && (listing.Complete || card.Intent == cards.RemoveCard) {
		return cards.Listing{}, nil, cards.ErrPending
	}
	return cards.Listing{}, nil, listing.Absence(err)
}

// Edit applies the changes to every binding of a plastic, in whatever category. Only the new date can
// fail alone, since it is the bank's to accept. Each field at fault is an [input.FieldError] joined into the error.
func (s *Service) Edit(ctx context.Context, actor audit.Actor, person cards.Person, id gateway.BindingID, edit Edit) (EditResult, error) {
	if !s.Features.Edit {
		return EditResult{}, cards.ErrDisabled
	}
	ctx = context.WithoutCancel(ctx)
	listing, plastic, err := s.listKept(ctx, person, id, reconcile.AllCategories)
	if err != nil {
		return EditResult{}, err
	}
	e := editing{actor: actor, person: person, listing: listing, plastic: withFormerTwins(listing, plastic, edit.Also)}
	result := EditResult{Plastic: e.plastic, ForEveryTwin: edit.isForEveryTwin(), Complete: listing.Complete}
	if result.ForEveryTwin {
		if err := e.reachesEveryTwin(edit.Also); err != nil {
			return result, err
		}
	}
	nickname, expiry, err := s.parseEdit(edit, e.plastic[0])
	if err != nil {
		return result, err
	}
	isNamedOtherwise := func(card cards.Card) bool { return card.Nickname != nickname }
	renames := edit.Nickname != nil && slices.ContainsFunc(e.plastic, isNamedOtherwise)
	outdated := e.outdatedBy(expiry)

	var defaultChanged bool
	err = s.Loop.ChangeAll(ctx, person, func(c *reconcile.Change) (err error) {
		if renames {
			err = e.rename(c, nickname)
		}
		if edit.Default != nil && err == nil {
			defaultChanged, err = s.editDefault(c, e, *edit.Default)
		}
		if err != nil {
			return err
		}
		return e.requestRenewal(c, outdated, expiry)
	})
	if err != nil {
		return result, err
	}
	result.Saved = renames || defaultChanged
	result.Outdated, err = s.awaitRenewal(ctx, person, outdated, expiry)
	result.Renewed = len(result.Outdated) < len(outdated)
	someMayHaveIt := len(result.Outdated) < len(e.plastic) || errors.Is(err, gateway.ErrUnconfirmed)
	result.MayBeSplit = len(e.plastic) > 1 && len(result.Outdated) > 0 && someMayHaveIt
	return result, err
}

// withFormerTwins adds the named bindings that have the plastic's number, whatever their dates are now.
func withFormerTwins(listing cards.Listing, plastic cards.Plastic, named []gateway.BindingID) cards.Plastic {
	for _, card := range listing.Cards {
		isFormerTwin := card.SameNumber(plastic[0]) && !card.Resembles(plastic[0])
		if isFormerTwin && !card.Pending && slices.Contains(named, card.ID) {
			plastic = append(plastic, card)
		}
	}
	return plastic
}

// reachesEveryTwin fails if a twin that we know of cannot be changed now. A change to the others alone would split the card in two.
func (e editing) reachesEveryTwin(named []gateway.BindingID) error {
	namedByForm := len(e.listing.Unseen(named)) > 0
	knownFromRecord := slices.ContainsFunc(e.listing.LastKnown, e.plastic[0].Resembles)
	switch {
	case namedByForm || knownFromRecord:
		return cards.ErrIncomplete
	case len(e.listing.AwaitingUndo(e.plastic[0])) > 0:
		return cards.ErrPending
	}
	return nil
}

// outdatedBy returns the bindings that lack a new date. A zero date outdates none.
func (e editing) outdatedBy(expiry gateway.Expiry) cards.Plastic {
	if expiry.IsZero() {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(e.plastic), func(card cards.Card) bool { return card.Expiry == expiry })
}

// parseEdit returns a zero expiry if none was typed.
func (s *Service) parseEdit(edit Edit, card cards.Card) (nickname string, expiry gateway.Expiry, err error) {
	var nicknameErr, expiryErr error
	if edit.Nickname != nil {
		nickname, nicknameErr = cards.ParseNickname(*edit.Nickname)
	}
	if edit.HasExpiry() {
		expiry, expiryErr = cards.NewExpiry(edit.Expiry, card.Expiry, s.Loop.Now())
		if expiry != card.Expiry && !s.Bank.Supports(gateway.FeatureExtend) {
			expiryErr = &input.FieldError{Field: "expiry", Problem: input.ProblemExpiryFixed}
		}
	}
	return nickname, expiry, errors.Join(nicknameErr, expiryErr)
}

func (e editing) rename(c *reconcile.Change, nickname string) error {
	for _, card := range e.plastic {
		err := c.Of(card.Customer).UpdateKept(card.ID, func(d *reconcile.Draft) error {
			if d.Nickname != nickname {
				req := reconcile.Request{Card: card, Actor: e.actor}
				d.Nickname = nickname
				d.Audit(req, audit.ActionRename, audit.OutcomeOK)
				d.PublishUpdate(req)
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (e editing) requestRenewal(c *reconcile.Change, bindings cards.Plastic, expiry gateway.Expiry) error {
	for _, card := range bindings {
		err := c.Of(card.Customer).UpdateKept(card.ID, func(d *reconcile.Draft) error {
			return d.RequestRenewal(reconcile.Request{Card: card, Actor: e.actor}, expiry)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// awaitRenewal sends a recorded date to the bank. It returns the bindings for which that is not confirmed, and why.
func (s *Service) awaitRenewal(
	ctx context.Context, person cards.Person, bindings cards.Plastic, expiry gateway.Expiry,
) (outdated cards.Plastic, err error) {
	if len(bindings) == 0 {
		return nil, nil
	}
	waitFor := focuses{}
	for _, card := range bindings {
		waitFor.add(card.Ref(), reconcile.Listed)
	}
	bankErr, runErr := s.run(ctx, waitFor)
	kept, err := s.records(ctx, person)
	if err := cmp.Or(runErr, err); err != nil {
		return bindings, err
	}
	for _, card := range bindings {
		switch renewal := kept[card.Ref()].Renewal; {
		case renewal.Expiry != expiry:
			outdated, err = append(outdated, card), cmp.Or(err, bankErr, gateway.ErrUnconfirmed)
		case !renewal.Confirmed:
			outdated, err = append(outdated, card), errors.Join(gateway.ErrUnconfirmed, bankErr)
		}
	}
	return outdated, err
}
