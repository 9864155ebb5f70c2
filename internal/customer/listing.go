package customer

import (
	"cmp"
	"context"
	"slices"
	"sync"

	"savedcards/gateway"
	"savedcards/internal/cards"
	"savedcards/internal/removal"
)

// List asks the bank for a person's cards. When it fails for every id, the error
// comes with what we know by ourselves: the removals, and the pending cards.
func (s *Service) List(ctx context.Context, person cards.Person) (cards.Listing, error) {
	snaps, err := s.takeSurvey(ctx, person, s.bank.Bindings)
	if err != nil {
		return cards.Listing{}, err
	}
	listing, bankErr := s.withRecords(snaps[0]), snaps[0].bankErr
	for _, snap := range snaps[1:] {
		join(&listing, s.withRecords(snap))
		if snap.bankErr == nil {
			bankErr = nil
		}
	}
	for _, snap := range snaps {
		if snap.bankErr != nil && bankErr == nil {
			s.log.WarnContext(ctx, "the cards of one of a person's ids are missing", "client_id", snap.Customer, "error", snap.bankErr)
		}
	}
	slices.SortFunc(listing.Cards, cards.ByUsefulness)
	slices.SortFunc(listing.Removals, func(a, b cards.RemovalStatus) int {
		return cmp.Or(b.Requested.Compare(a.Requested), cmp.Compare(a.Card.ID, b.Card.ID))
	})
	return listing, bankErr
}

// join adds the listing of another of the person's ids. If each had a default
// before the shop knew them for one person, the first id's stands.
func join(l *cards.Listing, other cards.Listing) {
	hasDefault := slices.ContainsFunc(l.Cards, func(c cards.Card) bool { return c.Default })
	known := *l
	for _, card := range other.Cards {
		if _, repeated := known.Find(card.ID); !repeated {
			card.Default = card.Default && !hasDefault
			l.Cards = append(l.Cards, card)
		}
	}
	l.Removals = append(l.Removals, other.Removals...)
	l.Complete = l.Complete && other.Complete
}

// withRecords adds what we keep to the bank's list, and the pending cards that the list lacks.
func (s *Service) withRecords(snap snapshot) cards.Listing {
	listing := snap.Listing
	for i, card := range listing.Cards {
		if record, ok := snap.records[card.ID]; ok {
			listing.Cards[i] = record.describe(card, listing.Asked)
		}
	}
	for id, record := range snap.records {
		if record.Removal.State == removal.None {
			continue
		}
		status := s.status(record, listing.Asked)
		listing.Removals = append(listing.Removals, status)
		if status.State != removal.Removing {
			continue
		}
		if _, listed := snap.Find(id); !listed {
			listing.Cards = append(listing.Cards, status.Card)
		}
	}
	return listing
}

// Covers reports whether a list asks the bank for every card that a filter could keep.
func (s *Service) Covers(f cards.Filter) bool {
	if f.Category != "" {
		return s.bank.Lists(f.Category)
	}
	return !slices.ContainsFunc(cards.Categories, func(c gateway.Category) bool { return !s.bank.Lists(c) })
}

// Holdings returns the cards of a look-up across customers, as the bank has them.
func (s *Service) Holdings(list gateway.List) []cards.Holding {
	now := s.now()
	holdings := make([]cards.Holding, len(list.Bindings))
	for i, b := range list.Bindings {
		holdings[i] = cards.Holding{Customer: b.ClientID, Card: Record{}.describe(cards.NewCard(b), now)}
	}
	return holdings
}

// A survey is a snapshot for each of a person's ids.
type survey []snapshot

// takeSurvey asks about all the ids at once, so that it takes one round trip.
func (s *Service) takeSurvey(ctx context.Context, person cards.Person, list lister) (survey, error) {
	snaps := make(survey, len(person))
	errs := make([]error, len(person))
	take := func(i int) {
		snaps[i], errs[i] = s.takeSnapshot(ctx, person[i], list)
		if errs[i] == nil {
			errs[i] = s.noticeReturns(ctx, snaps[i])
		}
	}
	var wg sync.WaitGroup
	for i := 1; i < len(person); i++ {
		wg.Go(func() { take(i) })
	}
	take(0)
	wg.Wait()
	return snaps, cmp.Or(errs...)
}

// holder returns the snapshot of the id that holds a card: the one that lists
// it, or else the one under which we know it.
func (v survey) holder(id gateway.BindingID, proof shown) (snapshot, bool) {
	for _, snap := range v {
		if _, listed := snap.Find(id); listed {
			return snap, true
		}
	}
	for _, snap := range v {
		if snap.records[id].Removal.State != removal.None || snap.Customer == proof.Card.Customer {
			return snap, true
		}
	}
	return snapshot{}, false
}

// absence is the error for a card that no list has.
func (v survey) absence() error {
	for _, snap := range v {
		if !snap.Complete {
			return snap.Absence(snap.bankErr)
		}
	}
	return cards.ErrNotFound
}
