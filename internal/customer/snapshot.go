package customer

import (
	"context"
	"errors"
	"slices"

	"savedcards/gateway"
	"savedcards/internal/cards"
	"savedcards/internal/removal"
)

// A snapshot is what the bank listed for a customer, beside our records as they
// were just before we asked. Every change starts from one.
type snapshot struct {
	cards.Listing
	// bankErr is why the bank gave no list.
	bankErr error
	records map[gateway.BindingID]Record
	// login is the one that gave the list.
	login cards.Login
}

// A lister is one of the bank's two ways to list: the categories that shoppers
// are shown, or all of them. Only the second can show that a card is gone.
type lister func(context.Context, gateway.ClientID) (gateway.List, error)

// takeSnapshot fails only for a bad id or a failing database.
func (s *Service) takeSnapshot(ctx context.Context, customer gateway.ClientID, list lister) (snapshot, error) {
	if err := s.CheckCustomer(customer); err != nil {
		return snapshot{}, err
	}
	records, err := s.store.Records(ctx, customer)
	if err != nil {
		return snapshot{}, err
	}
	snap := snapshot{records: make(map[gateway.BindingID]Record, len(records)), login: s.cfg.Login}
	for _, record := range records {
		snap.records[record.Binding] = record
	}
	snap.Listing, snap.bankErr = s.fetch(ctx, customer, list)
	return snap, nil
}

// fetch returns the bank's part of a listing.
func (s *Service) fetch(ctx context.Context, customer gateway.ClientID, list lister) (cards.Listing, error) {
	listing := cards.Listing{Customer: customer, Asked: s.now()}
	answer, err := list(ctx, customer)
	if err != nil {
		return listing, err
	}
	for _, failure := range answer.Failures {
		s.log.WarnContext(ctx, "a category of cards is missing", "category", failure.Category, "error", failure.Err)
	}
	if answer.Truncated || answer.Unreadable > 0 {
		s.log.WarnContext(ctx, "the bank's list has gaps", "truncated", answer.Truncated, "unreadable", answer.Unreadable)
	}
	for _, id := range answer.Foreign {
		s.log.ErrorContext(ctx, "dropped a listed binding that names another customer", "client_id", customer, "binding_id", id)
	}
	listing.Complete = answer.Complete()
	listing.Refused = answer.Refused
	listing.Cards = make([]cards.Card, len(answer.Bindings))
	for i, b := range answer.Bindings {
		listing.Cards[i] = Record{Ref: cards.Ref{Customer: customer}}.describe(cards.NewCard(b), listing.Asked)
	}
	return listing, nil
}

// look lists all of a customer's cards in order to check on a change. It logs a
// failure, which leaves the snapshot empty and incomplete.
func (s *Service) look(ctx context.Context, customer gateway.ClientID) (snapshot, error) {
	snap, err := s.takeSnapshot(ctx, customer, s.bank.AllBindings)
	s.logFailure(ctx, snap)
	return snap, err
}

func (s *Service) logFailure(ctx context.Context, snap snapshot) {
	if snap.bankErr != nil && !errors.Is(snap.bankErr, gateway.ErrBusy) {
		s.log.WarnContext(ctx, "cannot check a customer's cards", "client_id", snap.Customer, "error", snap.bankErr)
	}
}

// presence says what the list shows of a record's card. A list that has the
// card is believed from any account, and one that lacks it only from the
// account that held it: a test login's empty list must confirm nothing.
func (snap snapshot) presence(record Record) (cards.Card, removal.Presence) {
	if card, listed := snap.Find(record.Binding); listed {
		return card, removal.Present
	}
	if snap.Complete && record.Login == snap.login && !slices.Contains(snap.Refused, record.Request.Card.Category) {
		return record.Request.Card, removal.Absent
	}
	return record.Request.Card, removal.Unknown
}

// outdated reports whether a record has changed since the bank was asked.
func (snap snapshot) outdated(record Record) bool {
	return record.Sequence != snap.records[record.Binding].Sequence
}

// consult says whether the draft's card is at the bank, and notes the account that
// lists it. A change that the bank has confirmed since the snapshot is the later word.
func (d *draft) consult(snap snapshot) (cards.Card, removal.Presence) {
	card, presence := snap.presence(d.Record)
	if presence == removal.Present {
		d.Login = snap.login
	}
	switch {
	case snap.outdated(d.Record) && d.Removal.State == removal.Removed:
		return card, removal.Absent
	case snap.outdated(d.Record) && d.Removal.State == removal.Restored:
		return card, removal.Present
	}
	return card, presence
}

// noticeReturns tells the machine about every listed card that we had as
// removed, and brings the snapshot's records up to date.
func (s *Service) noticeReturns(ctx context.Context, snap snapshot) error {
	for id, record := range snap.records {
		if record.Removal.State != removal.Removed {
			continue
		}
		if _, listed := snap.Find(id); !listed {
			continue
		}
		var returned bool
		record, err := s.update(ctx, record.Ref, func(d *draft) {
			if returned = !snap.outdated(d.Record); returned {
				d.hear(removal.BankHasIt)
			}
		})
		if err != nil {
			return err
		}
		if !returned {
			continue
		}
		snap.records[id] = record
		if record.Removal.State == removal.Removing {
			s.log.WarnContext(ctx, "the bank still lists a card whose removal it confirmed", "client_id", record.Customer, "binding_id", id)
		}
	}
	return nil
}
