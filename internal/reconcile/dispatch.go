package reconcile

import (
	"context"
	"time"

	"savedcards/gateway"
)

const (
	changesPerRound = 50
	// watchesPerRound is low, since thousands of watches come due together on the first of a month.
	// At ten a second, one process takes about 17 minutes for 10,000.
	watchesPerRound = 10
)

// Due returns the customers whose changes need a pass, and those whose watches do.
func (l *Loop) Due(ctx context.Context) (changes, watches []gateway.ClientID, err error) {
	changes, err = l.Store.ChangesDue(ctx, l.Now(), changesPerRound)
	if err == nil && l.Webhooks {
		watches, err = l.Store.WatchesDue(ctx, l.Now(), watchesPerRound)
	}
	return changes, watches, err
}

// Dispatch is one round of the background work, to be repeated every second. It
// starts passes as the budget allows and does not wait for them, so that one
// customer's slow work delays nobody else's.
func (l *Loop) Dispatch(ctx context.Context) error {
	if err := l.Heartbeat(ctx); err != nil {
		return err
	}
	changes, watches, err := l.Due(ctx)
	for _, customers := range [][]gateway.ClientID{changes, watches} {
		// A turn is short, so that neither kind starves and the next round sees what is due by then.
		turn, cancel := context.WithTimeout(ctx, time.Second)
		for _, customer := range customers {
			if !l.budget.await(turn) {
				break
			}
			l.passes.Go(func() {
				p := pass{Loop: l, customer: customer}
				err := p.resume(ctx)
				l.budget.done(p.called, p.failure)
				if err != nil && ctx.Err() == nil {
					l.Log.ErrorContext(ctx, "cannot do a customer's work", "client_id", customer, "error", err)
				}
			})
		}
		cancel()
	}
	return err
}

// Wait returns when the passes that Dispatch started have ended.
func (l *Loop) Wait() { l.passes.Wait() }
