package e2e

import (
	"encoding/json"
	"net/http"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers"

	"savedcards/internal/banksim"
	"savedcards/internal/testenv"
)

type apiList struct {
	Cards    []apiCard
	Complete bool
	Proofs   map[string]string
}

func (s *site) listed(customer string) (list apiList) {
	s.t.Helper()
	s.api().get("/customers/" + url.PathEscape(customer) + "/cards").want(200).decode(&list)
	return list
}

func (v *visitor) link(body string) *page {
	v.t.Helper()
	return v.do(http.MethodPost, "/links", "application/json", body)
}

func TestAPIWithAwkwardCustomerIDs(t *testing.T) {
	t.Parallel()
	s := start(t)
	for _, customer := range []string{"a/b", "a%2Fb", "100%", "%25", "x+y@z.example", "x y", "Иван Петров", "a/cards", "?#;:"} {
		id := s.card(customer, visa, "R")
		month := s.inMonths(24)
		equal(t, customer, s.listed(customer).Cards, []apiCard{{ID: id, Brand: "visa", Last4: "1111", Expiry: month[:4] + "-" + month[4:], Category: "R", State: "active"}})

		body, err := json.Marshal(map[string]string{"client_id": customer})
		check(t, err)
		var link struct{ URL string }
		s.api().link(string(body)).want(200).decode(&link)
		list := s.visitor().get(link.URL)
		equal(t, customer+" by link", list.cards(), []string{id})

		path := "/customers/" + url.PathEscape(customer)
		s.api().delete(path + "/sessions").want(204)
		list.v.get("/cards").want(401)
		s.api().delete(path + "/cards/" + id).want(204)
		equal(t, customer+" in the webhook", s.queued(id)[0].Data.ClientID, customer)
	}
}

func TestMalformedPathsNeverCloseAnAccount(t *testing.T) {
	t.Parallel()
	s := start(t)
	id := s.card("a", visa, "C")
	for _, path := range []string{"a/cards/", "a/cards", "a/", "a/session", "a//", "/cards/" + id, "a/cards/" + id + "/x", ""} {
		if reply := s.api().delete("/customers/" + path); reply.status != 404 && reply.status != 405 {
			t.Errorf("%s: status %d", path, reply.status)
		}
	}
	equal(t, "closures", s.outcomes("account.close"), nil)
}

func TestAPIKeys(t *testing.T) {
	t.Parallel()
	next := strings.Repeat("n", 32)
	s := start(t, settings{"API_KEY": next + "," + apiKey})
	for header, want := range map[string]int{
		"Bearer " + apiKey: 200, "bearer  " + next: 200, "": 401, "Bearer": 401, "Basic " + apiKey: 401,
		"Bearer " + apiKey[1:]: 401, "Bearer " + next + "," + apiKey: 401,
	} {
		equal(t, header, s.api().with("Authorization", header).get("/customers/a/cards").status, want)
	}
	s.env["API_KEY"] = ""
	s.restart()
	s.api().get("/customers/a/cards").want(404)
	s.api().with("Authorization", "Bearer ").get("/customers/a/cards").want(404)
}

func TestProblemsNameTheField(t *testing.T) {
	t.Parallel()
	s := start(t, settings{"GATEWAY_PROTOCOL": "json"})
	api := s.api()
	for reply, field := range map[*page]string{
		api.link(`{}`):                                               "client_id",
		api.link(`{"client_id": 1.5}`):                               "client_id",
		api.link(`{"client_id": "Иван"}`):                            "client_id",
		api.link(`{"client_id": "a", "name": 1}`):                    "name",
		api.link(`{"clientId": "a"}`):                                "clientId",
		api.get("/customers/a/cards?expiry=soon"):                    "expiry",
		api.get("/customers/a/cards?category=R"):                     "category",
		api.get("/customers/%FF/cards"):                              "client_id",
		api.get("/customers/" + strings.Repeat("a", 256) + "/cards"): "client_id",
	} {
		var problem struct{ Field, Detail string }
		reply.want(400).decode(&problem)
		equal(t, problem.Detail, problem.Field, field)
	}
	api.link("\uFEFF{\"client_id\": 9007199254740993}\r\n").want(200)
}

func TestRepliesFollowTheOpenAPIDocument(t *testing.T) {
	t.Parallel()
	s := start(t, settings{"RATE_LIMIT": "20"})
	s.startJobs()
	doc, err := openapi3.NewLoader().LoadFromData([]byte(s.visitor().get("/api/v1/openapi.json").want(200).body))
	check(t, err)
	check(t, doc.Validate(t.Context()))

	tried := map[string]bool{}
	follows := func(method, path string, status int, reply *page) {
		t.Helper()
		operation := doc.Paths.Value(path).GetOperation(method)
		tried[operation.OperationID] = true
		input := &openapi3filter.ResponseValidationInput{
			RequestValidationInput: &openapi3filter.RequestValidationInput{
				Request: &http.Request{Method: method}, Route: &routers.Route{Spec: doc, Operation: operation},
			},
			Status: reply.want(status).status, Header: reply.header, Options: &openapi3filter.Options{IncludeResponseStatus: true},
		}
		check(t, openapi3filter.ValidateResponse(t.Context(), input.SetBodyBytes([]byte(reply.body))))
	}
	// The document leaves room for later fields; today's replies must have none that it lacks.
	for _, name := range []string{"Card", "Problem"} {
		doc.Components.Schemas[name].Value.WithoutAdditionalProperties()
	}
	const customer, cards, card = "/customers/{clientId}", "/customers/{clientId}/cards", "/customers/{clientId}/cards/{bindingId}"
	api, first, second := s.api(), s.card("a", visa, "C"), s.bank.AddBinding(banksim.Binding{ClientID: "a"})
	proof := s.listed("a").Proofs[second]

	follows("GET", "/openapi.json", 200, api.get("/openapi.json"))
	follows("POST", "/links", 200, api.link(`{"client_id": "a", "name": "A", "locale": null}`))
	follows("POST", "/checks", 200, api.do("POST", "/checks", "application/json", `{"token": "bad"}`))
	follows("POST", "/links", 400, api.link(`[`))
	follows("POST", "/links", 413, api.link(strings.Repeat(" ", 65<<10)))
	follows("GET", cards, 200, api.get("/customers/a/cards"))
	follows("GET", cards, 200, api.get("/customers/none/cards"))
	follows("GET", cards, 401, api.with("Authorization", "").get("/customers/a/cards"))
	follows("PUT", card+"/uses", 204, api.put("/customers/a/cards/"+second+"/uses", coffeeClub))
	follows("PUT", card+"/uses", 400, api.put("/customers/a/cards/"+second+"/uses", `{}`))
	follows("GET", cards, 200, api.get("/customers/a/cards"))
	follows("DELETE", card, 204, api.delete("/customers/a/cards/"+first))
	follows("DELETE", card, 404, api.delete("/customers/a/cards/x"))
	follows("DELETE", customer+"/sessions", 204, api.delete("/customers/a/sessions"))
	follows("DELETE", customer, 204, api.delete("/customers/none"))
	s.fault(banksim.HTMLPage, "")
	follows("GET", cards, 502, api.get("/customers/a/cards"))
	follows("DELETE", card, 503, api.delete("/customers/a/cards/unknown"))
	follows("DELETE", card, 202, api.delete("/customers/a/cards/"+second+"?proof="+proof))
	follows("DELETE", customer, 202, api.delete("/customers/a"))
	var limited *page
	testenv.Eventually(t, "the rate limit", func() bool {
		limited = api.link(`{"client_id": "b"}`)
		return limited.status != 200
	})
	follows("POST", "/links", 429, limited)
	equal(t, "operations tried", len(tried), doc.Paths.Len())

	var body any
	check(t, json.Unmarshal([]byte(s.inbox.await("card.removal_pending", second).body), &body))
	check(t, doc.Components.Schemas["Event"].Value.VisitJSON(body))
}

func TestChecksTryTheTokenAndAWebhook(t *testing.T) {
	t.Parallel()
	s := start(t)
	try := func(token string) *page {
		return s.api().do("POST", "/checks", "application/json", `{"token": "`+token+`"}`).want(200)
	}
	token := s.token("a")
	contains(t, try(token).body, `"token_error":""`, `"error":""`, `"embed_origins":["`+shopOrigin+`"]`, `"console_url":"`+s.url+`/support"`)
	equal(t, "events", len(s.inbox.all()), 1)
	s.visitor().get("/enter?token=" + token).want(401)

	s.inbox.refuse(serverError)
	contains(t, try(s.token("a")+"x").body, "signature is invalid", `"status":500`)

	s.env["WEBHOOK_URL"], s.env["WEBHOOK_SECRET"], s.env["EMBED_ORIGINS"] = "", "", ""
	s.restart()
	contains(t, try("").body, `"webhook":null`, `"embed_origins":[]`, "malformed")
}

func TestWebhookIsRetriedWithTheSameIDAndBody(t *testing.T) {
	t.Parallel()
	s := start(t)
	s.startJobs()
	id := s.card("a", visa, "R")
	s.inbox.refuse(func(w http.ResponseWriter, r *http.Request) {
		http.Redirect(w, r, "/elsewhere", http.StatusTemporaryRedirect)
	})
	s.enter("a").remove(id).want(200)
	testenv.Eventually(t, "a first attempt", func() bool { return len(s.inbox.all()) > 0 })
	s.inbox.refuse(nil)

	taken, first := s.inbox.await("card.removed", id), s.inbox.all()[0]
	equal(t, "id and body", taken.id+taken.body, first.id+first.body)
	equal(t, "who and whose", taken.Data.Actor+" "+taken.Data.ClientID, "shopper a")
	equal(t, "card", taken.Data.Card.Last4+" "+taken.Data.Card.Category, "1111 R")
}

func TestOperatorResendsAWebhookThatWasGivenUp(t *testing.T) {
	t.Parallel()
	s := start(t)
	id := s.card("a", visa, "C")
	s.inbox.refuse(serverError)
	s.api().delete("/customers/a/cards/" + id).want(204)
	s.exec(`UPDATE river_job SET attempt = max_attempts - 1`)
	s.startJobs()
	var listing string
	testenv.Eventually(t, "the last attempt", func() bool {
		listing, _ = s.run("webhooks", "list")
		return strings.Contains(listing, "given up")
	})
	webhook := s.inbox.all()[0].id
	contains(t, listing, webhook, "card.removed", "HTTP 500")

	s.inbox.refuse(nil)
	_, code := s.run("webhooks", "retry", "evt_unknown")
	equal(t, "exit code for an unknown id", code, 1)
	_, code = s.run("webhooks", "retry", webhook)
	equal(t, "exit code", code, 0)
	equal(t, "id", s.inbox.await("card.removed", id).id, webhook)
}

func TestDeadEndpointHoldsNoShopperUp(t *testing.T) {
	t.Parallel()
	s := start(t)
	s.inbox.refuse(hang)
	// With no job running, a delivery could only be the request's own doing.
	first := s.card("a", visa, "C")
	s.enter("a").remove(first).want(200, "has been removed")
	equal(t, "deliveries made by the request", len(s.inbox.all()), 0)

	// Nor does a delivery hold the database: with one hanging, a write goes through.
	var wrote atomic.Bool
	id := s.card("a", mir, "C")
	s.inbox.refuse(func(_ http.ResponseWriter, r *http.Request) {
		reply, err := s.api().try(http.MethodDelete, "/customers/a/cards/"+id, "", "")
		if err == nil && reply.status == http.StatusNoContent && r.Context().Err() == nil {
			wrote.Store(true)
		}
		<-r.Context().Done()
	})
	s.startJobs()
	testenv.Eventually(t, "a removal during a delivery", wrote.Load)
}

func TestFrameSessions(t *testing.T) {
	t.Parallel()
	s := start(t)
	mine, theirs := s.card("a", visa, "C"), s.card("b", mir, "C")
	shell := s.visitor().get("/embed?accent=red%3B%7D&radius=8").want(200)
	contains(t, shell.header.Get("Content-Security-Policy"), "frame-ancestors "+shopOrigin)
	equal(t, "cookies", shell.header.Values("Set-Cookie"), nil)
	contains(t, shell.attrs("body", "data-warnings")[0], "accent is ignored")
	equal(t, "theme", s.visitor().get("/embed/theme.css?accent=red%3B%7D&radius=8&font=a%22%7D").body, ":root{--radius:8px;}\n")

	browser, token := s.enter("b"), s.frame("a").header.Get("Savedcards-Session")
	cookie := browser.v.client.Jar.Cookies(browser.url)[0]
	fragment := browser.v.with("Savedcards-Session", token).get("/cards")
	equal(t, "the header outranks a cookie", fragment.cards(), []string{mine})
	lacks(t, fragment.body, "<html", token, theirs)
	equal(t, "another frame", s.frame("b").get("/cards").cards(), []string{theirs})
	browser.v.with("Savedcards-Session", "ended").get("/cards").want(401)
	s.visitor().with("Savedcards-Session", cookie.Value).get("/cards").want(401)
	s.visitor().with("Cookie", cookie.Name+"="+token).get("/cards").want(401)
	s.pass(30 * time.Minute)
	fragment.v.get("/cards").want(401)

	s.env["EMBED_ORIGINS"] = ""
	s.restart()
	contains(t, s.visitor().get("/embed").header.Get("Content-Security-Policy"), "frame-ancestors 'none'")
	s.visitor().post("/embed/session", form{"token": {s.token("a")}}).want(404)
}
