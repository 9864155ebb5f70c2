package handlers

import (
	"cmp"
	"log/slog"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/a-h/templ"
	"github.com/labstack/echo/v4"

	"savedcards/auth"
	"savedcards/internal/i18n"
	"savedcards/internal/input"
	"savedcards/views"
)

// The frame's script sends the first two headers, and expects the third in a response.
const (
	headerSession  = "Savedcards-Session"
	headerLanguage = "Savedcards-Language"
	headerFragment = "Savedcards-Fragment"
)

func framed(c echo.Context) bool { return c.Request().Header.Get(headerSession) != "" }

// render buffers a page, so that a template error never sends half of one.
func render(c echo.Context, status int, page templ.Component) error {
	buf := templ.GetBuffer()
	defer templ.ReleaseBuffer(buf)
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

const languageCookieLifetime = 365 * 24 * time.Hour

// baseLanguages are those of the console, and the shopper's unless others are configured.
var baseLanguages = []i18n.Language{i18n.Russian, i18n.English}

// renderer makes the pages of one audience: the shopper's or the console's.
type renderer struct {
	site *views.Site
	// base is the path prefix of the audience's routes.
	base      string
	languages *i18n.Offer
	// Each audience has its own language cookie, since their hosts may differ.
	language *auth.SealedCookie[i18n.Language]
	// signInURL returns where a person without a session can get one, or "".
	signInURL func(echo.Context) string
	log       *slog.Logger
}

// newPage adds to p what every view needs. The audience's start page is at home, below the base.
func (r *renderer) newPage(c echo.Context, p *views.Page, home string) *views.Page {
	p.Site, p.Base, p.Languages = r.site, r.base, r.languages.Translators
	p.Here = here(c, r.base+home)
	p.Translator = cmp.Or(r.chosenLanguage(c, p.Surface), r.languages.Find(p.Shopper.Locale), r.browserLanguage(c))
	return p
}

func (r *renderer) browserLanguage(c echo.Context) *i18n.Translator {
	return r.languages.Accepted(c.Request().Header.Get("Accept-Language"))
}

// chosenLanguage returns the language that the person picked, or nil. A frame sends
// it in a header. On a page, the parameter lang sets a cookie that remembers it.
func (r *renderer) chosenLanguage(c echo.Context, surface views.Surface) *i18n.Translator {
	if surface == views.Frame {
		return r.languages.Find(c.Request().Header.Get(headerLanguage))
	}
	chosen := r.languages.Find(c.QueryParam("lang"))
	if chosen == nil {
		return r.languages.Find(string(r.language.Read(c.Request())))
	}
	if err := r.language.Write(c.Response(), c.Request(), chosen.Language); err != nil {
		r.log.WarnContext(c.Request().Context(), "cannot remember the language", "error", err)
	}
	return chosen
}

// oneShot lists the suffixes of routes that cannot, or must not, be requested again by a link.
var oneShot = []string{"/enter", "/logout", "/restore", "/default", "/session", "/sso", "/callback", "/retry", "/stop-closing", "/resume", "/cancel", "/confirm", "/:name"}

// here returns the current page's URL, for links such as the language switch. It returns home
// if that URL cannot be fetched again, or holds a token or a card number.
func here(c echo.Context, home string) url.URL {
	u, route := requested(c, c.Request().URL.RawQuery), c.Path()
	query, _ := url.QueryUnescape(u.RawQuery) // Nothing reads a malformed query.
	if text := u.Path + " " + query; route == "" || input.Mask(text) != text ||
		slices.ContainsFunc(oneShot, func(end string) bool { return strings.HasSuffix(route, end) }) {
		path, _ := url.PathUnescape(home) // We escaped this path ourselves.
		return url.URL{Path: path}
	}
	return u
}

func requested(c echo.Context, query string) url.URL {
	u := c.Request().URL
	return url.URL{Path: u.Path, RawPath: u.RawPath, RawQuery: query}
}

func (r *renderer) asset(c echo.Context) error {
	if !r.site.Assets.Serve(c.Response(), c.Request(), c.Param("name")) {
		return echo.ErrNotFound
	}
	return nil
}
