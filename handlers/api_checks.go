package handlers

import (
	"errors"
	"net/http"

	"github.com/labstack/echo/v4"

	"savedcards/auth"
)

// maxQuotedAnswer is how much of the shop's answer to a test webhook is passed on, in bytes.
const maxQuotedAnswer = 500

type checksReply struct {
	PublicURL    string   `json:"public_url"`
	ConsoleURL   string   `json:"console_url"`
	LoginURL     string   `json:"login_url"`
	EmbedOrigins []string `json:"embed_origins"`
	TokenError   string   `json:"token_error"`
	// Webhook is nil when webhooks are off.
	Webhook *webhookCheck `json:"webhook"`
}

type webhookCheck struct {
	Status int    `json:"status"`
	Answer string `json:"answer"`
	Error  string `json:"error"`
}

// checkConnection lets a shop's plugin try the settings that it shares with the app.
// It spends the shop's token without starting a session, and sends a test webhook.
func (h *apiHandler) checkConnection(c echo.Context) error {
	if _, err := h.limits.charge(shopCalls, ""); err != nil { // No customer has the empty id.
		return err
	}
	var token string
	if err := (fieldReaders{"token": readText(&token, maxBodyBytes)}).readBody(c.Request().Body); err != nil {
		return err
	}
	ctx := c.Request().Context()
	reply := checksReply{PublicURL: h.publicURL.String(), EmbedOrigins: append([]string{}, h.embedOrigins...)}
	if h.supportURL != nil {
		reply.ConsoleURL = h.supportURL.String() + consolePath
	}
	if h.loginURL != nil {
		reply.LoginURL = h.loginURL.String()
	}
	if _, err := h.links.Redeem(ctx, h.links.Parse(token)); errors.Is(err, auth.ErrBadToken) {
		reply.TokenError = err.Error()
	} else if err != nil {
		return err
	}
	if h.webhooks != nil {
		answer, err := h.webhooks.Test(ctx)
		reply.Webhook = &webhookCheck{Status: answer.Status, Answer: string(answer.Body[:min(len(answer.Body), maxQuotedAnswer)])}
		if err != nil {
			reply.Webhook.Error = err.Error()
		}
	}
	return c.JSON(http.StatusOK, reply)
}
