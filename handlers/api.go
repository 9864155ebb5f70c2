package handlers

import (
	"context"
	_ "embed"
	"errors"
	"fmt"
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
	"savedcards/internal/input"
	"savedcards/internal/links"
	"savedcards/internal/proof"
	"savedcards/internal/removal"
	"savedcards/internal/webhook"
)

const (
	apiPath    = "/api/v1"
	apiKeyName = "api key"
)

// apiHandler serves the shop's server, which sends an API key.
type apiHandler struct {
	customers *customer.Service
	links     *links.Service
	trail     *audit.Trail
	keys      auth.APIKeys
	limits    *limits
	publicURL *url.URL
	// supportURL, loginURL and webhooks are nil when they are not set up.
	supportURL, loginURL *url.URL
	webhooks             *webhook.Endpoint
	embedOrigins         []string
	// The API may end a shopper's sessions, but not start or read one.
	pageSessions, frameSessions interface {
		EndAll(ctx context.Context, subject string) error
	}
}

//go:embed openapi.json
var openAPIDocument []byte

func openAPI(c echo.Context) error { return c.JSONBlob(http.StatusOK, openAPIDocument) }

// requireKey checks the API key. Only wrong keys count against the address's rate limit, so a valid key always gets through.
func (h *apiHandler) requireKey(c echo.Context) error {
	fingerprint, ok := h.keys.Check(c.Request().Header.Get(echo.HeaderAuthorization))
	if ok {
		c.Set(apiKeyName, fingerprint)
		return nil
	}
	if _, err := h.limits.chargeFailure(c, badKeys); err != nil {
		return err
	}
	c.Response().Header().Set(echo.HeaderWWWAuthenticate, "Bearer")
	entry := audit.Entry{Actor: apiActor(c), Action: audit.ActionSignIn, Outcome: audit.OutcomeDenied}
	return errors.Join(errBadKey, h.trail.Write(c.Request().Context(), entry))
}

func apiActor(c echo.Context) audit.Actor {
	fingerprint, _ := c.Get(apiKeyName).(string)
	return actor(c, audit.ActorAPI, fingerprint)
}

func (h *apiHandler) admitCustomer(customer cards.CustomerID) error {
	if err := h.customers.CheckCustomer(customer); err != nil {
		return err
	}
	_, err := h.limits.charge(shopCalls, string(customer))
	return err
}

func (h *apiHandler) limitCustomer(c echo.Context) error { return h.admitCustomer(pathCustomer(c)) }

func (h *apiHandler) createLink(c echo.Context) error {
	link, err := readLinkRequest(c.Request().Body)
	if err != nil {
		return err
	}
	if err := h.admitCustomer(cards.CustomerID(link.ClientID)); err != nil {
		return err
	}
	for _, other := range link.Others {
		if err := h.customers.CheckCustomer(other); err != nil {
			return &input.FieldError{Field: "client_ids", Cause: errors.Unwrap(err)}
		}
	}
	token, expires, err := h.links.Issue(link)
	switch {
	case errors.Is(err, links.ErrTooLong) && len(link.Others) > 0:
		return &input.FieldError{Field: "client_ids", Cause: err}
	case errors.Is(err, links.ErrTooLong):
		return &input.FieldError{Field: "return_url", Cause: err}
	case err != nil:
		return err
	}
	return c.JSON(http.StatusOK, struct {
		URL       string    `json:"url"`
		Token     string    `json:"token"`
		ExpiresAt time.Time `json:"expires_at"`
	}{h.publicURL.String() + "/enter?token=" + token, token, expires.UTC()})
}

type cardsReply struct {
	Cards    []webhook.Card                  `json:"cards"`
	Complete bool                            `json:"complete"`
	Proofs   map[cards.BindingID]proof.Proof `json:"proofs"`
}

func (h *apiHandler) list(c echo.Context) error {
	filter, err := cards.ParseFilter(c.QueryParams())
	if err != nil {
		return err
	}
	if filter.Category != "" && !h.customers.Supports(gateway.FeatureCategories) {
		return &input.FieldError{Field: "category", Problem: input.ProblemNoCategories}
	}
	listing, err := h.customers.List(c.Request().Context(), cards.NewPerson(pathCustomer(c)))
	if err != nil {
		return err
	}
	reply := cardsReply{Cards: []webhook.Card{}, Complete: listing.Complete && h.customers.Covers(filter), Proofs: map[cards.BindingID]proof.Proof{}}
	// A card whose category is not known may belong in the answer.
	if filter.Category != "" && slices.ContainsFunc(listing.Cards, func(card cards.Card) bool { return card.Category == "" }) {
		reply.Complete = false
	}
	for _, card := range filter.Apply(listing.Cards) {
		reply.Cards = append(reply.Cards, card.ForShop())
		reply.Proofs[card.ID] = h.customers.Prove(listing, card)
	}
	return c.JSON(http.StatusOK, reply)
}

func (h *apiHandler) remove(c echo.Context) error {
	req := customer.RemovalRequest{Person: cards.NewPerson(pathCustomer(c)), Binding: pathBinding(c), Actor: apiActor(c), Proofs: repeated[proof.Proof](c, "proof")}
	result, err := h.customers.Remove(c.Request().Context(), req)
	if err != nil {
		if answerTo(err).status == http.StatusBadGateway {
			// Report every bank failure as 503, since the removal was not accepted and is safe to retry.
			err = fmt.Errorf("%w: %s", gateway.ErrUnavailable, err.Error())
		}
		return err
	}
	return doneOrAccepted(c, result.Accepted[0].State == removal.Removed)
}

func (h *apiHandler) setUses(c echo.Context) error {
	uses, err := readUses(c.Request().Body)
	if err != nil {
		return err
	}
	if err := h.customers.SetUses(c.Request().Context(), apiActor(c), cards.Ref{Customer: pathCustomer(c), Binding: pathBinding(c)}, uses); err != nil {
		return err
	}
	return c.NoContent(http.StatusNoContent)
}

func doneOrAccepted(c echo.Context, done bool) error {
	if done {
		return c.NoContent(http.StatusNoContent)
	}
	return c.NoContent(http.StatusAccepted)
}

// signOutEverywhere revokes the links and ends the sessions of the customer in the path.
func (h *apiHandler) signOutEverywhere(c echo.Context) error {
	ctx, customer := c.Request().Context(), pathCustomer(c)
	// Revoke the links first. A concurrent sign-in rechecks its link after creating
	// its session, so it cannot slip between the two steps.
	subjects, err := h.links.Revoke(ctx, customer)
	if err != nil {
		return err
	}
	for _, subject := range subjects {
		if err := errors.Join(h.pageSessions.EndAll(ctx, string(subject)), h.frameSessions.EndAll(ctx, string(subject))); err != nil {
			return err
		}
	}
	return h.trail.Write(ctx, audit.Entry{Actor: apiActor(c), Action: audit.ActionEndSessions, Outcome: audit.OutcomeOK, Customer: customer})
}

func (h *apiHandler) endSessions(c echo.Context) error {
	if err := h.signOutEverywhere(c); err != nil {
		return err
	}
	return c.NoContent(http.StatusNoContent)
}

func (h *apiHandler) closeAccount(c echo.Context) error {
	if err := h.signOutEverywhere(c); err != nil {
		return err
	}
	done, err := h.customers.CloseAccount(c.Request().Context(), apiActor(c), pathCustomer(c))
	if err != nil {
		return err
	}
	return doneOrAccepted(c, done)
}
