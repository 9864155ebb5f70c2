package reconcile

import (
	"errors"
	"slices"
	"time"

	"savedcards/gateway"
	"savedcards/internal/audit"
	"savedcards/internal/cards"
	"savedcards/internal/removal"
)

// Closure is a customer's account whose cards are being removed. It is stored as JSON.
type Closure struct {
	Customer gateway.ClientID `json:"client_id"`
	Actor    audit.Actor      `json:"actor"`
	// Requested is the time of the first request. Repeating it does not hide its age.
	Requested time.Time `json:"requested"`
	// Repeated is the time of the latest request.
	Repeated time.Time `json:"repeated,omitzero"`
	Due      time.Time `json:"due"`
	// Held means that it waits for an admin, and takes no card meanwhile.
	Held bool `json:"held,omitempty"`
	// Answer is why the latest list could not end it.
	Answer cards.BankAnswer `json:"answer,omitzero"`
	// Login is the one whose list must come back empty.
	Login cards.Login `json:"-"`
}

// asRecord shows the closure as the removal of no card in particular.
func (c Closure) asRecord() Record {
	return Record{
		Ref: cards.Ref{Customer: c.Customer}, Login: c.Login, Answer: c.Answer,
		Removal: removal.Removal{State: removal.Removing, Requested: c.Requested, Final: true, Held: c.Held},
	}
}

func (c *Change) auditAccount(actor audit.Actor, action audit.Action, outcome audit.Outcome) error {
	return c.Audit(audit.Entry{Time: c.now, Actor: actor, Action: action, Outcome: outcome, Customer: c.customer})
}

// RequestClosure erases nicknames, uses and the default, shuts every way for a
// card to come back, and leaves the cards themselves to a pass. Repeating the
// request resumes a closure that is held.
func (c *Change) RequestClosure(actor audit.Actor) error {
	records, err := c.Records()
	if err != nil {
		return err
	}
	_, err = c.updateEach(records, func(d *Draft) {
		d.Nickname, d.Default, d.WasDefault = "", false, false
		d.Uses, d.Watch, d.Replacement = nil, Watch{}, cards.Replacement{}
		d.step(removal.Input{Kind: removal.AccountClosed, At: d.now}, Request{Card: d.Request.Card, Actor: actor})
		d.WarnShop()
	})
	if err != nil {
		return err
	}
	closure := Closure{Customer: c.customer, Requested: c.now, Login: c.loop.Login}
	if c.closure != nil {
		closure = *c.closure
	}
	closure.Actor, closure.Held = actor, false
	closure.Repeated, closure.Due = c.now, c.now
	err = c.UpdateAdditions(func(a *Addition) bool {
		a.Unwanted, a.Unseen = true, false
		return true
	})
	return errors.Join(err, c.SaveClosure(closure), c.auditAccount(actor, audit.ActionCloseAccount, audit.OutcomeRequested))
}

// StopClosure ends a closure, so that it takes no card that is saved from now
// on. The removals that it has recorded go on.
func (c *Change) StopClosure(actor audit.Actor) error {
	if c.closure == nil {
		return nil
	}
	return errors.Join(c.DeleteClosure(), c.auditAccount(actor, audit.ActionStopClosing, audit.OutcomeOK))
}

// closureOf returns the closure that is to remove a card, or nil. A closure
// spares a card that the shopper has signed in again to add.
func (c *Change) closureOf(id gateway.BindingID) (*Closure, error) {
	if c.closure == nil || c.closure.Held {
		return nil, nil
	}
	additions, err := c.Additions()
	if err != nil || addedSinceClosure(additions, id) {
		return nil, err
	}
	return c.closure, nil
}

func addedSinceClosure(additions []Addition, id gateway.BindingID) bool {
	return slices.ContainsFunc(additions, func(a Addition) bool { return a.Binding == id && !a.Unwanted })
}

// observeClosure records the removal of a card that a closed account still has.
func (d *Draft) observeClosure(snap Snapshot) {
	if !d.Closing() || d.Removal.State.Leaving() || snap.Presence(d.Record) != removal.Present {
		return
	}
	card, presence := d.Consult(snap)
	d.step(removal.Input{Kind: removal.AccountClosed, Card: presence, At: d.closure.Repeated}, Request{Card: card, Actor: d.closure.Actor})
	d.WarnShop()
}

// noteClosureAnswer writes the closure only if its answer has changed.
func (c *Change) noteClosureAnswer(answer cards.BankAnswer) error {
	if answer == c.closure.Answer {
		return nil
	}
	c.closure.Answer = answer
	return c.SaveClosure(*c.closure)
}

// endClosure ends the closure if a complete list, asked for after the latest request, shows no card left.
func (c *Change) endClosure(snap Snapshot) error {
	closure := c.closure
	switch {
	case closure == nil || closure.Held || closure.Login != snap.login || snap.Asked.Before(closure.Repeated):
		return nil
	case !snap.Complete:
		return c.noteClosureAnswer(closure.Answer.Then(snap.failure()))
	}
	records, recordsErr := c.Records()
	additions, err := c.Additions()
	if err = errors.Join(recordsErr, err); err != nil {
		return err
	}
	open := func(r Record) bool { return r.Removal.State.Open() && !addedSinceClosure(additions, r.Binding) }
	listed := func(card cards.Card) bool { return !addedSinceClosure(additions, card.ID) }
	justAdded := func(a Addition) bool {
		removed := slices.ContainsFunc(records, func(r Record) bool { return r.Binding == a.Binding && r.Removal.State.Leaving() })
		return a.Unwanted && !a.listIsLate(snap) && !removed
	}
	switch {
	case slices.ContainsFunc(records, open):
		return c.noteClosureAnswer(cards.BankAnswer{})
	case slices.ContainsFunc(snap.Cards, listed), slices.ContainsFunc(additions, justAdded):
		closure.Due = c.now.Add(removal.ListLag / 3) // The list may lag behind a removal, or behind a card that was just added.
		closure.Answer = cards.BankAnswer{}
		return c.SaveClosure(*closure)
	}
	return errors.Join(c.DeleteClosure(), c.auditAccount(closure.Actor, audit.ActionCloseAccount, audit.OutcomeOK))
}
