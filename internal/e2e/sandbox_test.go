package e2e

import (
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"savedcards/internal/banksim"
	"savedcards/internal/testenv"
)

// sandbox is the real program's, on a shop's settings.
type sandbox struct{ *process }

func (s *surroundings) sandbox(prefix string, flags ...string) sandbox {
	address := testenv.FreeAddress(s.t)
	s.env["LISTEN"], s.env["PUBLIC_URL"] = address, "http://"+address+prefix
	return sandbox{launch(s.t, s.environ(), append([]string{"sandbox"}, flags...)...).awaitURL(s.t)}
}

func (box sandbox) printed(label string) string {
	return regexp.MustCompile(label + `: +(\S+)`).FindStringSubmatch(box.output.String())[1]
}

func TestSandbox(t *testing.T) {
	t.Parallel()
	for name, prefix := range map[string]string{"alone": "", "mounted": "/support/wallet"} {
		parallel(t, name, func(t *testing.T) {
			shop := surround(t, banksim.Sberbank, adding)
			sandbox := shop.sandbox(prefix)
			printed := sandbox.printed
			v := newVisitor(t, sandbox.url+prefix)
			list := v.get("/enter?token="+shop.token("anybody")).want(200, "Sandbox")
			id := list.cards()[0]

			// The shop's checkout pays, and saves a card.
			var order struct{ FormURL string }
			v.post(printed("Address")+"/register.do", form{
				"userName": {printed("Login")}, "password": {printed("Password")},
				"orderNumber": {"1"}, "amount": {"100"}, "clientId": {"anybody"}, "returnUrl": {shopOrigin},
			}).decode(&order)
			v.post(order.FormURL, form{"card": {"visa"}, "save": {"on"}}).want(303)
			equal(t, "cards", len(v.get("/cards").cards()), len(list.cards())+1)

			outage := v.get(printed("bank down")).submit("bank=", nil).want(200, "is down")
			list.remove(id).want(503, "Sandbox", "has not confirmed")
			outage.submit("bank=", nil).want(200, "is up")
			contains(t, shop.inbox.await("card.removed", id).body, `{"sandbox":true,"type":"card.removed",`)
			v.get(printed("console")).want(200, "Sandbox").submit("/search", form{"q": {"1"}, "kind": {"order"}}).want(200, "Paid")
			v.get(printed("console") + "x").want(404)

			check(t, sandbox.Process.Signal(map[string]os.Signal{"alone": os.Interrupt, "mounted": syscall.SIGHUP}[name]))
			check(t, sandbox.Wait())
			left, err := os.ReadDir(sandbox.Dir)
			check(t, err)
			_, err = os.Stat(shop.env["DATABASE"])
			equal(t, "files left, calls to the real bank, and no real database", []any{len(left), len(shop.bank.Calls()), os.IsNotExist(err)}, []any{0, 0, true})
		})
	}
}

func TestSandboxRunsAShopsWholeCycle(t *testing.T) {
	t.Parallel()
	folder := os.Getenv("ACQUIRING_CLIENT")
	if folder == "" {
		testenv.Missing(t, "npm's sberbank-acquiring: set ACQUIRING_CLIENT to its folder")
	}
	callbacks := newCallbackLog(t)
	shop := surround(t, banksim.Sberbank)
	box := shop.sandbox("", "--empty", "--callback-url", callbacks.url+"/?wc-api=bank")
	checkout := func(args ...string) string {
		login := []string{"testdata/checkout.mjs", folder, box.printed("Address"), box.printed("Login"), box.printed("Password")}
		out, err := exec.Command(testenv.Program(t, "node"), append(login, args...)...).CombinedOutput()
		if err != nil {
			t.Fatalf("%v: %s", err, out)
		}
		return strings.TrimSpace(string(out))
	}
	v := newVisitor(t, box.url)
	equal(t, "cards at first", len(v.get("/enter?token="+shop.token("ann")).want(200).cards()), 0)

	v.get(checkout("1")).submit("payment.html", nil).want(303)
	list := v.get("/cards")
	equal(t, "cards", len(list.cards()), 1)
	id := list.cards()[0]
	equal(t, "a charge", checkout("2", id), "refusal none, status 2, cards 1")
	list.remove(id).want(200, "has been removed")
	equal(t, "a charge after the removal", checkout("3", id), "refusal 2, status 0, cards 0")
	callbacks.await(`GET /\?wc-api=bank&mdOrder=[-0-9a-f]{36}&operation=deposited&orderNumber=1&status=1`, `GET .*orderNumber=2&status=1`)
}

// callbackLog is a shop that fails to take its first callback.
type callbackLog struct {
	t     *testing.T
	url   string
	taken syncBuffer
}

func newCallbackLog(t *testing.T) *callbackLog {
	log := &callbackLog{t: t}
	first := make(chan struct{}, 1)
	first <- struct{}{}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		select {
		case <-first:
			serverError(w, r)
		default:
			body, _ := io.ReadAll(r.Body)
			_, _ = log.taken.Write([]byte(r.Method + " " + r.RequestURI + " " + string(body) + "\n"))
		}
	}))
	t.Cleanup(server.Close)
	log.url = server.URL
	return log
}

func (l *callbackLog) await(patterns ...string) {
	for _, pattern := range patterns {
		testenv.Eventually(l.t, pattern, func() bool { return regexp.MustCompile(pattern).MatchString(l.taken.String()) })
	}
}

func TestSandboxCallsTheOrdersOwnAddress(t *testing.T) {
	t.Parallel()
	callbacks := newCallbackLog(t)
	shop := surround(t, banksim.Sberbank, settings{"GATEWAY_PROTOCOL": "json"})
	shop.wantRun("sandbox --callback-url shop.example/paid", 1, "--callback-url", "absolute")
	box := shop.sandbox("", "--callback-url", callbacks.url+"/fixed")
	v := newVisitor(t, box.url)
	var order struct{ FormURL string }
	v.do("POST", box.printed("Address")+"/registerPreAuth.do", "application/json", `{"token":"`+box.printed("Password")+
		`","orderNumber":"a&b","amount":1,"returnUrl":"myshop://back","dynamicCallbackUrl":"`+callbacks.url+`/own"}`).decode(&order)
	contains(t, v.post(order.FormURL, form{"card": {"declined"}}).want(303).header.Get("Location"), "myshop://back?orderId=")
	callbacks.await(`POST /own\?mdOrder=.+&orderNumber=a%26b&status=0 {"mdOrder":".+","orderNumber":"a.u0026b","operation":"approved","status":0}`)
}

func TestSandboxSearchCreatesNobody(t *testing.T) {
	t.Parallel()
	questions := make(chan string, 100)
	search := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		questions <- string(body)
		_, _ = io.WriteString(w, `{"customers":[]}`)
	}))
	t.Cleanup(search.Close)
	shop := surround(t, banksim.Sberbank, settings{"CUSTOMER_SEARCH_URL": search.URL})
	box := shop.sandbox("")
	console := newVisitor(t, box.url).get(box.printed("console")).want(200)
	found := func() int { return len(console.submit("/search", form{"q": {"nobody@x.test"}}).cards()) }
	equal(t, "found at first, and again", []int{found(), found()}, []int{0, 0})
	contains(t, <-questions, `{"sandbox":true,"type":"customer.search",`)
	equal(t, "once signed in", len(newVisitor(t, box.url).get("/enter?token="+shop.token("nobody@x.test")).cards()), 3)
	equal(t, "found then", found(), 3)
}

func TestNothingOfASandboxWorksInProduction(t *testing.T) {
	t.Parallel()
	production := start(t)
	shop := surround(t, banksim.Sberbank)
	box := shop.sandbox("")
	var made struct{ URL string }
	apiClient(t, box.url).do("POST", "/links", "application/json", `{"client_id":"a"}`).decode(&made)

	for _, link := range []string{strings.TrimSpace(shop.wantRun("link a", 0)), made.URL} {
		equal(t, "the sandbox's cards", len(newVisitor(t, box.url).get(link).want(200).cards()), 3)
		production.visitor().get(strings.TrimPrefix(link, box.url)).want(401)
	}

	// The same customer has a binding with the same id in both.
	inSandbox := newVisitor(t, box.url).get("/enter?token=" + shop.token("a"))
	id := inSandbox.cards()[0]
	production.bank.AddBinding(banksim.Binding{ID: id, ClientID: "a", PAN: mir, Category: "R", Expiry: production.inMonths(38)})
	confirmation, err := url.Parse(inSandbox.link(`a[href*="/`+id+`/remove"]`, "href"))
	check(t, err)
	shopper := production.enter("a")
	equal(t, "real cards", shopper.cards(), []string{id})
	calls := len(production.bank.Calls(banksim.GetBindings))
	shopper.v.get(confirmation.RequestURI())
	if !confirmation.Query().Has("proof") || len(production.bank.Calls(banksim.GetBindings)) == calls {
		t.Error("production took the sandbox's proof in place of asking its bank")
	}
}

func TestDemoSaysThatItIgnoresASettingsFile(t *testing.T) {
	t.Parallel()
	file := filepath.Join(t.TempDir(), "shop.env")
	check(t, os.WriteFile(file, []byte("SAVEDCARDS_SHOP_NAME=Mine"), 0o600))
	contains(t, startDemo(t, "--env-file", file).output.String(), "ignores "+file, "sandbox")
}
