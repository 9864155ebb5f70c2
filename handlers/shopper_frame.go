package handlers

import (
	"cmp"
	"fmt"
	"net/http"
	"net/url"
	"path"
	"strings"

	"github.com/labstack/echo/v4"

	"savedcards/internal/cards"
	"savedcards/static"
	"savedcards/views"
)

// embedScript serves embed.js and its types, even with no allowed origin, so that the element can report
// the mistake. CORS is open, as a module script or one with crossorigin requires.
func (h *shopperHandler) embedScript(c echo.Context) error {
	c.Response().Header().Set(echo.HeaderAccessControlAllowOrigin, "*")
	h.site.Assets.Serve(c.Response(), c.Request(), path.Base(c.Path()))
	return nil
}

// parseTheme returns the theme in a query, the parameters that made it, and a warning for each of the rest.
func parseTheme(query url.Values) (theme static.Theme, valid url.Values, warnings []string) {
	valid = url.Values{}
	for _, option := range []struct {
		name string
		set  func(string) error
	}{{"accent", theme.SetAccent}, {"radius", theme.SetRadius}, {"font", theme.SetFont}, {"background", theme.SetBackground}} {
		value := query.Get(option.name)
		if value == "" {
			continue
		}
		if err := option.set(value); err != nil {
			warnings = append(warnings, fmt.Sprintf("%s is ignored: %v.", option.name, err))
		} else {
			valid.Set(option.name, value)
		}
	}
	return theme, valid, warnings
}

// frameShell is the only page that may be framed. It shows nothing of a customer's until its script is given a token.
func (h *shopperHandler) frameShell(c echo.Context) error {
	_, valid, warnings := parseTheme(c.QueryParams())
	shell := views.Shell{Origins: strings.Join(h.embedOrigins, " "), Scheme: views.Light}
	if len(valid) > 0 {
		shell.ThemeURL = h.base + "/embed/theme.css?" + valid.Encode()
	}
	switch scheme := views.Scheme(strings.ToLower(strings.TrimSpace(c.QueryParam("theme")))); scheme {
	case views.Light, views.Dark, views.Auto:
		shell.Scheme = scheme
	case "":
	default:
		warnings = append(warnings, "theme is ignored: want light, dark or auto.")
	}
	switch strings.ToLower(strings.TrimSpace(c.QueryParam("heading"))) {
	case "off":
		shell.Headless = true
	case "on", "":
	default:
		warnings = append(warnings, "heading is ignored: want on or off.")
	}
	lang := h.languages.Find(c.QueryParam("lang"))
	if lang == nil && c.QueryParam("lang") != "" {
		warnings = append(warnings, "lang is ignored: it is not one of LANGUAGES.")
	}
	shell.Warnings = strings.Join(warnings, " ")

	c.Response().Header().Set(echo.HeaderContentSecurityPolicy, policy("'none'", cmp.Or(shell.Origins, "'none'")))
	p := &views.Page{Site: h.site, Translator: cmp.Or(lang, h.browserLanguage(c)), Surface: views.Frame, Base: h.base}
	return render(c, http.StatusOK, views.ShellPage(p, shell))
}

func (*shopperHandler) frameTheme(c echo.Context) error {
	theme, _, _ := parseTheme(c.QueryParams())
	c.Response().Header().Set(echo.HeaderCacheControl, "public, max-age=86400")
	return c.Blob(http.StatusOK, "text/css; charset=utf-8", []byte(theme.CSS()))
}

// frameSession trades a hand-off token for a session that the frame keeps in memory.
func (h *shopperHandler) frameSession(c echo.Context) error {
	if len(h.embedOrigins) == 0 {
		return cards.ErrDisabled
	}
	session, err := h.redeem(c, h.links.Parse(c.Request().PostFormValue("token")))
	if err != nil {
		return err
	}
	// After the bank's page the shop's page loads again, and its token may open the same task. The result comes first.
	if session.Flash.Kind != "" {
		session.Open = ""
	}
	ctx, err := h.startSession(c.Request().Context(), h.frameSessions, "", session)
	if err != nil {
		return err
	}
	return c.JSON(http.StatusOK, struct {
		Session string `json:"session"`
		// Customer lets the frame notice that the shop's user has changed.
		Customer string `json:"customer"`
		Start    string `json:"start"`
	}{h.frameSessions.Token(ctx), session.ClientID, h.startPage(session.Task)})
}
