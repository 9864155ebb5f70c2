package auth

import (
	"context"
	"slices"
	"time"

	"savedcards/internal/handoff"
)

// ErrBadToken wraps every reason for which a hand-off token lets nobody in.
// The reason is for the operator, and never quotes the token.
var ErrBadToken = handoff.ErrRefused

// Shopper is what the shop vouches for in a hand-off token.
type Shopper struct {
	// ClientID is the customer's id at the bank.
	ClientID string `json:"client_id"`
	Name     string `json:"name,omitempty"`
	Locale   string `json:"locale,omitempty"`
	// State, if it is the one that we gave a browser, proves that this browser asked for the token.
	State string `json:"state,omitempty"`
}

// SignHandoff returns a one-time token for a shopper, and when it expires.
//
// Deprecated: Sign the claims with any JWT library, or call POST /api/v1/links.
func SignHandoff(secret string, s Shopper, now time.Time) (token string, expires time.Time, err error) {
	return handoff.Sign(secret, handoff.Shopper(s), nil, now)
}

// SpentTokens remembers which hand-off tokens have been used.
//
// Deprecated: Only [Handoff] uses it.
type SpentTokens interface {
	// SpendToken reports true to exactly one caller for an id, even in a race.
	// The id may be forgotten after the given time.
	SpendToken(ctx context.Context, id string, until time.Time) (first bool, err error)
}

// Handoff issues and redeems hand-off tokens.
//
// Deprecated: The app redeems tokens itself, and Handoff ignores the claims that [Shopper] lacks.
type Handoff struct {
	secrets []string
	spent   SpentTokens
	now     func() time.Time
}

// NewHandoff accepts tokens signed with any of the secrets, and signs with the first.
//
// Deprecated: See [Handoff].
func NewHandoff(secrets []string, spent SpentTokens, now func() time.Time) *Handoff {
	return &Handoff{secrets: slices.Clone(secrets), spent: spent, now: now}
}

// Issue is [SignHandoff] with the current secret.
func (h *Handoff) Issue(s Shopper) (token string, expires time.Time, err error) {
	return SignHandoff(h.secrets[0], s, h.now())
}

// Redeem checks a token and spends it.
func (h *Handoff) Redeem(ctx context.Context, token string) (Shopper, error) {
	parsed := handoff.Parse(h.secrets, token, h.now())
	if err := parsed.Spend(ctx, h.spent); err != nil {
		return Shopper{}, err
	}
	return Shopper(parsed.Shopper), nil
}
