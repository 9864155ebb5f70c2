package pagesim

import (
	"maps"
	"net/http"
	"slices"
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
	{1, "a removal by the shop", (*world).removeSomeCard},
	{2, "the shop repeats a shopper's removal", (*world).repeatRemoval},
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

func (w *world) pass(d time.Duration) {
	w.note("%s pass", d)
	w.wait(d)
}

func (w *world) restart() {
	w.note("the app restarts")
	testenv.Check(w.t, w.app.Close())
	w.start()
}
