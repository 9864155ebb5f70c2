package handlers

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"strings"
	"time"

	"github.com/labstack/echo/v4"

	"savedcards/auth"
	"savedcards/internal/audit"
	"savedcards/internal/input"
	"savedcards/views"
)

// staffSession is the value of a console session.
type staffSession struct {
	auth.Staff
	Flash views.Flash `json:"flash,omitzero"`
}

// staffArrival is the state of a sign-in in progress, kept in a sealed cookie.
type staffArrival struct {
	// Next is the page to open after sign-in. It comes from a request that
	// matched one of our routes, so it is not an open redirect.
	Next string `json:"next,omitempty"`
	// SSO is set once the browser has been redirected to the provider.
	SSO auth.OIDCAttempt `json:"sso,omitzero"`
}

const (
	staffKey = "staff"
	// maxNextBytes keeps the sealed cookie within what browsers store.
	maxNextBytes = 1800
	// signInTime is how long a sign-in may take.
	signInTime = 15 * time.Minute
)

// staffOf returns the zero session on a route without requireStaff.
func staffOf(c echo.Context) staffSession {
	session, _ := c.Get(staffKey).(staffSession)
	return session
}

func staffActor(c echo.Context) audit.Actor { return actor(c, audit.ActorSupport, staffOf(c).Login) }

func (h *consoleHandler) requireHost(c echo.Context) error {
	if !h.isOwnHost(c.Request()) {
		return errOtherHost
	}
	return nil
}

// requireStaff lets any role through, and has no limit, so that a person can always sign out.
func (h *consoleHandler) requireStaff(c echo.Context) error {
	ctx, session, err := h.sessions.Load(c.Request().Context(), h.sessions.Cookie(c.Request()))
	if err == nil {
		err = h.team.Verify(ctx, session.Staff)
	}
	if errors.Is(err, auth.ErrNoSession) {
		return h.sendToSignIn(c)
	} else if err != nil {
		return err
	}
	c.SetRequest(c.Request().WithContext(ctx))
	c.Set(staffKey, session)
	return nil
}

func (h *consoleHandler) requireRole(role auth.Role) echo.MiddlewareFunc {
	return before(h.requireStaff, func(c echo.Context) error {
		if _, err := h.limits.charge(staffPages, staffOf(c).Login); err != nil {
			return err
		}
		if staffOf(c).Role.Includes(role) {
			return nil
		}
		return errors.Join(errForbidden, h.trail.Write(c.Request().Context(), audit.Entry{
			Actor: staffActor(c), Action: audit.ActionAccess, Outcome: audit.OutcomeDenied, Detail: routeName(c, nil),
			Customer: input.Mask(pathCustomer(c)), Binding: input.Mask(pathBinding(c)),
		}))
	})
}

func (h *consoleHandler) sendToSignIn(c echo.Context) error {
	r := c.Request()
	if next := r.URL.RequestURI(); r.Method == http.MethodGet && len(next) <= maxNextBytes {
		if err := h.arrival.Write(c.Response(), r, staffArrival{Next: next}); err != nil {
			return err
		}
	}
	return seeOther(c, h.base+"/login")
}

func (h *consoleHandler) setFlash(c echo.Context, flash views.Flash) {
	ctx := context.WithoutCancel(c.Request().Context())
	if err := h.sessions.Save(ctx, staffSession{Staff: staffOf(c).Staff, Flash: flash}); err != nil {
		h.log.ErrorContext(ctx, "cannot save a notice", "error", err)
	}
}

func (h *consoleHandler) takeFlash(c echo.Context) views.Flash {
	flash := staffOf(c).Flash
	if flash.Kind != "" {
		h.setFlash(c, views.Flash{})
	}
	return flash
}

// checkPassword rate-limits a password check. It charges a failure first and refunds it
// on success, so that concurrent guesses cannot exceed the limit.
func (h *consoleHandler) checkPassword(c echo.Context, check func() error) error {
	refund, err := h.limits.chargeFailure(c, badPasswords)
	if err == nil {
		err = check()
	}
	if err == nil {
		refund()
	}
	return err
}

// refuseStaffLink answers a bad invitation or SSO callback. A subresource request, such
// as an image on another site, is neither counted nor audited.
func (h *consoleHandler) refuseStaffLink(c echo.Context, action audit.Action, cause error) error {
	if embedded(c.Request()) {
		return cause
	}
	if _, err := h.limits.chargeFailure(c, badStaffLinks); err != nil {
		return err
	}
	return h.recordSignIn(c, action, "", cause)
}

// recordSignIn audits an attempt, and returns its error joined with the trail's. Pass
// only a verified login: what was typed as one may be a password.
func (h *consoleHandler) recordSignIn(c echo.Context, action audit.Action, login string, cause error) error {
	entry := audit.Entry{Actor: actor(c, audit.ActorSupport, login), Action: action, Outcome: audit.OutcomeOK}
	if cause != nil {
		entry.Outcome, entry.Detail = audit.OutcomeDenied, strings.ReplaceAll(cause.Error(), "\n", "; ")
		if answerTo(cause).status >= http.StatusInternalServerError {
			entry.Outcome = audit.OutcomeFailed
		}
	}
	return errors.Join(cause, h.trail.Write(c.Request().Context(), entry))
}

// admitStaff starts a session for an authenticated person, and redirects to the page that they asked for.
func (h *consoleHandler) admitStaff(c echo.Context, who auth.Staff, arrival staffArrival) error {
	if err := h.team.NoteSignIn(c.Request().Context(), who.Login); err != nil {
		return err
	}
	if err := h.startSession(c, staffSession{Staff: who}); err != nil {
		return err
	}
	h.arrival.Clear(c.Response())
	return seeOther(c, cmp.Or(arrival.Next, h.base))
}

func (h *consoleHandler) startSession(c echo.Context, session staffSession) error {
	r := c.Request()
	ctx, err := h.sessions.Start(r.Context(), h.sessions.Cookie(r), session.Login, session)
	if err == nil {
		h.sessions.WriteCookie(ctx, c.Response())
	}
	return err
}

func (h *consoleHandler) signOut(c echo.Context) error {
	ctx := c.Request().Context()
	if err := h.sessions.End(ctx); err != nil {
		return err
	}
	h.sessions.WriteCookie(ctx, c.Response())
	if err := h.trail.Write(ctx, audit.Entry{Actor: staffActor(c), Action: audit.ActionSignOut, Outcome: audit.OutcomeOK}); err != nil {
		return err
	}
	return seeOther(c, h.base+"/login")
}

// isOwnHost reports whether the request's Host is that of SUPPORT_URL. X-Forwarded-Host
// is ignored, since a script on the shop's origin could set it.
func (h *consoleHandler) isOwnHost(r *http.Request) bool {
	defaultPort := map[string]string{"http": ":80", "https": ":443"}[h.supportURL.Scheme]
	return strings.EqualFold(strings.TrimSuffix(r.Host, defaultPort), h.supportURL.Host)
}

func (h *consoleHandler) serves(r *http.Request) bool {
	rest, under := strings.CutPrefix(r.URL.RawPath, h.base)
	return h.isOwnHost(r) && under && (rest == "" || rest[0] == '/')
}
