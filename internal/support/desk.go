// Package support is what staff search for and look at. Nothing is returned
// until the look is in the audit trail.
package support

import (
	"context"
	"errors"
	"fmt"

	"savedcards/gateway"
	"savedcards/internal/audit"
	"savedcards/internal/cards"
	"savedcards/internal/customer"
	"savedcards/internal/webhook"
)

// ErrMaybeForbidden is [cards.ErrNotFound] from a bank that gives the same answer for a missing permission.
var ErrMaybeForbidden = fmt.Errorf("%w, or no permission to see it", cards.ErrNotFound)

// Desk answers staff's questions.
type Desk struct {
	Cards    *customer.Service
	Bank     *gateway.Client
	Trail    *audit.Trail
	Webhooks WebhookQueue
	// Shop is nil unless the shop answers searches.
	Shop *webhook.Endpoint
	// CardSearch lets staff search by a full card number.
	CardSearch bool
}

// onRecord ends every look by staff: it returns what was found, and its error,
// only once the entries are written.
func onRecord[T any](ctx context.Context, d *Desk, found T, err error, entries ...audit.Entry) (T, error) {
	if auditErr := d.Trail.Write(ctx, entries...); auditErr != nil {
		var nothing T
		return nothing, auditErr
	}
	return found, err
}

// lookupError counts an id that the protocol cannot carry as one that the bank does not have.
func lookupError(err error) error {
	answer, _ := errors.AsType[*gateway.Error](err)
	switch {
	case errors.Is(err, gateway.ErrNotFound) && answer.Ambiguous:
		return ErrMaybeForbidden
	case errors.Is(err, gateway.ErrNotFound), errors.Is(err, gateway.ErrInvalid):
		return cards.ErrNotFound
	}
	return err
}
