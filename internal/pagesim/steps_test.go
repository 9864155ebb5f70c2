package pagesim

import (
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"savedcards/internal/banksim"
	"savedcards/internal/testenv"
)

// moves are all that can happen, each with how often it does.
var moves = []struct {
	weight int
	name   string
	make   func(*world)
}{
	{110, "a tap", func(w *world) { w.currentTab().tap(w.currentTab().page) }},
	{10, "Back", func(w *world) { w.currentTab().back() }},
	{6, "a reload", func(w *world) { w.currentTab().reload() }},
	{5, "a second submit", func(w *world) { w.currentTab().submitAgain() }},
	{4, "a second try", (*world).tryAgain},
	{2, "a change of account under an open tab", (*world).changeAccount},
	{8, "an old link or form", func(w *world) { w.currentTab().tap(pick(w, w.seen)) }},
	{5, "another tab", (*world).switchTab},
	{6, "a sign-in", (*world).signIn},
	{2, "a link from an e-mail", (*world).followMail},
	{1, "the bank's page again", (*world).returnToBank},
	{2, "another person's card", (*world).tryForeignCard},

	{7, "a card saved at the checkout", func(w *world) { w.saveCard(pick(w, w.people)) }},
	{4, "a report of uses", (*world).reportUse},
	{1, "a removal by the shop", (*world).removeByAPI},
	{1, "a card deactivated at the bank", (*world).deactivateAtBank},

	{5, "a fault", func(w *world) { w.injectFaults(writeOf[pick(w, []string{"remove", "restore", "edit"})]) }},
	{18, "healing", (*world).heal},
	{10, "a wait", func(w *world) { w.pass(pick(w, []time.Duration{2, 5, 12, 30, 90, 400, 1000, 2400}) * time.Second) }},
	{1, "a restart", (*world).restart},
}

func (w *world) step() {
	total := 0
	for _, move := range moves {
		total += move.weight
	}
	chosen := w.random.IntN(total)
	for _, move := range moves {
		chosen -= move.weight
		if chosen < 0 {
			w.tally.add("step: " + move.name)
			move.make(w)
			return
		}
	}
}

func (w *world) currentTab() *tab {
	if len(w.browser.tabs) == 0 {
		w.signIn()
	}
	return w.browser.tabs[len(w.browser.tabs)-1]
}

func (w *world) signIn() { w.browser.newTab(pick(w, w.people), w.oneIn(2)) }

func (w *world) switchTab() {
	w.currentTab()
	tabs := w.browser.tabs
	i, last := w.random.IntN(len(tabs)), len(tabs)-1
	tabs[i], tabs[last] = tabs[last], tabs[i]
}

// writeOf is the bank's method behind each kind of form.
var writeOf = map[string]banksim.Method{"remove": banksim.UnbindCard, "restore": banksim.BindCard, "edit": banksim.ExtendBinding}

// tap uses one of a page's links or forms. Those that lead to a change are the likelier,
// and the bank often chooses that moment to fail.
func (t *tab) tap(p *page) {
	var choices []request
	for _, r := range p.controls() {
		weight := 2
		switch {
		case r.url.Path == "/logout":
			weight = 1
		case r.method == http.MethodPost:
			weight = 14
		case r.action() != "", r.url.Query().Get("category") == "R":
			weight = 4
		}
		choices = append(choices, slices.Repeat([]request{r}, weight)...)
	}
	if len(choices) == 0 {
		t.signIn(t.atShop, nil)
		return
	}
	r := t.w.fillIn(pick(t.w, choices))
	if write, changes := writeOf[r.action()]; changes && r.method == http.MethodPost && t.w.oneIn(4) {
		t.w.injectFaults(write)
	}
	t.visit(r)
}

// fillIn types into a form, and changes its ticks.
func (w *world) fillIn(r request) request {
	r.form = maps.Clone(r.form)
	switch {
	case r.form.Has("ticked") && w.oneIn(2):
		boxes := r.from.Find("[type=checkbox]")
		r.form["also"] = nil
		for _, box := range boxes.EachIter() {
			if w.oneIn(2) {
				r.form.Add("also", box.AttrOr("value", ""))
			}
		}
	case r.posts("edit") && (r.from.status == http.StatusOK || w.oneIn(3)):
		w.typeSettings(r)
	case r.url.Path == "/cards/add" && r.method == http.MethodPost && !w.oneIn(10):
		r.form.Set("consent", "yes")
	}
	return r
}

const tooLongNickname = "A nickname that is longer than forty characters"

func (w *world) typeSettings(r request) {
	if w.oneIn(2) {
		r.form.Set("nickname", pick(w, []string{"Salary", "Travel", "Home", "", "", tooLongNickname, visa}))
	}
	if r.form.Has("expiry") && w.oneIn(2) {
		r.form.Set("expiry", pick(w, []string{"03/31", "04/32", "05/33", "06/34", "07/35", "08/36", "09/37", "", "13/30", "01/20", "01/99"}))
	}
	if r.form.Has("default") && w.oneIn(2) {
		r.form["default"] = pick(w, [][]string{{"false"}, {"false", "true"}, {"false", "true"}})
	}
}

// back goes to the page before. A browser may fetch it again, or show the copy that it kept. A frame has no history.
func (t *tab) back() {
	if t.framed || len(t.history) == 0 {
		return
	}
	before, earlier := t.history[len(t.history)-1], t.history[:len(t.history)-1]
	t.page = before
	if !t.w.oneIn(4) {
		t.visit(before.again())
	}
	t.history = earlier
}

func (t *tab) reload() {
	if t.framed {
		t.signIn(t.atShop, nil)
		return
	}
	t.visit(t.page.again())
}

// again is the request that fetched a page. Nothing promises that it works a second time.
func (p *page) again() request { return p.last.repeated() }

func (r request) repeated() request {
	if r.from != nil {
		outdated := *r.from
		outdated.epoch = -1
		r.from = &outdated
	}
	return r
}

// submitAgain repeats the request that led to the page, with a form or a sign-in link that has been used.
func (t *tab) submitAgain() {
	if first := t.page.request; !t.framed || first.method == http.MethodPost {
		t.visit(first.repeated())
	}
}

// tryAgain sends the last form that failed once more, now that the bank is well.
func (w *world) tryAgain() {
	for _, p := range slices.Backward(w.seen) {
		if p.method == http.MethodPost && !p.accepted && p.status >= http.StatusInternalServerError {
			w.heal()
			p.tab.visit(p.repeated())
			return
		}
	}
}

// changeAccount has the other person sign in, in a new tab, and then somebody use the first tab.
func (w *world) changeAccount() {
	if first := w.currentTab(); !first.framed {
		w.browser.newTab(w.otherThan(first.atShop), false)
		first.tap(first.page)
	}
}

func (w *world) otherThan(p *person) *person { return w.people[1-slices.Index(w.people, p)] }

func (w *world) followMail() {
	t := w.currentTab()
	if b, ok := w.someBinding(t.atShop); ok {
		t.signIn(t.atShop, jwt.MapClaims{"open": "/cards/" + b.ID + "/" + pick(w, []string{"remove", "edit"})})
	}
}

// returnToBank goes Back to a page of the bank's that somebody has left.
func (w *world) returnToBank() {
	if t := w.currentTab(); len(w.leftBehind) > 0 {
		t.visit(pick(w, w.leftBehind))
	}
}

// tryForeignCard sends a form for a card of the other person's, with every proof that has been shown to anybody.
func (w *world) tryForeignCard() {
	t := w.currentTab()
	b, ok := w.someBinding(w.otherThan(t.atShop))
	if !ok || t.session().person != t.atShop {
		return
	}
	r := get(appOrigin + "/cards/" + b.ID + "/" + pick(w, []string{"remove", "restore", "edit", "default"}))
	r.method, r.form = http.MethodPost, map[string][]string{"nickname": {"Mine"}, "expiry": {"12/36"}}
	for _, p := range w.seen {
		for _, control := range p.controls() {
			r.form["proof"] = append(r.form["proof"], control.url.Query()["proof"]...)
		}
	}
	r.form["proof"] = r.form["proof"][:min(len(r.form["proof"]), 50)]
	// No page offered this request, so the tab and the shopper's memory stay as they were.
	before, history, seen := t.page, t.history, slices.Clone(w.seen)
	t.visit(r)
	if t.page.accepted || !t.page.changedNothing() {
		w.fail("a request about another person's card was accepted")
	}
	t.page, t.history, w.seen = before, history, seen
}

func (w *world) someBinding(p *person) (banksim.Binding, bool) {
	all := w.bindings(p)
	if len(all) == 0 {
		return banksim.Binding{}, false
	}
	// The newest ones are the likeliest to be active.
	return pick(w, all[max(len(all)-6, 0):]), true
}

const (
	visa       = "4111111111111111"
	mir        = "2200000000000053"
	mastercard = "5555555555555599"
)

// wardrobe is the cards that anybody may save, so that people have twins, and cards like each other's.
var wardrobe = []banksim.Binding{
	{PAN: visa, Expiry: "202812", PaymentWay: "CARD"},
	{PAN: visa, Expiry: "202812", PaymentWay: "CARD"},
	{PAN: visa, Expiry: "203006", PaymentWay: "CARD"}, // a reissue
	{PAN: "4000000000009001", Expiry: "202812", PaymentWay: "APPLE_PAY", DisplayLabel: "1111"},
	{PAN: "4000000000009002", Expiry: "202812", PaymentWay: "APPLE_PAY", DisplayLabel: "1111"},
	{PAN: mir, Expiry: "202701", PaymentWay: "CARD"}, // expiring
	{PAN: mir, Expiry: "202701", PaymentWay: "CARD"},
	{PAN: mir, Expiry: "202701", PaymentWay: "CARD"},
	{PAN: mastercard, Expiry: "202605", PaymentWay: "CARD"}, // expired
}

func (w *world) saveCard(p *person) {
	const mostCards = 7
	if len(filter(w.bindings(p), isActive)) >= mostCards {
		return
	}
	b := pick(w, wardrobe)
	b.ID = fmt.Sprintf("00000000-0000-4000-8000-%012d", len(w.fates))
	b.ClientID, b.Category = pick(w, slices.Concat(p.ids, p.farIDs)), pick(w, []string{"C", "C", "C", "R", "R", "R", "I", "CR"})
	w.changeAtBank(b)
	w.bindings(p) // This notes it, before it can be removed.
}

func (w *world) deactivateAtBank() {
	if b, ok := w.someBinding(pick(w, w.people)); ok && !b.Inactive {
		b.Inactive = true
		w.changeAtBank(b)
	}
}

func (w *world) changeAtBank(b banksim.Binding) {
	w.note("the shop, at the bank: %+v", b)
	w.epoch++
	w.bank.AddBinding(b)
	f := w.fate(b.ID)
	f.changedAtBank, f.deactivated, f.mustStay = time.Now(), b.Inactive, false
}

func (w *world) callAPI(method string, path, body string) (status int) {
	time.Sleep(20 * time.Millisecond)
	if method != http.MethodGet {
		w.epoch++
	}
	req := httptest.NewRequestWithContext(w.t.Context(), method, appOrigin+"/api/v1"+path, strings.NewReader(body))
	req.Header.Set("Authorization", "Bearer "+apiKey)
	reply := httptest.NewRecorder()
	w.app.Handler.ServeHTTP(reply, req)
	w.note("the shop: %s %s: %d", method, path, reply.Code)
	return reply.Code
}

func apiPath(b banksim.Binding) string { return "/customers/" + b.ClientID + "/cards/" + b.ID }

// useOf is the title of the one thing that a binding can pay for.
func useOf(id string) string { return "Club " + id[len(id)-4:] + "!" }

func (w *world) reportUse() {
	b, ok := w.someBinding(pick(w, w.people))
	if ok && w.callAPI(http.MethodPut, apiPath(b)+"/uses", `{"uses": [{"title": "`+useOf(b.ID)+`"}]}`) == http.StatusNoContent {
		w.fate(b.ID).hasUse = true
	}
}

func (w *world) removeByAPI() {
	b, ok := w.someBinding(pick(w, w.people))
	if !ok {
		return
	}
	f := w.fate(b.ID)
	mustWork := f.hasUse && !b.Inactive && !f.everAsked
	status := w.callAPI(http.MethodDelete, apiPath(b), "")
	switch {
	case status < http.StatusMultipleChoices:
		f.askRemoval(false)
		f.final, f.mustGo = true, true
	case mustWork:
		w.fail("the removal of a card that has uses was refused")
	}
}

func (w *world) injectFaults(write banksim.Method) {
	for range 1 + w.random.IntN(2) {
		w.injectFault(write)
	}
}

// injectFault spoils the whole bank, a part of its lists, or one kind of change.
func (w *world) injectFault(write banksim.Method) {
	outage := pick(w, []banksim.FaultKind{banksim.Down, banksim.Down, banksim.Drop, banksim.Hang, banksim.HTMLPage, banksim.SystemError, banksim.TooMany})
	fault := pick(w, []banksim.Fault{
		{Kind: outage},
		{Kind: outage, Method: write, Times: 1},
		{Kind: outage, Method: banksim.GetBindings},
		{Kind: outage, Method: banksim.GetBindings, Category: pick(w, []string{"R", "R", "C", "I"})},
		{Kind: outage, Method: banksim.GetBindings, ClientID: "anna-old"},
		{Kind: outage, Method: banksim.GetOrderStatus},
		{Kind: outage, Method: write, Times: w.random.IntN(2)},
		{Kind: banksim.LostReply, Method: write, Times: w.random.IntN(2)},
		{Kind: banksim.Denied, Method: write, Times: w.random.IntN(2)},
		{Method: write},
	})
	w.note("a fault: %+v", fault)
	w.bank.failing = true
	if fault.Kind == 0 {
		w.bank.slowMethod = fault.Method
		return
	}
	if fault.Kind == banksim.Denied && fault.Method == banksim.BindCard {
		w.bank.refusesUndo = true
		for _, f := range w.fates {
			f.mustStay = false
		}
	}
	w.bank.Inject(fault)
}

// heal also waits for the client's circuit breaker to close. No background work runs meanwhile, so open pages stay current.
func (w *world) heal() {
	if !w.bank.failing {
		return
	}
	w.note("the bank is healed")
	w.bank.Heal()
	w.bank.slowMethod, w.bank.failing, w.bank.refusesUndo = "", false, false
	w.bank.healed = time.Now()
	time.Sleep(6 * time.Second)
	w.callAPI(http.MethodGet, "/customers/nobody/cards", "") // A breaker that is half open lets only one call through.
}

func (w *world) pass(d time.Duration) {
	w.note("%s pass", d)
	w.wait(d)
}

func (w *world) restart() {
	w.note("the app restarts")
	testenv.Check(w.t, w.app.Close())
	w.start()
}
