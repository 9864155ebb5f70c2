package removal

import "time"

// LateCallWindow is how long the bank may take to apply a call that it never answered.
// A settled card that such a call could overturn is listed every [ListLag] until the bank has
// answered once after the window, or for [LongestCheck] at most. If the call does overturn the
// outcome, the card ends removed, and the shop gets a webhook.
const LateCallWindow = 2 * time.Minute

// Calls is what our calls may have done at the bank. It is saved before a call,
// in case the process dies during it, and corrected after a clear answer.
type Calls struct {
	// UnboundByUs means that, if the card is inactive, we made it so. Without it
	// an undo could restore a card that the shop removed at the bank.
	UnboundByUs bool `json:"unbound,omitempty"`
	// LateUnbind and LateBind say until when an unanswered call may still take
	// effect. Each stays set until the card has been seen after that time.
	LateUnbind time.Time `json:"late_unbind,omitzero"`
	LateBind   time.Time `json:"late_bind,omitzero"`
	// LostUnbind and LostBind say until when a list may not show a call whose answer was lost, and
	// which the bank may well have carried out. They stay set in the same way.
	LostUnbind time.Time `json:"lost_unbind,omitzero"`
	LostBind   time.Time `json:"lost_bind,omitzero"`
	// Doubted means that a list has contradicted the bank's yes. From then on
	// only a list that lacks the card confirms its removal.
	Doubted bool `json:"doubted,omitempty"`
}

// Call is a change that we ask of the bank.
type Call int

// The calls.
const (
	NoCall Call = iota
	Unbind
	Bind
)

// Call returns the call to make, given what is known of the card. It is unbound
// only if it is known to be this customer's. No list shows an inactive card, so
// it is bound only if we unbound it ourselves.
func (r Removal) Call(card Presence) Call {
	mayBind := r.State == Restoring && !r.Held && r.Calls.UnboundByUs
	switch {
	case r.State == Removing && card == Present:
		return Unbind
	case mayBind && (card == Absent || card == Unknown && r.Calls.LateBind.IsZero()):
		return Bind
	}
	return NoCall
}

// Answer is how a call ended.
type Answer int

// The answers.
const (
	NotSent    Answer = iota // The call never left.
	Confirmed                // The bank said yes.
	Refused                  // The bank said no.
	Unanswered               // The call may have been carried out, or may yet be.
	TurnedAway               // The bank said that it takes no calls just now, which is no promise that it did nothing.
)

// Clear reports whether the answer says for certain what came of the call.
func (a Answer) Clear() bool { return a != Unanswered && a != TurnedAway }

// An Attempt is a call in flight. The customer's lease keeps it to one for each card.
type Attempt struct {
	// from is the removal as the attempt found it.
	from  Removal
	began time.Time
}

// Begin notes that the state's call is about to be made, and that it ends by the
// deadline. The new removal must be saved first. Unless the card has just been
// listed, the shop may have removed it already, and only a yes shows that we did.
func (r Removal) Begin(justListed bool, now, deadline time.Time) (Removal, Attempt) {
	attempt := Attempt{from: r, began: now}
	if r.State == Removing {
		r.Calls.UnboundByUs = r.Calls.UnboundByUs || justListed
		r.Calls.LateUnbind = deadline.Add(LateCallWindow)
		r.Calls.LostUnbind = deadline
	} else {
		r.Calls.LateBind = deadline.Add(LateCallWindow)
		r.Calls.LostBind = deadline
	}
	return r, attempt
}

// Believes reports whether an answer settles the attempt without another list.
func (a Attempt) Believes(answer Answer) bool { return answer == Confirmed && !a.from.Calls.Doubted }

// End applies the answer to an attempt, and the list that followed one that it does not believe.
func (r Removal) End(a Attempt, answer Answer, seen Sighting, now time.Time) (Removal, []Effect) {
	r.Calls.LostUnbind, r.Calls.LostBind = a.lostCalls(answer, now)
	if answer.Clear() {
		r.Calls.LateUnbind, r.Calls.LateBind = a.from.Calls.LateUnbind, a.from.Calls.LateBind
		r.Calls.UnboundByUs = a.from.Calls.UnboundByUs || answer == Confirmed
	}
	if answer == Confirmed {
		r.Latest = Confirmation{a.aim(), now}
	}
	if a.Believes(answer) {
		seen = Sighting{a.aim(), a.began}
	} else {
		seen.Card = r.Trust(seen)
	}
	if seen.Card == Present {
		r.Calls.UnboundByUs = false
	}
	r.Due = r.nextDue(now)

	kind := kindOf(seen.Card)
	switch {
	case r.State != a.from.State || !r.Requested.Equal(a.from.Requested):
		kind, seen = BankUnclear, Sighting{} // A request has overtaken the attempt, so its answer is stale.
	case kind == BankLacksIt && answer == Refused && r.State == Restoring:
		kind = BankRefuses
	}
	r, effects := r.hear(kind, seen, now)
	if !r.Check.IsZero() && a.Believes(answer) && !a.from.mayLag(now) {
		r.Check = now // No list can lag behind an earlier change, so the next one that agrees will do.
	}
	return r, effects
}

// lostCalls returns [Calls.LostUnbind] and [Calls.LostBind] as they are after the attempt.
func (a Attempt) lostCalls(answer Answer, now time.Time) (unbind, bind time.Time) {
	before := a.from.Calls
	switch {
	case answer == Confirmed:
		return time.Time{}, time.Time{}
	case answer != Unanswered:
		return before.LostUnbind, before.LostBind
	case a.from.State == Removing:
		return now.Add(ListLag), before.LostBind
	}
	return before.LostUnbind, now.Add(ListLag)
}

// aim is where the attempt's call leaves the card.
func (a Attempt) aim() Presence {
	if a.from.State == Removing {
		return Absent
	}
	return Present
}
