package customer

import (
	"context"

	"savedcards/gateway"
	"savedcards/internal/audit"
	"savedcards/internal/cards"
	"savedcards/internal/reconcile"
)

// CloseAccount erases what we keep for a customer and removes all their cards. It
// reports whether a complete list shows none. If not, the background work goes on until one does.
func (s *Service) CloseAccount(ctx context.Context, actor audit.Actor, customer gateway.ClientID) (done bool, err error) {
	if err := s.CheckCustomer(customer); err != nil {
		return false, err
	}
	ctx = context.WithoutCancel(ctx)
	if err := s.Loop.Change(ctx, customer, func(c *reconcile.Change) error { return c.RequestClosure(actor) }); err != nil {
		return false, err
	}
	if _, err := s.Loop.Run(ctx, customer, nil); err != nil {
		return false, err
	}
	err = s.Loop.Store.Transact(ctx, cards.Person{customer}, func(txs map[gateway.ClientID]reconcile.Tx) error {
		closure, err := txs[customer].Closure()
		done = closure == nil
		return err
	})
	return done && err == nil, err
}

// StopClosing ends a closure that cannot finish.
func (s *Service) StopClosing(ctx context.Context, actor audit.Actor, customer gateway.ClientID) error {
	if err := s.CheckCustomer(customer); err != nil {
		return err
	}
	return s.Loop.Change(ctx, customer, func(c *reconcile.Change) error { return c.StopClosure(actor) })
}

// Decide is [reconcile.Loop.Decide] for an id that has yet to be checked.
func (s *Service) Decide(ctx context.Context, actor audit.Actor, ref cards.Ref, decision reconcile.Decision) error {
	if err := s.CheckCustomer(ref.Customer); err != nil {
		return err
	}
	return s.Loop.Decide(ctx, actor, ref, decision)
}
