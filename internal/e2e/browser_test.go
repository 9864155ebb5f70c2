package e2e

import (
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"savedcards/internal/banksim"
)

func TestBrowserFromTheDemoShopToARemovedCard(t *testing.T) {
	t.Parallel()
	b := openChromium(t, ordinaryProfile)
	b.disableScripts()
	demo := startDemo(t)
	b.open(demo.url).click(`a[href="/login?customer=1001"]`).sees("Saved cards")
	all := b.cards()
	b.click("#category-menu").click("#category-R").until(`location.search === "?category=R"`)
	recurring := b.cards()
	equal(t, "cards", []int{len(all), len(recurring)}, []int{5, 1})

	b.click(`a[href*="/remove"]`).sees("Automatic payments from this card will stop").click("button.danger").sees("are off. The card stays saved")
	equal(t, "filter and focus", b.eval(`location.search + " " + document.activeElement.role`), "?category=R status")
	// The list is the bank's answer, and nothing of ours.
	b.click("#category-menu").click("#category-all").until(`location.search === ""`)
	equal(t, "still at the bank", slices.Contains(b.cards(), recurring[0]), false)

	b.click(undoForm + " button").sees("are allowed again")
	equal(t, "cards after the undo", b.cards(), all)
	equal(t, "console", b.console.String(), "")
}

func TestBrowserAddsACard(t *testing.T) {
	t.Parallel()
	b := openChromium(t, ordinaryProfile)
	b.open(startDemo(t).url + "/login?customer=1004").click(`a[href$="/add"]`)
	b.sees("Customer 1004").click("[name=consent]").click("main button").click("#cancel").sees("was not finished")
	b.click(".notice a").click("[name=consent]").click("main button").click("#pay").sees("Visa •••• 4242 has been added")
	equal(t, "cards", len(b.cards()), 1)
}

func TestBrowserAgentFromOrderNumberToRemovedCard(t *testing.T) {
	t.Parallel()
	b := openChromium(t, ordinaryProfile)
	s := start(t)
	id := s.card("a", visa, "R")
	s.order("A-17", "a", id)

	b.open(s.invite("add", "olga", "--role", "agent"))
	key := totpKey(t, b.eval(element(`a[href^="otpauth"]`)+".href"))
	equal(t, "the QR code loaded", b.eval(element("img.qr")+".naturalWidth > 0"), "true")
	b.typeIn("#password", staffPassword).typeIn("#code", s.code(key)+"\r").sees("Paste whatever").click("header button").sees("Support sign-in")

	s.pass(time.Minute)
	b.typeIn("#login", "olga").typeIn("#password", staffPassword).typeIn("#code", s.code(key)+"\r").sees("Paste whatever")
	b.typeIn("#q", "№ A-17\r").sees("Order A-17").click(`main a[href*="/customers/"]`).click(`:target a[href*="/remove"]`)
	b.typeIn("#reason", "The caller asked\r").sees("has been removed").sees("The caller asked")
	equal(t, "at the bank", s.active(id), false)

	b.do(chromedp.KeyEvent("/"))
	equal(t, "focus after /", b.eval("document.activeElement.id"), "q")
}

func TestFilterMenus(t *testing.T) {
	t.Parallel()
	b := openChromium(t, ordinaryProfile)
	s := start(t, settings{"LANGUAGES": allLanguages})
	s.card("a", visa, "R")
	s.bank.AddBinding(banksim.Binding{ClientID: "a", PAN: mir, Expiry: s.inMonths(-1)})
	b.open(s.url + "/enter?token=" + s.token("a")).click("#category-menu").until(element("details[open]"))
	b.do(chromedp.KeyEvent(kb.Tab), chromedp.KeyEvent(kb.Escape))
	b.until("!" + element("details[open]"))
	equal(t, "the focus after Escape", b.eval("document.activeElement.id"), "category-menu")

	const brokenWords = `[...document.querySelectorAll(".menus b, .menus span, .menus a")].flatMap(({firstChild: text}) =>
		[...text.data.matchAll(/\S+/g)].filter((word) => {
			const range = new Range();
			range.setStart(text, word.index);
			range.setEnd(text, word.index + word[0].length);
			return range.getClientRects().length > 1;
		})).join()`
	b.do(chromedp.EmulateViewport(320, 800))
	for lang := range strings.SplitSeq(allLanguages, ",") {
		b.open(s.url + "/cards?category=R&expiry=valid&lang=" + lang)
		for _, menu := range []string{"#category-menu", "#expiry-menu"} {
			equal(t, lang+": words that break", b.click(menu).eval(brokenWords), "")
		}
	}
}

func TestBracketStaysWithTheNameThatItOpens(t *testing.T) {
	t.Parallel()
	b := openChromium(t, ordinaryProfile)
	s := start(t)
	s.api().put("/customers/a/cards/"+s.card("a", visa, "C")+"/uses", `{"uses": [{"title": "Tea"}]}`).want(204)
	b.open(s.url + "/enter?token=" + s.token("a")).open(s.url + "/cards?category=R").sees("Tea (Visa")
	const widthsThatPartThem = `Array.from({length: 400}, (_, i) => 100 + i).filter((width) => {
		const name = document.querySelector(".notice bdi:last-child"), before = name.previousSibling, bracket = new Range();
		name.parentElement.style.width = width + "px";
		bracket.setStart(before, before.length - 1);
		bracket.setEnd(before, before.length);
		return bracket.getBoundingClientRect().bottom <= name.getClientRects()[0].top + 1;
	}).length`
	equal(t, "widths at which it ends a line", b.eval(widthsThatPartThem), "0")
}

func TestDarkSchemePrintsDarkOnWhite(t *testing.T) {
	t.Parallel()
	b := openChromium(t, ordinaryProfile)
	s := start(t)
	const ink = `getComputedStyle(document.body).color`
	shell := s.visitor().get("/embed?theme=dark&background=black").body
	b.open(s.url + "/cards").eval("document.write(" + strconv.Quote(strings.ReplaceAll(shell, "script", "template")) + "), document.close()")
	b.until(ink + ` === "rgb(238, 240, 243)"`)
	_, err := chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Media: "print"})
	check(t, err)
	equal(t, "on paper", b.eval(ink+` + " on " + getComputedStyle(document.body).backgroundColor`), "rgb(21, 24, 29) on rgba(0, 0, 0, 0)")
}

// sameCookies gives the browser a visitor's cookies, so that it can be signed in without the clicks.
func (b *tab) sameCookies(v *visitor, address string) {
	b.t.Helper()
	u, err := url.Parse(address)
	check(b.t, err)
	_, err = chromedp.Call(b.ctx, network.ClearBrowserCookies, cdp.Empty{})
	check(b.t, err)
	b.open(v.base + "/healthz")
	for _, c := range v.client.Jar.Cookies(u) {
		b.eval(`document.cookie = "` + (&http.Cookie{Name: c.Name, Value: c.Value, Path: "/"}).String() + `"`)
	}
}

// TestEveryPageIsAccessible looks at each page in every language that has it, light at 320 px and dark at 1280 px.
// It also doubles the text of the shopper's pages.
func TestEveryPageIsAccessible(t *testing.T) {
	t.Parallel()
	axe := axeCore(t)
	for lang := range strings.SplitSeq(allLanguages, ",") {
		parallel(t, lang, func(t *testing.T) {
			b := openChromium(t, ordinaryProfile)
			look := func(name string) {
				t.Helper()
				for scheme, width := range map[string]int64{"light": 320, "dark": 1280} {
					b.prefer(scheme)
					b.do(chromedp.EmulateViewport(width, 800))
					b.eval(`document.querySelector("details")?.setAttribute("open", "")`)
					b.wantAccessible(axe, name+", "+scheme)
				}
				if b.eval(`location.pathname.startsWith("/cards")`) == "true" {
					b.wantFitsLargeText(name)
				}
			}
			visit := func(address string) {
				t.Helper()
				b.open(address + map[bool]string{true: "&", false: "?"}[strings.Contains(address, "?")] + "lang=" + lang)
				look(address)
			}
			// after submits a page's form, and looks at what comes.
			after := func(selector, shows string) {
				t.Helper()
				b.eval(`document.body.className = "old", ` + element(selector) + ".submit()")
				b.until(`document.body.className !== "old" && ` + element(shows))
				look(selector + " then " + shows)
			}
			_, oidc := startProvider(t)
			s := start(t, adding, oidc, settings{"SHOP_NAME": "Shop", "SHOP_URL": shopOrigin, "TERMS_URL": shopOrigin, "SUPPORT_PAN_SEARCH": "true", "LANGUAGES": allLanguages})
			lookAtShopperPages(b, s, visit, after)
			if lang != "ru" && lang != "en" {
				return
			}
			lookAtConsole(b, s, visit, after)

			demo := startDemo(t)
			visit(demo.url + "/")
			visit(demo.url + "/account")
		})
	}
}

func lookAtShopperPages(b *tab, s *site, visit func(string), after func(selector, shows string)) {
	id, pending := s.card("a", visa, "R"), s.card("a", mastercard, "I")
	s.card("a", visa, "C")
	s.bank.AddBinding(banksim.Binding{ClientID: "a", PAN: mir, Expiry: s.inMonths(-1), PaymentWay: "APPLE_PAY"})
	s.bank.AddBinding(banksim.Binding{ClientID: "a", Expiry: s.inMonths(0), Category: "CR", PaymentWay: "SBP_C2B"})
	for _, path := range []string{"/cards", "/signed-out", "/enter", "/nowhere"} {
		visit(s.url + path)
	}
	s.api().put("/customers/a/cards/"+id+"/uses", espressoBox).want(204)
	v := s.consent("a").v
	v.post("/cards/"+id+"/edit", form{"nickname": {strings.Repeat("Ш", 40)}})
	v.post("/cards/"+id+"/default", nil)
	b.sameCookies(v, s.url)
	for _, path := range []string{"/cards", "/cards?category=I&expiry=expired", "/cards/" + id + "/replace"} {
		visit(s.url + path)
	}
	after(`.offered form`, ".remedy.info")
	visit(s.url + "/cards/add?replaces=" + id)
	after(`main form`, ".invalid")
	b.eval(element("[name=consent]") + ".checked = true")
	after(`main form`, "#pay")
	visit(s.url + "/cards/" + id + "/edit")
	b.eval(element("#expiry") + `.value = "x"`)
	after(`main form`, ".invalid")
	visit(s.url + "/cards/" + id + "/remove")
	after(`main form`, ".notice.good")

	paying := s.card("a", "4242424242424242", "C")
	s.api().put("/customers/a/cards/"+paying+"/uses", coffeeClub).want(204)
	visit(s.url + "/cards?category=R")

	s.fault(banksim.Denied, banksim.UnbindCard)
	v.post("/cards/"+pending+"/remove", nil)
	s.bank.Inject(banksim.Fault{Kind: banksim.HTMLPage, Category: "CR"})
	visit(s.url + "/cards")
	s.fault(banksim.HTMLPage, "")
	visit(s.url + "/cards")
	visit(s.url + "/cards/" + paying + "/remove")
	after(`main form`, ".notice.warn")
	s.heal()
	visit(s.url + "/enter?token=" + s.token("nobody"))
}

func lookAtConsole(b *tab, s *site, visit func(string), after func(selector, shows string)) {
	id, console := s.card("a", visa, "R"), s.url+"/support"
	order := s.order("a", "a", id)
	declined := s.bank.AddOrder(banksim.Order{Number: "2", Status: 6, ActionCode: 116, Created: s.now()})
	visit(s.invite("add", "new", "--role", "viewer"))
	after("main form", ".invalid")
	visit(console + "/login")
	after("main form", ".notice.bad")

	b.sameCookies(s.staff("admin").visitor, console)
	for _, path := range []string{
		"/customers/a", "/customers/none", "/bindings/" + id, "/bindings/none", "/orders/" + order, "/orders/" + declined,
		"/customers/a/cards/" + id + "/remove", "/audit", "/audit?from=x", "/staff", "/account", "",
	} {
		visit(console + path)
	}
	for q, shows := range map[string]string{"a": ".columns .panel", visa: "table", "none": ".state", "": ".invalid"} {
		b.eval(element("#q") + `.value = "` + q + `"`)
		after("[role=search]", shows)
	}
}
