package customer

import (
	"context"
	"errors"
	"slices"
	"time"

	"savedcards/internal/audit"
	"savedcards/internal/removal"
)

// followAddition asks the bank about an addition and records any news. If the
// card was on its way out, it is brought back first.
func (s *Service) followAddition(ctx context.Context, a Addition, returned bool) error {
	record, err := s.checkAddition(ctx, a, returned)
	if err != nil || record.Removal.State != removal.Restoring {
		return err
	}
	s.tryOrWait(ctx, record)
	_, err = s.checkAddition(ctx, a, returned)
	return err
}

// checkAddition returns the record of the added card, if there is one.
func (s *Service) checkAddition(ctx context.Context, asked Addition, returned bool) (record Record, err error) {
	var found finding
	if !asked.Due.IsZero() {
		found = s.askAboutOrder(ctx, asked)
	}
	if found.result == AdditionAbandoned && found.unfinished && !returned && s.now().Sub(asked.Opened) < pageLifetime {
		found.result = AdditionOpen // The shopper may still be typing.
	}
	err = s.store.Change(ctx, asked.Customer, func(tx Tx) error {
		additions, err := tx.Additions()
		i := slices.IndexFunc(additions, func(a Addition) bool { return a.Number == asked.Number })
		if err != nil || i < 0 {
			return err
		}
		a := additions[i]
		a.Unseen = a.Unseen || returned && !a.Unwanted
		if a.Due.IsZero() {
			return tx.SaveAddition(a)
		}
		if found.result == AdditionAdded {
			if record, found, err = s.takeCard(tx, a, additions, found); err != nil {
				return err
			}
			a.Binding = found.card.ID
		}
		return s.saveFinding(tx, a, found)
	})
	return record, err
}

// takeCard records the card that an order has saved, and returns the finding as it then stands.
func (s *Service) takeCard(tx Tx, a Addition, all []Addition, found finding) (Record, finding, error) {
	fromAnotherOrder := func(other Addition) bool { return other.Number != a.Number && other.Binding == found.card.ID }
	switch {
	case found.inferred && slices.ContainsFunc(all, fromAnotherOrder):
		return Record{}, finding{result: AdditionNotSaved}, nil
	case a.Unwanted && addedSinceClosure(all, found.card.ID):
		return Record{}, found, nil // The shopper has added it once more, and that request stands.
	}
	record, err := s.updateIn(tx, found.card.ID, func(d *draft) { found.result = d.add(a, found) })
	found.unfinished = found.result == AdditionOpen
	return record, found, err
}

// add tells the machine that the shopper has saved the card, and says what has come of that.
func (d *draft) add(a Addition, found finding) AdditionResult {
	_, presence := d.consult(found.snap)
	if !d.Removal.State.Leaving() {
		presence = removal.Present // The order is the bank's word too, and its list may lag.
	}
	if a.Unwanted {
		closer := Request{Card: found.card, Actor: audit.Actor{Kind: audit.ActorAPI}}
		d.step(removal.Input{Kind: removal.AccountClosed, Card: presence}, closer)
		d.warnShop()
	} else {
		d.step(removal.Input{Kind: removal.SavedAgain, Card: presence, At: a.Opened}, Request{Card: found.card, Actor: a.Actor})
	}
	switch state := d.Removal.State; {
	case state == removal.Restoring, state == removal.Removed && presence == removal.Unknown:
		return AdditionOpen
	case state == removal.Removed && !a.Unwanted && d.Removal.AskedBefore(a.Opened):
		return AdditionNotSaved
	}
	return AdditionAdded
}

// saveFinding records a result that is new, and says when to ask again, if at all.
func (s *Service) saveFinding(tx Tx, a Addition, found finding) error {
	now := s.now()
	a.Due = nextCheck(a, found, now)
	entry := audit.Entry{
		Time: now, Actor: a.Actor, Action: audit.ActionAdd, Outcome: audit.Outcome(found.result),
		Customer: a.Customer, Binding: found.card.ID, Card: found.card.Summary(), Detail: string(a.Number),
	}
	switch {
	case found.result == AdditionOpen && a.Result == AdditionOpen && a.Due.IsZero():
		entry.Outcome = audit.OutcomeUnknown
	case found.result == AdditionOpen, found.result == a.Result:
		return tx.SaveAddition(a)
	case found.result == AdditionAdded:
		entry.Outcome = audit.OutcomeOK
	}
	a.Result = found.result
	return errors.Join(tx.SaveAddition(a), tx.Audit(entry))
}

// nextCheck is when to ask about an addition again, or zero if nothing more can come of it.
func nextCheck(a Addition, found finding, now time.Time) time.Time {
	age := now.Sub(a.Opened)
	decided := found.result == AdditionAdded || found.result == AdditionNotSaved
	pageClosed := age > pageLifetime && !found.unfinished
	if decided || pageClosed || age > additionLifetime {
		return time.Time{}
	}
	return now.Add(min(max(age/10, removal.WatchInterval), 10*time.Minute))
}
