package cards

import (
	"cmp"
	"context"
	"errors"

	"savedcards/gateway"
)

// advance makes one attempt at a card's removal or undo if ready says so and
// no other attempt is under way.
func (s *Service) advance(ctx context.Context, ref Ref, ready func(Removal) bool) (rec Record, attempted bool, err error) {
	var held Removal
	rec, err = s.change(ctx, ref, func(l *ledger) {
		if ready(l.Removal) {
			held, attempted = l.lease(s.leaseTime())
		}
	})
	if err != nil || !attempted {
		return rec, false, err
	}
	return s.attempt(ctx, rec, held, unknown), true, nil
}

// attempt talks to the bank under a lease and records what it learnt. If that
// fails, it returns rec as it was: the lease runs out and a job takes over.
func (s *Service) attempt(ctx context.Context, rec Record, held Removal, seen presence) Record {
	work, cancel := context.WithTimeout(ctx, s.workTime())
	defer cancel()
	began := s.now()
	rep := s.converge(work, rec.Ref, held, seen)
	rep.began = began

	settled, err := s.change(context.WithoutCancel(ctx), rec.Ref, func(l *ledger) { l.settle(held, rep) })
	if err != nil {
		s.log.ErrorContext(ctx, "cannot record the bank's answer", "binding_id", rec.Binding, "error", err)
		return rec
	}
	if r := settled.Removal; r.stuck(s.now()) {
		s.log.ErrorContext(ctx, "a removal is stuck",
			"client_id", rec.Customer, "binding_id", rec.Binding, "state", r.State, "since", r.Requested)
	}
	return settled
}

// converge sends the write that the state calls for. A card is unbound only
// while the bank lists it as this customer's; for binding it again, our own
// record of having unbound it is the proof.
func (s *Service) converge(ctx context.Context, ref Ref, held Removal, seen presence) report {
	rebind := held.State == Restoring && held.Writes.Unbound
	var card Card
	switch {
	case rebind && held.Writes.LateBind.IsZero():
		seen = absent // No call of ours can have brought it back.
	case seen == unknown:
		card, seen = s.look(ctx, ref)
	}
	rep := report{found: seen}
	switch {
	case held.State == Removing && seen == present:
		rep = s.write(ctx, ref, s.bank.Unbind, absent)
	case rebind && seen == absent:
		rep = s.write(ctx, ref, s.bank.Bind, present)
	}
	rep.card = cmp.Or(rep.card, card)
	return rep
}

// write calls the bank once, and lists again unless it clearly succeeded.
func (s *Service) write(ctx context.Context, ref Ref, call func(context.Context, gateway.BindingID) error, success presence) report {
	err := call(ctx, ref.Binding)
	if err == nil {
		return report{found: success, confirmed: true}
	}
	s.log.WarnContext(ctx, "the bank did not confirm a change", "client_id", ref.Customer, "binding_id", ref.Binding, "error", err)
	rep := report{
		refused:    errors.Is(err, gateway.ErrNotFound) || errors.Is(err, gateway.ErrRefused),
		unanswered: errors.Is(err, gateway.ErrUnconfirmed),
	}
	// A bank that hangs would hold up the word to stop charging. A removal's
	// next attempt lists first in any case.
	if success == present || !errors.Is(err, context.DeadlineExceeded) {
		rep.card, rep.found = s.look(ctx, ref)
	}
	return rep
}

// look asks the bank whether a customer has a card. Only a complete list proves that they do not.
func (s *Service) look(ctx context.Context, ref Ref) (Card, presence) {
	listing, err := s.fetch(ctx, ref.Customer)
	if err != nil && !errors.Is(err, gateway.ErrBusy) {
		s.log.WarnContext(ctx, "cannot check a card", "binding_id", ref.Binding, "error", err)
	}
	if card, ok := listing.Find(ref.Binding); ok {
		return card, present
	}
	if listing.Complete {
		return Card{}, absent
	}
	return Card{}, unknown
}
