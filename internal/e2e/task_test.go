package e2e

import (
	"fmt"
	"html"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	"github.com/golang-jwt/jwt/v5"

	"savedcards/internal/banksim"
	"savedcards/internal/testenv"
)

func TestLinkOpensOneTask(t *testing.T) {
	t.Parallel()
	s := start(t, settings{"PUBLIC_URL": "/wallet", "SHOP_URL": shopOrigin})
	id, theirs := s.card("a", visa, "C"), s.card("b", mir, "C")
	var link struct{ URL string }
	s.api().link(`{"client_id": "a", "open": "/cards/` + id + `/remove", "return_url": "myshop://cards"}`).want(200).decode(&link)
	confirmation := s.visitor().get(link.URL).want(200, "Remove Visa")
	equal(t, "back to the shop", confirmation.attrs("a.shop", "href"), []string{"myshop://cards"})
	equal(t, "opening changes nothing", s.active(id), true)
	confirmation.v.get(link.URL).want(200, "Remove Visa").submit("/remove", nil).want(200, "has been removed", "Back to the shop")

	button := s.enter("a", jwt.MapClaims{"confirm": true, "return_url": "myshop://cards"}).want(200, "Show my cards")
	equal(t, "back from the button", button.attrs("a.shop", "href"), []string{"myshop://cards"})

	s.enter("a", jwt.MapClaims{"open": "/cards/" + theirs + "/edit"}).want(404)
	for claim, value := range map[string]string{"open": "//evil.invalid", "return_url": "javascript:alert(1)"} {
		s.api().link(fmt.Sprintf(`{"client_id": "a", %q: %q}`, claim, value)).want(400, `"field":"`+claim)
		list := s.enter("a", jwt.MapClaims{claim: value}).want(200, "Saved cards")
		equal(t, "back to the shop", list.attrs("a.shop", "href"), []string{shopOrigin})
		contains(t, s.logs.String(), claim+": want ")
	}
}

func TestLinkToAddKeepsTheStateCheckAndItsWayBack(t *testing.T) {
	t.Parallel()
	s := start(t, adding, settings{"TERMS_URL": shopOrigin + "/terms"})
	const hashed = "d5629920eedf2748e56e938983670f7e"
	for method, signIn := range map[string]func(*visitor, string) *page{
		"a redirect": func(v *visitor, token string) *page { return v.get("/enter?token=" + token) },
		"a form on another site, which comes with no cookie": func(v *visitor, token string) *page {
			entered := s.visitor().staying().post("/enter", form{"token": {token}})
			v.client.Jar.SetCookies(entered.url, entered.v.client.Jar.Cookies(entered.url))
			return v.get(entered.header.Get("Location"))
		},
	} {
		toLogin := s.enter(hashed, jwt.MapClaims{"open": "/cards/add", "return_url": "myshop://cards"}).want(303)
		claims := jwt.MapClaims{"state": queryOf(s, toLogin.header.Get("Location"), "state"), "name": "Anna"}
		consent := signIn(toLogin.v, s.token(hashed, claims)).want(200, "Continue to the bank", "Anna")
		equal(t, method+": back to the shop", consent.attrs("a.shop", "href"), []string{"myshop://cards"})
		equal(t, "terms", consent.link("a.terms", "href"), shopOrigin+"/terms")
		lacks(t, consent.body, hashed)
		consent.v.get("/cards").want(200, "Saved cards")

		// A sign-in that always opens the consent must not send the shopper round and round.
		toLogin = s.enter("a", jwt.MapClaims{"open": "/cards/add"}).want(303)
		lacks(t, toLogin.v.get("/enter?token="+s.token("a", jwt.MapClaims{"open": "/cards/add", "exp": 1})).want(200).body, "cannot be added")
		signIn(toLogin.v, s.token("a", jwt.MapClaims{"open": "/cards/add"})).want(200, "cannot be added here")
	}

	forwarded := s.enter("a", jwt.MapClaims{"return_url": "myshop://a"}).v
	state := queryOf(s, forwarded.get("/cards/add?replaces="+s.card("a", mir, "C")).header.Get("Location"), "state")
	lacks(t, forwarded.get("/enter?token="+s.token("b", jwt.MapClaims{"state": state})).want(200, "Customer id: b").body, "myshop:")

	id, gaveUp := s.card("a", visa, "C"), s.enter("a").v
	gaveUp.get("/cards/add").want(303)
	gaveUp.get("/enter?token="+s.token("a", jwt.MapClaims{"open": "/cards/" + id + "/edit"})).want(200, "Card settings")
	gaveUp.get("/cards/add").want(303)
	s.pass(11 * time.Minute)
	lacks(t, gaveUp.get("/enter?token="+s.token("a")).want(200).body, "cannot be added")
}

// The button of a link for e-mail is a form, whose redirects the content security policy also governs.
func TestBrowserFollowsAnEmailsLinkThroughTheShopsSignIn(t *testing.T) {
	t.Parallel()
	b := openChromium(t, ordinaryProfile)
	h := startHost(t, adding)
	h.env["LOGIN_URL"] = h.address + "/login/a"
	h.restart()
	b.open(h.url + "/enter?token=" + h.token("a", jwt.MapClaims{"open": "/cards/add", "confirm": true})).click("main button").sees("Continue to the bank")
}

func TestAppsOwnOrigin(t *testing.T) {
	t.Parallel()
	const app = "capacitor://localhost"
	s := start(t, adding, settings{"EMBED_ORIGINS": "Capacitor://localhost/, " + shopOrigin + ",https://localhost"})
	contains(t, s.visitor().get("/embed").header.Get("Content-Security-Policy"), "frame-ancestors "+app+" "+shopOrigin)
	for _, tt := range []struct{ page, nested, returnURL, want string }{
		{app + "/me", "", "", app + "/me"},
		{app + "/me", "", "myshop://cards", "myshop://cards"},
		{"https://localhost/me", "", "myshop://cards", "myshop://cards"},
		{shopOrigin + "/me", "", "myshop://cards", shopOrigin + "/me"},
		{shopOrigin + "/me", "yes", "myshop://cards", "myshop://cards"},
	} {
		frame := s.frame("a", jwt.MapClaims{"return_url": tt.returnURL})
		departure := frame.post("/cards/add", form{"consent": {"yes"}, "shop_page": {tt.page}, "nested": {tt.nested}})
		lacks(t, frame.get("/cards").want(200).body, "has been added")
		back := s.finish(queryOf(s, departure.link("a[data-bank]", "href"), "mdOrder"), banksim.Saved)
		equal(t, fmt.Sprint(tt), s.visitor().get(back).want(303).header.Get("Location"), tt.want)
		frame.get("/cards").want(200, "has been added")
	}
}

func TestFrameOpensItsTaskOnce(t *testing.T) {
	t.Parallel()
	shop := openChromium(t, cookiesBlocked)
	h := startHost(t, adding)
	query := url.Values{"open": {"/cards/add"}, "return_url": {h.page("Subscriptions")}}
	frame := shop.open(h.page(`<saved-cards token-url="/token/a?` + query.Encode() + `"></saved-cards>`)).hears("ready:").nextFrame("/embed")
	frame.click("[name=consent]").click("main form button")
	shop.click("#pay").until(`events.some(e => e.startsWith("card-added:"))`)
	shop.nextFrame("/embed").sees("has been added").click("a[target=_top]")
	shop.sees("Subscriptions")
}

func TestEveryWayOutOfAFrameInASandbox(t *testing.T) {
	t.Parallel()
	b := openChromium(t, ordinaryProfile)
	h := startHost(t, adding)
	var shopPage string
	messenger := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		const sandbox = "allow-scripts allow-same-origin allow-popups allow-forms allow-modals"
		if fmt.Fprintf(w, "<!DOCTYPE html><p>%s</p>", html.EscapeString(r.URL.Path)); r.URL.Path == "/" {
			fmt.Fprintf(w, `<iframe sandbox="%s" width="400" height="800" src="%s"></iframe>`, sandbox, html.EscapeString(shopPage))
		}
	}))
	t.Cleanup(messenger.Close)
	top := strings.Replace(messenger.URL, "127.0.0.1", "localhost", 1)
	h.env["EMBED_ORIGINS"], h.env["TERMS_URL"] = h.address+","+top, top+"/terms"
	h.restart()
	shopPage = h.page(`<saved-cards token-url="/token/a?return_url=` + top + `/chat"></saved-cards>`)
	uses := fmt.Sprintf(`{"uses": [{"title": "Club", "url": %q}]}`, h.address+"/club")
	h.api().put("/customers/a/cards/"+h.card("a", visa, "R")+"/uses", uses).want(204)

	frame := b.open(top).nextFrame("/embed").sees("Saved cards")
	// press is a real key press, since only that lets a page open a window.
	press := func(selector string) {
		t.Helper()
		frame.until(element(selector) + " && !document.querySelector('[aria-busy]')").eval(element(selector) + ".focus()")
		frame.until("document.hasFocus()")
		b.do(chromedp.KeyEvent(kb.Enter))
	}
	frame.click(`a[href$="/add"]`).click("[name=consent]")
	press("a.terms")
	b.popup("/terms").sees("/terms").close()
	press("main form button")
	b.popup("mdOrder").click("#pay").sees("/chat").close()
	frame.sees("Visa •••• 4242 has been added")
	press(`a[href$="/chat"]`)
	b.popup("/chat").sees("/chat").close()
	press(".tile .uses a")
	testenv.Eventually(t, "the shop's page in the messenger's frame", h.clubVisited.Load)
	equal(t, "the messenger stays", b.eval("location.href"), top+"/")
}
