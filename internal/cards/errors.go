package cards

import (
	"errors"

	"savedcards/internal/audit"
	"savedcards/internal/input"
)

var (
	// ErrNotFound covers an unknown binding and another customer's alike.
	ErrNotFound = errors.New("no such card")
	// ErrIncomplete means that the bank's list had gaps, so a card's absence proves nothing.
	ErrIncomplete = errors.New("the bank's list is incomplete")
	// ErrPending refuses to change a card that is being removed or restored.
	ErrPending = errors.New("the card is being removed")
	// ErrNotRestorable refuses an undo that is late or not the shopper's to make.
	ErrNotRestorable = errors.New("the removal cannot be undone")
	// ErrNothingToMove refuses to replace a card that has no movable use.
	ErrNothingToMove = errors.New("the card has no movable use")
	// ErrDisabled refuses what the merchant has turned off.
	ErrDisabled = errors.New("this feature is turned off")
	// ErrStorage wraps every failure of the database.
	ErrStorage = errors.New("database")
)

// OutcomeOf says, for the audit trail, how a call to the service ended.
func OutcomeOf(err error) audit.Outcome {
	_, refused := errors.AsType[*input.FieldError](err)
	switch {
	case err == nil:
		return audit.OutcomeOK
	case errors.Is(err, ErrNotFound):
		return audit.OutcomeNotFound
	case refused:
		return audit.OutcomeDenied
	}
	return audit.OutcomeFailed
}
