package reconcile

import (
	"time"

	"savedcards/gateway"
	"savedcards/internal/audit"
	"savedcards/internal/cards"
	"savedcards/internal/input"
	"savedcards/internal/removal"
)

// Renewal is a new expiry date, from the shopper's request until a list has
// verified it. It is sent once, and never retried. It is stored as JSON.
type Renewal struct {
	Expiry gateway.Expiry `json:"expiry"`
	Card   cards.Card     `json:"card,omitzero"`
	Actor  audit.Actor    `json:"actor"`
	// Unsent means that the call has yet to be made.
	Unsent bool `json:"unsent,omitempty"`
	// Late is until when an unanswered call may still take effect.
	Late time.Time `json:"late,omitzero"`
	// Confirmed means that the bank has said yes or listed the date, and that the shop has been told.
	Confirmed bool `json:"confirmed,omitempty"`
	// Correction means that nobody asked for this date: a list has shown it in place of the one that the shop had from us.
	Correction bool `json:"correction,omitempty"`
	// Previous is a confirmed date that this renewal replaced before a list had verified it.
	Previous gateway.Expiry `json:"previous,omitzero"`
	// Held means that it waits for an admin.
	Held bool      `json:"held,omitempty"`
	Due  time.Time `json:"due"`
}

// Open reports whether there is a renewal.
func (r Renewal) Open() bool { return !r.Expiry.IsZero() }

// confirmedExpiry is the unverified date that the shop has from us, or zero.
func (r Renewal) confirmedExpiry() gateway.Expiry {
	if r.Confirmed {
		return r.Expiry
	}
	return r.Previous
}

// RequestRenewal records a new date. While an unanswered call may still take
// effect it refuses any other date, since the two could arrive in either order.
func (d *Draft) RequestRenewal(req Request, expiry gateway.Expiry) error {
	earlier := d.Renewal
	if earlier.Correction {
		earlier = Renewal{} // Its date needs no verifying.
	}
	switch {
	case earlier.Expiry == expiry && earlier.Confirmed:
		return nil
	case earlier.Expiry != expiry && earlier.Late.After(d.now):
		return &input.FieldError{Field: "expiry", Problem: input.ProblemExpiryWaiting}
	}
	d.Renewal = Renewal{
		Expiry: expiry, Card: req.Card.Facts(), Actor: req.Actor, Unsent: true,
		Late: earlier.Late, Previous: earlier.confirmedExpiry(), Due: d.now,
	}
	d.auditRenewal(audit.OutcomeRequested)
	return nil
}

// beginRenewal notes that the call is about to be made, and returns the renewal as it was.
func (d *Draft) beginRenewal(deadline time.Time) (before Renewal) {
	before = d.Renewal
	d.Renewal.Unsent = false
	d.Renewal.Late = deadline.Add(removal.LateCallWindow)
	return before
}

func (d *Draft) endRenewalCall(before Renewal, answer removal.Answer) {
	r := &d.Renewal
	r.Held, r.Due = false, d.now.Add(removal.ListLag)
	if !answer.Clear() {
		r.Late = d.now.Add(removal.LateCallWindow)
		return
	}
	r.Late = before.Late
	switch {
	case answer == removal.Confirmed:
		d.confirmRenewal()
	case r.Late.Before(d.now) && r.Previous.IsZero():
		d.endRenewal(audit.OutcomeFailed)
	case r.Late.Before(d.now):
		d.auditRenewal(audit.OutcomeFailed)
		*r = Renewal{Expiry: r.Previous, Card: r.Card, Actor: r.Actor, Confirmed: true, Due: r.Due}
	}
}

// observeRenewal finds out from a list what became of a renewal.
func (d *Draft) observeRenewal(snap Snapshot) {
	r := &d.Renewal
	if !r.Open() || r.Held {
		return
	}
	if r.Correction {
		d.observeCorrection(snap)
		return
	}
	card, presence := snap.card(d.Record), snap.trust(d.Record)
	if presence == removal.Present && card.Expiry == r.Expiry && r.Previous.IsZero() {
		d.confirmRenewal()
	}
	switch {
	case snap.Asked.Before(r.Due), d.needsCall(snap) && !d.Removal.State.Leaving():
		// The list is too early, or the call is still to come.
	case presence == removal.Unknown && snap.Asked.Sub(r.Due) > removal.LongestCheck:
		d.endRenewal(audit.OutcomeUnknown)
	case presence == removal.Unknown:
		// It stays due, and is retried.
	case snap.Asked.Before(r.Late), presence == removal.Absent && d.mayReturn():
		r.Due = d.now.Add(removal.ListLag)
	case presence == removal.Absent:
		d.endRenewal(audit.OutcomeUnknown)
	default:
		d.verifyRenewal(card)
	}
}

// mayReturn reports whether an undo could yet bring the card back, with its date in doubt.
func (d *Draft) mayReturn() bool {
	return d.Removal.State == removal.Restoring && !d.Removal.Held || d.Removal.CanUndo(d.now)
}

// verifyRenewal ends a renewal with the date that the bank lists, and corrects the shop if that is another.
func (d *Draft) verifyRenewal(card cards.Card) {
	if card.Expiry == d.Renewal.Expiry {
		d.confirmRenewal()
	} else {
		d.auditRenewal(audit.OutcomeFailed)
	}
	told, actor := d.Renewal.confirmedExpiry(), d.Renewal.Actor
	d.Renewal = Renewal{}
	if !told.IsZero() && told != card.Expiry {
		d.correctExpiry(card, actor)
	}
	d.recheckExpiry()
}

// correctExpiry tells the shop the date that the bank lists, and keeps it on the record for a while.
// A request that is still waiting for its list has read the wrong date, and its event would repeat that otherwise.
func (d *Draft) correctExpiry(card cards.Card, actor audit.Actor) {
	if !card.Expiry.IsZero() {
		afterRequests := d.now.Add(d.loop.BankTimeout + removal.ListLag)
		d.Renewal = Renewal{Expiry: card.Expiry, Card: card.Facts(), Actor: actor, Confirmed: true, Correction: true, Due: afterRequests}
	}
	d.PublishUpdate(Request{Card: card, Actor: actor})
}

// observeCorrection ends a correction that is due, with or without a list. If the list has yet another date, the shop is told.
func (d *Draft) observeCorrection(snap Snapshot) {
	correction := d.Renewal
	if snap.Asked.Before(correction.Due) {
		return
	}
	d.Renewal = Renewal{}
	card := snap.card(d.Record)
	if snap.trust(d.Record) == removal.Present && card.Expiry != correction.Expiry {
		d.correctExpiry(card, correction.Actor)
		d.recheckExpiry()
	}
}

// confirmRenewal records, once, that the bank has the new date.
func (d *Draft) confirmRenewal() {
	r := &d.Renewal
	if r.Confirmed {
		return
	}
	r.Confirmed, r.Unsent, r.Previous = true, false, gateway.Expiry{}
	r.Due = d.now.Add(removal.ListLag)
	if r.Card.ID == "" {
		r.Card = d.Card() // Schema 2 kept none.
	}
	r.Card.Expiry = r.Expiry
	d.Request.Card.Expiry = r.Expiry // An undo's event carries this copy of the card.
	d.auditRenewal(audit.OutcomeOK)
	d.PublishUpdate(Request{Card: r.Card, Actor: r.Actor})
}

// endRenewal forgets the renewal, with the given outcome unless it was confirmed.
func (d *Draft) endRenewal(otherwise audit.Outcome) {
	if !d.Renewal.Confirmed {
		d.auditRenewal(otherwise)
	}
	d.Renewal = Renewal{}
}

func (d *Draft) auditRenewal(outcome audit.Outcome) {
	r := d.Renewal
	d.Audit(Request{Card: r.Card, Actor: r.Actor, Reason: cards.FormatExpiry(r.Expiry)}, audit.ActionRenew, outcome)
}
