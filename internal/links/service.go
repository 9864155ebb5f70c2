package links

import (
	"context"
	"fmt"
	"time"

	"savedcards/auth"
	"savedcards/gateway"
	"savedcards/internal/handoff"
)

// sessionLifetime is a little more than the longest that a session lasts.
const sessionLifetime = 13 * time.Hour

// Store remembers spent tokens, and what a sign-out everywhere needs. Each record may be forgotten after until.
type Store interface {
	handoff.Store
	SaveSignOut(ctx context.Context, customer gateway.ClientID, now, until time.Time) error
	SignedOutSince(ctx context.Context, customer gateway.ClientID, since time.Time) (bool, error)
	// SaveOtherIDs notes that a main id's sessions show the others' cards too, and MainIDs looks that up.
	SaveOtherIDs(ctx context.Context, main gateway.ClientID, others []gateway.ClientID, until time.Time) error
	MainIDs(ctx context.Context, other gateway.ClientID) ([]gateway.ClientID, error)
}

// Service makes, redeems and revokes links.
type Service struct {
	// Secrets verify tokens, and the first signs those that we make.
	Secrets []string
	Store   Store
	// CheckID refuses an id that the bank cannot take.
	CheckID func(gateway.ClientID) error
	Now     func() time.Time
}

// Issue is [Sign] with the service's secret and clock.
func (s *Service) Issue(link Link) (token string, expires time.Time, err error) {
	return Sign(s.Secrets[0], link, s.Now())
}

// Parse is [handoff.Parse] with the service's secrets and clock. It spends nothing.
func (s *Service) Parse(text string) handoff.Token { return handoff.Parse(s.Secrets, text, s.Now()) }

// Redeem spends a token and returns its link, less its [TaskOf]. A refusal is an [auth.ErrBadToken].
func (s *Service) Redeem(ctx context.Context, token handoff.Token) (Link, error) {
	if err := token.Spend(ctx, s.Store); err != nil {
		return Link{}, err
	}
	link := Link{Shopper: auth.Shopper(token.Shopper)}
	if err := link.readOwnClaims(token.Payload); err != nil {
		return Link{}, fmt.Errorf("%w: %w", auth.ErrBadToken, err)
	}
	for _, other := range link.Others {
		if err := s.CheckID(other); err != nil {
			return Link{}, fmt.Errorf("%w: client_ids: %s", auth.ErrBadToken, err.Error())
		}
	}
	if err := s.CheckID(gateway.ClientID(link.ClientID)); err != nil {
		return Link{}, err
	}
	if err := s.CheckLive(ctx, link); err != nil || len(link.Others) == 0 {
		return link, err
	}
	return link, s.Store.SaveOtherIDs(ctx, gateway.ClientID(link.ClientID), link.Others, s.Now().Add(sessionLifetime))
}

// Revoke invalidates every link that we have made for an id so far. It returns the
// main ids whose sessions must end with it, itself included.
func (s *Service) Revoke(ctx context.Context, customer gateway.ClientID) ([]gateway.ClientID, error) {
	now := s.Now()
	if err := s.Store.SaveSignOut(ctx, customer, now, now.Add(2*handoff.Lifetime)); err != nil {
		return nil, err
	}
	mains, err := s.Store.MainIDs(ctx, customer)
	return append(mains, customer), err
}

// CheckLive returns an [auth.ErrBadToken] for a link that has been revoked.
func (s *Service) CheckLive(ctx context.Context, link Link) error {
	if link.made.IsZero() {
		return nil
	}
	for _, customer := range link.Person() {
		if revoked, err := s.Store.SignedOutSince(ctx, customer, link.made); err != nil {
			return err
		} else if revoked {
			return fmt.Errorf("%w: the customer was signed out everywhere after it was made", auth.ErrBadToken)
		}
	}
	return nil
}
