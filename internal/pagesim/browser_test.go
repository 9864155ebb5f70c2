package pagesim

import (
	"crypto/rand"
	"encoding/json"
	"maps"
	"net/http"
	"net/http/cookiejar"
	"net/http/httptest"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"savedcards/internal/banksim"
	"savedcards/internal/testenv"
)

// A browser has one set of cookies, and a few tabs.
type browser struct {
	w    *world
	jar  *cookiejar.Jar
	tabs []*tab
	// login is the session behind its cookie.
	login login
	// atShop is who is signed in at the shop.
	atShop *person
}

// A login is a session, as far as the shopper can know it. It has no person once they have signed out.
type login struct {
	person   *person
	lastUsed time.Time
}

// A tab shows the app's own pages, or the shop's page with the frame.
type tab struct {
	*browser
	page    *page
	history []*page
	// A frame has a session of its own, which its script sends in a header.
	framed     bool
	frameToken string
	frameLogin login
}

// A request is a link that is followed, or a form that is sent.
type request struct {
	method string
	url    *url.URL
	form   url.Values
	// from is the page that offered it, or nil.
	from *page
}

func newBrowser(w *world) *browser {
	jar, err := cookiejar.New(nil)
	testenv.Check(w.t, err)
	return &browser{w: w, jar: jar}
}

func (b *browser) newTab(p *person, framed bool) *tab {
	const mostTabs = 3
	t := &tab{browser: b, framed: framed}
	b.tabs = append(b.tabs[max(len(b.tabs)-mostTabs+1, 0):], t)
	t.signIn(p, nil)
	return t
}

func (t *tab) session() *login {
	if t.framed {
		return &t.frameLogin
	}
	return &t.login
}

func get(target string) request {
	u, _ := url.Parse(target) // We have made it ourselves.
	return request{method: http.MethodGet, url: u}
}

func (w *world) token(p *person, claims jwt.MapClaims) string {
	all := jwt.MapClaims{
		"sub": p.ids[0], "client_ids": p.ids[1:], "more_ids": len(p.farIDs) > 0, "name": p.name,
		"aud": "savedcards", "exp": time.Now().Add(time.Minute).Unix(), "jti": rand.Text(),
	}
	maps.Copy(all, claims)
	token, err := jwt.NewWithClaims(jwt.SigningMethodHS256, all).SignedString([]byte(handoffSecret))
	testenv.Check(w.t, err)
	return token
}

// signIn comes from the shop with a new token.
func (t *tab) signIn(p *person, claims jwt.MapClaims) {
	t.atShop, *t.session() = p, login{p, time.Now()}
	token := t.w.token(p, claims)
	if !t.framed {
		t.visit(get(appOrigin + "/enter?token=" + token))
		return
	}
	t.frameToken = "none"
	start := get(appOrigin + "/embed/session")
	start.method, start.form = http.MethodPost, url.Values{"token": {token}}
	var reply struct{ Session, Start string }
	testenv.Check(t.w.t, json.NewDecoder(t.send(start).Body).Decode(&reply))
	t.frameToken = reply.Session
	t.visit(get(appOrigin + reply.Start))
}

func (t *tab) send(r request) *httptest.ResponseRecorder {
	time.Sleep(20 * time.Millisecond)
	if order, isReturn := t.w.orders[appOrigin+r.url.Path]; isReturn {
		t.w.returned[order] = time.Now()
	}
	req := httptest.NewRequestWithContext(t.w.t.Context(), r.method, r.url.String(), strings.NewReader(r.form.Encode()))
	req.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	if t.framed {
		req.Header.Set("Savedcards-Session", t.frameToken)
	}
	for _, cookie := range t.jar.Cookies(r.url) {
		req.AddCookie(cookie)
	}
	reply := httptest.NewRecorder()
	t.w.app.Handler.ServeHTTP(reply, req)
	t.jar.SetCookies(r.url, reply.Result().Cookies())
	return reply
}

// visit sends a request, follows it to a page of the app's, and has that judged.
func (t *tab) visit(r request) {
	w := t.w
	switch "https://" + r.url.Host {
	case shopOrigin:
		t.signIn(t.atShop, jwt.MapClaims{"state": r.url.Query().Get("state")})
		return
	case bankOrigin:
		t.visitBank(r)
		return
	}
	x := w.beginExchange(r, t)
	last, reply := r, t.send(r)
	w.noteAcceptance(x, reply.Code)
	for reply.Code == http.StatusSeeOther {
		next, err := last.url.Parse(reply.Header().Get("Location"))
		testenv.Check(w.t, err)
		last = request{method: http.MethodGet, url: next}
		if "https://"+next.Host != appOrigin {
			w.note("  is sent to %s", next.Host)
			t.session().lastUsed = time.Now()
			t.visit(request{method: http.MethodGet, url: next, from: r.from})
			return
		}
		x.path = append(x.path, next.Path)
		reply = t.send(last)
	}
	if t.page != nil {
		t.history = append(t.history, t.page)
	}
	t.page = w.newPage(x, last, reply)
	w.judge(t.page)
	if reply.Code == http.StatusUnauthorized && !strings.HasSuffix(r.url.Path, "/enter") {
		t.session().person = nil
	}
	if slices.ContainsFunc(x.path, func(path string) bool { return strings.HasPrefix(path, "/cards") }) {
		t.session().lastUsed = x.began
	}
}

// visitBank enters a card on the bank's page, or gives up. The way back may open in another browser, as from a bank's app.
func (t *tab) visitBank(r request) {
	w := t.w
	order, _ := w.bank.Order(r.url.Query().Get("mdOrder"))
	w.judgeOrder(order, r.from)
	back := order.ReturnURL
	if ending := w.random.IntN(6); ending < 5 {
		endings := []banksim.Ending{banksim.Saved, banksim.Saved, banksim.Saved, banksim.NotSaved, banksim.Declined}
		_, _ = w.bank.FinishOrder(order.ID, endings[ending]) // The page of an order that is over leads straight back.
	}
	order, _ = w.bank.Order(order.ID)
	w.note("  leaves the bank's page: status %d, binding %q", order.Status, order.BindingID)
	if order.BindingID != "" {
		w.fate(order.BindingID).changedAtBank = time.Now()
	}
	w.epoch++
	w.orders[order.ReturnURL] = order.ID
	if w.oneIn(3) {
		w.leftBehind = append(w.leftBehind, r)
	}
	switch {
	case t.framed:
		t.sendBack(get(back))
	case w.oneIn(4):
		stranger := &tab{browser: newBrowser(w)}
		stranger.atShop = t.atShop
		stranger.visit(get(back))
	default:
		t.visit(get(back))
	}
}

// sendBack takes the whole window from the bank to the app, which passes it on to the shop's page with its frame.
func (t *tab) sendBack(r request) {
	window := &tab{browser: t.browser}
	window.send(r)
	t.signIn(t.atShop, nil)
}
