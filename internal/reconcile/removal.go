package reconcile

import (
	"slices"

	"savedcards/internal/audit"
	"savedcards/internal/cards"
	"savedcards/internal/removal"
	"savedcards/internal/webhook"
)

// Consult returns the card, and the best knowledge of it, for a request. It notes the login that lists the card.
func (d *Draft) Consult(snap Snapshot) (cards.Card, removal.Presence) {
	if _, listed := snap.Find(d.Binding); listed {
		d.Login = snap.login
	}
	return d.Describe(snap.card(d.Record), d.now), snap.Presence(d.Record)
}

// RequestRemoval records that somebody wants the card gone, and reports whether that is accepted.
func (d *Draft) RequestRemoval(req Request, card removal.Presence) bool {
	kind := removal.ShopRemoves
	if req.Actor.Kind == audit.ActorShopper {
		kind = removal.ShopperRemoves
	}
	accepted := d.step(removal.Input{Kind: kind, Card: card, At: d.now}, req)
	if accepted && d.Closing() {
		d.step(removal.Input{Kind: removal.AccountClosed}, req)
	}
	if d.Removal.State == removal.Removing {
		d.Removal.Due = d.now
	}
	return accepted
}

// RequestUndo records that the shopper wants the card back, and reports whether that is accepted.
func (d *Draft) RequestUndo(req Request) bool {
	return d.step(removal.Input{Kind: removal.ShopperUndoes}, req)
}

// WarnShop sends card.removal_pending for a removal that is not about to be confirmed, unless that is done already.
func (d *Draft) WarnShop() { d.step(removal.Input{Kind: removal.BankUnclear}, d.Request) }

// observeSettled checks a removal or an undo that the bank has confirmed.
func (d *Draft) observeSettled(snap Snapshot) {
	state, seen := d.Removal.State, snap.sighting(d.Record)
	if state == removal.Removed && seen.Card == removal.Unknown && snap.answersFor(d.Record) {
		seen.Card = removal.Absent // This only agrees with the bank's yes, so another category's failure does not matter.
	}
	if state == removal.Removed || state == removal.Restored {
		d.refresh(snap)
		d.advance(d.Removal.Observe(seen, d.now))
	}
}

// observeOpen settles a removal or an undo that needs no call.
func (d *Draft) observeOpen(snap Snapshot) {
	if !d.Removal.State.Open() {
		return
	}
	if snap.Complete && d.Answer.OfList() {
		d.Answer = cards.BankAnswer{}
	}
	if d.refresh(snap); !d.needsCall(snap) {
		d.advance(d.Removal.Observe(snap.sighting(d.Record), d.now))
		d.noteAnswer(snap.failure())
	}
}

// noteAnswer keeps what the bank said, unless the removal or the undo is settled.
func (d *Draft) noteAnswer(answer cards.BankAnswer) {
	if d.Removal.State.Open() {
		d.Answer = d.Answer.Then(answer)
	}
}

// refresh notes the login that lists the card, and the facts that its next event will carry.
func (d *Draft) refresh(snap Snapshot) {
	if snap.trust(d.Record) == removal.Present {
		d.Login = snap.login
		d.Request.Card = snap.card(d.Record).Facts()
	}
}

// step gives the machine an input in the name of a request, and reports false if it is refused.
func (d *Draft) step(in removal.Input, req Request) bool {
	next, effects := d.Removal.Step(in, d.now)
	d.apply(next, effects, req)
	return !slices.Contains(effects, removal.Refuse)
}

// advance takes the machine's next state in the name of whoever asked last.
func (d *Draft) advance(next removal.Removal, effects []removal.Effect) {
	d.apply(next, effects, d.Request)
}

// apply takes the machine's next state, and carries out its effects.
func (d *Draft) apply(next removal.Removal, effects []removal.Effect, req Request) {
	savedAnew := d.Removal.State == removal.Removed && next.State == removal.Restored && !d.Removal.Dropped
	if savedAnew {
		d.SetUses(nil) // What it paid for ended with its removal.
		d.Replacement = cards.Replacement{}
		d.WasDefault = false
	}
	if next.State != d.Removal.State {
		d.Answer = cards.BankAnswer{}
	}
	d.Removal = next
	d.followWithDefault()
	for _, effect := range effects {
		switch effect {
		case removal.RecordRequest:
			d.Request = req
			d.Audit(req, audit.ActionRemove, audit.OutcomeRequested)
		case removal.RecordDropped:
			d.Request = req
			d.Audit(req.because("the bank no longer lists the card"), audit.ActionRemove, audit.OutcomeOK)
		case removal.RecordPending:
			d.Audit(req, audit.ActionRemove, audit.OutcomePending)
		case removal.RecordRemoved:
			d.Audit(req, audit.ActionRemove, audit.OutcomeOK)
		case removal.RecordUndo:
			d.Request.Actor = req.Actor
			d.Audit(req, audit.ActionRestore, audit.OutcomeRequested)
		case removal.RecordRestored:
			d.Audit(req.because(""), audit.ActionRestore, audit.OutcomeOK)
			d.recheckExpiry()
		case removal.RecordUndoFailed:
			d.Audit(req.because(""), audit.ActionRestore, audit.OutcomeFailed)
		case removal.RecordListedAgain:
			d.Audit(req.because("the bank lists the card again"), audit.ActionRemove, audit.OutcomeRequested)
		case removal.RecordMissing:
			d.Audit(req.because("the bank does not list the restored card"), audit.ActionRemove, audit.OutcomeOK)
		case removal.TellPending, removal.TellRemoved, removal.TellRestored, removal.TellAdded:
			d.publish(webhook.Type(effect), req)
		case removal.StartAfresh, removal.CloseUndo, removal.Hold, removal.Refuse:
			// The first three are the machine's own, and a refusal is the caller's to explain.
		}
	}
}

// followWithDefault takes the default from a card that is leaving, and gives it back once the card is restored.
func (d *Draft) followWithDefault() {
	holdsDefault, leaving := d.Default || d.WasDefault, d.Removal.State.Leaving()
	d.Default = holdsDefault && !leaving
	d.WasDefault = holdsDefault && leaving
}
