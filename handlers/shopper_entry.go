package handlers

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"regexp"

	"github.com/labstack/echo/v4"

	"savedcards/auth"
	"savedcards/internal/audit"
	"savedcards/internal/handoff"
	"savedcards/internal/links"
	"savedcards/views"
)

// redeem spends a hand-off token and returns the session that it earns.
//
// Only a refused token counts against an address. Tokens cannot be guessed, and
// one person's bad links must not lock out everybody who shares their network.
func (h *shopperHandler) redeem(c echo.Context, token handoff.Token) (shopperSession, error) {
	ctx := c.Request().Context()
	// Check the customer's rate limit first, so that a token is not spent by a request that gets 429.
	refund := func() {}
	if token.ClientID != "" {
		var err error
		if refund, err = h.limits.charge(shopperEntries, token.ClientID); err != nil {
			return shopperSession{}, err
		}
	}
	link, err := h.links.Redeem(ctx, token)
	session := shopperSession{Link: link, Visit: RequestID(ctx)}
	entry := audit.Entry{Actor: shopperActor(c), Action: audit.ActionSignIn, Outcome: audit.OutcomeOK}
	if errors.Is(err, auth.ErrBadToken) {
		refund() // Replaying an old link must not use up its customer's limit.
		if _, limit := h.limits.chargeFailure(c, badLinks); limit != nil {
			return shopperSession{}, fmt.Errorf("%w: %w", limit, err)
		}
		entry.Outcome = audit.OutcomeDenied
		return shopperSession{}, errors.Join(err, h.trail.Write(ctx, entry))
	}
	if err != nil {
		return shopperSession{}, err
	}
	if err := h.trail.Write(ctx, entry.ForEach(link.Person())...); err != nil {
		return shopperSession{}, err
	}
	session.Task = h.taskOf(c, token)
	session.Flash, err = h.additionFlash(ctx, session.customer())
	return session, err
}

// taskOf only logs a bad claim, since the list is still of use to the shopper.
func (h *shopperHandler) taskOf(c echo.Context, token handoff.Token) links.Task {
	task, err := links.TaskOf(token)
	if err != nil {
		h.log.WarnContext(c.Request().Context(), "ignored a claim of a hand-off token", "error", err)
	}
	return task
}

// startSession replaces the previous session, if any. It then rechecks the link, since a
// sign-out everywhere may have run after redeem and missed the new session.
func (h *shopperHandler) startSession(ctx context.Context, sessions *auth.Sessions[shopperSession], previous string, session shopperSession) (context.Context, error) {
	ctx, err := sessions.Start(ctx, previous, session.ClientID, session)
	if err != nil {
		return nil, err
	}
	if err := h.links.CheckLive(ctx, session.Link); err != nil {
		return nil, errors.Join(err, sessions.End(ctx))
	}
	return ctx, nil
}

func (h *shopperHandler) enter(c echo.Context) error {
	r := c.Request()
	token := h.links.Parse(r.FormValue("token"))
	if r.Method == http.MethodGet && token.ClientID != "" && (token.Confirm || maybeNotAPerson(r)) {
		return h.askToEnter(c, token)
	}
	session, err := h.redeem(c, token)
	// Somebody who opens their own link again is still signed in from the first time.
	// The refusal is still logged, since it may have another reason.
	if errors.Is(err, auth.ErrBadToken) && h.loadShopper(c) == nil && shopperOf(c).ClientID == token.ClientID {
		task := h.taskOf(c, token)
		if task.Open == links.AddPage {
			task.Open = "" // It may lead to the shop's sign-in, and so to another refused token, without end.
		}
		return errors.Join(err, seeOther(c, h.startPage(task)))
	} else if err != nil {
		return err
	}
	ctx, err := h.startSession(r.Context(), h.pageSessions, h.pageSessions.Cookie(r), session)
	if err != nil {
		return err
	}
	h.pageSessions.WriteCookie(ctx, c.Response())
	return seeOther(c, h.startPage(session.Task))
}

func (h *shopperHandler) startPage(task links.Task) string {
	return h.base + cmp.Or(task.Open, "/cards")
}

// askToEnter shows a button that spends the token. The page does not say whose the token is.
func (h *shopperHandler) askToEnter(c echo.Context, token handoff.Token) error {
	p := h.page(c)
	p.Translator = cmp.Or(h.languages.Find(token.Locale), p.Translator)
	p.ReturnURL = h.taskOf(c, token).ReturnURL
	p.Languages = nil // The language switch would lose the token.
	h.letFormsLeave(c)
	return render(c, http.StatusOK, views.EnterPage(p, c.FormValue("token")))
}

// robots matches the programs that fetch a link to show its preview. A person
// whose browser happens to match loses nothing: they are shown a button.
var robots = regexp.MustCompile(`(?i)bot\b|crawler|spider|preview|externalhit|^(whatsapp|slack|viber)|vkshare|mattermost|iframely|embedly|ms-?office`)

// maybeNotAPerson reports whether a request looks like a prefetch, a link preview or a subresource. A
// script's fetch does not count, since Turbo and htmx follow links that way.
func maybeNotAPerson(r *http.Request) bool {
	for _, purpose := range []string{"Sec-Purpose", "X-Sec-Purpose", "Purpose", "X-Purpose", "X-Moz"} {
		if r.Header.Get(purpose) != "" {
			return true
		}
	}
	return robots.MatchString(r.UserAgent()) || embedded(r) && r.Header.Get("Sec-Fetch-Dest") != "empty"
}
