package handlers

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"

	"github.com/labstack/echo/v4"

	"savedcards/auth"
	"savedcards/internal/audit"
)

// attemptCookie is named after the attempt's state, so that each tab has its own.
func (s *server) attemptCookie(state string) *auth.SealedCookie[staffArrival] {
	digest := sha256.Sum256([]byte(state))
	name := fmt.Sprintf("savedcards_sso_%x", digest[:6])
	return auth.NewSealedCookie[staffArrival](s.Secret, name, cookieScope(s.SupportURL, s.consoleBase+"/sso/callback"), signInTime)
}

func (s *server) beginSSO(c echo.Context) error {
	providerURL, attempt, err := s.OIDC.Begin(c.Request().Context())
	if err != nil {
		return err
	}
	arrival := s.arrival.Read(c.Request())
	arrival.SSO = attempt
	if err := s.attemptCookie(attempt.State).Write(c.Response(), c.Request(), arrival); err != nil {
		return err
	}
	return seeOther(c, providerURL)
}

func (s *server) finishSSO(c echo.Context) error {
	ctx, cookie := c.Request().Context(), s.attemptCookie(c.QueryParam("state"))
	arrival := cookie.Read(c.Request())
	cookie.Clear(c.Response())
	identity, refusal := s.OIDC.Identify(ctx, arrival.SSO, c.QueryParams())
	if errors.Is(refusal, auth.ErrBadSignIn) {
		refusal = fmt.Errorf("%w: %w", errBadSSO, refusal)
	}
	if identity.Subject == "" {
		return s.refuseStaffLink(c, audit.ActionSignIn, refusal)
	}
	if _, err := s.charge(staffEntries, "sso "+identity.Subject); err != nil {
		return err
	}
	who, err := s.Team.Recognise(ctx, identity)
	if err := s.recordSignIn(c, audit.ActionSignIn, who.Login, cmp.Or(err, refusal)); err != nil {
		return err
	}
	return s.admitStaff(c, who, arrival)
}
