package customer

import (
	"context"
	"errors"
	"slices"
	"time"

	"savedcards/internal/cards"
	"savedcards/internal/removal"
)

func (s *Service) status(r Record, now time.Time) cards.RemovalStatus {
	return cards.RemovalStatus{
		Holding: cards.Holding{Customer: r.Customer, Card: r.describe(r.Request.Card, now)}, State: r.Removal.State,
		Requested: r.Removal.Requested, CanUndo: s.canUndo(r, now), Stuck: r.Removal.Stuck(now),
		Together: r.Request.Actor.Request,
		Held:     r.Removal.State.Open() && r.Login != s.cfg.Login,
	}
}

// Waiting returns the oldest removals and undos that wait for the bank. An
// account that is being closed is among them, with no card.
func (s *Service) Waiting(ctx context.Context, limit int) ([]cards.RemovalStatus, error) {
	records, recordsErr := s.store.OpenRemovals(ctx, limit)
	closures, closuresErr := s.store.OpenClosures(ctx, limit)
	if err := errors.Join(recordsErr, closuresErr); err != nil {
		return nil, err
	}
	for _, c := range closures {
		records = append(records, Record{
			Ref: cards.Ref{Customer: c.Customer}, Login: c.Login,
			Removal: removal.Removal{State: removal.Removing, Requested: c.Requested, Final: true},
		})
	}
	var waiting []cards.RemovalStatus
	for _, record := range records {
		waiting = append(waiting, s.status(record, s.now()))
	}
	slices.SortStableFunc(waiting, func(a, b cards.RemovalStatus) int { return a.Requested.Compare(b.Requested) })
	return waiting, nil
}
