// Package customer holds the rules for a customer's saved cards: whose they are,
// how they are listed, and how a change reaches the bank, the audit trail and
// the shop. The bank will change anybody's card, so every caller goes through
// [Service], which proves ownership first.
package customer

import (
	"context"
	"log/slog"
	"time"

	"savedcards/gateway"
	"savedcards/internal/audit"
	"savedcards/internal/cards"
	"savedcards/internal/input"
)

// Features says what shoppers may do beyond listing and removing.
type Features struct {
	Add, Edit, Undo bool
}

// Bank is what the service needs of a [gateway.Client].
type Bank interface {
	Supports(gateway.Feature) bool
	Lists(gateway.Category) bool
	CheckClientID(gateway.ClientID) error
	Bindings(context.Context, gateway.ClientID) (gateway.List, error)
	AllBindings(context.Context, gateway.ClientID) (gateway.List, error)
	Unbind(context.Context, gateway.BindingID) error
	Bind(context.Context, gateway.BindingID) error
	Extend(context.Context, gateway.BindingID, gateway.Expiry) error
	Register(context.Context, gateway.Registration) (gateway.PaymentPage, error)
	OrderByID(ctx context.Context, id gateway.OrderID, language string) (gateway.Order, error)
}

// Config is what a Service needs.
type Config struct {
	Bank        Bank
	Login       cards.Login
	BankTimeout time.Duration
	Store       Store
	Trail       *audit.Trail
	Sealer      Sealer
	Features    Features
	// Webhooks is whether the shop takes events.
	Webhooks bool
	// OrderFeatures go with the order that is opened to add a card.
	OrderFeatures []string
	// Zone decides when a card's month ends.
	Zone *time.Location
	Now  func() time.Time
	Log  *slog.Logger
}

// Service is the one way to a customer's cards. It is safe for concurrent use,
// also by several processes that share a Store.
type Service struct {
	cfg   Config
	bank  Bank
	store Store
	log   *slog.Logger
}

// NewService returns a Service.
func NewService(cfg Config) *Service {
	return &Service{cfg: cfg, bank: cfg.Bank, store: cfg.Store, log: cfg.Log}
}

// Supports reports whether the bank's protocol has a feature.
func (s *Service) Supports(f gateway.Feature) bool { return s.bank.Supports(f) }

// CheckCustomer refuses an id that cannot reach the bank intact.
func (s *Service) CheckCustomer(customer gateway.ClientID) error {
	if err := s.bank.CheckClientID(customer); err != nil {
		return &input.FieldError{Field: "client_id", Problem: input.ProblemCustomerID, Cause: err}
	}
	return nil
}

// now has the precision of the store, so that a time equals its stored copy.
func (s *Service) now() time.Time {
	return s.cfg.Now().Truncate(time.Millisecond).In(s.cfg.Zone)
}

// workTime bounds one attempt at a change: a list, a write and a second list.
func (s *Service) workTime() time.Duration { return 3 * s.cfg.BankTimeout }

// leaseTime is how long others leave an attempt alone before they take it for dead.
func (s *Service) leaseTime() time.Duration { return s.workTime() + 5*time.Second }
