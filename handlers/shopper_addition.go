package handlers

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/labstack/echo/v4"

	"savedcards/auth"
	"savedcards/gateway"
	"savedcards/internal/cards"
	"savedcards/internal/customer"
	"savedcards/internal/i18n"
	"savedcards/internal/input"
	"savedcards/views"
)

const maxShopPageBytes = 2048

// replacedBinding returns the card that a new one is to replace, or "".
func replacedBinding(c echo.Context) cards.BindingID {
	return cards.BindingID(strings.TrimSpace(c.FormValue("replaces")))
}

// letFormsLeave relaxes the policy's form-action, which browsers apply to a form's redirects too.
// Those lead to the shop's sign-in or the bank's payment page, whose host is not known in advance.
func (h *shopperHandler) letFormsLeave(c echo.Context) {
	targets := "'self' https: http://127.0.0.1:* http://localhost:*"
	if h.shopLogin != nil {
		targets += " " + origin(h.shopLogin)
	}
	c.Response().Header().Set(echo.HeaderContentSecurityPolicy, policy(targets, "'none'"))
}

func (h *shopperHandler) renderConsent(c echo.Context, status int, found views.Problems) (err error) {
	var old customer.Choice
	if id := replacedBinding(c); id != "" {
		if old, err = h.customers.Replaceable(c.Request().Context(), shopperOf(c).Person(), id); err != nil {
			return err
		}
	}
	h.letFormsLeave(c)
	return render(c, status, views.ReplacingConsentPage(h.page(c), old.Plastic, found))
}

func (h *shopperHandler) consentForm(c echo.Context) error {
	return h.renderConsent(c, http.StatusOK, nil)
}

func (h *shopperHandler) beginAddition(c echo.Context) error {
	p, form := h.page(c), c.Request().PostForm
	req := customer.AdditionRequest{
		Person: shopperOf(c).Person(), Replaces: replacedBinding(c), Actor: shopperActor(c), Language: bankLanguage(p.Language),
		Consent:   slices.Contains([]string{"yes", "on", "true", "1"}, form.Get("consent")),
		ReturnURL: func(number cards.OrderNumber) string { return h.publicURL.String() + "/returned/" + string(number) },
	}
	if framed(c) {
		req.ShopPage = h.afterBank(c)
	}
	bankURL, err := h.customers.BeginAddition(c.Request().Context(), req)
	switch found := problems(err); {
	case len(found) > 0:
		return errors.Join(err, h.renderConsent(c, http.StatusUnprocessableEntity, found))
	case errors.Is(err, gateway.ErrUnconfirmed):
		// The order may exist, but nobody has its payment page's URL, so it is safe to retry.
		return fmt.Errorf("%w: %s", gateway.ErrUnavailable, err.Error())
	case err != nil:
		return err
	}
	session := shopperOf(c)
	session.Flash, session.AwaitsBank = views.Flash{}, true
	h.saveSession(c, session)
	if framed(c) {
		return render(c, http.StatusOK, views.DeparturePage(p, bankURL))
	}
	return seeOther(c, bankURL)
}

// afterBank returns where a frame's shopper goes after the bank's page. That is the page that holds the
// frame, unless it is an app's, or is itself in a frame. Only the token's return_url leads back into those.
func (h *shopperHandler) afterBank(c echo.Context) string {
	page := h.shopPage(c.Request().PostFormValue("shop_page"))
	u, err := url.Parse(page)
	inApp := err == nil && (input.IsAppScheme(u.Scheme) || u.Host == "localhost") // On Android, an app's pages are at https://localhost.
	if nested := c.Request().PostFormValue("nested") != ""; inApp || nested {
		return cmp.Or(shopperOf(c).ReturnURL, page)
	}
	return page
}

// shopPage believes a claimed URL only if its origin is allowed.
func (h *shopperHandler) shopPage(claimed string) string {
	if u, err := url.Parse(claimed); err == nil && u.User == nil && len(claimed) <= maxShopPageBytes && slices.Contains(h.embedOrigins, origin(u)) {
		return u.String()
	}
	if h.site.ShopURL != "" || len(h.embedOrigins) == 0 {
		return h.site.ShopURL
	}
	return h.embedOrigins[0]
}

// returnFromBank shows nothing of the order, as its caller may be anybody. The result
// is shown to the order's own customer: now, at their next list or at their next sign-in.
func (h *shopperHandler) returnFromBank(c echo.Context) error {
	addition, err := h.customers.ReturnFromBank(c.Request().Context(), param[cards.OrderNumber](c, "order"))
	switch {
	case errors.Is(err, cards.ErrNotFound):
		return echo.ErrNotFound
	case err != nil:
		return err
	case addition.ShopPage != "":
		return seeOther(c, addition.ShopPage)
	}
	if err := h.loadShopper(c); err != nil && !errors.Is(err, auth.ErrNoSession) {
		return err
	}
	if shopperOf(c).customer() != addition.Customer {
		// The bank's app may open another browser than the one in which the shopper began.
		return h.renderSignedOut(c, "returned")
	}
	flash, err := h.additionFlash(c.Request().Context(), addition.Customer)
	if err != nil {
		return err
	}
	return h.backToList(c, flash)
}

func (h *shopperHandler) additionFlash(ctx context.Context, customer cards.CustomerID) (views.Flash, error) {
	addition, found, err := h.customers.TakeAdditionResult(ctx, customer)
	if !found {
		return views.Flash{}, err
	}
	flash := views.Flash{Kind: views.FlashAdding, Addition: addition.ResultToTell(), Cards: []cards.BindingID{addition.Binding}}
	if len(addition.Move.From) > 0 {
		flash.Replaces = addition.Move.From[0].Binding
	}
	return flash, err
}

// bankLanguage returns l if every bank's payment page has it. Otherwise it
// returns "", and the bank uses the merchant's default.
func bankLanguage(l i18n.Language) string {
	if l == i18n.Russian || l == i18n.English {
		return string(l)
	}
	return ""
}

// limitReturns rate-limits by order number, since a return from the bank has no session. It
// has its own limiter, so that made-up numbers cannot evict other keys.
func (h *shopperHandler) limitReturns(c echo.Context) error {
	const longestOrderNumber = 36
	order := param[string](c, "order")
	if len(order) > longestOrderNumber {
		return echo.ErrNotFound
	}
	_, wait := h.returns.Take(order)
	return tooMany(wait)
}
