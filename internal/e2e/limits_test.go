package e2e

import (
	"io"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"testing"
	"time"

	"savedcards/internal/banksim"
	"savedcards/internal/testenv"
)

func TestRateLimitForEachCustomer(t *testing.T) {
	t.Parallel()
	s := start(t, settings{"RATE_LIMIT": "2"})
	s.enter("a").want(200)
	v := s.enter("a").want(200).v
	limited := v.get("/cards").want(429, "Too many requests")
	wait, err := strconv.Atoi(limited.header.Get("Retry-After"))
	check(t, err)
	s.enter("b").want(200)
	s.listed("a")
	s.pass(time.Duration(wait) * time.Second)
	v.get("/cards").want(200)
}

func TestFailedSignInsAreLimitedByAddress(t *testing.T) {
	t.Parallel()
	s := start(t, settings{"TRUSTED_PROXIES": "127.0.0.1"})
	for name, fail := range map[string]func(v *visitor) int{
		"link":  func(v *visitor) int { return v.get("/enter?token=x").status },
		"key":   func(v *visitor) int { return v.get("/api/v1/customers/a/cards").status },
		"staff": func(v *visitor) int { return v.post("/support/invite/x", nil).status },
	} {
		// The proxy adds the last address; the client may forge those before it.
		statuses := race(60, func(i int) int {
			return fail(s.visitor().with("X-Forwarded-For", "192.0.2."+strconv.Itoa(i)+", 2001:db8::"+strconv.Itoa(i)))
		})
		equal(t, name+": limited", statuses[429] > 10 && statuses[429] <= 30, true)
		equal(t, name+": another address is limited", fail(s.visitor().with("X-Forwarded-For", "198.51.100.1")) == 429, false)
	}
	equal(t, "floods on record", s.column(`SELECT actor_kind FROM audit WHERE detail LIKE 'too many%' ORDER BY 1`), []string{"api", "shopper", "support"})
	s.visitor().with("X-Forwarded-For", "2001:db8::1").get("/enter?token=" + s.token("a")).want(200)

	s.env["TRUSTED_PROXIES"] = ""
	s.restart()
	s.visitor().with("X-Forwarded-For", "198.51.100.7").with("X-Real-Ip", "198.51.100.7").get("/enter?token=x")
	equal(t, "address", s.column(`SELECT address FROM audit ORDER BY id DESC LIMIT 1`), []string{"127.0.0.1"})
}

func TestOversizedAndBrokenBodies(t *testing.T) {
	t.Parallel()
	s := start(t)
	v := s.visitor()
	big := "token=" + strings.Repeat("x", 64<<10)
	v.do("POST", "/enter", "application/x-www-form-urlencoded", big).want(413)
	v.do("POST", "/enter", "application/x-www-form-urlencoded", "token=%zz").want(400)

	chunked, err := http.Post(s.url+"/enter", "application/x-www-form-urlencoded", io.MultiReader(strings.NewReader(big)))
	check(t, err)
	defer chunked.Body.Close()
	equal(t, "without a length", chunked.StatusCode, 413)
}

func TestDeadBankIsNotFlooded(t *testing.T) {
	t.Parallel()
	s := start(t, settings{"GATEWAY_MAX_IN_FLIGHT": "8"})
	s.card("a", visa, "C")
	v := s.enter("a").v
	before := len(s.bank.Calls())
	s.fault(banksim.Hang, "")
	replies := make(chan *page)
	for range 12 {
		go func() { replies <- v.get("/cards") }()
	}
	equal(t, "Retry-After", (<-replies).want(503).header.Get("Retry-After"), "5")
	equal(t, "calls within the cap", len(s.bank.Calls())-before <= 8, true)
	s.bank.Heal()
	for range 11 {
		<-replies
	}

	s.fault(banksim.Down, "")
	testenv.Eventually(t, "the breaker to open", func() bool {
		before := len(s.bank.Calls())
		return v.get("/cards").status == 503 && len(s.bank.Calls()) == before
	})
	s.bank.Heal()
	testenv.Eventually(t, "the breaker to close", func() bool { return v.get("/cards").status == 200 })
}

func TestMetrics(t *testing.T) {
	t.Parallel()
	s := start(t)
	id := s.card("customer-77", visa, "C")
	s.fault(banksim.SystemError, banksim.UnbindCard)
	s.enter("customer-77").remove(id)
	s.visitor().do("BREW", "/customer-77", "", "")
	s.visitor().get("/metrics").want(404)
	s.pass(1000 * time.Second)

	scrape := httptest.NewRecorder()
	s.app.Load().Metrics.ServeHTTP(scrape, httptest.NewRequest(http.MethodGet, "/metrics", nil))
	contains(t, scrape.Body.String(),
		`savedcards_http_requests_total{route="POST /cards/:binding/remove",status="303"} 1`,
		`savedcards_bank_calls_total{method="unBindCard",outcome="unavailable"} 1`,
		"savedcards_pending_removals 1\n", "savedcards_pending_removal_oldest_seconds 10", "savedcards_webhook_backlog 1\n")
	lacks(t, scrape.Body.String(), "customer-77", id, "BREW")
}
