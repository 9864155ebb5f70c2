// Package customer is what people ask of their cards: to list, remove, restore,
// edit, add and replace them, and to close an account. The bank will change anybody's
// card, so every caller goes through [Service]. It proves ownership, validates
// the request and records it, and then has [reconcile.Loop] carry it out.
package customer

import (
	"cmp"
	"context"
	"sync"

	"savedcards/gateway"
	"savedcards/internal/audit"
	"savedcards/internal/cards"
	"savedcards/internal/input"
	"savedcards/internal/proof"
	"savedcards/internal/reconcile"
)

// Features says what shoppers may do beyond listing and removing.
type Features struct {
	Add, Edit, Undo bool
}

// Bank is what the service needs of a [gateway.Client], besides what the loop does.
type Bank interface {
	Supports(gateway.Feature) bool
	Lists(gateway.Category) bool
	CheckClientID(gateway.ClientID) error
	Register(context.Context, gateway.Registration) (gateway.PaymentPage, error)
}

// Service is the one way to a customer's cards. It is safe for concurrent use.
type Service struct {
	Loop     *reconcile.Loop
	Bank     Bank
	Trail    *audit.Trail
	Sealer   proof.Sealer
	Features Features
	// OrderFeatures go with the order that is opened to add a card.
	OrderFeatures []string
}

// Supports reports whether the bank's protocol has a feature.
func (s *Service) Supports(f gateway.Feature) bool { return s.Bank.Supports(f) }

// CheckCustomer refuses an id that cannot reach the bank intact.
func (s *Service) CheckCustomer(customer gateway.ClientID) error {
	if err := s.Bank.CheckClientID(customer); err != nil {
		return &input.FieldError{Field: "client_id", Problem: input.ProblemCustomerID, Cause: err}
	}
	return nil
}

// records reads what we keep about the cards of all a person's ids.
func (s *Service) records(ctx context.Context, person cards.Person) (records, error) {
	all := records{}
	for _, customer := range person {
		if err := s.CheckCustomer(customer); err != nil {
			return nil, err
		}
		found, err := s.Loop.Store.Records(ctx, customer)
		if err != nil {
			return nil, err
		}
		for _, record := range found {
			all[record.Ref] = record
		}
	}
	return all, nil
}

type records map[cards.Ref]reconcile.Record

// of returns a blank record for a card that has none.
func (r records) of(ref cards.Ref) reconcile.Record {
	record := r[ref]
	record.Ref = ref
	return record
}

// focuses holds the cards whose recorded changes a request waits for, by the id that holds them.
type focuses map[gateway.ClientID]*reconcile.Focus

func (f focuses) add(ref cards.Ref, evidence reconcile.Evidence) {
	focus := cmp.Or(f[ref.Customer], &reconcile.Focus{Evidence: evidence})
	focus.Cards = append(focus.Cards, ref.Binding)
	focus.Evidence = min(focus.Evidence, evidence)
	f[ref.Customer] = focus
}

// run makes a pass for each id that has a focus, side by side, and returns their first failures.
func (s *Service) run(ctx context.Context, waitFor focuses) (bankErr, err error) {
	var mu sync.Mutex
	var wg sync.WaitGroup
	for customer, focus := range waitFor {
		wg.Go(func() {
			passBankErr, passErr := s.Loop.Run(ctx, customer, focus)
			mu.Lock()
			defer mu.Unlock()
			bankErr, err = cmp.Or(bankErr, passBankErr), cmp.Or(err, passErr)
		})
	}
	wg.Wait()
	return bankErr, err
}
