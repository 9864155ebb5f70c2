// Package handlers is the HTTP side: the shopper's pages, the frame, the
// support console and the API. Each audience has its own handler type, in the
// files named shopper, console and api. Every route and its guards are in
// routes.go, and every error's status and message in errors.go.
package handlers

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"net/http"
	"net/netip"
	"net/url"
	"time"

	"github.com/labstack/echo/v4"

	"savedcards/auth"
	"savedcards/internal/audit"
	"savedcards/internal/customer"
	"savedcards/internal/i18n"
	"savedcards/internal/links"
	"savedcards/internal/staff"
	"savedcards/internal/support"
	"savedcards/internal/webhook"
	"savedcards/views"
)

// Config is what the handlers need.
type Config struct {
	// PublicURL and SupportURL have no trailing slash. SupportURL is nil when the console is off.
	PublicURL, SupportURL *url.URL
	// LoginURL may be nil.
	LoginURL       *url.URL
	EmbedOrigins   []string
	TrustedProxies []netip.Prefix
	// RateLimit is requests a minute for one customer or member of staff; 0 is no limit.
	RateLimit int
	// Language is the default among the Languages that shoppers are offered.
	Language  i18n.Language
	Languages []i18n.Language
	// Texts are the shop's overrides of the built-in texts.
	Texts  i18n.Catalogues
	Secret string
	Site   *views.Site

	Cards    *customer.Service
	Desk     *support.Desk
	Team     *staff.Team
	Trail    *audit.Trail
	Links    *links.Service
	Sessions auth.SessionStore
	Accounts *auth.Accounts
	APIKeys  auth.APIKeys
	// Webhooks is nil when they are off.
	Webhooks *webhook.Endpoint
	// OIDC is nil without a provider.
	OIDC *auth.OIDC
	// Deprecated: Links redeems tokens, and Handoff is ignored.
	Handoff *auth.Handoff

	// Ready says whether the database can be read and written.
	Ready func(context.Context) error
	// Observe records each request's metrics, by its route's pattern.
	Observe func(route string, status int, took time.Duration)
	Now     func() time.Time
	Log     *slog.Logger
}

// server routes each request to its audience's handler, and answers those that have no audience.
type server struct {
	Config
	// base is the path prefix of PublicURL.
	base    string
	shopper *shopperHandler
	api     *apiHandler
	// console is nil when the console is off.
	console *consoleHandler
}

// New returns the app's handler.
func New(cfg Config) (http.Handler, error) {
	limits := &limits{
		requests: auth.NewLimiter(cfg.RateLimit, cfg.RateLimit, cfg.Now), failures: auth.NewLimiter(failuresPerMinute, failureBurst, cfg.Now),
		floods: auth.NewLimiter(1, 1, cfg.Now), trail: cfg.Trail,
	}
	shopper := newShopperHandler(cfg, limits)
	s := &server{Config: cfg, base: shopper.base, shopper: shopper, api: &apiHandler{
		customers: cfg.Cards, links: cfg.Links, trail: cfg.Trail, keys: cfg.APIKeys, limits: limits, publicURL: cfg.PublicURL,
		supportURL: cfg.SupportURL, loginURL: cfg.LoginURL, webhooks: cfg.Webhooks, embedOrigins: cfg.EmbedOrigins,
		pageSessions: shopper.pageSessions, frameSessions: shopper.frameSessions,
	}}
	if cfg.SupportURL != nil {
		s.console = newConsoleHandler(cfg, limits)
	}
	e := echo.New()
	e.IPExtractor = ipExtractor(cfg.TrustedProxies)
	e.HTTPErrorHandler = s.handleError
	return e, s.route(e)
}

func cookieScope(site *url.URL, path string) auth.CookieScope {
	return auth.CookieScope{Path: cmp.Or(path, "/"), Secure: site.Scheme == "https"}
}

func origin(u *url.URL) string { return u.Scheme + "://" + u.Host }

// front redirects the root to the console if it has this host to itself, and otherwise to the cards.
func (s *server) front(c echo.Context) error {
	if s.console != nil && s.console.isOwnHost(c.Request()) && s.SupportURL.Host != s.PublicURL.Host {
		return seeOther(c, s.console.base)
	}
	return seeOther(c, s.base+"/cards")
}

func (*server) health(c echo.Context) error { return c.String(http.StatusOK, "ok\n") }

// readiness ignores the bank, because removals are still accepted while it is down.
func (s *server) readiness(c echo.Context) error {
	if err := s.Ready(c.Request().Context()); err != nil {
		setRetryAfter(c, http.StatusServiceUnavailable, err)
		return errors.Join(err, c.String(http.StatusServiceUnavailable, "the database is unavailable\n"))
	}
	return c.String(http.StatusOK, "ok\n")
}
