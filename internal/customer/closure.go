package customer

import (
	"context"
	"errors"
	"slices"
	"time"

	"savedcards/gateway"
	"savedcards/internal/audit"
	"savedcards/internal/cards"
	"savedcards/internal/removal"
)

// Closure is a customer's account whose cards are being removed.
type Closure struct {
	Customer gateway.ClientID `json:"client_id"`
	Actor    audit.Actor      `json:"actor"`
	// Requested is the time of the first request. Repeating it does not hide its age.
	Requested time.Time `json:"requested"`
	// Repeated is the time of the latest request.
	Repeated time.Time `json:"repeated,omitzero"`
	Due      time.Time `json:"due"`
	// Login is the one whose list must come back empty.
	Login cards.Login `json:"-"`
}

// CloseAccount erases what we keep for a customer and removes all their cards.
// It reports whether a complete list shows none. If not, a job goes on until one does.
func (s *Service) CloseAccount(ctx context.Context, actor audit.Actor, customer gateway.ClientID) (done bool, err error) {
	if err := s.CheckCustomer(customer); err != nil {
		return false, err
	}
	ctx = context.WithoutCancel(ctx)
	err = s.store.Change(ctx, customer, func(tx Tx) error {
		now := s.now()
		closure, repeated, err := tx.Closure()
		if err != nil {
			return err
		}
		if !repeated {
			closure = Closure{Customer: customer, Requested: now, Login: s.cfg.Login}
		}
		closure.Actor = actor
		closure.Repeated = now
		closure.Due = now.Add(s.leaseTime())
		if err := s.erase(tx, actor, now); err != nil {
			return err
		}
		if err := tx.SaveClosure(closure); err != nil {
			return err
		}
		return tx.Audit(closure.entry(now, audit.OutcomeRequested))
	})
	if err != nil {
		return false, err
	}
	return s.continueClosure(ctx, customer)
}

func (c Closure) entry(now time.Time, outcome audit.Outcome) audit.Entry {
	return audit.Entry{Time: now, Actor: c.Actor, Action: audit.ActionCloseAccount, Outcome: outcome, Customer: c.Customer}
}

// erase drops nicknames, uses and the default, and shuts every way for a card to come back.
func (s *Service) erase(tx Tx, actor audit.Actor, now time.Time) error {
	records, err := tx.Records()
	if err != nil {
		return err
	}
	for _, record := range records {
		_, err := s.updateIn(tx, record.Binding, func(d *draft) {
			d.Nickname = ""
			d.Default = false
			d.Uses, d.Warning = nil, Warning{}
			d.step(removal.Input{Kind: removal.AccountClosed, At: now}, Request{Card: d.Request.Card, Actor: actor})
			d.warnShop()
		})
		if err != nil {
			return err
		}
	}
	return updateAdditions(tx, func(a *Addition) bool {
		a.Unwanted = true
		a.Unseen = false
		return true
	})
}

// continueClosure lists the cards and removes a batch of them, again and again
// while that goes well and quickly. The job does the rest.
func (s *Service) continueClosure(ctx context.Context, customer gateway.ClientID) (done bool, err error) {
	for began := s.now(); ; {
		snaps, err := s.takeSurvey(ctx, cards.Person{customer}, s.bank.AllBindings)
		if err != nil {
			return false, err
		}
		s.logFailure(ctx, snaps[0])
		review := closureReview{snap: snaps[0], seen: map[gateway.BindingID]bool{}}
		for err == nil && !review.finished {
			err = s.store.Change(ctx, customer, func(tx Tx) error { return s.reviewClosure(ctx, tx, &review) })
		}
		if err != nil || len(review.batch) == 0 {
			return err == nil && review.done, err
		}
		failed := slices.ContainsFunc(s.try(ctx, review.batch), func(r Record) bool { return r.Removal.State != removal.Removed })
		if failed || s.now().Sub(began) > s.cfg.BankTimeout/2 {
			return false, nil
		}
	}
}

// cardsPerTransaction keeps a closure of very many cards from holding the database, or running out of time.
const cardsPerTransaction = 10

// A closureReview goes through one list, a few cards to a transaction.
type closureReview struct {
	snap snapshot
	seen map[gateway.BindingID]bool
	// left counts the cards that are not yet removed, and batch holds those to try now.
	left  int
	batch batch
	// finished means that every card has been seen, and done that none is left.
	finished, done bool
}

// reviewClosure records and announces the removal of the next few cards. After
// the last of them, it ends the closure if there was none to remove.
func (s *Service) reviewClosure(ctx context.Context, tx Tx, review *closureReview) error {
	snap := review.snap
	closure, open, err := tx.Closure()
	if err != nil || !open {
		review.finished = true
		review.done = snap.Complete && len(snap.Cards) == 0
		return err
	}
	if err := s.removeNext(tx, closure, review); err != nil || !review.finished {
		return err
	}
	now := s.now()
	switch {
	case closure.Login != snap.login:
		s.log.ErrorContext(ctx, "the closure of an account is held", "client_id", closure.Customer, "why", cards.OtherLoginAdvice)
	case review.left == 0 && snap.Complete && !snap.Asked.Before(closure.Repeated):
		review.done = true
		return errors.Join(tx.DeleteClosure(), tx.Audit(closure.entry(now, audit.OutcomeOK)))
	}
	age := now.Sub(closure.Requested)
	if age >= removal.StuckAfter {
		s.log.ErrorContext(ctx, "a removal is stuck", "client_id", closure.Customer, "state", "closing the account", "since", closure.Requested)
	}
	closure.Due = now.Add(removal.RetryDelay(age))
	return tx.SaveClosure(closure)
}

// removeNext takes the next few of the cards that are listed, or wait for the bank.
func (s *Service) removeNext(tx Tx, closure Closure, review *closureReview) error {
	records, err := tx.Records()
	if err != nil {
		return err
	}
	snap := review.snap
	var ids []gateway.BindingID
	for _, card := range snap.Cards {
		ids = append(ids, card.ID)
	}
	for _, record := range records {
		if record.Removal.State.Open() && !slices.Contains(ids, record.Binding) {
			ids = append(ids, record.Binding)
		}
	}
	ids = slices.DeleteFunc(ids, func(id gateway.BindingID) bool { return review.seen[id] })
	review.finished = len(ids) <= cardsPerTransaction
	for _, id := range ids[:min(len(ids), cardsPerTransaction)] {
		review.seen[id] = true
		_, listed := snap.Find(id)
		_, err := s.updateIn(tx, id, func(d *draft) {
			if !d.closing {
				return
			}
			card, presence := d.consult(snap)
			d.step(removal.Input{Kind: removal.AccountClosed, Card: presence, At: closure.Repeated}, Request{Card: card, Actor: closure.Actor})
			d.warnShop()
			review.left++
			if listed || snap.Complete {
				s.lease(&review.batch, d, listed)
			}
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// closingCovers reports whether an open closure is to remove a card. It spares
// one that the shopper has signed in again to add.
func closingCovers(tx Tx, id gateway.BindingID) (bool, error) {
	_, open, err := tx.Closure()
	if err != nil || !open {
		return false, err
	}
	additions, err := tx.Additions()
	return !addedSinceClosure(additions, id), err
}

func addedSinceClosure(additions []Addition, id gateway.BindingID) bool {
	return slices.ContainsFunc(additions, func(a Addition) bool { return a.Binding == id && !a.Unwanted })
}

// StopClosing ends a closure that cannot finish, so that it takes no card that
// is saved from now on. The removals that it has recorded go on.
func (s *Service) StopClosing(ctx context.Context, actor audit.Actor, customer gateway.ClientID) error {
	if err := s.CheckCustomer(customer); err != nil {
		return err
	}
	return s.store.Change(ctx, customer, func(tx Tx) error {
		if _, open, err := tx.Closure(); err != nil || !open {
			return err
		}
		entry := audit.Entry{Time: s.now(), Actor: actor, Action: audit.ActionStopClosing, Outcome: audit.OutcomeOK, Customer: customer}
		return errors.Join(tx.DeleteClosure(), tx.Audit(entry))
	})
}
