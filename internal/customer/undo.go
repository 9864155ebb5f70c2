package customer

import (
	"cmp"
	"context"
	"slices"

	"savedcards/gateway"
	"savedcards/internal/audit"
	"savedcards/internal/cards"
	"savedcards/internal/input"
	"savedcards/internal/reconcile"
	"savedcards/internal/removal"
)

// Restore undoes a shopper's own removals, or accepts the undo for the background
// work to finish. A card that the bank refuses comes back as Removed. It fails
// only if no undo at all was accepted.
func (s *Service) Restore(ctx context.Context, actor audit.Actor, person cards.Person, ids ...gateway.BindingID) ([]cards.RemovalStatus, error) {
	switch {
	case !s.Features.Undo:
		return nil, cards.ErrDisabled
	case len(ids) > cards.MaxTogether+1:
		return nil, &input.FieldError{Field: "also", Problem: input.ProblemTooManyCards}
	}
	ctx = context.WithoutCancel(ctx)
	kept, err := s.records(ctx, person)
	if err != nil {
		return nil, err
	}
	var known []reconcile.Record
	var refusal error
	waitFor := focuses{}
	for _, id := range ids {
		removedUnder := slices.IndexFunc(person, func(customer gateway.ClientID) bool {
			return kept[cards.Ref{Customer: customer, Binding: id}].Removal.State != removal.None
		})
		record, err := s.acceptUndo(ctx, actor, cards.Ref{Customer: person[max(removedUnder, 0)], Binding: id})
		if refusal = cmp.Or(refusal, err); err == nil {
			waitFor.add(record.Ref, reconcile.NoEvidence)
		}
		if record.Removal.State != removal.None {
			known = append(known, record)
		}
	}
	if len(waitFor) == 0 {
		return nil, refusal
	}
	return s.carryOut(ctx, person, waitFor, known), nil
}

func (s *Service) acceptUndo(ctx context.Context, actor audit.Actor, ref cards.Ref) (reconcile.Record, error) {
	return s.Loop.Update(ctx, ref, func(d *reconcile.Draft) error {
		req := reconcile.Request{Card: d.Request.Card, Actor: actor}
		switch {
		case d.Removal.State == removal.None:
			d.AuditRefusal(req, audit.ActionRestore, cards.ErrNotFound)
			return cards.ErrNotFound
		case actor.Kind != audit.ActorShopper || !s.bankCanRestore(req.Card) || !d.RequestUndo(req):
			d.Audit(req, audit.ActionRestore, audit.OutcomeDenied)
			return cards.ErrNotRestorable
		}
		return nil
	})
}

func (s *Service) bankCanRestore(card cards.Card) bool {
	return cards.ValidityOf(card.Expiry, s.Loop.Now()) != cards.Expired || s.Bank.Supports(gateway.FeatureBindExpired)
}
