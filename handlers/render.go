package handlers

import (
	"bytes"
	"cmp"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/a-h/templ"
	"github.com/labstack/echo/v4"

	"savedcards/auth"
	"savedcards/internal/i18n"
	"savedcards/internal/input"
	"savedcards/views"
)

// The frame's script sends the first two, and looks for the third.
const (
	headerSession  = "Savedcards-Session"
	headerLanguage = "Savedcards-Language"
	headerFragment = "Savedcards-Fragment"
)

func framed(c echo.Context) bool { return c.Request().Header.Get(headerSession) != "" }

var buffers = sync.Pool{New: func() any { return new(bytes.Buffer) }}

// render sends a page whole or not at all.
func render(c echo.Context, status int, page templ.Component) error {
	buf, _ := buffers.Get().(*bytes.Buffer)
	defer buffers.Put(buf)
	buf.Reset()
	if err := page.Render(c.Request().Context(), buf); err != nil {
		return err
	}
	h := c.Response().Header()
	h.Set(echo.HeaderContentLength, strconv.Itoa(buf.Len()))
	if framed(c) {
		h.Set(headerFragment, "true")
	}
	return c.HTMLBlob(status, buf.Bytes())
}

func seeOther(c echo.Context, location string) error {
	return c.Redirect(http.StatusSeeOther, location)
}

// page gathers what every view needs.
func (s *server) page(c echo.Context) *views.Page {
	p := &views.Page{Site: s.Site, Base: s.base, Shopper: shopperOf(c).Shopper, Staff: staffOf(c).Staff}
	offer, cookie, home := s.shopperLanguages, s.language, "/cards"
	switch {
	case s.inConsole(c.Request()):
		p.Surface, p.Base, p.SearchKinds = views.Console, s.consoleBase, s.Desk.SearchKinds()
		offer, cookie, home = s.staffLanguages, s.consoleLanguage, ""
	case framed(c):
		p.Surface = views.Frame
	}
	p.Here = here(c, p.Base+home)

	var chosen *i18n.Translator
	if p.Surface == views.Frame {
		chosen = offer.Find(c.Request().Header.Get(headerLanguage))
	} else {
		chosen = s.chosenLanguage(c, offer, cookie)
	}
	p.Translator = cmp.Or(chosen, offer.Find(p.Shopper.Locale), browserLanguage(c, offer))
	p.Languages = offer.Translators
	return p
}

func browserLanguage(c echo.Context, offer *i18n.Offer) *i18n.Translator {
	return offer.Accepted(c.Request().Header.Get("Accept-Language"))
}

// chosenLanguage reads the parameter lang and remembers it, or recalls an earlier one. It may return nil.
func (s *server) chosenLanguage(c echo.Context, offer *i18n.Offer, cookie *auth.SealedCookie[i18n.Language]) *i18n.Translator {
	chosen := offer.Find(c.QueryParam("lang"))
	if chosen == nil {
		return offer.Find(string(cookie.Read(c.Request())))
	}
	if err := cookie.Write(c.Response(), c.Request(), chosen.Language); err != nil {
		s.Log.WarnContext(c.Request().Context(), "cannot remember the language", "error", err)
	}
	return chosen
}

// oneShot ends the routes that a link cannot, or must not, lead to again.
var oneShot = []string{"/enter", "/logout", "/restore", "/default", "/session", "/sso", "/callback", "/retry", "/stop-closing", "/:name"}

// here returns an address at which the page can be fetched again. Where that
// would put a token or a card number into the page, it returns home.
func here(c echo.Context, home string) url.URL {
	u, route := requested(c, c.Request().URL.RawQuery), c.Path()
	query, _ := url.QueryUnescape(u.RawQuery) // A malformed one is ignored by everything.
	if text := u.Path + " " + query; route == "" || input.Mask(text) != text ||
		slices.ContainsFunc(oneShot, func(end string) bool { return strings.HasSuffix(route, end) }) {
		path, _ := url.PathUnescape(home) // It is a path that we escaped.
		return url.URL{Path: path}
	}
	return u
}

func requested(c echo.Context, query string) url.URL {
	u := c.Request().URL
	return url.URL{Path: u.Path, RawPath: u.RawPath, RawQuery: query}
}

func (s *server) asset(c echo.Context) error {
	if !s.Site.Assets.Serve(c.Response(), c.Request(), c.Param("name")) {
		return echo.ErrNotFound
	}
	return nil
}
