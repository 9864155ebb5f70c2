package customer

import (
	"context"
	"crypto/rand"
	"errors"

	"savedcards/gateway"
	"savedcards/internal/audit"
	"savedcards/internal/cards"
	"savedcards/internal/input"
	"savedcards/internal/reconcile"
	"savedcards/internal/removal"
)

// AdditionRequest asks for the bank's page on which to add a card.
type AdditionRequest struct {
	// Person's first id gets the card.
	Person cards.Person
	// Replaces is the card whose uses are to move to the new one, or "".
	Replaces gateway.BindingID
	Actor    audit.Actor
	Consent  bool
	// ReturnURL gives our address to which the bank sends the shopper back.
	ReturnURL func(gateway.OrderNumber) string
	ShopPage  string
	Language  string
}

// BeginAddition records the shopper's consent, opens an order for no money,
// and returns the address of the bank's page.
func (s *Service) BeginAddition(ctx context.Context, req AdditionRequest) (string, error) {
	switch {
	case !s.Features.Add:
		return "", cards.ErrDisabled
	case !req.Consent:
		return "", &input.FieldError{Field: "consent", Problem: input.ProblemConsentRequired}
	}
	a := reconcile.Addition{
		Number: gateway.OrderNumber("card-" + rand.Text()), Customer: req.Person[0],
		Actor: req.Actor, Opened: s.Loop.Now(), ShopPage: req.ShopPage,
	}
	if req.Replaces != "" {
		choice, err := s.Replaceable(ctx, req.Person, req.Replaces)
		if err != nil {
			return "", err
		}
		a.Move = choice.move(req.Person)
	}
	entry := audit.Entry{Time: a.Opened, Actor: a.Actor, Action: audit.ActionConsent, Outcome: audit.OutcomeOK, Customer: a.Customer, Detail: string(a.Number)}
	// It is saved before the bank is called, so that a closure of the account meanwhile finds it.
	err := s.Loop.Change(ctx, a.Customer, func(c *reconcile.Change) error { return errors.Join(c.SaveAddition(a), c.Audit(entry)) })
	if err != nil {
		return "", err
	}

	snap := s.Loop.Fetch(ctx, a.Customer, reconcile.AllCategories)
	if snap.Err != nil {
		return "", snap.Err
	}
	a.Known, a.KnownInPart = cards.Plastic(snap.Cards).IDs(), !snap.Complete
	back := req.ReturnURL(a.Number)
	page, err := s.Bank.Register(ctx, gateway.Registration{
		Number: a.Number, ClientID: a.Customer, ReturnURL: back, FailURL: back,
		Language: req.Language, Features: s.OrderFeatures, Lifetime: reconcile.BankPageTime,
	})
	if err != nil {
		entry.Action, entry.Outcome = audit.ActionAdd, audit.OutcomeFailed
		return "", errors.Join(err, s.Trail.Write(ctx, entry))
	}
	a.Order, a.Due = page.OrderID, a.Opened.Add(removal.ListLag)
	// An order that we fail to save is harmless: nobody learns its page.
	return page.URL, s.updateAddition(ctx, a, func(saved *reconcile.Addition) {
		a.Unwanted = saved.Unwanted
		*saved = a
	})
}

// ReturnFromBank notes that a browser came back from the bank's page. Anybody
// can forge that visit, so all that it does is make us ask for the status.
func (s *Service) ReturnFromBank(ctx context.Context, number gateway.OrderNumber) (reconcile.Addition, error) {
	ctx = context.WithoutCancel(ctx)
	a, err := s.Loop.Store.Addition(ctx, number)
	if err != nil {
		return reconcile.Addition{}, err
	}
	err = s.updateAddition(ctx, a, func(saved *reconcile.Addition) {
		saved.Unseen = !saved.Unwanted
		if !saved.Due.IsZero() {
			saved.Due = saved.Opened // It is due, and before any other order.
			saved.Unchecked = true
		}
	})
	if err == nil && !a.Due.IsZero() {
		_, err = s.Loop.Run(ctx, a.Customer, nil)
	}
	return a, err
}

func (s *Service) updateAddition(ctx context.Context, a reconcile.Addition, update func(*reconcile.Addition)) error {
	return s.Loop.Change(ctx, a.Customer, func(c *reconcile.Change) error {
		return c.UpdateAdditions(func(saved *reconcile.Addition) bool {
			if saved.Number == a.Number {
				update(saved)
			}
			return saved.Number == a.Number
		})
	})
}

// TakeAdditionResult returns, once, the latest addition from which the customer came back.
func (s *Service) TakeAdditionResult(ctx context.Context, customer gateway.ClientID) (latest reconcile.Addition, found bool, err error) {
	if !s.Features.Add {
		return reconcile.Addition{}, false, nil
	}
	err = s.Loop.Change(ctx, customer, func(c *reconcile.Change) error {
		return c.UpdateAdditions(func(a *reconcile.Addition) bool {
			if !a.Unseen {
				return false
			}
			a.Unseen = false
			if s.Loop.Now().Sub(a.Opened) < 2*reconcile.PageLifetime && !a.Opened.Before(latest.Opened) {
				latest, found = *a, true
			}
			return true
		})
	})
	return latest, found, err
}
