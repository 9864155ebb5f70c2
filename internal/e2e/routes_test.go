package e2e

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/labstack/echo/v4"
)

// answers is a route's status for nobody, a shopper, a frame, an API key, a viewer, an agent and an admin.
type answers [7]int

func everybody(status int) answers {
	return answers{status, status, status, status, status, status, status}
}

func shoppers(page, frame int) answers { return answers{401, page, frame, 401, 401, 401, 401} }

func shop(status int) answers { return answers{401, 401, 401, status, 401, 401, 401} }

// staff sends everybody else to sign in.
func staff(viewer, agent, admin int) answers {
	return answers{303, 303, 303, 303, viewer, agent, admin}
}

// routeAnswers is for requests with no fields, about a card that the customer has.
var routeAnswers = map[string]answers{
	"GET /healthz": everybody(200), "HEAD /healthz": everybody(200), "GET /readyz": everybody(200), "HEAD /readyz": everybody(200),
	"GET /static/:name": everybody(200), "HEAD /static/:name": everybody(200), "GET /embed.js": everybody(200), "HEAD /embed.js": everybody(200),
	"GET /":                everybody(303),
	"GET /enter":           everybody(401),
	"POST /enter":          everybody(401),
	"POST /logout":         everybody(303),
	"GET /signed-out":      {200, 303, 303, 200, 200, 200, 200},
	"GET /embed.d.ts":      everybody(200),
	"GET /embed":           everybody(200),
	"GET /embed/theme.css": everybody(200),
	"POST /embed/session":  everybody(401),
	"GET /returned/:order": everybody(404),

	"GET /cards":                   shoppers(200, 200),
	"GET /cards/:binding/remove":   shoppers(200, 200),
	"POST /cards/:binding/confirm": shoppers(200, 200),
	"POST /cards/:binding/remove":  shoppers(303, 303),
	"POST /cards/:binding/restore": shoppers(404, 404),
	"GET /cards/:binding/edit":     shoppers(200, 200),
	"POST /cards/:binding/edit":    shoppers(303, 303),
	"POST /cards/:binding/default": shoppers(303, 303),
	"GET /cards/:binding/replace":  shoppers(409, 409),
	"POST /cards/:binding/replace": shoppers(409, 409),
	"GET /cards/add":               shoppers(303, 200),
	"POST /cards/add":              shoppers(303, 422),

	"GET /api/v1/openapi.json":                            everybody(200),
	"POST /api/v1/checks":                                 shop(400),
	"POST /api/v1/links":                                  shop(400),
	"GET /api/v1/customers/:customer/cards":               shop(200),
	"DELETE /api/v1/customers/:customer/cards/:binding":   shop(204),
	"PUT /api/v1/customers/:customer/cards/:binding/uses": shop(400),
	"DELETE /api/v1/customers/:customer/sessions":         shop(204),
	"DELETE /api/v1/customers/:customer":                  shop(204),

	"GET /support/static/:name": everybody(200), "HEAD /support/static/:name": everybody(200),
	"GET /support/login":               everybody(200),
	"POST /support/login":              everybody(401),
	"GET /support/invite/:token":       everybody(404),
	"POST /support/invite/:token":      everybody(404),
	"GET /support/sso":                 everybody(303),
	"GET /support/sso/callback":        everybody(401),
	"POST /support/logout":             staff(303, 303, 303),
	"GET /support":                     staff(200, 200, 200),
	"GET /support/":                    staff(200, 200, 200),
	"GET /support/search":              staff(200, 200, 200),
	"POST /support/search":             staff(422, 422, 422),
	"GET /support/customers/:customer": staff(200, 200, 200),
	"GET /support/bindings/:binding":   staff(200, 200, 200),
	"GET /support/orders/:order":       staff(200, 200, 200),
	"GET /support/audit":               staff(403, 403, 200),
	"POST /support/audit":              staff(403, 403, 303),
	"GET /support/audit.csv":           staff(403, 403, 200),

	"GET /support/account":                    staff(200, 200, 200),
	"POST /support/account":                   staff(422, 422, 422),
	"GET /support/staff":                      staff(403, 403, 200),
	"POST /support/staff":                     staff(403, 403, 422),
	"POST /support/staff/:login/role":         staff(403, 403, 422),
	"POST /support/staff/:login/reset":        staff(403, 403, 200),
	"POST /support/staff/:login/disable":      staff(403, 403, 303),
	"POST /support/staff/:login/end-sessions": staff(403, 403, 303),
	"POST /support/webhooks/:webhook/retry":   staff(403, 403, 303),

	"POST /support/customers/:customer/resume":                staff(403, 403, 303),
	"POST /support/customers/:customer/cancel":                staff(403, 403, 303),
	"POST /support/customers/:customer/stop-closing":          staff(403, 403, 303),
	"GET /support/customers/:customer/cards/:binding/remove":  staff(403, 200, 200),
	"POST /support/customers/:customer/cards/:binding/remove": staff(403, 422, 422),
}

func fill(route, customer, binding, order string) string {
	return strings.NewReplacer(
		":customer", customer, ":binding", binding, ":order", order, ":name", "app.css", ":token", "x", ":login", "colleague", ":webhook", "x",
	).Replace(route)
}

func TestEveryRouteAsEverybody(t *testing.T) {
	t.Parallel()
	_, oidc := startProvider(t)
	s := start(t, oidc, adding)
	viewer, agent, admin := s.staff("viewer"), s.staff("agent"), s.staff("admin")
	order := s.order("1", "a", "")
	s.invite("add", "colleague", "--role", "viewer")

	routes := s.app.Load().Handler.(*echo.Echo).Routes()
	slices.SortFunc(routes, func(a, b *echo.Route) int { // Signing out comes last.
		return strings.Count(a.Path, "logout") - strings.Count(b.Path, "logout")
	})
	walked := map[string]bool{}
	for _, route := range routes {
		name := route.Method + " " + cmp.Or(route.Path, "/")
		want, expected := routeAnswers[name]
		if walked[name] = true; !expected {
			t.Errorf("%s has no expected answer", name)
			continue
		}
		s.pass(45 * time.Second) // Refills the allowance of failed sign-ins.
		customer := fmt.Sprint("customer-", len(walked))
		var got answers
		for i, v := range []*visitor{
			s.visitor(), s.enter(customer).v, s.frame(customer), s.visitor().with("Authorization", "Bearer "+apiKey), viewer.visitor, agent.visitor, admin.visitor,
		} {
			path := fill(route.Path, customer, s.card(customer, visa, "C"), order)
			if route.Method == http.MethodPost && path != "/enter" && !strings.HasPrefix(path, "/api/") {
				equal(t, name+" from another site", v.with("Sec-Fetch-Site", "same-site").post(path, nil).status, 403)
				equal(t, name+" from an old browser", v.with("Origin", shopOrigin).post(path, nil).status, 403)
			}
			reply := v.staying().do(route.Method, path, "", "")
			if got[i] = reply.status; path != "/embed" {
				contains(t, reply.header.Get("Content-Security-Policy"), "frame-ancestors 'none'")
			}
			if i >= 4 && !strings.Contains(path, "logout") {
				v.get("/support") // Keeps the session from going idle.
			}
		}
		equal(t, name, got, want)
	}
	equal(t, "routes", len(walked), len(routeAnswers))
}

// TestEveryRouteHasALimit repeats each request on a stopped clock, until it must
// have run out of any allowance. It may then neither call the bank nor write.
func TestEveryRouteHasALimit(t *testing.T) {
	t.Parallel()
	_, oidc := startProvider(t)
	s := start(t, oidc, adding, settings{"RATE_LIMIT": "5", "SUPPORT_PAN_SEARCH": "true"})
	s.freeze()
	admin, viewer, binding := s.staff("admin"), s.staff("viewer"), s.card("a", visa, "C")
	s.invite("add", "colleague", "--role", "viewer")
	s.consent("a").submit("/add", form{"consent": {"yes"}})
	order := s.column(`SELECT order_number FROM additions`)[0]
	callers := []*visitor{s.visitor(), s.enter("a").v, s.visitor().with("Authorization", "Bearer "+apiKey), viewer.visitor, admin.visitor}

	db := s.db()
	defer db.Close()
	db.SetMaxOpenConns(1) // The count of others' commits belongs to a connection.
	effects := func() [2]int {
		var commits int
		check(t, db.QueryRow(`PRAGMA data_version`).Scan(&commits))
		return [2]int{len(s.bank.Calls()), commits}
	}
	for _, route := range s.app.Load().Handler.(*echo.Echo).Routes() {
		if strings.HasSuffix(route.Path, "/logout") || strings.HasSuffix(route.Path, "/sessions") {
			continue // It ends the session that it needs, and so cannot be repeated.
		}
		s.pass(time.Minute)
		for i, v := range callers {
			send := func() int {
				fields := form{"token": {s.token("b")}, "q": {visa}}.Encode()
				return v.staying().do(route.Method, fill(route.Path, "a", binding, order)+"?"+fields, "application/x-www-form-urlencoded", fields).status
			}
			const mostAllowed = 31
			for range mostAllowed {
				if before := effects(); send() == 429 || effects() == before {
					break
				}
			}
			before := effects()
			send()
			equal(t, fmt.Sprintf("%s %s, caller %d: calls and commits", route.Method, route.Path, i), effects(), before)
			v.get("/support/account")
			v.get("/signed-out") // Both keep a session from going idle.
		}
	}
	equal(t, "the sessions lasted", admin.staying().get("/support").status != 303, true)
}
