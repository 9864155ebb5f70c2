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
func (h *consoleHandler) attemptCookie(state string) *auth.SealedCookie[staffArrival] {
	digest := sha256.Sum256([]byte(state))
	name := fmt.Sprintf("savedcards_sso_%x", digest[:6])
	return auth.NewSealedCookie[staffArrival](h.secret, name, cookieScope(h.supportURL, h.base+"/sso/callback"), signInTime)
}

func (h *consoleHandler) beginSSO(c echo.Context) error {
	providerURL, attempt, err := h.oidc.Begin(c.Request().Context())
	if err != nil {
		return err
	}
	arrival := h.arrival.Read(c.Request())
	arrival.SSO = attempt
	if err := h.attemptCookie(attempt.State).Write(c.Response(), c.Request(), arrival); err != nil {
		return err
	}
	return seeOther(c, providerURL)
}

func (h *consoleHandler) finishSSO(c echo.Context) error {
	ctx, cookie := c.Request().Context(), h.attemptCookie(c.QueryParam("state"))
	arrival := cookie.Read(c.Request())
	cookie.Clear(c.Response())
	identity, refusal := h.oidc.Identify(ctx, arrival.SSO, c.QueryParams())
	if errors.Is(refusal, auth.ErrBadSignIn) {
		refusal = fmt.Errorf("%w: %w", errBadSSO, refusal)
	}
	if identity.Subject == "" {
		return h.refuseStaffLink(c, audit.ActionSignIn, refusal)
	}
	if _, err := h.limits.charge(staffEntries, "sso "+identity.Subject); err != nil {
		return err
	}
	who, err := h.team.Recognise(ctx, identity)
	if err := h.recordSignIn(c, audit.ActionSignIn, who.Login, cmp.Or(err, refusal)); err != nil {
		return err
	}
	return h.admitStaff(c, who, arrival)
}
