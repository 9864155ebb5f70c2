package handlers

import (
	"context"
	"crypto/rand"
	"errors"
	"net/http"

	"github.com/labstack/echo/v4"

	"savedcards/auth"
	"savedcards/internal/audit"
	"savedcards/internal/cards"
	"savedcards/internal/links"
	"savedcards/views"
)

// shopperSession is the value of a page's or a frame's session.
type shopperSession struct {
	links.Link
	Flash views.Flash `json:"flash,omitzero"`
}

func (s shopperSession) customer() cards.CustomerID { return cards.CustomerID(s.ClientID) }

// browserState is sealed in a browser that we have pointed to the shop's sign-in.
type browserState struct {
	State string `json:"state"`
	// Adding means that the shopper went there in order to add a card.
	Adding bool `json:"adding,omitempty"`
}

const shopperKey = "shopper"

// shopperOf is zero on a route without requireShopper.
func shopperOf(c echo.Context) shopperSession {
	session, _ := c.Get(shopperKey).(shopperSession)
	return session
}

// sessionsOf never lets a frame fall back on a cookie, which may be another customer's.
func (s *server) sessionsOf(c echo.Context) (sessions *auth.Sessions[shopperSession], token string) {
	if framed(c) {
		return s.frameSessions, c.Request().Header.Get(headerSession)
	}
	return s.pageSessions, s.pageSessions.Cookie(c.Request())
}

func (s *server) loadShopper(c echo.Context) error {
	sessions, token := s.sessionsOf(c)
	ctx, session, err := sessions.Load(c.Request().Context(), token)
	if err != nil {
		return err
	}
	c.SetRequest(c.Request().WithContext(ctx))
	c.Set(shopperKey, session)
	return nil
}

func (s *server) requireShopper(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		if err := s.loadShopper(c); err != nil {
			return err
		}
		if _, err := s.charge(shopperPages, shopperOf(c).ClientID); err != nil {
			return err
		}
		return next(c)
	}
}

// setFlash only logs a failure: what the flash is about has happened all the same.
func (s *server) setFlash(c echo.Context, flash views.Flash) {
	session := shopperOf(c)
	session.Flash = flash
	sessions, _ := s.sessionsOf(c)
	if err := sessions.Save(context.WithoutCancel(c.Request().Context()), session); err != nil {
		s.Log.ErrorContext(c.Request().Context(), "cannot save a notice", "error", err)
	}
}

func shopperActor(c echo.Context) audit.Actor { return actor(c, audit.ActorShopper, "") }

func (s *server) logout(c echo.Context) error {
	if err := s.loadShopper(c); errors.Is(err, auth.ErrNoSession) {
		return seeOther(c, s.base+"/signed-out")
	} else if err != nil {
		return err
	}
	ctx := c.Request().Context()
	sessions, _ := s.sessionsOf(c)
	if err := sessions.End(ctx); err != nil {
		return err
	}
	if !framed(c) {
		sessions.WriteCookie(ctx, c.Response())
	}
	return seeOther(c, s.base+"/signed-out")
}

// signedOut says so only to somebody who is.
func (s *server) signedOut(c echo.Context) error {
	if err := s.loadShopper(c); err == nil {
		return seeOther(c, s.base+"/cards")
	} else if !errors.Is(err, auth.ErrNoSession) {
		return err
	}
	p := s.page(c)
	return render(c, http.StatusOK, views.FailurePage(p, views.Failure{Key: "goodbye", Step: views.StepSignIn, SignInURL: s.signInURL(c, p)}))
}

// signInURL is where a person without a session can get one, or "".
func (s *server) signInURL(c echo.Context, p *views.Page) string {
	switch {
	case p.Surface == views.Console:
		return s.consoleBase + "/login"
	case p.Surface == views.Frame, s.LoginURL == nil:
		return ""
	}
	return s.loginURL(c, false)
}

// loginURL adds this browser's state to LOGIN_URL. The state stays the same
// while its cookie lasts, so that two open tabs do not undo each other.
func (s *server) loginURL(c echo.Context, adding bool) string {
	browser := s.browser.Read(c.Request())
	if browser.State == "" {
		browser.State = rand.Text()
	}
	browser.Adding = adding
	if err := s.browser.Write(c.Response(), c.Request(), browser); err != nil {
		s.Log.WarnContext(c.Request().Context(), "cannot remember the browser's state", "error", err)
	}
	login := *s.LoginURL
	if login.RawQuery != "" {
		login.RawQuery += "&"
	}
	login.RawQuery += "state=" + browser.State
	return login.String()
}
