// Package removal decides what happens next to a card that is being removed or
// restored. It is a pure state machine: it has no I/O and no clock.
//
// Start with table.go, which holds every transition. [Removal.Step] applies one.
// A list ([Removal.Observe]) or a call ([Removal.End]) is one more step.
package removal

import (
	"cmp"
	"time"
)

// State is where a card stands between a request and the bank's confirmation.
type State string

// People move a card to Removing or Restoring. Only the bank settles it, as Removed or Restored.
const (
	None      State = ""
	Removing  State = "removing"
	Removed   State = "removed"
	Restoring State = "restoring"
	Restored  State = "restored"
)

// Open reports whether the bank has yet to confirm what was asked.
func (s State) Open() bool { return s == Removing || s == Restoring }

// Stands reports whether there is a removal that nobody has taken back.
func (s State) Stands() bool { return s == Removing || s == Removed }

// Leaving reports whether the card is removed, or may be about to be.
func (s State) Leaving() bool { return s.Open() || s == Removed }

const (
	// UndoWindow is how long a shopper can take a removal back.
	UndoWindow = 15 * time.Minute
	// repeatWindow is how long the bank's confirmation answers a repeated
	// request while the bank is down.
	repeatWindow = time.Minute
	// StuckAfter is the age at which work that the bank has not confirmed needs a person.
	StuckAfter = 15 * time.Minute
)

// Removal is all that the machine remembers about one card. It is stored as JSON.
type Removal struct {
	State State `json:"state"`
	// Requested is when the removal began, and LastAsked when a person last asked for it.
	Requested time.Time `json:"requested"`
	LastAsked time.Time `json:"asked,omitzero"`
	// Settled is when the card last became Removed or Restored.
	Settled time.Time `json:"settled,omitzero"`
	// Final rules out an undo.
	Final bool `json:"final,omitempty"`
	// Dropped means that the card was deactivated at the bank, and nobody asked us for that.
	Dropped bool `json:"dropped,omitempty"`
	// Held means that the undo waits for an admin.
	Held bool `json:"held,omitempty"`
	// Told is the latest event that the shop was sent.
	Told  Effect `json:"told,omitempty"`
	Calls Calls  `json:"writes,omitzero"`
	// Latest is the bank's latest confirmation, which its lists may lag behind.
	Latest Confirmation `json:"latest,omitzero"`
	// Check is set until a list that was asked for at that time, or later, agrees with the settled state.
	Check time.Time `json:"check,omitzero"`
	// Due is when the card next needs the bank, or zero. It stays in the past until the bank gives an answer.
	Due time.Time `json:"due,omitzero"`
}

// CanUndo reports whether the shopper may take the removal back.
func (r Removal) CanUndo(now time.Time) bool {
	ours := r.State == Removing || r.State == Removed && r.Calls.UnboundByUs
	return ours && !r.Final && now.Sub(r.Requested) < UndoWindow
}

// OffersUndo reports whether an undo can be expected to work. It cannot while a lost call may have
// removed a card that we had not just seen: the shop may have been first, so that card would stay removed.
func (r Removal) OffersUndo(now time.Time) bool {
	return r.CanUndo(now) && (r.Calls.UnboundByUs || r.Calls.LostUnbind.IsZero())
}

// AskedBefore reports whether nobody has asked for the removal since the given time.
func (r Removal) AskedBefore(t time.Time) bool {
	return cmp.Or(r.LastAsked, r.Requested).Before(t) // Schema 1 kept no LastAsked.
}

// Stuck reports whether the bank has left a request unconfirmed for too long.
func (r Removal) Stuck(now time.Time) bool {
	return r.State.Open() && now.Sub(r.Requested) >= StuckAfter
}

// unverified reports whether a list could still overturn a settled state.
func (r Removal) unverified() bool {
	lateUnbind := r.State == Restored && !r.Calls.LateUnbind.IsZero()
	lateBind := r.State == Removed && !r.Calls.LateBind.IsZero()
	return !r.Check.IsZero() || lateUnbind || lateBind
}

// nextDue is zero when there is nothing left to do.
func (r Removal) nextDue(now time.Time) time.Time {
	switch {
	case r.Held:
		return time.Time{}
	case r.State.Open():
		return now
	case r.unverified():
		return now.Add(ListLag)
	}
	return time.Time{}
}
