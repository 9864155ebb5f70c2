package e2e

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"savedcards/internal/banksim"
	"savedcards/internal/testenv"
)

// host is a shop on another site than the app: localhost against 127.0.0.1.
type host struct {
	*site
	address string
	tokens  atomic.Int32
	// user, if set, overrides the customer that a token is asked for.
	user        atomic.Pointer[string]
	clubVisited atomic.Bool
}

const hostPage = `<!DOCTYPE html><html lang="en"><title>Shop</title><link rel="icon" href="data:,"><script>
	const events = [];
	for (const name of ["ready", "card-removed", "card-restored", "card-added", "error"])
		addEventListener("savedcards:" + name, (e) => events.push(name + ":" + (e.detail.id ?? e.detail.code ?? "")));
</script>%s`

func startHost(t *testing.T, changes ...settings) *host {
	h := &host{}
	mux := http.NewServeMux()
	mux.HandleFunc("GET /page", func(w http.ResponseWriter, r *http.Request) {
		script := `<script src="` + h.url + `/embed.js"></script>`
		if r.URL.Query().Has("bare") {
			script = ""
		}
		fmt.Fprintf(w, hostPage, script+r.FormValue("body"))
	})
	mux.HandleFunc("POST /token/{customer}", func(w http.ResponseWriter, r *http.Request) {
		h.tokens.Add(1)
		customer := r.PathValue("customer")
		if user := h.user.Load(); user != nil {
			customer = *user
		}
		fmt.Fprintf(w, `{"token": %q}`, h.token(customer, jwt.MapClaims{"open": r.FormValue("open"), "return_url": r.FormValue("return_url")}))
	})
	mux.HandleFunc("GET /login/{customer}", func(w http.ResponseWriter, r *http.Request) {
		http.Redirect(w, r, h.url+"/enter?token="+h.token(r.PathValue("customer"), jwt.MapClaims{"state": r.FormValue("state")}), http.StatusSeeOther)
	})
	mux.HandleFunc("GET /club", func(_ http.ResponseWriter, r *http.Request) {
		h.clubVisited.Store(r.Header.Get("Sec-Fetch-Dest") == "iframe")
	})
	mux.HandleFunc("POST /forged", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, `{"token": "x"}`) })
	server := httptest.NewServer(mux)
	t.Cleanup(server.Close)
	h.address = strings.Replace(server.URL, "127.0.0.1", "localhost", 1)
	h.site = start(t, append([]settings{{"EMBED_ORIGINS": h.address}}, changes...)...)
	return h
}

func (h *host) page(body string) string { return h.address + "/page?body=" + url.QueryEscape(body) }

const (
	embedded   = `<saved-cards token-url="/token/a"><p>Fallback</p></saved-cards>`
	innerFrame = `document.querySelector("saved-cards").shadowRoot.querySelector("iframe")`
)

func (b *tab) hears(event string) *tab {
	b.t.Helper()
	return b.until(`events.includes("` + event + `")`)
}

// wantFitted waits for the frame to be exactly as high as its content.
func (b *tab) wantFitted() {
	b.t.Helper()
	b.until(`innerHeight === Math.ceil(document.body.getBoundingClientRect().height)`)
}

func TestFrameWithAllCookiesBlocked(t *testing.T) {
	t.Parallel()
	shop := openChromium(t, cookiesBlocked)
	h := startHost(t, adding)
	h.startJobs()
	id, other := h.card("a", visa, "R"), h.card("a", mir, "C")
	frame := shop.open(h.page(embedded)).hears("ready:").nextFrame("/embed")
	equal(t, "cookies", shop.eval(`document.cookie = "a=1", document.cookie`), "")
	equal(t, "storage", frame.eval(`(() => { try { return localStorage } catch (e) { return e.name } })()`), "SecurityError")
	equal(t, "focus is left alone", shop.eval("document.activeElement.tagName"), "BODY")
	frame.wantFitted()

	frame.click("#category-menu").click("#category-R").until(`document.querySelectorAll("[data-binding-id]").length === 1`).wantFitted()
	equal(t, "focus and announcement", frame.eval(`document.activeElement.id + ", " + live.textContent`), "category-menu, 1 card shown")
	frame.click(`a[href*="/remove"]`).sees("Remove Visa")
	equal(t, "focus", frame.eval("document.activeElement.id"), "title")
	frame.click("button.danger").sees("has been removed").wantFitted()
	contains(t, frame.eval("live.textContent"), "has been removed")
	shop.hears("card-removed:" + id)
	h.inbox.await("card.removed", id)
	equal(t, "at the bank", []bool{h.active(id), h.active(other)}, []bool{false, true})

	frame.click(undoForm + " button").sees("is back in your list")
	shop.hears("card-restored:" + id)
	lacks(t, frame.eval(`location.href + performance.getEntries().map(e => e.name)`), "token", "session=")

	frame.click(`a[href$="/add"]`).click("[name=consent]").click("main form button")
	shop.click("#pay").until(`events.some(e => e.startsWith("card-added:"))`)
	equal(t, "back on the shop's page", shop.eval("location.href"), h.page(embedded))
	equal(t, "cards", len(shop.nextFrame("/embed").sees("Visa •••• 4242 has been added").cards()), 3)
	equal(t, "console", shop.console.String(), "")
}

func TestFrameRenewsItsSessionWithoutRepeatingAChange(t *testing.T) {
	t.Parallel()
	shop := openChromium(t, cookiesBlocked)
	h := startHost(t)
	id, theirs := h.card("a", visa, "R"), h.card("b", mir, "C")
	h.card("a", mastercard, "C")
	frame := shop.open(h.page(embedded)).hears("ready:").nextFrame("/embed")

	h.pass(time.Hour)
	frame.click(tile(id) + ` a[href*="/remove"]`).sees("Remove Visa")
	h.pass(time.Hour)
	frame.click("button.danger").sees("nothing was changed")
	equal(t, "calls", h.bank.Calls(banksim.UnbindCard), nil)
	frame.click("button.danger").sees("has been removed")
	equal(t, "tokens", h.tokens.Load(), 3)

	h.user.Store(new("b"))
	h.pass(time.Hour)
	frame.click(undoForm + " button").until(element(tile(theirs)))
	equal(t, "an undo for the shop's previous user", h.active(id), false)
	equal(t, "errors", shop.eval(`events.filter(e => e.startsWith("error")).length`), "0")
}

func TestFrameFollowsAPendingRemovalAndLeavesTheFocusAlone(t *testing.T) {
	t.Parallel()
	shop := openChromium(t, ordinaryProfile)
	h := startHost(t)
	id := h.card("a", visa, "C")
	frame := shop.open(h.page(embedded + `<input id="own">`)).hears("ready:").nextFrame("/embed")
	frame.click(`a[href*="/remove"]`).sees("Remove Visa")
	h.pass(5 * time.Minute) // A removal that is preceded by a list keeps its undo through a crash.
	h.bank.Inject(banksim.Fault{Kind: banksim.Hang, Method: banksim.UnbindCard, Times: 1})
	shop.eval(innerFrame + ".focus()")
	frame.until("document.hasFocus()").click("button.danger")
	h.awaitCalls(banksim.UnbindCard, 1)
	shop.click("#own")
	frame.until("!document.hasFocus()")
	h.exec(failOutcomes)
	h.bank.Heal()
	frame.sees("Being removed")
	equal(t, "focus", shop.eval("document.activeElement.id"), "own")

	h.exec(`DROP TRIGGER crash`)
	h.runJobs(2 * time.Minute)
	shop.hears("card-removed:" + id)
	equal(t, "announcement", frame.sees("Recently removed").eval("live.textContent"), "The bank has confirmed your request.")
}

func TestTwoFramesAndASinglePageApp(t *testing.T) {
	t.Parallel()
	shop := openChromium(t, ordinaryProfile)
	h := startHost(t)
	first, second := h.card("a", visa, "C"), h.card("b", mir, "C")
	h.card("c", mastercard, "C")
	shop.open(h.url + "/enter?token=" + h.token("c")) // A cookie of a third customer.
	shop.open(h.page(`<saved-cards token-url="/token/a" lang="en"></saved-cards><saved-cards token-url="/token/b" lang="ru"></saved-cards>`))
	shop.until("events.length === 2")
	equal(t, "first frame", shop.nextFrame("lang=en").sees("Saved cards").cards(), []string{first})
	equal(t, "second frame", shop.nextFrame("lang=ru").sees("Сохранённые карты").cards(), []string{second})

	shop.eval(`window.kept = document.querySelector("saved-cards"), kept.remove()`)
	shop.eval(`document.body.append(kept)`)
	shop.until("events.length === 3").nextFrame("lang=en").click(`a[href*="/remove"]`).click("button.danger")
	shop.hears("card-removed:" + first)
	equal(t, "events", shop.eval("events.length"), "4")
}

func TestWrongSetUpExplainsItself(t *testing.T) {
	t.Parallel()
	shop := openChromium(t, ordinaryProfile)
	h := startHost(t)
	explains := func(body, code, explanation string) {
		t.Helper()
		shop.open(h.page(body)).hears("error:" + code).sees("Fallback")
		testenv.Eventually(t, explanation, func() bool { return strings.Contains(shop.console.String(), explanation) })
		equal(t, "a frame is left", shop.eval(innerFrame), "null")
	}
	explains(strings.Replace(embedded, `token-url="/token/a"`, "", 1), "config", "token-url is missing")
	explains(strings.Replace(embedded, "/token/a", "/missing", 1), "token", "answered HTTP 404")
	explains(strings.Replace(embedded, "/token/a", "/forged", 1), "token", "token was not accepted")

	h.env["EMBED_ORIGINS"] = shopOrigin
	h.restart()
	plain := `<iframe src="` + h.url + `/embed#token=` + h.token("a") + `"></iframe>`
	explains(embedded+plain, "frame", "SAVEDCARDS_EMBED_ORIGINS has "+h.address)
	equal(t, "tokens asked for", h.tokens.Load(), 0)
	equal(t, "sessions", h.column(`SELECT subject FROM sessions`), nil)
}

func TestBothSidesCheckWhoSendsAMessage(t *testing.T) {
	t.Parallel()
	shop := openChromium(t, ordinaryProfile)
	h := startHost(t)
	shop.open(h.page(embedded + `<iframe id="other" sandbox="allow-scripts"></iframe><iframe id="bare" src="` + h.url + `/embed?bare"></iframe>`)).hears("ready:")
	// A third party in the page speaks to the element and to a frame that waits for its token.
	shop.eval(`other.srcdoc = ` + strconv.Quote(`<script>
		parent.postMessage({savedcards: "event", name: "card-removed", detail: {id: "forged"}}, "*");
		for (const savedcards of ["hello", "token"]) parent[1].postMessage({savedcards, token: "`+h.token("intruder")+`"}, "*");
	</script>`))
	shop.nextFrame("?bare").sees("Sign in to see your cards")
	equal(t, "events", shop.eval("events"), "ready:")
	equal(t, "sessions", h.column(`SELECT subject FROM sessions`), []string{"a"})
}

func TestPlainFrame(t *testing.T) {
	t.Parallel()
	shop := openChromium(t, ordinaryProfile)
	h := startHost(t, adding)
	id := h.card("a", visa, "C")
	frame := shop.open(h.page(`<iframe src="` + h.url + `/embed#token=` + h.token("a") + `"></iframe>`)).nextFrame("/embed")
	frame.click(`a[href*="/remove"]`).click("button.danger").sees("has been removed")
	equal(t, "at the bank", h.active(id), false)
	equal(t, "fragment", frame.eval("location.hash"), "")

	theirs := h.card("b", mir, "C")
	shop.eval(`document.querySelector("iframe").src = "` + h.url + `/embed#token=` + h.token("b") + `"`)
	frame.until(element(tile(theirs)))

	// Opened by itself, the same address is a link like any other.
	shop.open(h.url + "/embed#token=" + h.token("stranger")).sees("No saved cards")
	equal(t, "realm", h.column(`SELECT realm FROM sessions WHERE subject = 'stranger'`), []string{"page"})
}

func TestFrameIsReadableInAnyLook(t *testing.T) {
	t.Parallel()
	axe := axeCore(t)
	shop := openChromium(t, ordinaryProfile)
	h := startHost(t, adding)
	for look, want := range map[string]string{
		`lang="ru" theme="dark" accent="#102" radius="0" font="Georgia"`: `rgb(17, 0, 34) 0px Georgia dark`,
		`lang="en" accent="#ffee00" radius="20px" font="serif"`:          `rgb(255, 238, 0) 14px serif normal`,
		`accent="url(x)" radius="-1" font="a;b" theme="neon"`:            `rgb(10, 117, 72) 11.2px system-ui normal`,
	} {
		frame := shop.open(h.page(`<saved-cards token-url="/token/a" ` + look + `></saved-cards>`)).hears("ready:").nextFrame("/embed")
		equal(t, look, frame.eval(`(s => [s.backgroundColor, s.borderRadius, s.fontFamily.split(",")[0], s.colorScheme].join(" "))
			(getComputedStyle(document.querySelector(".primary")))`), want)
		frame.wantAccessible(axe, look)
		frame.click(".primary").until(element("[name=consent]")).wantAccessible(axe, look)
	}
	contains(t, shop.console.String(), "accent is ignored", "radius is ignored", "font is ignored", "theme is ignored")
}

func TestEmbedHoweverItIsLoaded(t *testing.T) {
	t.Parallel()
	shop := openChromium(t, ordinaryProfile)
	h := startHost(t)
	h.card("a", visa, "C")
	script := h.url + "/embed.js"
	const getToken = `document.querySelector("saved-cards").getToken = async () => (await (await fetch("/token/a", {method: "POST"})).json()).token;`
	for name, body := range map[string]string{
		"a module":                   embedded + `<script type="module" src="` + script + `"></script>`,
		"crossorigin":                embedded + `<script crossorigin="anonymous" src="` + script + `"></script>`,
		"a loader":                   embedded + `<script>fetch("` + script + `").then(r => r.text()).then(eval)</script>`,
		"getToken before the script": `<saved-cards></saved-cards><script>` + getToken + `</script><script src="` + script + `"></script>`,
		"getToken after an error":    `<saved-cards></saved-cards><script src="` + script + `"></script><script>addEventListener("savedcards:error", () => {` + getToken + `})</script>`,
	} {
		shop.open(h.page(body) + "&bare").hears("ready:")
		equal(t, name, len(shop.nextFrame("/embed").cards()), 1)
	}
	shop.eval(`document.querySelector("saved-cards").getToken = () => Promise.reject(new Error("signed out")), document.querySelector("saved-cards").reload()`)
	shop.hears("error:token")
}

func TestMountedEmbedBehindTheShopsGate(t *testing.T) {
	t.Parallel()
	shop := openChromium(t, ordinaryProfile)
	s := start(t, settings{"PUBLIC_URL": "/wallet"})
	mine := s.card("a", visa, "C")
	s.card("b", mir, "C")
	gate := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch _, err := r.Cookie("gate"); {
		case r.URL.Path == "/open":
			w.Header().Set("Set-Cookie", "gate=1; Path=/")
		case err != nil:
			w.WriteHeader(http.StatusForbidden)
		case r.URL.Path == "/page":
			fmt.Fprintf(w, hostPage, `<script src="/wallet/embed.js"></script><saved-cards token-url="/token"></saved-cards>`)
		case r.URL.Path == "/token":
			fmt.Fprintf(w, `{"token": %q}`, s.token("a"))
		default:
			s.app.Load().Handler.ServeHTTP(w, r)
		}
	}))
	t.Cleanup(gate.Close)
	s.env["PUBLIC_URL"], s.env["EMBED_ORIGINS"] = gate.URL+"/wallet", gate.URL
	s.restart()
	shop.open(gate.URL + "/open").open(gate.URL + "/wallet/enter?token=" + s.token("b")) // Another customer's cookie comes along too.
	shop.open(gate.URL + "/page").hears("ready:")
	equal(t, "cards", shop.eval(`[...`+innerFrame+`.contentDocument.querySelectorAll("[data-binding-id]")].map(e => e.dataset.bindingId)`), mine)
}

func TestFrameBlendsIn(t *testing.T) {
	t.Parallel()
	axe := axeCore(t)
	shop := openChromium(t, ordinaryProfile)
	h := startHost(t)
	h.card("a", visa, "C")
	const look = `[getComputedStyle(document.body).backgroundColor, list.offsetHeight > 1, getComputedStyle(document.querySelector("a[href*=edit]")).color].join(" ")`
	for attributes, want := range map[string]string{
		``: `rgb(245, 246, 248) true rgb(10, 117, 72)`,
		`background="transparent" heading="off" accent="navy"`: `rgba(0, 0, 0, 0) false rgb(0, 0, 128)`,
		`background="#fff"`: `rgb(255, 255, 255) true rgb(10, 117, 72)`,
	} {
		frame := shop.open(h.page(`<saved-cards token-url="/token/a" ` + attributes + `></saved-cards>`)).hears("ready:").nextFrame("/embed")
		equal(t, attributes, frame.eval(look), want)
		frame.wantAccessible(axe, attributes)
	}
}
