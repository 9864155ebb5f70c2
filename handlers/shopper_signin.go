package handlers

import (
	"cmp"
	"crypto/rand"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/labstack/echo/v4"

	"savedcards/internal/cards"
	"savedcards/views"
)

const (
	// tripTime is how long we wait for a shopper to come back from the shop's sign-in.
	tripTime = 10 * time.Minute
	// maxTripBytes keeps the sealed cookie within a browser's limit.
	maxTripBytes = 1024
)

// browserState is kept in a sealed cookie of a browser that we have sent to the shop's sign-in.
type browserState struct {
	State string `json:"state"`
	Trip  trip   `json:"trip,omitzero"`
}

// A trip is a visit to the shop's sign-in in order to add a card.
type trip struct {
	Began time.Time `json:"began"`
	// Replaces is the card that the new one is to replace, or "".
	Replaces cards.BindingID `json:"replaces,omitempty"`
	// The rest is from the session that the shopper left.
	Customer  cards.CustomerID `json:"customer,omitempty"`
	Visit     string           `json:"visit,omitempty"`
	ReturnURL string           `json:"return_url,omitempty"`
}

// askedForToken reports whether this browser began the sign-in: the token's state claim matches its cookie.
func (h *shopperHandler) askedForToken(c echo.Context) bool {
	state := shopperOf(c).State
	return state != "" && state == h.browser.Read(c.Request()).State
}

// canAdd reports whether "Add a card" would get past requireOwnSignIn, at once or through the shop's sign-in.
func (h *shopperHandler) canAdd(c echo.Context) bool {
	return h.site.Features.Add && (framed(c) || h.shopLogin != nil || h.askedForToken(c))
}

// requireOwnSignIn prevents login CSRF, where a victim follows an attacker's link and saves a card into the attacker's
// account. The session must come from an allowed frame, or from a sign-in that this browser began.
func (h *shopperHandler) requireOwnSignIn(c echo.Context) error {
	switch {
	case !h.site.Features.Add:
		return cards.ErrDisabled
	case framed(c), h.askedForToken(c):
		return nil
	case h.shopLogin == nil:
		return errAddUnproven
	}
	session := shopperOf(c)
	t := trip{Began: h.now(), Replaces: replacedBinding(c), Customer: session.customer(), Visit: session.Visit}
	if len(session.ClientID)+len(session.ReturnURL) <= maxTripBytes {
		t.ReturnURL = session.ReturnURL
	}
	return seeOther(c, h.loginURL(c, t))
}

// resumeTrip takes a shopper who is back from the shop's sign-in on to the consent. It runs on the
// new session's first page and not on /enter, to which another site's form comes with no cookie.
func (h *shopperHandler) resumeTrip(c echo.Context) error {
	if framed(c) || c.Request().Method != http.MethodGet {
		return nil
	}
	browser, session := h.browser.Read(c.Request()), shopperOf(c)
	t := browser.Trip
	if h.now().Sub(t.Began) > tripTime || t.Visit == session.Visit {
		return nil
	}
	if err := h.browser.Write(c.Response(), c.Request(), browserState{State: browser.State}); err != nil {
		return err
	}
	if !slices.Contains(session.Person(), t.Customer) {
		t = trip{} // Somebody else has signed in.
	}
	session.ReturnURL = cmp.Or(session.ReturnURL, t.ReturnURL)
	switch {
	case session.State == browser.State:
		h.saveSession(c, session)
		return seeOther(c, h.base+views.AddPath(t.Replaces))
	case strings.Contains(c.Path(), ":binding"):
		return nil // They gave up on that sign-in, and have now followed a link to another task.
	}
	h.log.WarnContext(c.Request().Context(), "a shopper who set out to add a card came back without our state: unless they gave up, the page at LOGIN_URL must copy its state parameter into the token")
	session.Flash = views.Flash{Kind: views.FlashMayNotAdd}
	h.saveSession(c, session)
	return seeOther(c, h.base+"/cards")
}

// shopSignInURL returns "" without LOGIN_URL, and in a frame, which gets a new token from the shop's page.
func (h *shopperHandler) shopSignInURL(c echo.Context) string {
	if framed(c) || h.shopLogin == nil {
		return ""
	}
	return h.loginURL(c, trip{})
}

// loginURL adds this browser's state to LOGIN_URL. The state stays the same
// while its cookie lasts, so that two open tabs do not undo each other.
func (h *shopperHandler) loginURL(c echo.Context, t trip) string {
	browser := h.browser.Read(c.Request())
	if browser.State == "" {
		browser.State = rand.Text()
	}
	browser.Trip = t
	if err := h.browser.Write(c.Response(), c.Request(), browser); err != nil {
		h.log.WarnContext(c.Request().Context(), "cannot remember the browser's state", "error", err)
	}
	login := *h.shopLogin
	if login.RawQuery != "" {
		login.RawQuery += "&"
	}
	login.RawQuery += "state=" + browser.State
	return login.String()
}
