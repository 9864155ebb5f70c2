package customer

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"savedcards/gateway"
	"savedcards/internal/audit"
	"savedcards/internal/cards"
	"savedcards/internal/input"
	"savedcards/internal/removal"
)

// Restore undoes a shopper's own removals, or accepts the undo for a job to
// finish. A card that the bank refuses comes back as Removed. It fails only if
// no undo at all was accepted.
func (s *Service) Restore(ctx context.Context, actor audit.Actor, person cards.Person, ids ...gateway.BindingID) ([]cards.RemovalStatus, error) {
	switch {
	case !s.cfg.Features.Undo:
		return nil, cards.ErrDisabled
	case len(ids) > cards.MaxTogether+1:
		return nil, &input.FieldError{Field: "also", Problem: input.ProblemTooManyCards}
	}
	ctx = context.WithoutCancel(ctx)
	records := make([]Record, len(ids))
	errs := make([]error, len(ids))
	var wg sync.WaitGroup
	for i, id := range ids {
		records[i], errs[i] = s.acceptUndo(ctx, actor, person, id)
		if errs[i] == nil && records[i].Removal.State == removal.Restoring && i < batchSize {
			wg.Go(func() { records[i] = s.tryOrWait(ctx, records[i]) })
		}
	}
	wg.Wait()
	if !slices.Contains(errs, nil) {
		return nil, errs[0]
	}
	var statuses []cards.RemovalStatus
	for _, record := range records {
		if record.Removal.State != removal.None {
			statuses = append(statuses, s.status(record, s.now()))
		}
	}
	return statuses, nil
}

func (s *Service) acceptUndo(ctx context.Context, actor audit.Actor, person cards.Person, id gateway.BindingID) (Record, error) {
	ref, err := s.findRemoval(ctx, person, id)
	if err != nil {
		return Record{}, err
	}
	var refusal error
	record, err := s.update(ctx, ref, func(d *draft) {
		if d.Removal.State == removal.None {
			refusal = cards.ErrNotFound
			d.auditRefusal(Request{Actor: actor}, audit.ActionRestore, refusal)
			return
		}
		req := Request{Card: d.Request.Card, Actor: actor}
		possible := actor.Kind == audit.ActorShopper && s.bankCanRestore(req.Card)
		if !possible || d.step(removal.Input{Kind: removal.ShopperUndoes}, req) {
			refusal = cards.ErrNotRestorable
			d.audit(req, audit.ActionRestore, audit.OutcomeDenied)
		}
	})
	return record, errors.Join(err, refusal)
}

// findRemoval names the card with the id under which it was removed, or else with the main id.
func (s *Service) findRemoval(ctx context.Context, person cards.Person, id gateway.BindingID) (cards.Ref, error) {
	for _, customer := range person[1:] {
		record, err := s.readRecord(ctx, cards.Ref{Customer: customer, Binding: id})
		if err != nil || record.Removal.State != removal.None {
			return record.Ref, err
		}
	}
	return cards.Ref{Customer: person[0], Binding: id}, nil
}

func (s *Service) canUndo(record Record, now time.Time) bool {
	return s.cfg.Features.Undo && record.Removal.CanUndo(now) && s.bankCanRestore(record.Request.Card)
}

func (s *Service) bankCanRestore(card cards.Card) bool {
	return cards.ValidityOf(card.Expiry, s.now()) != cards.Expired || s.bank.Supports(gateway.FeatureBindExpired)
}
