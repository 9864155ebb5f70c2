package customer

import (
	"context"
	"crypto/rand"
	"errors"
	"slices"
	"sync"
	"time"

	"savedcards/gateway"
	"savedcards/internal/cards"
	"savedcards/internal/removal"
)

// batchSize is how many of one customer's cards are tried at once. The rest
// wait for the job, so that one customer cannot take all the calls to the bank.
const batchSize = 20

// A task is a card whose lease we hold, with the attempt to make at it.
type task struct {
	Record
	attempt removal.Attempt
	// seen is Present from the start if the request's own list had the card.
	seen removal.Presence
}

// A batch is the tasks of one customer that are tried together.
type batch []task

// lease adds the draft's card to the batch, unless the batch is full, an
// attempt is under way, or none is needed.
func (s *Service) lease(b *batch, d *draft, listed bool) {
	if len(*b) == batchSize {
		return
	}
	leased, attempt, ok := d.Removal.Begin(rand.Text(), d.now, d.now.Add(s.leaseTime()))
	if !ok {
		return
	}
	d.Removal = leased
	t := task{Record: d.Record, attempt: attempt}
	if listed {
		t.seen = removal.Present
	}
	*b = append(*b, t)
}

// try makes every attempt of a batch, and returns the records as they then are.
func (s *Service) try(ctx context.Context, b batch) []Record {
	ctx, cancel := context.WithTimeout(ctx, s.workTime())
	defer cancel()
	needsList := func(t task) bool {
		return t.seen == removal.Unknown && (t.attempt.NeedsList() || t.Login != s.cfg.Login)
	}
	var snap snapshot
	if slices.ContainsFunc(b, needsList) {
		snap, _ = s.look(ctx, b[0].Customer) // A look that fails shows nothing.
	}
	records := make([]Record, len(b))
	var wg sync.WaitGroup
	for i, t := range b {
		wg.Go(func() {
			if needsList(t) {
				t.see(snap)
			}
			report := s.callBank(ctx, &t)
			records[i] = s.end(context.WithoutCancel(ctx), t, report)
		})
	}
	wg.Wait()
	return records
}

// see notes what a list shows of the task's card.
func (t *task) see(snap snapshot) {
	t.Request.Card, t.seen = snap.presence(t.Record)
	if t.seen == removal.Present {
		t.Login = snap.login
	}
}

// callBank makes the attempt's call, if it has one, and lists again unless the bank clearly said yes.
func (s *Service) callBank(ctx context.Context, t *task) removal.Report {
	call := t.attempt.Call(t.seen)
	if call == removal.NoCall || t.Login != s.cfg.Login {
		return removal.Report{Card: t.seen}
	}
	send := s.bank.Unbind
	if call == removal.Bind {
		send = s.bank.Bind
	}
	err := send(ctx, t.Binding)
	answer := answerOf(err)
	if t.attempt.Believes(answer) {
		return removal.Report{Answer: answer}
	}
	if err != nil {
		s.log.WarnContext(ctx, "the bank did not confirm a change", "client_id", t.Customer, "binding_id", t.Binding, "error", err)
	}
	if call == removal.Unbind && errors.Is(err, context.DeadlineExceeded) {
		// A bank that hangs would hold up the word to stop charging. The next attempt lists first in any case.
		return removal.Report{Answer: answer}
	}
	snap, _ := s.look(ctx, t.Customer) // A look that fails shows nothing.
	t.see(snap)
	return removal.Report{Answer: answer, Card: t.seen}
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

// end records what an attempt learnt. If that fails, it returns the record as
// it was: the lease runs out, and a job takes over.
func (s *Service) end(ctx context.Context, t task, report removal.Report) Record {
	record, err := s.update(ctx, t.Ref, func(d *draft) {
		if t.seen == removal.Present {
			d.Request.Card = t.Request.Card
			d.Login = t.Login
		}
		var effects []removal.Effect
		d.Removal, effects = d.Removal.End(t.attempt, report, d.now)
		d.apply(effects, d.Request)
	})
	switch r := record.Removal; {
	case err != nil:
		s.log.ErrorContext(ctx, "cannot record the bank's answer", "binding_id", t.Binding, "error", err)
		return t.Record
	case r.State.Open() && record.Login != s.cfg.Login:
		s.log.ErrorContext(ctx, "a removal is held", "client_id", t.Customer, "binding_id", t.Binding, "why", cards.OtherLoginAdvice)
	case r.Stuck(s.now()):
		s.log.ErrorContext(ctx, "a removal is stuck", "client_id", t.Customer, "binding_id", t.Binding, "state", r.State, "since", r.Requested)
	}
	return record
}

// tryOrWait makes one attempt at an open removal or undo. If another is under
// way, as after a double click, it waits a while for that one's result.
func (s *Service) tryOrWait(ctx context.Context, record Record) Record {
	wanted := record.Removal.State
	s.waitForAttempt(ctx, record)
	var b batch
	latest, err := s.update(ctx, record.Ref, func(d *draft) {
		if d.Removal.State == wanted {
			s.lease(&b, d, false)
		}
	})
	switch {
	case err != nil:
		s.log.ErrorContext(ctx, "left a removal to the job", "binding_id", record.Binding, "error", err)
		return record
	case len(b) == 0:
		return latest
	}
	return s.try(ctx, b)[0]
}

// waitForAttempt only reads, so that waiting keeps no writer from the database.
func (s *Service) waitForAttempt(ctx context.Context, record Record) {
	const pause = 25 * time.Millisecond
	for waited := time.Duration(0); waited < s.cfg.BankTimeout && record.Removal.Leased(s.now()); waited += pause {
		time.Sleep(pause)
		record, _ = s.readRecord(ctx, record.Ref) // A failure gives a blank record, which ends the wait.
	}
}
