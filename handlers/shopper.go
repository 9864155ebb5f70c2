package handlers

import (
	"context"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"time"

	"github.com/labstack/echo/v4"

	"savedcards/auth"
	"savedcards/gateway"
	"savedcards/internal/audit"
	"savedcards/internal/cards"
	"savedcards/internal/customer"
	"savedcards/internal/i18n"
	"savedcards/internal/links"
	"savedcards/views"
)

// shopperHandler serves a customer's own cards, on the page and in the frame.
type shopperHandler struct {
	renderer
	customers *customer.Service
	links     *links.Service
	trail     *audit.Trail
	limits    *limits
	// returns limits the returns from the bank's page, for each order.
	returns *auth.Limiter

	pageSessions, frameSessions *auth.Sessions[shopperSession]
	browser                     *auth.SealedCookie[browserState]
	// changed is never read. Chromium's Back button shows an old copy of even a no-store page, unless a cookie has changed since.
	changed *auth.SealedCookie[bool]

	// shopLogin is LOGIN_URL, and may be nil.
	publicURL, shopLogin *url.URL
	embedOrigins         []string
	now                  func() time.Time
}

func newShopperHandler(cfg Config, limits *limits) *shopperHandler {
	if len(cfg.Languages) == 0 {
		cfg.Languages = baseLanguages
	}
	base := cfg.PublicURL.EscapedPath()
	scope := cookieScope(cfg.PublicURL, base)
	h := &shopperHandler{
		customers: cfg.Cards, links: cfg.Links, trail: cfg.Trail, limits: limits,
		publicURL: cfg.PublicURL, shopLogin: cfg.LoginURL, embedOrigins: cfg.EmbedOrigins, now: cfg.Now,
		returns:       auth.NewLimiter(cfg.RateLimit, cfg.RateLimit, cfg.Now),
		pageSessions:  auth.NewSessions[shopperSession](cfg.Sessions, auth.RealmPage, scope, cfg.Now),
		frameSessions: auth.NewSessions[shopperSession](cfg.Sessions, auth.RealmFrame, scope, cfg.Now),
		browser:       auth.NewSealedCookie[browserState](cfg.Secret, "savedcards_state", scope, 12*time.Hour),
		changed:       auth.NewSealedCookie[bool](cfg.Secret, "savedcards_changed", scope, time.Minute),
	}
	h.renderer = renderer{
		site: cfg.Site, base: base, languages: i18n.NewOffer(cfg.Languages, cfg.Language, cfg.Texts), signInURL: h.shopSignInURL, log: cfg.Log,
		language: auth.NewSealedCookie[i18n.Language](cfg.Secret, "savedcards_language", scope, languageCookieLifetime),
	}
	return h
}

func (h *shopperHandler) page(c echo.Context) *views.Page {
	p := &views.Page{Shopper: shopperOf(c).Shopper, ReturnURL: shopperOf(c).ReturnURL}
	if framed(c) {
		p.Surface = views.Frame
	}
	return h.newPage(c, p, "/cards")
}

func (h *shopperHandler) list(c echo.Context) error {
	filter, err := cards.ParseFilter(c.QueryParams())
	if err != nil {
		return err
	}
	session := shopperOf(c)
	if session.AwaitsBank && session.Flash.Kind == "" {
		if session.Flash, err = h.additionFlash(c.Request().Context(), session.customer()); err != nil {
			return err
		}
	}
	listing, err := h.listCards(c.Request().Context(), session, filter)
	listing.MoreIDs = session.MoreIDs
	if err != nil && (errors.Is(err, cards.ErrStorage) || answerTo(err).status < http.StatusInternalServerError) {
		return err
	}
	forgetUnsaved := session.Unsaved.Binding != "" && err == nil
	if session.Flash.Kind != "" || forgetUnsaved {
		h.forgetFlash(c, session.Flash)
	}
	p := h.page(c)
	status, list := h.listView(c, p, h.customers, listing, filter, err)
	list.Flash = session.Flash
	list.CanRenew = h.site.Features.Edit && h.customers.Supports(gateway.FeatureExtend)
	list.CanAdd = h.canAdd(c)
	return errors.Join(err, render(c, status, views.ListPage(p, list)))
}

// listCards also asks for the hidden categories if the page is about to say that a card is gone or back, or that there is none.
func (h *shopperHandler) listCards(ctx context.Context, session shopperSession, filter cards.Filter) (cards.Listing, error) {
	if slices.Contains([]views.FlashKind{views.FlashRemoval, views.FlashRestore, views.FlashAdding}, session.Flash.Kind) {
		return h.customers.Survey(ctx, session.Person())
	}
	listing, err := h.customers.List(ctx, session.Person())
	if listing.Complete && filter.Count(listing.Cards) == 0 && !h.customers.Covers(cards.Filter{}) {
		return h.customers.Survey(ctx, session.Person())
	}
	return listing, err
}

// backToList redirects to the list after a change, with a flash message if there is one.
func (h *shopperHandler) backToList(c echo.Context, flash views.Flash) error {
	if flash.Kind != "" {
		h.setFlash(c, flash)
	}
	if !framed(c) {
		_ = h.changed.Write(c.Response(), c.Request(), true) // A bool always fits in a cookie, and is sealed differently each time.
	}
	return seeOther(c, h.page(c).ListURL(keptFilter(c)))
}
