package reconcile

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"savedcards/gateway"
	"savedcards/internal/cards"
	"savedcards/internal/removal"
)

// batchSize is how many of a customer's cards share a transaction, and how many
// calls they have in flight. It keeps one customer from taking the database or the bank.
const batchSize = 20

// A call is one change that a pass sends to the bank.
type call struct {
	binding gateway.BindingID
	method  removal.Call
	attempt removal.Attempt
	// renewal is set, and method is not, for a new date. It is the renewal as it was before the call.
	renewal Renewal
	err     error
}

func answerOf(err error) removal.Answer {
	switch {
	case err == nil:
		return removal.Confirmed
	case errors.Is(err, gateway.ErrUnconfirmed):
		return removal.Unanswered
	case errors.Is(err, gateway.ErrNotFound), errors.Is(err, gateway.ErrRefused):
		return removal.Refused
	}
	return removal.NotSent
}

// clear reports whether the answer can be recorded without another list.
func (c call) clear() bool {
	if c.method == removal.NoCall {
		return answerOf(c.err) != removal.Unanswered
	}
	return c.attempt.Believes(answerOf(c.err))
}

func (c call) unbindHung() bool {
	return c.method == removal.Unbind && errors.Is(c.err, context.DeadlineExceeded)
}

// needsCall reports whether a record's work can go on, given what is known of its card.
func (r Record) needsCall(card removal.Presence, login cards.Login) bool {
	renews := r.Renewal.Unsent && !r.Renewal.Held && !r.Removal.State.Leaving() && card == removal.Present
	return r.Login == login && (r.Removal.Call(card) != removal.NoCall || renews)
}

func (e Evidence) presence() removal.Presence {
	if e == NoEvidence {
		return removal.Unknown
	}
	return removal.Present
}

// presence is what the pass knows of a card before its call.
func (p *pass) presence(r Record, snap Snapshot) removal.Presence {
	if p.listed {
		return snap.trust(r)
	}
	return p.only[r.Binding].presence()
}

// callAll makes the calls that the records need, a batch at a time, while that
// goes well and quickly. It returns those whose answers need another list.
func (p *pass) callAll(ctx context.Context, records []Record, snap Snapshot) (unclear []call, err error) {
	queue := slices.DeleteFunc(slices.Clone(records), func(r Record) bool {
		_, asked := p.only[r.Binding]
		return !asked && p.only != nil || !r.needsCall(p.presence(r, snap), p.Login)
	})
	// A card that has just failed goes last, so that it cannot block the others.
	slices.SortStableFunc(queue, func(a, b Record) int { return a.Due().Compare(b.Due()) })
	size := batchSize
	if p.background {
		size = 1 // One call shows whether the bank takes any.
	}
	for ; len(queue) > 0 && !p.mustStop(); size = batchSize {
		batch := queue[:min(size, len(queue))]
		queue = queue[len(batch):]
		more, err := p.callBatch(ctx, batch, snap)
		if err != nil {
			return nil, err
		}
		unclear = append(unclear, more...)
		if size == batchSize && (len(unclear) > 0 || p.Now().Sub(snap.Asked) > p.BankTimeout/2) {
			p.outOfTime = len(queue) > 0
			break
		}
	}
	_, err = p.applyWith(ctx, p.change, queue, (*Draft).WarnShop)
	return unclear, err
}

// callBatch records the calls, makes them side by side, and records the answers that are clear.
func (p *pass) callBatch(ctx context.Context, batch []Record, snap Snapshot) (unclear []call, err error) {
	var calls []call
	err = p.change(ctx, func(c *Change) error {
		_, err := c.updateEach(batch, func(d *Draft) {
			if card := p.presence(d.Record, snap); d.needsCall(card, p.Login) {
				calls = append(calls, d.beginCall(card, p.listed || p.only[d.Binding] == Listed, d.now.Add(p.leaseTime())))
			}
		})
		return err
	})
	if err != nil {
		return nil, err
	}
	var wg sync.WaitGroup
	for i := range calls {
		wg.Go(func() { calls[i].err = p.send(ctx, calls[i]) })
	}
	wg.Wait()

	var clear []call
	for _, c := range calls {
		p.calls++
		p.note(c.err)
		if c.clear() {
			clear = append(clear, c)
		} else {
			unclear = append(unclear, c)
		}
	}
	return unclear, p.endCalls(ctx, clear, p.unlisted(p.customer))
}

func (p *pass) send(ctx context.Context, c call) (err error) {
	switch c.method {
	case removal.Unbind:
		err = p.Bank.Unbind(ctx, c.binding)
	case removal.Bind:
		err = p.Bank.Bind(ctx, c.binding)
	case removal.NoCall:
		err = p.Bank.Extend(ctx, c.binding, c.renewal.Expiry)
	}
	if err != nil {
		p.budget.obey(err)
		p.Log.WarnContext(ctx, "the bank did not confirm a change", "client_id", p.customer, "binding_id", c.binding, "error", err)
	}
	return err
}

// endCalls records the answers, with the list that followed them.
func (p *pass) endCalls(ctx context.Context, calls []call, snap Snapshot) error {
	if len(calls) == 0 {
		return nil
	}
	return p.change(ctx, func(change *Change) error {
		for _, c := range calls {
			if _, err := change.Update(c.binding, func(d *Draft) { d.endCall(c, snap) }); err != nil {
				return err
			}
		}
		return nil
	})
}

// beginCall notes a call before it is made, in case the process dies during it.
func (d *Draft) beginCall(card removal.Presence, justListed bool, deadline time.Time) call {
	c := call{binding: d.Binding, method: d.Removal.Call(card)}
	if c.method == removal.NoCall {
		c.renewal = d.beginRenewal(deadline)
	} else {
		d.Removal, c.attempt = d.Removal.Begin(justListed, d.now, deadline)
	}
	return c
}

func (d *Draft) endCall(c call, snap Snapshot) {
	if c.method == removal.NoCall {
		d.endRenewalCall(c.renewal, answerOf(c.err))
		return
	}
	d.advance(d.Removal.End(c.attempt, answerOf(c.err), snap.sighting(d.Record), d.now))
}
