package e2e

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/golang-jwt/jwt/v5"

	"savedcards/internal/banksim"
	"savedcards/internal/testenv"
)

func TestListAndFilters(t *testing.T) {
	t.Parallel()
	s := start(t)
	add := func(category, expiry string) string {
		return s.bank.AddBinding(banksim.Binding{ClientID: "a", PAN: visa, Category: category, Expiry: expiry})
	}
	expired, thisMonth, nextMonth := add("R", s.inMonths(-1)), add("R", s.inMonths(0)), add("I", s.inMonths(1))
	later, undated := add("CR", s.inMonths(2)), add("C", "")
	s.card("b", mastercard, "C")

	list := s.enter("a").want(200, "Expires soon", "Expired", "Automatic payments", "Instalments")
	equal(t, "usable first", list.cards(), []string{later, nextMonth, thisMonth, undated, expired})
	lacks(t, list.text("main"), "411111", "binding")
	for query, want := range map[string][]string{
		"expiry=valid":                {later, nextMonth, thisMonth, undated},
		"expiry=expiring":             {nextMonth, thisMonth},
		"expiry=+EXPIRED&category=r+": {expired},
		"expiry=all&category=CR":      {later},
		"expiry=expired&category=I":   nil,
	} {
		equal(t, query, list.v.get("/cards?"+query).want(200).cards(), want)
	}
	list.v.get("/cards?expiry=expired&category=I").want(200, "No cards match")
	list.v.get("/cards?category=X").want(400, "C, I, R or CR")

	filtered := list.click("#category-R")
	equal(t, "no choice that leaves no card", list.click("#category-I").attrs("a[id^=expiry]", "id"), []string{"expiry-all", "expiry-valid", "expiry-expiring"})
	equal(t, "the two questions", []string{filtered.text("#category-menu"), filtered.text("#expiry-menu")}, []string{"Purpose Automatic payments", "Expiry All"})
	equal(t, "all again", len(filtered.click("#category-all").cards()), 5)
	after := filtered.click("#expiry-expired").remove(expired).want(200, "has been removed", "No cards match")
	equal(t, "the filter survives", after.url.RawQuery, "category=R&expiry=expired")

	s.enter("nobody").want(200, "No saved cards")
}

func TestOddBindingsStillShow(t *testing.T) {
	t.Parallel()
	s := start(t)
	want := map[string]string{}
	for text, b := range map[string]banksim.Binding{
		"•••• 7310 Purchases · Apple Pay":                   {PAN: visa, PaymentWay: "APPLE_PAY_BINDING", DisplayLabel: "XXXXXXXXXXXX7310"},
		"•••• 1111 Purchases · Samsung Pay · device number": {PAN: visa, PaymentWay: "SAMSUNG_PAY"},
		"Faster Payments (SBP) Purchases":                   {PaymentWay: "SBP_C2B_BINDING"},
		"Saved card Purchases":                              {PaymentWay: "<b>NEW</b>", PaymentSystem: "<i>"},
	} {
		b.ClientID = "a"
		want[s.bank.AddBinding(b)] = text
	}
	list := s.enter("a", jwt.MapClaims{"name": "<script>x</script>"}).want(200, "<script>x</script>")
	for id, text := range want {
		equal(t, "tile", list.text(tile(id)+" .face"), text)
	}
	equal(t, "scripts", list.Find("script:not([src])").Length(), 0)
}

func TestBankFailuresAreNeverAnEmptyList(t *testing.T) {
	t.Parallel()
	for _, protocol := range protocols {
		for name, kind := range map[string]banksim.FaultKind{
			"down": banksim.Down, "dropped": banksim.Drop, "slow": banksim.Hang, "html": banksim.HTMLPage,
			"half": banksim.HalfReply, "empty": banksim.EmptyReply, "code 7": banksim.SystemError, "login": 0,
		} {
			parallel(t, protocol+" "+name, func(t *testing.T) {
				s := start(t, settings{"GATEWAY_PROTOCOL": protocol, "GATEWAY_TIMEOUT": "500ms"})
				s.card("a", visa, "C")
				if s.fault(kind, ""); kind == 0 {
					s.bank.SetPassword("changed")
				}
				failed := s.enter("a")
				equal(t, "status class", failed.status/100, 5)
				lacks(t, failed.text("main"), "No saved cards", "0 cards", "gateway")
				equal(t, "reference", failed.text("main code"), failed.header.Get("X-Request-Id"))
				line := regexp.MustCompile(`"request_id":"` + failed.text("main code") + `".*"error":"gateway`)
				testenv.Eventually(t, "the log line", func() bool { return line.MatchString(s.logs.String()) })
				equal(t, "the API's status class", s.api().get("/customers/a/cards").status/100, 5)
				failed.v.get("/readyz").want(200)
			})
		}
	}
}

func TestPartialList(t *testing.T) {
	t.Parallel()
	s := start(t)
	shown, hidden := s.card("a", visa, "C"), s.card("a", mir, "R")
	s.bank.Inject(banksim.Fault{Kind: banksim.SystemError, Category: "R"})

	list := s.enter("a").want(200, "may be incomplete")
	equal(t, "cards", list.cards(), []string{shown})
	lacks(t, s.enter("b").want(200, "may be incomplete").body, "No saved cards")
	list.v.post("/cards/"+hidden+"/remove", nil).want(503, "only part of the list")
	equal(t, "complete", s.listed("a").Complete, false)
	list.remove(shown).want(200, "has been removed")
}

func TestUnknownCategoriesAreNotClaimed(t *testing.T) {
	t.Parallel()
	for name, around := range map[string]func(*testing.T) *surroundings{
		"json": func(t *testing.T) *surroundings {
			return surround(t, banksim.Sberbank, settings{"GATEWAY_PROTOCOL": "json"})
		},
		"old gateway": func(t *testing.T) *surroundings { return surround(t, banksim.Legacy) },
	} {
		parallel(t, name, func(t *testing.T) {
			s := startOn(around(t))
			id := s.card("a", visa, "R")
			s.card("a", mir, "C")
			list := s.enter("a").v.get("/cards?category=C").want(200)
			equal(t, "cards", len(list.cards()), 2)
			equal(t, "category menu", list.has(`[id^=category]`), false)
			lacks(t, list.text("main"), "Purchases")
			list.confirm(id).want(200, "If this card pays for a subscription")
			lacks(t, s.api().get("/customers/a/cards?category=R").body, `"complete":true`)
		})
	}
}

func TestLongLists(t *testing.T) {
	eachProtocol(t, func(t *testing.T, s *site) {
		for i := range 150 {
			s.card("a", fmt.Sprintf("411111000000%04d", i), "C")
		}
		list := s.enter("a").want(200)
		want, capped := 150, s.env["GATEWAY_PROTOCOL"] == "json"
		if capped {
			want = 100
		}
		equal(t, "cards", len(list.cards()), want)
		equal(t, "said to be incomplete", strings.Contains(list.body, "may be incomplete"), capped)
	})
}

// cannedBank gives one reply to everything.
func cannedBank(t testing.TB, reply string) settings {
	bank := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, reply) }))
	t.Cleanup(bank.Close)
	return settings{"GATEWAY_URL": bank.URL}
}

func bankDocument(t *testing.T, name string) string {
	data, err := os.ReadFile(filepath.Join(testenv.Samples(t), name))
	check(t, err)
	return string(data)
}

func TestTheBanksOwnExample(t *testing.T) {
	t.Parallel()
	reply := regexp.MustCompile(`\{"errorCode".*\]\}`).FindString(bankDocument(t, "docs/getBindings.rest.en.txt"))
	list := start(t, cannedBank(t, reply)).enter("12345678").want(200)
	var got []string
	for _, id := range list.cards() {
		got = append(got, id[:4]+" "+list.attrs(tile(id)+" img", "alt")[0]+" "+list.text(tile(id)+" .face"))
	}
	equal(t, "cards", got, []string{
		"614d Mastercard •••• 5599 Valid through 12/24",
		"2239 Visa •••• 6064 Valid through 12/24",
		"fa0c Visa •••• 6065 Valid through 12/24",
		"2912 Visa •••• 6122 Valid through 12/22",
	})
}

func TestEveryDocumentedPaymentWayHasALabel(t *testing.T) {
	t.Parallel()
	text := bankDocument(t, "docs/getBindings.rest.en.txt") + bankDocument(t, "docs/getBindings.soap.ru.txt")
	text += regexp.MustCompile(`(?s)\n\(#payment_ways\).*?\n\n.*?\n\n`).FindString(bankDocument(t, "docs/alfa.rest.ru.md"))
	s := start(t)
	var ways []string
	for _, m := range regexp.MustCompile("(?:• |- `)([A-Z][A-Z0-9_]+)`? - ").FindAllStringSubmatch(text, -1) {
		if way := m[1]; way != "CR" && !slices.Contains(ways, way) {
			ways = append(ways, way)
			s.bank.AddBinding(banksim.Binding{ClientID: "a", PaymentWay: way})
		}
	}
	equal(t, "ways found in the documents", len(ways) > 45 && slices.Contains(ways, "MIR_PAY"), true)
	report := s.staff("viewer").get("/support/customers/a").want(200)
	for _, way := range ways {
		contains(t, report.text(".details"), " ("+way+")") // The code follows a label.
	}
}

func TestBindingOfAnotherCustomerInAListIsDropped(t *testing.T) {
	t.Parallel()
	s := start(t, cannedBank(t, `{"errorCode":0,"bindings":[
		{"bindingId":"mine","clientId":"a","maskedPan":"`+visa+`"}, {"bindingId":"theirs","clientId":"A"}]}`))
	list := s.enter("a").want(200)
	equal(t, "cards", list.cards(), []string{"mine"})
	lacks(t, list.body, visa)
	contains(t, s.logs.String(), "names another customer")
	list.v.post("/cards/theirs/remove", nil).want(404)
}

func TestShopsLookAndAssets(t *testing.T) {
	t.Parallel()
	logo := filepath.Join(t.TempDir(), "logo")
	check(t, os.WriteFile(logo, []byte(`<svg xmlns="http://www.w3.org/2000/svg"/>`), 0o600))
	s := start(t, settings{"SHOP_NAME": "Чай & кофе", "SHOP_URL": shopOrigin + "/me", "SHOP_ACCENT": "#FD0", "SHOP_LOGO_FILE": logo})
	list := s.enter("a").want(200, "Чай & кофе")
	equal(t, "the link back", list.link("a.shop", "href"), shopOrigin+"/me")
	equal(t, "logo", list.v.get(list.link("a.shop img", "src")).header.Get("Content-Type"), "image/svg+xml")
	contains(t, list.header.Get("Content-Security-Policy"), "frame-ancestors 'none'", "script-src 'self';")
	equal(t, "caching of a page", list.header.Get("Cache-Control"), "no-store")

	css := list.click("link[rel=stylesheet]")
	contains(t, css.body, "--accent:#ffdd00;--on-accent:#000000")
	contains(t, css.header.Get("Cache-Control"), "immutable")
	lacks(t, list.v.get("/static/0000_app.css").want(200).header.Get("Cache-Control"), "immutable")

	script := list.v.with("Accept-Encoding", "gzip").get("/embed.js")
	equal(t, "embed.js is gzipped under 4 KB", script.header.Get("Content-Encoding") == "gzip" && len(script.body) < 4000, true)
}
