package handlers

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"

	"github.com/labstack/echo/v4"

	"savedcards/auth"
	"savedcards/gateway"
	"savedcards/internal/cards"
	"savedcards/internal/customer"
	"savedcards/internal/i18n"
	"savedcards/views"
)

const maxShopPageBytes = 2048

// askedForToken reports whether this browser began the sign-in: the token's state claim matches its cookie.
func (h *shopperHandler) askedForToken(c echo.Context) bool {
	state := shopperOf(c).State
	return state != "" && state == h.browser.Read(c.Request()).State
}

// requireOwnSignIn prevents login CSRF, where a victim follows an attacker's link and saves a card into the attacker's
// account. The session must come from an allowed frame, or from a sign-in that this browser began.
func (h *shopperHandler) requireOwnSignIn(c echo.Context) error {
	switch {
	case !h.site.Features.Add:
		return cards.ErrDisabled
	case framed(c), h.askedForToken(c):
		return nil
	case h.shopLogin == nil:
		return errAddUnproven
	}
	return seeOther(c, h.loginURL(c, true))
}

// renderConsent relaxes the policy's form-action. Browsers apply it to a form's redirects
// too, and the host of the bank's payment page is not known in advance.
func (h *shopperHandler) renderConsent(c echo.Context, status int, found views.Problems) error {
	c.Response().Header().Set(echo.HeaderContentSecurityPolicy, policy("'self' https: http://127.0.0.1:* http://localhost:*", "'none'"))
	return render(c, status, views.ConsentPage(h.page(c), found))
}

func (h *shopperHandler) consentForm(c echo.Context) error {
	return h.renderConsent(c, http.StatusOK, nil)
}

func (h *shopperHandler) beginAddition(c echo.Context) error {
	p, form := h.page(c), c.Request().PostForm
	req := customer.AdditionRequest{
		Customer: shopperOf(c).customer(), Actor: shopperActor(c), Language: bankLanguage(p.Language),
		Consent:   slices.Contains([]string{"yes", "on", "true", "1"}, form.Get("consent")),
		ReturnURL: func(number cards.OrderNumber) string { return h.publicURL.String() + "/returned/" + string(number) },
	}
	if framed(c) {
		req.ShopPage = h.shopPage(form.Get("shop_page"))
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
	case framed(c):
		return render(c, http.StatusOK, views.DeparturePage(p, bankURL))
	}
	return seeOther(c, bankURL)
}

// shopPage returns where a frame's shopper goes after the bank's page. The
// claimed URL is used only if its origin is allowed.
func (h *shopperHandler) shopPage(claimed string) string {
	if u, err := url.Parse(claimed); err == nil && u.User == nil && len(claimed) <= maxShopPageBytes && slices.Contains(h.embedOrigins, origin(u)) {
		return u.String()
	}
	if h.site.ShopURL != "" || len(h.embedOrigins) == 0 {
		return h.site.ShopURL
	}
	return h.embedOrigins[0]
}

// returnFromBank only redirects, as its caller may be anybody. The result is shown
// to the order's own customer, now or at their next sign-in.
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
	var flash views.Flash
	if shopperOf(c).customer() == addition.Customer {
		if flash, err = h.additionFlash(c.Request().Context(), addition.Customer); err != nil {
			return err
		}
	}
	return h.backToList(c, flash)
}

func (h *shopperHandler) additionFlash(ctx context.Context, customer cards.CustomerID) (views.Flash, error) {
	addition, found, err := h.customers.TakeAdditionResult(ctx, customer)
	if !found {
		return views.Flash{}, err
	}
	return views.Flash{Kind: views.FlashAdding, Addition: addition.Result, Cards: []cards.BindingID{addition.Binding}}, err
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
