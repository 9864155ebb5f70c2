package handlers

import (
	"context"
	"errors"
	"maps"
	"math"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/labstack/echo/v4"

	"savedcards/auth"
	"savedcards/gateway"
	"savedcards/internal/cards"
	"savedcards/internal/input"
	"savedcards/internal/staff"
	"savedcards/internal/support"
	"savedcards/views"
)

var (
	errTooLarge     = errors.New("the body is larger than 64 KiB")
	errMalformed    = errors.New("the body or the query is malformed")
	errCrossSite    = errors.New("cross-origin request")
	errTooMany      = errors.New("too many requests")
	errBadKey       = errors.New("missing or wrong API key")
	errForbidden    = errors.New("the role does not allow this")
	errBadSSO       = errors.New("company sign-in failed")
	errAddUnproven  = errors.New("adding a card needs LOGIN_URL, or a frame")
	errOtherAccount = errors.New("the form was drawn for another account")
	errOtherHost    = errors.New("the console is served only to the Host of SUPPORT_URL")
)

// statusClientGone is nginx's status for a request that its sender gave up.
const statusClientGone = 499

// answer is a row of the error table: the response to one error.
type answer struct {
	err    error
	status int
	// key picks a page's text, and is the API's code.
	key  string
	step views.Step
	// detail is the API's explanation.
	detail string
}

// answers is the error table. The first match wins, and the last row is the fallback.
var answers = []answer{
	{context.Canceled, statusClientGone, "unavailable", views.StepRetry, "The request was cancelled."},
	{cards.ErrStorage, http.StatusServiceUnavailable, "unavailable", views.StepRetry, "The database is unavailable. Repeat the request."},
	{auth.ErrBusy, http.StatusServiceUnavailable, "unavailable", views.StepRetry, ""},
	{errTooMany, http.StatusTooManyRequests, "too_many", views.StepRetry, "Too many requests. Wait for as long as Retry-After says."},
	{errTooLarge, http.StatusRequestEntityTooLarge, "too_large", views.StepHome, "The body may hold up to 64 KiB."},
	{errMalformed, http.StatusBadRequest, "bad_request", views.StepHome, "The body must be one JSON object in UTF-8."},
	{errCrossSite, http.StatusForbidden, "cross_site", views.StepHome, ""},
	{echo.ErrNotFound, http.StatusNotFound, "not_found", views.StepHome, "There is no such route, or API_KEY is not set. A client id must be percent-encoded in a path."},
	{errOtherHost, http.StatusNotFound, "not_found", views.StepHome, ""},
	{echo.ErrMethodNotAllowed, http.StatusMethodNotAllowed, "method", views.StepHome, "The route does not take this method."},

	{auth.ErrNoSession, http.StatusUnauthorized, "signed_out", views.StepSignIn, ""},
	{auth.ErrBadToken, http.StatusUnauthorized, "bad_link", views.StepSignIn, ""},
	{errBadKey, http.StatusUnauthorized, "bad_key", views.StepHome, "Send the header Authorization: Bearer KEY."},
	{errBadSSO, http.StatusUnauthorized, "bad_sso", views.StepSignIn, ""},
	{auth.ErrBadSignIn, http.StatusUnauthorized, "bad_sign_in", views.StepSignIn, ""},
	{auth.ErrNoRole, http.StatusForbidden, "no_role", views.StepSignIn, ""},
	{auth.ErrProviderDown, http.StatusServiceUnavailable, "provider_down", views.StepSignIn, ""},
	{auth.ErrBadInvitation, http.StatusNotFound, "bad_invitation", views.StepSignIn, ""},
	{auth.ErrBadCode, http.StatusUnprocessableEntity, "bad_request", views.StepHome, ""},
	{auth.ErrPasswordLength, http.StatusUnprocessableEntity, "bad_request", views.StepHome, ""},
	{auth.ErrPasswordCommon, http.StatusUnprocessableEntity, "bad_request", views.StepHome, ""},
	{auth.ErrNoAccount, http.StatusNotFound, "not_found", views.StepHome, ""},
	{staff.ErrDisabled, http.StatusForbidden, "shut_out", views.StepSignIn, ""},
	{staff.ErrLastAdmin, http.StatusConflict, "last_admin", views.StepHome, ""},
	{staff.ErrProviderDecides, http.StatusConflict, "provider_decides", views.StepHome, ""},
	{errForbidden, http.StatusForbidden, "forbidden", views.StepHome, ""},
	{errOtherAccount, http.StatusConflict, "other_account", views.StepHome, ""},
	{errAddUnproven, http.StatusForbidden, "add_unproven", views.StepHome, ""},

	{support.ErrShopSilent, http.StatusBadGateway, "shop_silent", views.StepRetry, ""},
	{support.ErrMaybeForbidden, http.StatusNotFound, "maybe_forbidden", views.StepHome, ""},
	{cards.ErrNotFound, http.StatusNotFound, "card_not_found", views.StepHome, "This customer has no such card."},
	{cards.ErrDisabled, http.StatusNotFound, "disabled", views.StepHome, ""},
	{cards.ErrPending, http.StatusConflict, "pending", views.StepHome, "The card is being removed."},
	{cards.ErrNothingToMove, http.StatusConflict, "nothing_to_move", views.StepHome, ""},
	{cards.ErrNotRestorable, http.StatusConflict, "not_restorable", views.StepHome, ""},
	{cards.ErrIncomplete, http.StatusServiceUnavailable, "incomplete", views.StepRetry, "The bank's list is incomplete and does not show this card. Nothing was changed."},

	{gateway.ErrUnconfirmed, http.StatusBadGateway, "unconfirmed", views.StepHome, ""},
	{gateway.ErrLoginRefused, http.StatusServiceUnavailable, "bank_login", views.StepRetry, "The bank refuses the gateway login. Nothing was changed."},
	{gateway.ErrRefused, http.StatusBadGateway, "bank_refused", views.StepRetry, "The bank refused the request. Nothing was changed."},
	{gateway.ErrNotFound, http.StatusBadGateway, "bank_refused", views.StepRetry, "The bank refused the request. Nothing was changed."},
	{gateway.ErrBusy, http.StatusServiceUnavailable, "bank_down", views.StepRetry, "Calls to the bank are being held back. Nothing was changed."},
	{gateway.ErrUnavailable, http.StatusServiceUnavailable, "bank_down", views.StepRetry, "The bank did not answer. Nothing was changed."},
	{gateway.ErrBadReply, http.StatusBadGateway, "bank_down", views.StepRetry, "The bank's answer could not be read. Nothing was changed."},

	{nil, http.StatusInternalServerError, "internal", views.StepRetry, "Something went wrong on our side."},
}

func answerTo(err error) answer {
	if _, ok := errors.AsType[*input.FieldError](err); ok {
		return answer{status: http.StatusBadRequest, key: "bad_request"}
	}
	for _, v := range answers {
		if errors.Is(err, v.err) {
			return v
		}
	}
	return answers[len(answers)-1]
}

// handleError sends an error in its audience's format, unless a response has been sent already. A
// handler that shows an error in its own page still returns it, so that it is logged.
func (s *server) handleError(err error, c echo.Context) {
	if c.Response().Committed {
		return
	}
	switch {
	case strings.HasPrefix(c.Request().URL.RawPath, s.base+apiPath+"/"):
		err = writeProblem(c, err)
	case s.console != nil && s.console.serves(c.Request()):
		err = s.console.renderFailure(c, s.console.page(c), err)
	default:
		err = s.shopper.renderFailure(c, s.shopper.page(c), err)
	}
	if err != nil {
		s.Log.ErrorContext(c.Request().Context(), "cannot send an error", "error", err)
	}
}

func (r *renderer) renderFailure(c echo.Context, p *views.Page, err error) error {
	status, failure := r.failure(c, p, err)
	return render(c, status, views.FailurePage(p, *failure))
}

// failure returns an error's status, and the error as a person may see it.
func (r *renderer) failure(c echo.Context, p *views.Page, err error) (int, *views.Failure) {
	v := answerTo(err)
	setRetryAfter(c, v.status, err)
	f := &views.Failure{Key: v.key, Step: v.step}
	if field, ok := errors.AsType[*input.FieldError](err); ok {
		f.Detail = p.T("problem." + string(field.Problem))
	}
	if v.status >= http.StatusInternalServerError || errors.Is(err, auth.ErrBadToken) {
		f.Reference = RequestID(c.Request().Context())
	}
	if v.step == views.StepSignIn {
		f.SignInURL = r.signInURL(c)
	}
	return v.status, f
}

func setRetryAfter(c echo.Context, status int, err error) {
	if wait, ok := errors.AsType[rateError](err); ok {
		c.Response().Header().Set(echo.HeaderRetryAfter, strconv.Itoa(int(math.Ceil(time.Duration(wait).Seconds()))))
	} else if status == http.StatusServiceUnavailable {
		c.Response().Header().Set(echo.HeaderRetryAfter, "5")
	}
}

// problems collects the field errors in err. It is empty if there are none.
func problems(err error) views.Problems {
	found := views.Problems{}
	if joined, ok := err.(interface{ Unwrap() []error }); ok {
		for _, part := range joined.Unwrap() {
			maps.Copy(found, problems(part))
		}
	} else if field, ok := errors.AsType[*input.FieldError](err); ok {
		found[field.Field] = field.Problem
	}
	return found
}
