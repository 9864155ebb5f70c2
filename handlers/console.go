package handlers

import (
	"cmp"
	"errors"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/labstack/echo/v4"

	"savedcards/auth"
	"savedcards/gateway"
	"savedcards/internal/audit"
	"savedcards/internal/cards"
	"savedcards/internal/customer"
	"savedcards/internal/i18n"
	"savedcards/internal/input"
	"savedcards/internal/proof"
	"savedcards/internal/reconcile"
	"savedcards/internal/staff"
	"savedcards/internal/support"
	"savedcards/views"
)

const consolePath = "/support"

// consoleHandler serves the support console to staff.
type consoleHandler struct {
	renderer
	customers *customer.Service
	desk      *support.Desk
	team      *staff.Team
	trail     *audit.Trail
	accounts  *auth.Accounts
	// oidc is nil without single sign-on.
	oidc   *auth.OIDC
	limits *limits

	sessions *auth.Sessions[staffSession]
	arrival  *auth.SealedCookie[staffArrival]
	secret   string
	sealer   *auth.Sealer

	supportURL *url.URL
	now        func() time.Time
}

func newConsoleHandler(cfg Config, limits *limits) *consoleHandler {
	base := cfg.SupportURL.EscapedPath() + consolePath
	scope := cookieScope(cfg.SupportURL, base)
	return &consoleHandler{
		renderer: renderer{
			site: cfg.Site, base: base, languages: i18n.NewOffer(baseLanguages, cfg.Language, cfg.Texts), log: cfg.Log,
			language:  auth.NewSealedCookie[i18n.Language](cfg.Secret, "savedcards_staff_language", scope, languageCookieLifetime),
			signInURL: func(echo.Context) string { return base + "/login" },
		},
		customers: cfg.Cards, desk: cfg.Desk, team: cfg.Team, trail: cfg.Trail, accounts: cfg.Accounts, oidc: cfg.OIDC, limits: limits,
		secret: cfg.Secret, sealer: auth.NewSealer(cfg.Secret), supportURL: cfg.SupportURL, now: cfg.Now,
		sessions: auth.NewSessions[staffSession](cfg.Sessions, auth.RealmStaff, scope, cfg.Now),
		arrival:  auth.NewSealedCookie[staffArrival](cfg.Secret, "savedcards_arrival", scope, signInTime),
	}
}

func (h *consoleHandler) page(c echo.Context) *views.Page {
	return h.newPage(c, &views.Page{Surface: views.Console, Staff: staffOf(c).Staff, SearchKinds: h.desk.SearchKinds()}, "")
}

func (h *consoleHandler) home(c echo.Context) error {
	open, err := h.desk.ViewWaiting(c.Request().Context(), staffActor(c))
	if err != nil {
		return err
	}
	if !staffOf(c).Role.Includes(auth.RoleAdmin) {
		return render(c, http.StatusOK, views.HomePage(h.page(c), open))
	}
	failing, err := h.desk.ViewFailingWebhooks(c.Request().Context(), staffActor(c))
	if err != nil {
		return err
	}
	retried := h.takeFlash(c).Kind == views.FlashSaved
	return render(c, http.StatusOK, views.AdminHomePage(h.page(c), open, failing, retried))
}

func (h *consoleHandler) retryWebhook(c echo.Context) error {
	if err := h.desk.RetryWebhook(c.Request().Context(), staffActor(c), c.Param("webhook")); err != nil {
		return err
	}
	h.setFlash(c, views.Flash{Kind: views.FlashSaved})
	return seeOther(c, h.base)
}

func (h *consoleHandler) search(c echo.Context) error {
	r, p := c.Request(), h.page(c)
	q, kind := r.FormValue("q"), cmp.Or(support.SearchKind(strings.ToLower(strings.TrimSpace(r.FormValue("kind")))), support.SearchAuto)
	// A card number must never be in a URL, so only a POST may search for one.
	linkable := kind != support.SearchCard && input.Mask(q) == q
	if r.Method == http.MethodGet && (q == "" || !linkable) {
		return h.home(c)
	}
	found, err := h.desk.Search(r.Context(), staffActor(c), kind, q, string(p.Language))
	view, status := views.Search{Findings: found, Kind: kind}, http.StatusOK
	for _, person := range found.People {
		view.Named = append(view.Named, views.Person{Person: person, Sealed: h.sealPerson(person)})
	}
	if !strings.Contains(found.Text, "*") {
		view.Text = found.Text
	}
	if field, ok := errors.AsType[*input.FieldError](err); ok {
		view.Problem, status = field.Problem, http.StatusUnprocessableEntity
	} else if err != nil {
		return err
	}
	if location := onlyAnswer(p, view); location != "" {
		return seeOther(c, location)
	}
	if r.Method == http.MethodPost && linkable && found.Matches() > 1 && len(found.Holders) == 0 {
		// Redirect to a GET, so that the Back button returns to the matches without resubmitting the form.
		return seeOther(c, h.base+"/search?"+url.Values{"q": {q}, "kind": {string(kind)}}.Encode())
	}

	for _, kind := range append(p.SearchKinds, support.SearchShop) {
		if cause := found.Failures[kind]; cause != nil {
			failedStatus, failure := h.failure(c, p, cause)
			view.Failed = append(view.Failed, views.FailedSearch{Kind: kind, Failure: *failure})
			if err = errors.Join(err, cause); found.Matches() == 0 {
				status = failedStatus
			}
		}
	}
	return errors.Join(err, render(c, status, views.ResultsPage(p, view)))
}

// onlyAnswer returns the page of a search's one match, if no look-up failed.
func onlyAnswer(p *views.Page, f views.Search) string {
	switch {
	case f.Matches() != 1 || len(f.Failures) > 0:
		return ""
	case len(f.Named) == 1:
		return p.PersonURL(f.Named[0])
	case len(f.Customers) == 1:
		return p.CustomerURL(f.Customers[0].Customer, cards.Filter{})
	case len(f.Orders) == 1:
		return p.OrderURL(support.OrderKey{ID: f.Orders[0].ID, Number: f.Orders[0].Number})
	case f.Binding != nil:
		return p.BindingURL(f.Binding.ID)
	}
	return ""
}

func (h *consoleHandler) customer(c echo.Context) error {
	filter, err := cards.ParseFilter(c.QueryParams())
	if err != nil {
		return err
	}
	p := h.personPage(c)
	report, err := h.desk.ViewCustomer(c.Request().Context(), staffActor(c), p.Person.IDs, audit.ParseCursor(c.QueryParam("before")))
	if err != nil {
		return err
	}
	_, query, _ := strings.Cut(p.CustomerURL(pathCustomer(c), filter), "?")
	p.Here = requested(c, query) // Keep the path even if the customer id looks like a card number.
	status, list := h.listView(c, p, h.customers, report.Listing, filter, report.BankErr)
	list.Flash = h.takeFlash(c)
	return errors.Join(report.BankErr, render(c, status, views.CustomerPage(p, list, report.History, report.Older)))
}

func (h *consoleHandler) binding(c echo.Context) error {
	report, err := h.desk.ViewBinding(c.Request().Context(), staffActor(c), pathBinding(c))
	if err != nil {
		return err
	}
	return render(c, http.StatusOK, views.BindingPage(h.page(c), report))
}

func (h *consoleHandler) order(c echo.Context) error {
	key := support.OrderKey{ID: param[gateway.OrderID](c, "order")}
	if c.QueryParam("by") == "number" {
		key = support.OrderKey{Number: gateway.OrderNumber(key.ID)}
	}
	p := h.page(c)
	order, err := h.desk.ViewOrder(c.Request().Context(), staffActor(c), key, string(p.Language))
	if err != nil {
		return err
	}
	return render(c, http.StatusOK, views.OrderPage(p, order))
}

func (h *consoleHandler) confirmRemoval(c echo.Context) error {
	return h.renderRemoval(c, http.StatusOK, views.Removal{})
}

func (h *consoleHandler) renderRemoval(c echo.Context, status int, view views.Removal) (err error) {
	p := h.personPage(c)
	view.Confirmation, err = h.desk.ViewRemoval(c.Request().Context(), staffActor(c), p.Person.IDs, pathBinding(c), repeated[proof.Proof](c, "proof"))
	if err != nil {
		return err
	}
	view.Customer, view.Filter = pathCustomer(c), keptFilter(c)
	return render(c, status, views.SupportRemovalPage(p, view))
}

func (h *consoleHandler) remove(c echo.Context) error {
	req := removalRequest(c, staffActor(c), h.pathPerson(c).IDs)
	req.Reason = c.Request().PostFormValue("reason")
	result, err := h.customers.Remove(c.Request().Context(), req)
	if found := problems(err); found["reason"] != "" {
		view := views.Removal{Reason: input.Mask(req.Reason), Also: req.Also, Problems: found}
		return h.renderRemoval(c, http.StatusUnprocessableEntity, view)
	} else if err != nil {
		return err
	}
	h.setFlash(c, removalFlash(result))
	return seeOther(c, h.personPage(c).CustomerURL(pathCustomer(c), keptFilter(c)))
}

func (h *consoleHandler) stopClosing(c echo.Context) error {
	if err := h.customers.StopClosing(c.Request().Context(), staffActor(c), pathCustomer(c)); err != nil {
		return err
	}
	return seeOther(c, h.page(c).CustomerURL(pathCustomer(c), cards.Filter{}))
}

// decide answers an admin's decision on held work. The form names its card, or none for a closure.
func (h *consoleHandler) decide(decision reconcile.Decision) echo.HandlerFunc {
	return func(c echo.Context) error {
		ref := cards.Ref{Customer: pathCustomer(c), Binding: cards.BindingID(c.Request().PostFormValue("binding"))}
		if err := h.customers.Decide(c.Request().Context(), staffActor(c), ref, decision); err != nil {
			return err
		}
		return seeOther(c, h.base)
	}
}
