// Package reconcile makes the bank agree with what people have asked for, one
// customer at a time.
//
// Start with pass.go. A pass takes the customer's lease, lists their cards once,
// and gives that list to five rules: removal, closure, renewal, addition and
// watch. It makes the calls that they need, lists again if an answer was unclear,
// and releases the lease. The rules are methods of [Draft], and do no I/O.
package reconcile

import (
	"context"
	"errors"
	"log/slog"
	"sync"
	"time"

	"savedcards/gateway"
	"savedcards/internal/cards"
)

// Bank is what the loop needs of a [gateway.Client].
type Bank interface {
	Lists(gateway.Category) bool
	Bindings(context.Context, gateway.ClientID) (gateway.List, error)
	AllBindings(context.Context, gateway.ClientID) (gateway.List, error)
	Unbind(context.Context, gateway.BindingID) error
	Bind(context.Context, gateway.BindingID) error
	Extend(context.Context, gateway.BindingID, gateway.Expiry) error
	OrderByID(ctx context.Context, id gateway.OrderID, language string) (gateway.Order, error)
}

// Loop does the work at the bank, for requests and in the background. It is
// safe for concurrent use, also by several processes that share a Store.
type Loop struct {
	Bank        Bank
	BankTimeout time.Duration
	Login       cards.Login
	Store       Store
	// Webhooks is whether the shop takes events. If not, no card is watched in the background.
	Webhooks bool
	// Zone decides when a card's month ends.
	Zone  *time.Location
	Clock func() time.Time
	Log   *slog.Logger

	budget budget
	passes sync.WaitGroup
}

// Now has the precision of the store, so that a time equals its stored copy.
func (l *Loop) Now() time.Time { return l.Clock().Truncate(time.Millisecond).In(l.Zone) }

// Evidence is how a request knows that a card is at the bank.
type Evidence int

// The kinds of evidence.
const (
	NoEvidence Evidence = iota
	Proved              // by a recent proof, or by our own record
	Listed              // by a list that the request has just made
)

// Run makes a pass at once, for a request that waits for the result. Given
// cards, it deals with those alone, and lists only if their evidence is not
// enough. It returns the bank's first failure, if any; the records say what
// came of the pass, and the background work finishes whatever is left.
func (l *Loop) Run(ctx context.Context, customer gateway.ClientID, only map[gateway.BindingID]Evidence) (bankErr, err error) {
	const pause = 25 * time.Millisecond
	for waited := time.Duration(0); ; {
		p := pass{Loop: l, customer: customer, only: only}
		if err := p.run(ctx); !errors.Is(err, errLeased) {
			return p.failure, err
		}
		// Another pass is under way, as after a double click. It may outdate the
		// evidence, and one pass can then serve all the requests that have waited.
		only = nil
		for leased := true; leased; waited += pause {
			if waited >= l.BankTimeout {
				return nil, nil
			}
			time.Sleep(pause)
			lease, err := l.Store.Lease(ctx, customer)
			if err != nil {
				return nil, err
			}
			leased = lease.live(l.Now())
		}
	}
}

// Resume makes a background pass, unless another pass is under way.
func (l *Loop) Resume(ctx context.Context, customer gateway.ClientID) error {
	p := pass{Loop: l, customer: customer, background: true}
	err := p.run(gateway.Background(ctx))
	if p.calls > 0 {
		l.budget.charge(p.calls, p.failure == nil)
	}
	if errors.Is(err, errLeased) {
		return nil
	}
	return err
}
