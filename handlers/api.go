package handlers

import (
	"context"
	_ "embed"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"time"

	"github.com/labstack/echo/v4"

	"savedcards/gateway"
	"savedcards/internal/audit"
	"savedcards/internal/cards"
	"savedcards/internal/input"
	"savedcards/internal/links"
	"savedcards/internal/removal"
	"savedcards/internal/webhook"
)

const (
	apiPath    = "/api/v1"
	apiKeyName = "api key"
)

//go:embed openapi.json
var openAPIDocument []byte

func openAPI(c echo.Context) error { return c.JSONBlob(http.StatusOK, openAPIDocument) }

// requireAPIKey counts only wrong keys against an address, as redeem does for tokens.
func (s *server) requireAPIKey(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		fingerprint, ok := s.APIKeys.Check(c.Request().Header.Get(echo.HeaderAuthorization))
		if ok {
			c.Set(apiKeyName, fingerprint)
			return next(c)
		}
		if _, err := s.chargeFailure(c, badKeys); err != nil {
			return err
		}
		c.Response().Header().Set(echo.HeaderWWWAuthenticate, "Bearer")
		entry := audit.Entry{Actor: apiActor(c), Action: audit.ActionSignIn, Outcome: audit.OutcomeDenied}
		return errors.Join(errBadKey, s.Trail.Write(c.Request().Context(), entry))
	}
}

func apiActor(c echo.Context) audit.Actor {
	fingerprint, _ := c.Get(apiKeyName).(string)
	return actor(c, audit.ActorAPI, fingerprint)
}

func (s *server) admitAPICustomer(customer cards.CustomerID) error {
	if err := s.Cards.CheckCustomer(customer); err != nil {
		return err
	}
	_, err := s.charge(shopCalls, string(customer))
	return err
}

func (s *server) limitAPICustomer(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		if err := s.admitAPICustomer(pathCustomer(c)); err != nil {
			return err
		}
		return next(c)
	}
}

func (s *server) apiLink(c echo.Context) error {
	link, err := readLinkRequest(c.Request().Body)
	if err != nil {
		return err
	}
	if err := s.admitAPICustomer(cards.CustomerID(link.ClientID)); err != nil {
		return err
	}
	for _, other := range link.Others {
		if err := s.Cards.CheckCustomer(other); err != nil {
			return &input.FieldError{Field: "client_ids", Cause: errors.Unwrap(err)}
		}
	}
	token, expires, err := s.Links.Issue(link)
	if errors.Is(err, links.ErrTooLong) {
		return &input.FieldError{Field: "client_ids", Cause: err}
	} else if err != nil {
		return err
	}
	return c.JSON(http.StatusOK, struct {
		URL       string    `json:"url"`
		Token     string    `json:"token"`
		ExpiresAt time.Time `json:"expires_at"`
	}{s.PublicURL.String() + "/enter?token=" + token, token, expires.UTC()})
}

type cardsReply struct {
	Cards    []webhook.Card                  `json:"cards"`
	Complete bool                            `json:"complete"`
	Proofs   map[cards.BindingID]cards.Proof `json:"proofs"`
}

func (s *server) apiCards(c echo.Context) error {
	filter, err := cards.ParseFilter(c.QueryParams())
	if err != nil {
		return err
	}
	if filter.Category != "" && !s.Cards.Supports(gateway.FeatureCategories) {
		return &input.FieldError{Field: "category", Problem: input.ProblemNoCategories}
	}
	listing, err := s.Cards.List(c.Request().Context(), cards.NewPerson(pathCustomer(c)))
	if err != nil {
		return err
	}
	reply := cardsReply{Cards: []webhook.Card{}, Complete: listing.Complete && s.Cards.Covers(filter), Proofs: map[cards.BindingID]cards.Proof{}}
	// A card whose category is not known may belong in the answer.
	if filter.Category != "" && slices.ContainsFunc(listing.Cards, func(card cards.Card) bool { return card.Category == "" }) {
		reply.Complete = false
	}
	for _, card := range filter.Apply(listing.Cards) {
		reply.Cards = append(reply.Cards, card.ForShop())
		reply.Proofs[card.ID] = s.Cards.Prove(listing, card)
	}
	return c.JSON(http.StatusOK, reply)
}

func (s *server) apiRemove(c echo.Context) error {
	req := cards.RemovalRequest{Person: cards.NewPerson(pathCustomer(c)), Binding: pathBinding(c), Actor: apiActor(c), Proofs: repeated[cards.Proof](c, "proof")}
	result, err := s.Cards.Remove(c.Request().Context(), req)
	if err != nil {
		if answerTo(err).status == http.StatusBadGateway {
			// However the bank failed, what matters here is that nothing was accepted.
			err = fmt.Errorf("%w: %s", gateway.ErrUnavailable, err.Error())
		}
		return err
	}
	return doneOrAccepted(c, result.Accepted[0].State == removal.Removed)
}

func (s *server) apiSetUses(c echo.Context) error {
	uses, err := readUses(c.Request().Body)
	if err != nil {
		return err
	}
	if err := s.Cards.SetUses(c.Request().Context(), apiActor(c), cards.Ref{Customer: pathCustomer(c), Binding: pathBinding(c)}, uses); err != nil {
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

func (s *server) endSessions(ctx context.Context, who audit.Actor, customer cards.CustomerID) error {
	// Links die first: a sign-in under way checks its link again once its session exists.
	subjects, err := s.Links.Revoke(ctx, customer)
	if err != nil {
		return err
	}
	for _, subject := range subjects {
		if err := errors.Join(s.pageSessions.EndAll(ctx, string(subject)), s.frameSessions.EndAll(ctx, string(subject))); err != nil {
			return err
		}
	}
	return s.Trail.Write(ctx, audit.Entry{Actor: who, Action: audit.ActionEndSessions, Outcome: audit.OutcomeOK, Customer: customer})
}

func (s *server) apiEndSessions(c echo.Context) error {
	if err := s.endSessions(c.Request().Context(), apiActor(c), pathCustomer(c)); err != nil {
		return err
	}
	return c.NoContent(http.StatusNoContent)
}

func (s *server) apiCloseAccount(c echo.Context) error {
	ctx, customer := c.Request().Context(), pathCustomer(c)
	if err := s.endSessions(ctx, apiActor(c), customer); err != nil {
		return err
	}
	done, err := s.Cards.CloseAccount(ctx, apiActor(c), customer)
	if err != nil {
		return err
	}
	return doneOrAccepted(c, done)
}
