package customer

import (
	"context"
	"crypto/rand"
	"errors"
	"time"

	"savedcards/gateway"
	"savedcards/internal/audit"
	"savedcards/internal/cards"
	"savedcards/internal/input"
	"savedcards/internal/removal"
)

// AdditionResult is what became of an attempt to add a card.
type AdditionResult string

// The results. Declined and abandoned may yet change: the bank's page allows several tries.
const (
	AdditionOpen      AdditionResult = ""
	AdditionAdded     AdditionResult = "added"
	AdditionDeclined  AdditionResult = "declined"
	AdditionAbandoned AdditionResult = "abandoned"
	AdditionNotSaved  AdditionResult = "not_saved"
)

const (
	// bankPageTime is how long we ask the bank to keep its page open.
	bankPageTime = 20 * time.Minute
	// pageLifetime adds time for 3-D Secure.
	pageLifetime = bankPageTime + 10*time.Minute
	// additionLifetime is how long we follow an order that the bank has not closed.
	additionLifetime = 24 * time.Hour
)

// Addition is an order that we opened so that a customer could save a card.
type Addition struct {
	Number   gateway.OrderNumber `json:"number"`
	Customer gateway.ClientID    `json:"client_id"`
	Order    gateway.OrderID     `json:"order_id"`
	Actor    audit.Actor         `json:"actor"`
	Opened   time.Time           `json:"opened"`
	// Known are the bindings that the customer had, so that a new one stands out.
	Known       []gateway.BindingID `json:"known,omitempty"`
	KnownInPart bool                `json:"known_in_part,omitempty"`
	// ShopPage is where a shopper who came from a frame goes back to.
	ShopPage string            `json:"shop_page,omitempty"`
	Result   AdditionResult    `json:"result,omitempty"`
	Binding  gateway.BindingID `json:"binding_id,omitempty"`
	// Unseen means that the shopper came back and has yet to be told the result.
	Unseen bool `json:"unseen,omitempty"`
	// Unwanted means that the account was closed while the bank's page was open.
	Unwanted bool      `json:"unwanted,omitempty"`
	Due      time.Time `json:"due,omitzero"`
}

// AdditionRequest asks for the bank's page on which to add a card.
type AdditionRequest struct {
	Customer gateway.ClientID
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
	case !s.cfg.Features.Add:
		return "", cards.ErrDisabled
	case !req.Consent:
		return "", &input.FieldError{Field: "consent", Problem: input.ProblemConsentRequired}
	}
	a := Addition{
		Number: gateway.OrderNumber("card-" + rand.Text()), Customer: req.Customer,
		Actor: req.Actor, Opened: s.now(), ShopPage: req.ShopPage,
	}
	entry := audit.Entry{Time: a.Opened, Actor: a.Actor, Action: audit.ActionConsent, Outcome: audit.OutcomeOK, Customer: a.Customer, Detail: string(a.Number)}
	// It is saved before the bank is called, so that a closure of the account meanwhile finds it.
	err := s.store.Change(ctx, a.Customer, func(tx Tx) error { return errors.Join(tx.SaveAddition(a), tx.Audit(entry)) })
	if err != nil {
		return "", err
	}

	listing, err := s.fetch(ctx, req.Customer, s.bank.AllBindings)
	if err != nil {
		return "", err
	}
	a.KnownInPart = !listing.Complete
	for _, card := range listing.Cards {
		a.Known = append(a.Known, card.ID)
	}
	back := req.ReturnURL(a.Number)
	page, err := s.bank.Register(ctx, gateway.Registration{
		Number: a.Number, ClientID: a.Customer, ReturnURL: back, FailURL: back,
		Language: req.Language, Features: s.cfg.OrderFeatures, Lifetime: bankPageTime,
	})
	if err != nil {
		entry.Action, entry.Outcome = audit.ActionAdd, audit.OutcomeFailed
		return "", errors.Join(err, s.cfg.Trail.Write(ctx, entry))
	}
	a.Order, a.Due = page.OrderID, a.Opened.Add(removal.WatchInterval)
	// An order that we fail to save is harmless: nobody learns its page.
	return page.URL, s.store.Change(ctx, a.Customer, func(tx Tx) error {
		return updateAdditions(tx, func(saved *Addition) bool {
			if saved.Number != a.Number {
				return false
			}
			a.Unwanted = saved.Unwanted
			*saved = a
			return true
		})
	})
}

// ReturnFromBank notes that a browser came back from the bank's page. Anybody
// can forge that visit, so all that it does is make us ask for the status.
func (s *Service) ReturnFromBank(ctx context.Context, number gateway.OrderNumber) (Addition, error) {
	a, err := s.store.Addition(ctx, number)
	if err != nil {
		return Addition{}, err
	}
	return a, s.followAddition(context.WithoutCancel(ctx), a, true)
}

// TakeAdditionResult returns, once, the latest addition from which the customer came back.
func (s *Service) TakeAdditionResult(ctx context.Context, customer gateway.ClientID) (latest Addition, found bool, err error) {
	if !s.cfg.Features.Add {
		return Addition{}, false, nil
	}
	err = s.store.Change(ctx, customer, func(tx Tx) error {
		return updateAdditions(tx, func(a *Addition) bool {
			if !a.Unseen {
				return false
			}
			a.Unseen = false
			if s.now().Sub(a.Opened) < 2*pageLifetime && !a.Opened.Before(latest.Opened) {
				latest, found = *a, true
			}
			return true
		})
	})
	return latest, found, err
}

// updateAdditions saves each of the customer's additions for which fn returns true.
func updateAdditions(tx Tx, fn func(*Addition) bool) error {
	additions, err := tx.Additions()
	if err != nil {
		return err
	}
	for _, a := range additions {
		if fn(&a) {
			if err := tx.SaveAddition(a); err != nil {
				return err
			}
		}
	}
	return nil
}
