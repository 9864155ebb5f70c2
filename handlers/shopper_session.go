package handlers

import (
	"context"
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
	// Visit tells this session from the browser's earlier ones.
	Visit   string        `json:"visit,omitempty"`
	Flash   views.Flash   `json:"flash,omitzero"`
	Unsaved unsavedEdit   `json:"unsaved,omitzero"`
	Split   splitPlastics `json:"split,omitempty"`
	// AwaitsBank means that the shopper has gone to the bank's page, perhaps in another window, and has yet to be told the result.
	AwaitsBank bool `json:"awaits_bank,omitempty"`
}

func (s shopperSession) customer() cards.CustomerID { return cards.CustomerID(s.ClientID) }

const shopperKey = "shopper"

// shopperOf returns the zero session until loadShopper has succeeded.
func shopperOf(c echo.Context) shopperSession {
	session, _ := c.Get(shopperKey).(shopperSession)
	return session
}

// sessionsOf picks the frame's or the page's sessions. A frame never falls
// back on the cookie, which may be another customer's.
func (h *shopperHandler) sessionsOf(c echo.Context) (sessions *auth.Sessions[shopperSession], token string) {
	if framed(c) {
		return h.frameSessions, c.Request().Header.Get(headerSession)
	}
	return h.pageSessions, h.pageSessions.Cookie(c.Request())
}

func (h *shopperHandler) loadShopper(c echo.Context) error {
	sessions, token := h.sessionsOf(c)
	ctx, session, err := sessions.Load(c.Request().Context(), token)
	if err != nil {
		return err
	}
	c.SetRequest(c.Request().WithContext(ctx))
	c.Set(shopperKey, session)
	return nil
}

func (h *shopperHandler) requireShopper(c echo.Context) error {
	if err := h.loadShopper(c); err != nil {
		return err
	}
	if !isOwnForm(c) {
		return errOtherAccount
	}
	if _, err := h.limits.charge(shopperPages, shopperOf(c).ClientID); err != nil {
		return err
	}
	return h.resumeTrip(c)
}

// isOwnForm is false for a form that was drawn for another account, in a tab that
// stayed open while somebody else signed in. A request that names no account passes.
func isOwnForm(c echo.Context) bool {
	form := c.Request().PostForm
	return !form.Has("account") || form.Get("account") == cards.AccountTag(shopperOf(c).customer())
}

// setFlash also forgets an unsaved form, since the shopper has moved on from that.
func (h *shopperHandler) setFlash(c echo.Context, flash views.Flash) {
	session := shopperOf(c)
	session.Flash, session.Unsaved = flash, unsavedEdit{}
	h.saveSession(c, session)
}

// forgetFlash clears the flash that a list is about to show.
func (h *shopperHandler) forgetFlash(c echo.Context, shown views.Flash) {
	session := shopperOf(c)
	session.Flash, session.Unsaved = views.Flash{}, unsavedEdit{}
	if shown.Kind == views.FlashAdding {
		session.AwaitsBank = false
	}
	h.saveSession(c, session)
}

// saveSession only logs a failure, because the change that its flash reports has already been made.
func (h *shopperHandler) saveSession(c echo.Context, session shopperSession) {
	c.Set(shopperKey, session)
	sessions, _ := h.sessionsOf(c)
	if err := sessions.Save(context.WithoutCancel(c.Request().Context()), session); err != nil {
		h.log.ErrorContext(c.Request().Context(), "cannot save a notice", "error", err)
	}
}

func shopperActor(c echo.Context) audit.Actor { return actor(c, audit.ActorShopper, "") }

func (h *shopperHandler) logout(c echo.Context) error {
	if err := h.loadShopper(c); errors.Is(err, auth.ErrNoSession) {
		return seeOther(c, h.base+"/signed-out")
	} else if err != nil {
		return err
	}
	ctx := c.Request().Context()
	sessions, _ := h.sessionsOf(c)
	if err := sessions.End(ctx); err != nil {
		return err
	}
	if !framed(c) {
		sessions.WriteCookie(ctx, c.Response())
	}
	return seeOther(c, h.base+"/signed-out")
}

// signedOut confirms a sign-out, or redirects to the list if there is still a session.
func (h *shopperHandler) signedOut(c echo.Context) error {
	if err := h.loadShopper(c); err == nil {
		return seeOther(c, h.base+"/cards")
	} else if !errors.Is(err, auth.ErrNoSession) {
		return err
	}
	return h.renderSignedOut(c, "goodbye")
}

// renderSignedOut shows a message that is no error, with the way to sign in. The key picks its texts.
func (h *shopperHandler) renderSignedOut(c echo.Context, key string) error {
	message := views.Failure{Key: key, Step: views.StepSignIn, SignInURL: h.signInURL(c)}
	return render(c, http.StatusOK, views.FailurePage(h.page(c), message))
}
