package removal

import (
	"slices"
	"time"
)

// Kind says what has happened.
type Kind string

// What people do.
const (
	ShopperRemoves Kind = "the shopper removes it"
	ShopRemoves    Kind = "the shop or support removes it"
	ShopperUndoes  Kind = "the shopper undoes"
	AccountClosed  Kind = "the account is closed"
	SavedAgain     Kind = "the shopper adds it"
	AdminResumes   Kind = "an admin resumes it"
)

// What the bank says.
const (
	BankHasIt   Kind = "the bank has it"
	BankLacksIt Kind = "the bank no longer has it"
	BankRefuses Kind = "the bank refuses to restore it"
	BankUnclear Kind = "the bank's answer is unclear"
	BankDropsIt Kind = "two lists lack a card that has uses"
)

// DatabaseStale means that the database may be an old copy, which has missed later requests.
const DatabaseStale Kind = "the database may be stale"

// Input is one thing that has happened to a card.
type Input struct {
	Kind Kind
	// Card is what the bank said of the card as a person's request came in.
	Card Presence
	// At is when the person asked. A closure, or an order to add a card, may be long under way.
	At time.Time
}

func (in Input) asksForRemoval() bool {
	return in.Kind == ShopperRemoves || in.Kind == ShopRemoves || in.Kind == AccountClosed
}

// Effect is something that a step does besides changing the state.
type Effect string

// The machine carries these out itself.
const (
	StartAfresh Effect = "start afresh"
	CloseUndo   Effect = "close the undo"
	Hold        Effect = "hold the undo for an admin"
)

// The caller writes these to the audit trail.
const (
	RecordRequest     Effect = "record the request"
	RecordPending     Effect = "record it as pending"
	RecordRemoved     Effect = "record it as removed"
	RecordUndo        Effect = "record the undo"
	RecordRestored    Effect = "record it as restored"
	RecordUndoFailed  Effect = "record the undo as failed"
	RecordListedAgain Effect = "record that it is listed again"
	RecordMissing     Effect = "record that it is missing after all"
	RecordDropped     Effect = "record that the bank dropped it"
)

// The caller sends these to the shop. Each is the type of a webhook.
const (
	TellPending  Effect = "card.removal_pending"
	TellRemoved  Effect = "card.removed"
	TellRestored Effect = "card.restored"
	TellAdded    Effect = "card.added"
)

// Refuse has the caller answer a person's request with an error.
const Refuse Effect = "refuse"

// Step applies the first transition that fits, and returns the new removal with
// the effects that must be committed beside it. If none fits, the state stays.
func (r Removal) Step(in Input, now time.Time) (Removal, []Effect) {
	row := situation{r, in, now}.transition()
	if in.asksForRemoval() && in.At.After(r.LastAsked) && !slices.Contains(row.do, Refuse) {
		r.LastAsked = in.At
	}
	var effects []Effect
	for _, effect := range row.do {
		if effect == TellRemoved && r.Told == TellRemoved {
			continue // The undo failed, and the shop never heard of it.
		}
		r = r.remember(effect, now)
		effects = append(effects, effect)
	}
	if row.to != unchanged {
		r = r.enter(row.to, now)
	}
	return r, effects
}

// remember keeps what later steps need to know of an effect.
func (r Removal) remember(effect Effect, now time.Time) Removal {
	switch effect {
	case StartAfresh:
		r.Told = ""
		r.Final = false
		r.Calls.Doubted = false
		r.Calls.UnboundByUs = false
	case CloseUndo:
		r.Final = true
		r.Dropped = false
	case Hold:
		r.Held = true
		r.Due = time.Time{}
	case RecordDropped:
		r.Requested = now
		r.Dropped = true
	case RecordUndoFailed:
		r.Calls.UnboundByUs = false
	case RecordRequest:
		r.Requested = now
	case RecordListedAgain:
		r.Requested = now
		r.Calls.Doubted = true
	case TellPending, TellRemoved, TellRestored, TellAdded:
		r.Told = effect
	default:
	}
	return r
}

// enter changes the state. A settled one is checked by a later list, since the bank's yes can be false.
func (r Removal) enter(next State, now time.Time) Removal {
	r.State = next
	r.Held = false
	r.Dropped = r.Dropped && next == Removed
	r.Check = time.Time{}
	if !next.Open() {
		r.Settled = now
		r.Latest = Confirmation{Present, now}
		r.Check = now.Add(ListLag)
	}
	if next == Removed {
		r.Latest.Card = Absent
	}
	r.Due = r.nextDue(now)
	return r
}
