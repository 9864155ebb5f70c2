package handlers

import (
	"net/http"

	"github.com/labstack/echo/v4"

	"savedcards/auth"
	"savedcards/internal/reconcile"
)

var getOrHead = []string{http.MethodGet, http.MethodHead}

// route registers everything that the app answers. Guards run left to right.
func (s *server) route(e *echo.Echo) error {
	e.Pre(before(s.normalizePath))
	e.Use(s.observe, recoverPanics, before(secureHeaders, limitBody, checkParams))

	// A probe need not know the path prefix.
	for _, base := range []string{"", s.base} {
		e.Match(getOrHead, base+"/healthz", s.health)
		e.Match(getOrHead, base+"/readyz", s.readiness)
	}
	e.GET(s.base, s.front)
	e.GET(s.base+"/", s.front)
	if err := s.shopper.route(e.Group(s.base)); err != nil {
		return err
	}
	if s.APIKeys.Enabled() {
		s.api.route(e.Group(s.base + apiPath))
	}
	if s.console == nil {
		return nil
	}
	return s.console.route(e.Group(s.console.base))
}

// route serves the page and the frame alike.
func (h *shopperHandler) route(g *echo.Group) error {
	sameOrigin, err := refuseCrossOrigin(h.publicURL)
	shopper, ownSignIn := before(h.requireShopper), before(h.requireOwnSignIn)

	g.Match(getOrHead, "/static/:name", h.asset)

	g.GET("/enter", h.enter)
	g.POST("/enter", h.enter) // This is the only form that another site may post.
	g.POST("/logout", h.logout, sameOrigin)
	g.GET("/signed-out", h.signedOut)

	g.GET("/cards", h.list, shopper)
	g.GET("/cards/:binding/remove", h.confirmRemoval, shopper)
	g.POST("/cards/:binding/confirm", h.confirmRemoval, sameOrigin, shopper) // A large tile's proofs do not fit in a link.
	g.POST("/cards/:binding/remove", h.remove, sameOrigin, shopper)
	g.POST("/cards/:binding/restore", h.restore, sameOrigin, shopper)
	g.GET("/cards/:binding/edit", h.editForm, shopper)
	g.POST("/cards/:binding/edit", h.edit, sameOrigin, h.keepTyped, shopper)
	g.POST("/cards/:binding/default", h.setDefault, sameOrigin, shopper)
	g.GET("/cards/:binding/replace", h.replaceForm, shopper)
	g.POST("/cards/:binding/replace", h.replace, sameOrigin, shopper)
	g.GET("/cards/add", h.consentForm, shopper, ownSignIn)
	g.POST("/cards/add", h.beginAddition, sameOrigin, shopper, ownSignIn)
	g.GET("/returned/:order", h.returnFromBank, before(h.limitReturns)) // It needs no session: a frame's shopper has no cookie.

	g.Match(getOrHead, "/embed.js", h.embedScript)
	g.GET("/embed.d.ts", h.embedScript)
	g.GET("/embed", h.frameShell)
	g.GET("/embed/theme.css", h.frameTheme)
	g.POST("/embed/session", h.frameSession, sameOrigin)
	return err
}

func (h *apiHandler) route(g *echo.Group) {
	key, customer := before(h.requireKey), before(h.limitCustomer)

	g.GET("/openapi.json", openAPI)
	g.POST("/links", h.createLink, key)
	g.POST("/checks", h.checkConnection, key)
	g.GET("/customers/:customer/cards", h.list, key, customer)
	g.DELETE("/customers/:customer/cards/:binding", h.remove, key, customer)
	g.PUT("/customers/:customer/cards/:binding/uses", h.setUses, key, customer)
	g.DELETE("/customers/:customer/sessions", h.endSessions, key, customer)
	g.DELETE("/customers/:customer", h.closeAccount, key, customer)
}

func (h *consoleHandler) route(g *echo.Group) error {
	sameOrigin, err := refuseCrossOrigin(h.supportURL)
	host := before(h.requireHost)
	viewer, agent, admin := h.requireRole(auth.RoleViewer), h.requireRole(auth.RoleAgent), h.requireRole(auth.RoleAdmin)

	g.Match(getOrHead, "/static/:name", h.asset, host)

	g.GET("/login", h.signInForm, host)
	g.POST("/login", h.signIn, host, sameOrigin)
	g.GET("/invite/:token", h.invitationForm, host)
	g.POST("/invite/:token", h.acceptInvitation, host, sameOrigin)
	g.POST("/logout", h.signOut, host, sameOrigin, before(h.requireStaff))
	if h.oidc != nil {
		g.GET("/sso", h.beginSSO, host)
		g.GET("/sso/callback", h.finishSSO, host)
	}

	g.GET("", h.home, host, viewer)
	g.GET("/", h.home, host, viewer)
	g.GET("/search", h.search, host, viewer)
	g.POST("/search", h.search, host, sameOrigin, viewer)
	g.GET("/customers/:customer", h.customer, host, viewer)
	g.GET("/bindings/:binding", h.binding, host, viewer)
	g.GET("/orders/:order", h.order, host, viewer)
	g.GET("/customers/:customer/cards/:binding/remove", h.confirmRemoval, host, agent)
	g.POST("/customers/:customer/cards/:binding/remove", h.remove, host, sameOrigin, agent)
	g.POST("/customers/:customer/stop-closing", h.stopClosing, host, sameOrigin, admin)
	g.POST("/customers/:customer/resume", h.decide(reconcile.Resume), host, sameOrigin, admin)
	g.POST("/customers/:customer/cancel", h.decide(reconcile.Cancel), host, sameOrigin, admin)
	g.POST("/webhooks/:webhook/retry", h.retryWebhook, host, sameOrigin, admin)

	g.GET("/account", h.accountForm, host, viewer)
	g.POST("/account", h.changePassword, host, sameOrigin, viewer)
	g.GET("/staff", h.showTeam, host, admin)
	g.POST("/staff", h.inviteMember, host, sameOrigin, admin)
	g.POST("/staff/:login/role", h.setMemberRole, host, sameOrigin, admin)
	g.POST("/staff/:login/reset", h.resetMember, host, sameOrigin, admin)
	g.POST("/staff/:login/disable", h.disableMember, host, sameOrigin, admin)
	g.POST("/staff/:login/end-sessions", h.endMemberSessions, host, sameOrigin, admin)

	g.GET("/audit", h.showTrail, host, admin)
	g.POST("/audit", h.filterTrail, host, sameOrigin, admin)
	g.GET("/audit.csv", h.exportTrail, host, admin)
	return err
}
