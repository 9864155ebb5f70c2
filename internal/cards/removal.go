package cards

import (
	"crypto/rand"
	"time"
)

// RemovalState is where a card stands between a request and the bank's word.
// People move it to Removing or Restoring; only the bank's answer moves it on.
type RemovalState string

// The states of a removal.
const (
	Removing  RemovalState = "removing"
	Removed   RemovalState = "removed"
	Restoring RemovalState = "restoring"
	Restored  RemovalState = "restored"
)

const (
	// UndoWindow is how long a shopper can take a removal back.
	UndoWindow = 15 * time.Minute
	// StuckAfter is the age at which an unconfirmed removal needs a person.
	StuckAfter = 15 * time.Minute
	// lateWriteWindow is how long the bank may take to apply a write that it
	// never answered. A card is watched for that long if the write would
	// overturn its state.
	lateWriteWindow = 2 * time.Minute
	watchInterval   = 10 * time.Second
)

// Removal is the durable record of a request to remove a card, and of its undo.
type Removal struct {
	State     RemovalState `json:"state"`
	Card      Card         `json:"card"`
	Actor     Actor        `json:"actor"`
	Reason    string       `json:"reason,omitempty"`
	Requested time.Time    `json:"requested"`
	Settled   time.Time    `json:"settled,omitzero"`
	// Final rules out an undo.
	Final bool `json:"final,omitempty"`
	// Told is the latest event that the shop was sent.
	Told   EventType `json:"told,omitempty"`
	Writes Writes    `json:"writes,omitzero"`
	// Due is the time of the next attempt. While Lease is set, an attempt is
	// under way, and Due is when to take it for dead.
	Due   time.Time `json:"due,omitzero"`
	Lease string    `json:"lease,omitempty"`
}

// Writes is what our calls may have done at the bank. It is saved before a
// call, in case we die during it, and corrected after a clear answer.
type Writes struct {
	// Unbound means that, if the card is inactive, we made it so. Without it
	// an undo could bring back a card that the shop removed at the bank.
	Unbound bool `json:"unbound,omitempty"`
	// LateUnbind and LateBind say until when an unanswered call may still land.
	LateUnbind time.Time `json:"late_unbind,omitzero"`
	LateBind   time.Time `json:"late_bind,omitzero"`
}

// Open reports whether the bank has yet to confirm what was asked.
func (s RemovalState) Open() bool { return s == Removing || s == Restoring }

func (r Removal) leased(now time.Time) bool { return r.Lease != "" && now.Before(r.Due) }

func (r Removal) stuck(now time.Time) bool {
	return r.State.Open() && now.Sub(r.Requested) >= StuckAfter
}

// presence is what the bank's list says about a card.
type presence int

const (
	unknown presence = iota
	present
	absent
)

// report is what one attempt learnt.
type report struct {
	found presence
	// confirmed, refused and unanswered describe the write, if there was one.
	confirmed, refused, unanswered bool
}

// beginRemoval records that actor wants the card gone. It leaves the lease
// alone: an attempt under way will find the new state when it reports.
func (l *ledger) beginRemoval(actor Actor, card Card, reason string) {
	r := &l.Removal
	if !r.State.Open() {
		r.Told, r.Final, r.Writes.Unbound = "", false, false
	}
	r.State, r.Card, r.Actor, r.Reason, r.Requested = Removing, card, actor, reason, l.now
	r.Final = r.Final || actor.Kind != ActorShopper
	l.Default = false
	l.hurry()
	l.audit(actor, ActionRemove, OutcomeRequested, card, reason)
}

// repeatRemoval handles a request for what is already asked for or done. A
// shopper's second click changes nothing; support or the shop closes the undo.
func (l *ledger) repeatRemoval(actor Actor, reason string) {
	r := &l.Removal
	if actor.Kind == ActorShopper || r.Final {
		return
	}
	r.Final = true
	outcome := OutcomeOK
	if r.State == Removing {
		outcome = OutcomePending
	}
	l.audit(actor, ActionRemove, outcome, r.Card, reason)
}

func (l *ledger) beginRestore(actor Actor) {
	l.Removal.State, l.Removal.Actor = Restoring, actor
	l.hurry()
	l.audit(actor, ActionRestore, OutcomeRequested, l.Removal.Card, "")
}

// sighted forgets a removal that ended before the bank listed the card: a shop
// can save a card again under its old id.
func (l *ledger) sighted(at time.Time) {
	if r := l.Removal; r.State == Removed && r.Due.IsZero() && r.Settled.Before(at) {
		l.Removal = Removal{}
	}
}

// leaving reports whether the card is removed, or may be about to be.
func (l *ledger) leaving() bool { return l.Removal.State.Open() || l.Removal.State == Removed }

// hurry makes the next attempt due now, unless one is under way.
func (l *ledger) hurry() {
	if !l.Removal.leased(l.now) {
		l.Removal.Due, l.Removal.Lease = l.now, ""
	}
}

// lease reserves the card for one attempt and notes the write that it may send.
// It returns the removal as it was before that note, with the lease.
func (l *ledger) lease(d time.Duration) (Removal, bool) {
	r := &l.Removal
	if r.leased(l.now) || r.Due.IsZero() {
		return Removal{}, false
	}
	r.Lease, r.Due = rand.Text(), l.now.Add(d)
	held := *r
	switch late := r.Due.Add(lateWriteWindow); {
	case r.State == Removing:
		r.Writes.Unbound, r.Writes.LateUnbind = true, late
	case r.State == Restoring && r.Writes.Unbound:
		r.Writes.LateBind = late
	}
	return held, true
}

// settle ends an attempt. The state may have been flipped since it began, so
// the report is weighed against the state as it is now.
func (l *ledger) settle(held Removal, rep report) {
	r := &l.Removal
	if r.Lease != held.Lease {
		return
	}
	r.Lease = ""
	if !rep.unanswered {
		unbound := held.Writes.Unbound || rep.confirmed
		r.Writes = held.Writes
		r.Writes.Unbound = unbound
	}
	flipped := r.State != held.State
	switch {
	case r.State == Removing && rep.found == absent:
		l.finishRemoval(r.Reason)
	case r.State == Restoring && rep.found == present:
		r.State, r.Settled = Restored, l.now
		l.audit(r.Actor, ActionRestore, OutcomeOK, r.Card, "")
		l.tell(EventRestored)
	case r.State == Restoring && rep.found == absent && (!r.Writes.Unbound || rep.refused && !flipped):
		l.audit(r.Actor, ActionRestore, OutcomeFailed, r.Card, "")
		r.Final = true
		l.finishRemoval(r.Reason)
	case r.State == Restored && rep.found == absent:
		r.Final = true
		l.finishRemoval("the bank applied the removal after the undo")
	case r.State == Removed && rep.found == present:
		r.State, r.Final, flipped = Removing, true, true
		l.audit(r.Actor, ActionRemove, OutcomeRequested, r.Card, "the bank applied an earlier undo after the removal")
	case r.State == Removing:
		l.announcePending()
	}
	l.schedule(flipped)
}

func (l *ledger) finishRemoval(detail string) {
	r := &l.Removal
	r.State, r.Settled, l.Default = Removed, l.now, false
	l.audit(r.Actor, ActionRemove, OutcomeOK, r.Card, detail)
	l.tell(EventRemoved)
}

// announcePending tells the shop to stop charging before the bank has confirmed.
func (l *ledger) announcePending() {
	if r := l.Removal; r.Told != EventRemovalPending {
		l.audit(r.Actor, ActionRemove, OutcomePending, r.Card, r.Reason)
		l.tell(EventRemovalPending)
	}
}

// tell sends an event unless it is the last thing that the shop heard.
func (l *ledger) tell(kind EventType) {
	if r := &l.Removal; r.Told != kind {
		r.Told = kind
		l.publish(kind, r.Actor, r.Card)
	}
}

func (l *ledger) schedule(atOnce bool) {
	switch r := &l.Removal; {
	case r.State.Open() && atOnce:
		r.Due = l.now
	case r.State.Open():
		r.Due = l.now.Add(retryDelay(l.now.Sub(r.Requested)))
	case r.State == Restored && l.now.Before(r.Writes.LateUnbind),
		r.State == Removed && l.now.Before(r.Writes.LateBind):
		r.Due = l.now.Add(watchInterval)
	default:
		r.Due = time.Time{}
	}
}

// retryDelay is short through an ordinary outage, and grows with a long one.
func retryDelay(age time.Duration) time.Duration {
	return min(max(age/100, 3*time.Second), 5*time.Minute)
}
