// Package handlers is the HTTP side: the shopper's pages, the frame, the
// support console and the API. Every route and its guards are in routes.go,
// and every error's status and message in errors.go.
package handlers

import (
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
	"savedcards/internal/cards"
	"savedcards/internal/i18n"
	"savedcards/internal/links"
	"savedcards/internal/staff"
	"savedcards/internal/support"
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
	// Language is the usual one of the Languages that shoppers are offered.
	Language  i18n.Language
	Languages []i18n.Language
	// Texts are the shop's own words.
	Texts  i18n.Catalogues
	Secret string
	Site   *views.Site

	Cards    *cards.Service
	Desk     *support.Desk
	Team     *staff.Team
	Trail    *audit.Trail
	Links    *links.Service
	Sessions auth.SessionStore
	Accounts *auth.Accounts
	APIKeys  auth.APIKeys
	// OIDC is nil without a provider.
	OIDC *auth.OIDC
	// Deprecated: Links redeems tokens, and Handoff is ignored.
	Handoff *auth.Handoff

	// Ready says whether the database answers.
	Ready func(context.Context) error
	// Observe is told of each request, by its route's pattern.
	Observe func(route string, status int, took time.Duration)
	Now     func() time.Time
	Log     *slog.Logger
}

type server struct {
	Config
	// base and consoleBase are the paths under which the routes lie.
	base, consoleBase                string
	shopperLanguages, staffLanguages *i18n.Offer

	pageSessions, frameSessions *auth.Sessions[shopperSession]
	staffSessions               *auth.Sessions[staffSession]
	// A language is chosen for each surface, since they may be on different hosts.
	language, consoleLanguage *auth.SealedCookie[i18n.Language]
	browser                   *auth.SealedCookie[browserState]
	arrival                   *auth.SealedCookie[staffArrival]

	sealer *auth.Sealer

	requests, returns, failures, floods *auth.Limiter
}

// New returns the app's handler.
func New(cfg Config) (http.Handler, error) {
	bothLanguages := []i18n.Language{i18n.Russian, i18n.English}
	if len(cfg.Languages) == 0 {
		cfg.Languages = bothLanguages
	}
	const year = 365 * 24 * time.Hour
	scope := cookieScope(cfg.PublicURL, cfg.PublicURL.EscapedPath())
	s := &server{
		Config: cfg, base: cfg.PublicURL.EscapedPath(),
		shopperLanguages: i18n.NewOffer(cfg.Languages, cfg.Language, cfg.Texts),
		staffLanguages:   i18n.NewOffer(bothLanguages, cfg.Language, cfg.Texts),
		pageSessions:     auth.NewSessions[shopperSession](cfg.Sessions, auth.RealmPage, scope, cfg.Now),
		frameSessions:    auth.NewSessions[shopperSession](cfg.Sessions, auth.RealmFrame, scope, cfg.Now),
		language:         auth.NewSealedCookie[i18n.Language](cfg.Secret, "savedcards_language", scope, year),
		browser:          auth.NewSealedCookie[browserState](cfg.Secret, "savedcards_state", scope, 12*time.Hour),
		sealer:           auth.NewSealer(cfg.Secret),
		requests:         auth.NewLimiter(cfg.RateLimit, cfg.RateLimit, cfg.Now),
		returns:          auth.NewLimiter(cfg.RateLimit, cfg.RateLimit, cfg.Now),
		failures:         auth.NewLimiter(failuresPerMinute, failureBurst, cfg.Now),
		floods:           auth.NewLimiter(1, 1, cfg.Now),
	}
	if cfg.SupportURL != nil {
		s.consoleBase = cfg.SupportURL.EscapedPath() + "/support"
		scope := cookieScope(cfg.SupportURL, s.consoleBase)
		s.staffSessions = auth.NewSessions[staffSession](cfg.Sessions, auth.RealmStaff, scope, cfg.Now)
		s.consoleLanguage = auth.NewSealedCookie[i18n.Language](cfg.Secret, "savedcards_staff_language", scope, year)
		s.arrival = auth.NewSealedCookie[staffArrival](cfg.Secret, "savedcards_arrival", scope, signInTime)
	}

	e := echo.New()
	e.IPExtractor = ipExtractor(cfg.TrustedProxies)
	e.HTTPErrorHandler = s.handleError
	return e, s.route(e)
}

func cookieScope(site *url.URL, path string) auth.CookieScope {
	if path == "" {
		path = "/"
	}
	return auth.CookieScope{Path: path, Secure: site.Scheme == "https"}
}

func origin(u *url.URL) string { return u.Scheme + "://" + u.Host }

// front leads from the bare address to whatever this host is for.
func (s *server) front(c echo.Context) error {
	if s.isConsoleHost(c.Request()) && s.SupportURL.Host != s.PublicURL.Host {
		return seeOther(c, s.consoleBase)
	}
	return seeOther(c, s.base+"/cards")
}

func (*server) health(c echo.Context) error { return c.String(http.StatusOK, "ok\n") }

// readiness ignores the bank: in its outage we still accept removals.
func (s *server) readiness(c echo.Context) error {
	if err := s.Ready(c.Request().Context()); err != nil {
		setRetryAfter(c, http.StatusServiceUnavailable, err)
		return errors.Join(err, c.String(http.StatusServiceUnavailable, "the database is unavailable\n"))
	}
	return c.String(http.StatusOK, "ok\n")
}
