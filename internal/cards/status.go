package cards

import (
	"time"

	"savedcards/gateway"
	"savedcards/internal/audit"
	"savedcards/internal/removal"
)

// RemovalStatus is where a removal or an undo stands. Among the work that waits,
// it also stands for a closure or a renewal: see [RemovalStatus.Action].
type RemovalStatus struct {
	Holding
	State     removal.State
	Requested time.Time
	// CanUndo means that an undo would be accepted, and OffersUndo that it can also be expected to work.
	CanUndo, OffersUndo bool
	// Together is shared by the cards that one request removed, or restored.
	Together string
	// Stuck means that the bank has not confirmed it for a long time.
	Stuck     bool
	Answer    BankAnswer
	Hold      Hold
	NewExpiry gateway.Expiry
}

// wentWith reports whether one request removed both bindings, of one plastic, and nobody has taken either back.
func (s RemovalStatus) wentWith(other RemovalStatus) bool {
	return s.State.Stands() && other.State.Stands() && s.Together == other.Together && s.Card.Resembles(other.Card)
}

// Action names the work as the audit trail does.
func (s RemovalStatus) Action() audit.Action {
	switch {
	case !s.NewExpiry.IsZero():
		return audit.ActionRenew
	case s.Card.ID == "":
		return audit.ActionCloseAccount
	case s.State == removal.Restoring:
		return audit.ActionRestore
	}
	return audit.ActionRemove
}

// Hold is why work waits for a person rather than for the bank.
type Hold int

// The reasons.
const (
	NotHeld   Hold = iota
	HoldLogin      // It was accepted under another login.
	HoldStale      // The database may be an old copy.
)

// Advice tells an operator what to do about held work.
func (h Hold) Advice() string {
	if h == HoldLogin {
		return "it was accepted under another gateway login or host, and only that one can confirm it; " +
			"go back to it or, if this is the same account under a new name, run savedcards login-renamed"
	}
	return "the database is a backup, or was not served for an hour, so it may have missed later requests; " +
		"an admin decides on the console's front page, or with savedcards held"
}

// CountHeld counts the held work by its reason.
func CountHeld(waiting []RemovalStatus) map[Hold]int {
	counts := map[Hold]int{}
	for _, status := range waiting {
		counts[status.Hold]++
	}
	delete(counts, NotHeld)
	return counts
}
