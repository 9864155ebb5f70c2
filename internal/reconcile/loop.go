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

// Evidence is how a request knows that its cards are at the bank.
type Evidence int

// The kinds of evidence, weakest first.
const (
	NoEvidence Evidence = iota
	Proved              // by recent proofs, or a recent yes
	Listed              // by a list that the request has just made
)

// Focus limits a pass to a request's own cards. The pass then lists only if the evidence is not enough.
type Focus struct {
	Cards    []gateway.BindingID
	Evidence Evidence
}

// Run makes a pass at once, for a request that waits for the result. With no
// focus it does all that is due. It returns the bank's failures, if any; the
// records say what came of the pass, and the background work finishes the rest.
func (l *Loop) Run(ctx context.Context, customer gateway.ClientID, focus *Focus) (bankErr, err error) {
	const pause = 25 * time.Millisecond
	for waited := time.Duration(0); ; {
		p := pass{Loop: l, customer: customer, focus: focus}
		if err := p.run(ctx); !errors.Is(err, errLeased) {
			return p.failure, err
		}
		// Another pass is under way, as after a double click. It may outdate the
		// evidence, and one pass can then serve all the requests that have waited.
		focus = nil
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

// Resume makes a background pass, unless another pass is under way. It does not wait for the budget.
func (l *Loop) Resume(ctx context.Context, customer gateway.ClientID) error {
	return (&pass{Loop: l, customer: customer}).resume(ctx)
}
