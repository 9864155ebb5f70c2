package customer

import (
	"context"
	"errors"
	"slices"
	"time"

	"savedcards/gateway"
	"savedcards/internal/audit"
	"savedcards/internal/cards"
	"savedcards/internal/input"
	"savedcards/internal/removal"
)

// Renewal is a new expiry date that the bank has been asked to take, and that
// is not yet beyond doubt. Until it is, the card takes no other date: the two
// could land in either order.
type Renewal struct {
	Expiry gateway.Expiry `json:"expiry"`
	Actor  audit.Actor    `json:"actor"`
	// Due is when a job should find out what became of it.
	Due time.Time `json:"due"`
	// Late is until when an unanswered call may still land.
	Late time.Time `json:"late,omitzero"`
	// Confirmed means that the bank has the date, and only a late call is waited out.
	Confirmed bool `json:"confirmed,omitempty"`
}

// renew gives a card a new expiry date at the bank.
func (s *Service) renew(ctx context.Context, actor audit.Actor, card cards.Card, expiry gateway.Expiry) error {
	ref := card.Ref()
	var earlier, ours Renewal
	err := s.updateKept(ctx, ref, func(d *draft) error {
		earlier = d.Renewal
		if !earlier.Due.IsZero() && earlier.Expiry != expiry {
			return &input.FieldError{Field: "expiry", Problem: input.ProblemExpiryWaiting}
		}
		leaseEnd := d.now.Add(s.leaseTime())
		ours = Renewal{Expiry: expiry, Actor: actor, Due: leaseEnd, Late: leaseEnd.Add(removal.LateCallWindow)}
		d.Renewal = ours
		d.auditRenewal(card, audit.OutcomeRequested)
		return nil
	})
	if err != nil {
		return err
	}

	bankErr := s.bank.Extend(ctx, ref.Binding, expiry)
	late := earlier.Late
	if answerOf(bankErr) == removal.Unanswered {
		late = s.now().Add(removal.LateCallWindow)
		snap, _ := s.look(ctx, ref.Customer) // If it fails, the doubt stays.
		if listed, _ := snap.Find(ref.Binding); listed.Expiry == expiry {
			bankErr = nil
		}
	}
	_, err = s.update(ctx, ref, func(d *draft) {
		if !d.Renewal.Late.Equal(ours.Late) {
			return // A second click has taken over, and will see it through.
		}
		if bankErr == nil {
			d.confirmRenewal(card)
		}
		d.Renewal.Late = slices.MaxFunc([]time.Time{late, earlier.Late}, time.Time.Compare)
		d.Renewal.Due = d.now.Add(removal.WatchInterval)
		if d.Renewal.Late.IsZero() {
			d.endRenewal(card, audit.OutcomeFailed)
		}
	})
	return errors.Join(bankErr, err)
}

// followRenewal finds out what became of a renewal that got no clear answer.
func (s *Service) followRenewal(ctx context.Context, claimed Record) error {
	snap, err := s.look(ctx, claimed.Customer)
	if err != nil {
		return err
	}
	card, presence := snap.presence(claimed)
	_, err = s.update(ctx, claimed.Ref, func(d *draft) {
		if !d.Renewal.Due.Equal(claimed.Renewal.Due) {
			return // The shopper has tried again meanwhile.
		}
		if presence == removal.Present && card.Expiry == d.Renewal.Expiry {
			d.confirmRenewal(card)
		}
		switch overdue := snap.Asked.Sub(d.Renewal.Late); {
		case overdue >= 0 && (presence == removal.Present || d.Renewal.Confirmed):
			d.endRenewal(card, audit.OutcomeFailed)
		case overdue > removal.LongestWatch:
			d.endRenewal(card, audit.OutcomeUnknown)
		default:
			d.Renewal.Due = d.now.Add(removal.WatchInterval)
		}
	})
	return err
}

// confirmRenewal records, once, that the bank has the new date.
func (d *draft) confirmRenewal(card cards.Card) {
	if d.Renewal.Confirmed {
		return
	}
	d.Renewal.Confirmed = true
	card.Expiry = d.Renewal.Expiry
	d.Request.Card.Expiry = card.Expiry // An undo's event carries this copy of the card.
	d.auditRenewal(card, audit.OutcomeOK)
	d.recheckExpiry()
	d.publishUpdate(Request{Card: card, Actor: d.Renewal.Actor})
}

// endRenewal forgets the renewal, with the given outcome unless it was confirmed.
func (d *draft) endRenewal(card cards.Card, otherwise audit.Outcome) {
	if !d.Renewal.Confirmed {
		d.auditRenewal(card, otherwise)
	}
	d.Renewal = Renewal{}
}

func (d *draft) auditRenewal(card cards.Card, outcome audit.Outcome) {
	d.audit(Request{Card: card, Actor: d.Renewal.Actor, Reason: cards.FormatExpiry(d.Renewal.Expiry)}, audit.ActionRenew, outcome)
}
