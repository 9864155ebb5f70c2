package customer

import (
	"cmp"
	"context"
	"slices"
	"sync"

	"savedcards/gateway"
	"savedcards/internal/cards"
	"savedcards/internal/reconcile"
	"savedcards/internal/removal"
)

// List asks the bank for a person's cards. When it fails for every id, the error
// comes with what we know by ourselves: the removals, and the pending and last known cards.
func (s *Service) List(ctx context.Context, person cards.Person) (cards.Listing, error) {
	listing, err := s.list(ctx, person, reconcile.ShownCategories)
	listing.LastKnown = slices.DeleteFunc(listing.LastKnown, s.isHidden)
	return listing, err
}

// Survey is List for a page that is about to say that a card is gone, or that there
// is none. It also asks for the categories that are not shown, and sets their cards aside.
func (s *Service) Survey(ctx context.Context, person cards.Person) (cards.Listing, error) {
	listing, err := s.list(ctx, person, reconcile.AllCategories)
	listing.LastKnown = slices.DeleteFunc(listing.LastKnown, s.isHidden)
	all := listing.Cards
	listing.Cards = nil
	for _, card := range all {
		if s.isHidden(card) && !card.Pending {
			listing.Hidden = append(listing.Hidden, card)
		} else {
			listing.Cards = append(listing.Cards, card)
		}
	}
	return listing, err
}

// isHidden reports whether a card is in a category that shoppers are not shown.
func (s *Service) isHidden(card cards.Card) bool {
	return card.Category != "" && !s.Bank.Lists(card.Category)
}

func (s *Service) list(ctx context.Context, person cards.Person, scope reconcile.Scope) (cards.Listing, error) {
	snaps, kept, err := s.fetch(ctx, person, scope)
	if err != nil {
		return cards.Listing{}, err
	}
	listing := s.combine(snaps, kept)
	if !slices.ContainsFunc(snaps, func(snap reconcile.Snapshot) bool { return snap.Err == nil }) {
		return listing, snaps[0].Err
	}
	s.logFailures(ctx, snaps)
	return listing, s.keepOneDefault(ctx, person, &listing, kept)
}

// combine makes one listing of the lists of a person's ids.
func (s *Service) combine(snaps []reconcile.Snapshot, kept records) cards.Listing {
	listing := cards.Listing{Customer: snaps[0].Customer, Complete: true, Asked: snaps[0].Asked}
	for _, snap := range snaps {
		s.extend(&listing, snap, kept)
	}
	slices.SortFunc(listing.Cards, cards.ByUsefulness)
	slices.SortFunc(listing.LastKnown, cards.ByUsefulness)
	slices.SortFunc(listing.Removals, func(a, b cards.RemovalStatus) int {
		return cmp.Or(b.Requested.Compare(a.Requested), cmp.Compare(a.Card.ID, b.Card.ID))
	})
	return listing
}

// fetch lists all of a person's ids side by side, so that it takes one round trip.
// It fails only for a bad id or with the database: each snapshot has the bank's error.
func (s *Service) fetch(ctx context.Context, person cards.Person, scope reconcile.Scope) ([]reconcile.Snapshot, records, error) {
	kept, err := s.records(ctx, person)
	if err != nil {
		return nil, nil, err
	}
	followed := kept.followedIDs()
	if len(followed) == 0 {
		return s.fetchAndNotice(ctx, person, scope, kept)
	}
	ids := cards.NewPerson(person[0], slices.Concat(person, followed)...)
	if kept, err = s.records(ctx, ids); err != nil {
		return nil, nil, err
	}
	snaps, kept, err := s.fetchAndNotice(ctx, ids, scope, kept)
	if err != nil {
		return nil, nil, err
	}
	if err := s.followReplacements(ctx, person, snaps, kept); err != nil {
		return nil, nil, err
	}
	// Nothing of the followed ids goes further, since this request has not shown them to be the person's.
	kept, err = s.records(ctx, person)
	return snaps[:len(person)], kept, err
}

func (s *Service) fetchAndNotice(ctx context.Context, person cards.Person, scope reconcile.Scope, kept records) ([]reconcile.Snapshot, records, error) {
	snaps := make([]reconcile.Snapshot, len(person))
	var wg sync.WaitGroup
	for i := 1; i < len(person); i++ {
		wg.Go(func() { snaps[i] = s.Loop.Fetch(ctx, person[i], scope) })
	}
	snaps[0] = s.Loop.Fetch(ctx, person[0], scope)
	wg.Wait()
	for i := range snaps {
		own := kept.under(person[i])
		snaps[i] = snaps[i].Given(own)
		updated, err := s.Loop.Notice(ctx, snaps[i], own)
		if err != nil {
			return nil, nil, err
		}
		for _, record := range updated {
			kept[record.Ref] = record
		}
	}
	return snaps, kept, nil
}

func (r records) under(customer gateway.ClientID) (found []reconcile.Record) {
	for _, record := range r {
		if record.Customer == customer {
			found = append(found, record)
		}
	}
	return found
}

func (s *Service) logFailures(ctx context.Context, snaps []reconcile.Snapshot) {
	for _, snap := range snaps {
		if snap.Err != nil {
			s.Loop.Log.WarnContext(ctx, "cannot list a customer's cards", "client_id", snap.Customer, "error", snap.Err)
		}
	}
}

// extend adds one id's cards to a listing. A binding that an earlier id lists too is shown once.
func (s *Service) extend(listing *cards.Listing, snap reconcile.Snapshot, kept records) {
	earlier := *listing
	listing.Complete = listing.Complete && snap.Complete
	listing.Cards = slices.Grow(listing.Cards, len(snap.Cards))
	for _, card := range snap.Cards {
		if record, ok := kept[card.Ref()]; ok {
			card = record.Describe(card, snap.Asked)
			card.Pending, card.Removed = card.Pending || card.Removed, false
		}
		if _, repeated := earlier.Find(card.ID); !repeated {
			listing.Cards = append(listing.Cards, card)
		}
	}
	for _, record := range kept.under(snap.Customer) {
		if record.Removal.State != removal.None {
			s.addRemoval(listing, snap, record)
		}
		if !snap.LeavesToRecord(record) {
			continue
		}
		card := record.Describe(record.Card(), snap.Asked)
		card.LastKnown = true
		if _, added := listing.Find(card.ID); !added {
			listing.LastKnown = append(listing.LastKnown, card)
		}
	}
}

// addRemoval adds where a card's removal stands, which is never more than the list bears out.
// It also adds the card itself if that is still to go, or is just back, and the list lacks it.
func (s *Service) addRemoval(listing *cards.Listing, snap reconcile.Snapshot, record reconcile.Record) {
	status, presence := s.status(record), snap.Presence(record)
	_, listed := snap.Find(record.Binding)
	justRestored := snap.AskedFor(status.Card.Category) && snap.Err == nil && presence == removal.Present
	switch {
	case listed && status.State == removal.Removed:
		status.State = removal.Removing // It is not shown as done while the bank still lists it.
	case status.State == removal.Restored && presence == removal.Absent:
		status.State = removal.Removed // It has gone again, by other means.
	case !listed && (status.State == removal.Removing || justRestored):
		listing.Cards = append(listing.Cards, status.Card)
	}
	listing.Removals = append(listing.Removals, status)
}

func (s *Service) status(record reconcile.Record) cards.RemovalStatus {
	status := s.Loop.Status(record)
	status.CanUndo = status.CanUndo && s.Features.Undo && s.bankCanRestore(status.Card)
	status.OffersUndo = status.OffersUndo && status.CanUndo
	return status
}

// Covers reports whether a list asks the bank for every card that a filter could keep.
func (s *Service) Covers(f cards.Filter) bool {
	if f.Category != "" {
		return s.Bank.Lists(f.Category)
	}
	return !slices.ContainsFunc(cards.Categories, func(c gateway.Category) bool { return !s.Bank.Lists(c) })
}

// Holdings returns the cards of a look-up across customers, as the bank has them.
func (s *Service) Holdings(list gateway.List) []cards.Holding {
	holdings := make([]cards.Holding, len(list.Bindings))
	for i, b := range list.Bindings {
		holdings[i] = cards.Holding{Customer: b.ClientID, Card: cards.NewCard(b, s.Loop.Now())}
	}
	return holdings
}
