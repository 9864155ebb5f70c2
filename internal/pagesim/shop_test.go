package pagesim

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"time"

	"savedcards/internal/banksim"
)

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

func (w *world) removeSomeCard() {
	if b, ok := w.someBinding(pick(w, w.people)); ok {
		w.removeByAPI(b)
	}
}

// repeatRemoval has the shop remove one of the bindings that a shopper has just asked to go. The shopper's undo is then out of date.
func (w *world) repeatRemoval() {
	t := w.currentTab()
	if asked := t.page.requested(); t.page.posts("remove") && t.page.accepted && len(asked) > 0 {
		w.removeByAPI(pick(w, asked))
	}
}

func (w *world) removeByAPI(b banksim.Binding) {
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
