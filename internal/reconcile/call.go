package reconcile

import (
	"context"
	"errors"
	"net/http"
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

// A call is one change that a pass sends to the bank: an unbind, a bind, or else a new date.
type call struct {
	binding gateway.BindingID
	method  removal.Call
	attempt removal.Attempt
	// renewal is the record's as it was before a call for a new date.
	renewal Renewal
	err     error
}

func (c call) answer() removal.Answer {
	switch {
	case c.err == nil:
		return removal.Confirmed
	case errors.Is(c.err, gateway.ErrUnconfirmed) && c.turnedAway():
		return removal.TurnedAway
	case errors.Is(c.err, gateway.ErrUnconfirmed):
		return removal.Unanswered
	case errors.Is(c.err, gateway.ErrNotFound), errors.Is(c.err, gateway.ErrRefused):
		return removal.Refused
	}
	return removal.NotSent
}

// turnedAway reports whether the reply's status says that the bank is not taking calls.
func (c call) turnedAway() bool {
	failure, ok := errors.AsType[*gateway.Error](c.err)
	return ok && (failure.HTTPStatus == http.StatusServiceUnavailable || failure.HTTPStatus == http.StatusTooManyRequests)
}

// unclear reports whether only a list can tell what came of the call.
func (c call) unclear() bool {
	if c.renewal.Open() {
		return !c.answer().Clear()
	}
	return !c.attempt.Believes(c.answer())
}

func (c call) unbindHung() bool {
	return c.method == removal.Unbind && errors.Is(c.err, context.DeadlineExceeded)
}

// stillShown returns the list from before the call if the bank refused it, and otherwise one that shows nothing.
func (c call) stillShown(before Snapshot) Snapshot {
	if c.answer() == removal.Refused && !before.assumed {
		return before
	}
	return Snapshot{Asked: before.Asked}
}

// needsCall reports whether a list shows that the record's work can go on with a call.
func (r Record) needsCall(snap Snapshot) bool {
	card := snap.trust(r)
	renews := r.Renewal.Unsent && !r.Renewal.Held && !r.Removal.State.Leaving() && card == removal.Present
	return r.Login == snap.login && (r.Removal.Call(card) != removal.NoCall || renews)
}

// callAll makes the calls that the records need, a batch at a time, while that
// goes well and quickly. It returns how many it sent, and those that are unclear.
func (p *pass) callAll(ctx context.Context, records []Record, snap Snapshot) (sent int, unclear []call, err error) {
	queue := slices.DeleteFunc(records, func(r Record) bool { return !p.covers(r.Binding) || !r.needsCall(snap) })
	// A card that has just failed goes last, so that it cannot block the others.
	slices.SortStableFunc(queue, func(a, b Record) int { return a.Due().Compare(b.Due()) })
	size := batchSize
	if p.background {
		size = 1 // One call shows whether the bank takes any.
	}
	for ; len(queue) > 0 && !p.halted && p.mayCall(); size = batchSize {
		if sent >= batchSize && p.Now().Sub(snap.Asked) > p.BankTimeout/2 {
			p.outOfTime = len(unclear) == 0
			break
		}
		batch := queue[:min(size, len(queue))]
		more, err := p.callBatch(ctx, batch, snap)
		if err != nil {
			return 0, nil, err
		}
		queue, sent, unclear = queue[len(batch):], sent+len(batch), append(unclear, more...)
	}
	_, err = p.apply(ctx, queue, nil, (*Draft).WarnShop)
	return sent, unclear, err
}

// callBatch records the calls, makes them side by side, and records the answers that are clear.
func (p *pass) callBatch(ctx context.Context, batch []Record, snap Snapshot) (unclear []call, err error) {
	var calls, settled []call
	justListed := !snap.assumed || p.focus != nil && p.focus.Evidence == Listed
	err = p.change(ctx, func(c *Change) error {
		_, err := c.updateEach(batch, func(d *Draft) {
			if d.needsCall(snap) {
				calls = append(calls, d.beginCall(snap, justListed, d.now.Add(p.leaseTime())))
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
	for _, c := range calls {
		p.failure, p.halted = errors.Join(p.failure, c.err), p.halted || c.err != nil
		if c.unclear() {
			unclear = append(unclear, c)
		} else {
			settled = append(settled, c)
		}
	}
	return unclear, p.endCalls(ctx, settled, func(call) Snapshot { return Snapshot{} })
}

func (p *pass) send(ctx context.Context, c call) (err error) {
	switch {
	case c.renewal.Open():
		err = p.Bank.Extend(ctx, c.binding, c.renewal.Expiry)
	case c.method == removal.Unbind:
		err = p.Bank.Unbind(ctx, c.binding)
	default:
		err = p.Bank.Bind(ctx, c.binding)
	}
	if err != nil {
		p.budget.obey(err)
		p.Log.WarnContext(ctx, "the bank did not confirm a change", "client_id", p.customer, "binding_id", c.binding, "error", err)
	}
	return err
}

// endCalls records each answer, with the list that tells what came of it.
func (p *pass) endCalls(ctx context.Context, calls []call, listOf func(call) Snapshot) error {
	for batch := range slices.Chunk(calls, batchSize) {
		err := p.change(ctx, func(c *Change) (err error) {
			for i := 0; i < len(batch) && err == nil; i++ {
				_, err = c.Update(batch[i].binding, func(d *Draft) { d.endCall(batch[i], listOf(batch[i])) })
			}
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// beginCall notes a call before it is made, in case the process dies during it.
func (d *Draft) beginCall(snap Snapshot, justListed bool, deadline time.Time) call {
	c := call{binding: d.Binding, method: d.Removal.Call(snap.trust(d.Record))}
	if c.method == removal.NoCall {
		c.renewal = d.beginRenewal(deadline)
	} else {
		d.Removal, c.attempt = d.Removal.Begin(justListed, d.now, deadline)
	}
	return c
}

func (d *Draft) endCall(c call, snap Snapshot) {
	if c.renewal.Open() {
		d.endRenewalCall(c.renewal, c.answer())
		return
	}
	seen := snap.sighting(d.Record)
	d.advance(d.Removal.End(c.attempt, c.answer(), seen, d.now))
	answer := cards.AnswerOf(c.err, d.now)
	if c.err == nil && c.method == removal.Unbind && seen.Card == removal.Present {
		answer = cards.BankAnswer{At: d.now, Text: "unBindCard: code 0, but the card is still listed"}
	}
	// A request may have overtaken the call.
	if undoing := d.Removal.State == removal.Restoring; undoing == (c.method == removal.Bind) {
		d.noteAnswer(answer)
	}
}
