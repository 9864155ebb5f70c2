package demo

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"slices"

	"savedcards/internal/banksim"
)

var errCardGone = errors.New("the card is no longer saved")

// A subscription is something that the sample shop charges a card for.
type subscription struct {
	Title   string `json:"title"`
	URL     string `json:"url"`
	Movable bool   `json:"movable"`
	Card    card   `json:"-"`
}

// A card is a binding as the shop remembers it.
type card struct{ Customer, ID, Last4 string }

// subscribe takes the cards in the order in which seed returns them. The instalments cannot be moved.
func (w *World) subscribe(bindings []banksim.Binding) {
	for i, title := range []string{"Coffee Club", "Espresso Box", "Barista Pro 0%"} {
		b := bindings[i]
		paidBy := card{b.ClientID, b.ID, b.PAN[len(b.PAN)-4:]}
		w.subscriptions = append(w.subscriptions, subscription{title, w.ShopURL + "/subscriptions", b.Category != "I", paidBy})
	}
}

// reportUses tells the app what a card pays for, through its API as a real shop would.
func (w *World) reportUses(c card, all []subscription) error {
	uses := slices.DeleteFunc(slices.Clone(all), func(s subscription) bool { return s.Card != c })
	body, err := json.Marshal(map[string][]subscription{"uses": uses})
	if err != nil {
		return err
	}
	path := "/api/v1/customers/" + url.PathEscape(c.Customer) + "/cards/" + url.PathEscape(c.ID) + "/uses"
	request, reply := httptest.NewRequest(http.MethodPut, path, bytes.NewReader(body)), httptest.NewRecorder()
	request.RemoteAddr = "127.0.0.1:0"
	request.Header.Set("Authorization", "Bearer "+w.apiKey)
	switch w.app.ServeHTTP(reply, request); reply.Code {
	case http.StatusNoContent:
		return nil
	case http.StatusNotFound:
		return errCardGone
	}
	return fmt.Errorf("the app answered %d", reply.Code)
}

func (w *World) reportAllUses() {
	for _, s := range w.subscriptions {
		_ = w.reportUses(s.Card, w.subscriptions) // The app logs a failure.
	}
}

// move answers card.replacement_requested. It reports the new card first, so that nothing moves to one that has gone.
func (w *World) move(from, to card) error {
	w.moving.Lock()
	defer w.moving.Unlock()
	moved := slices.Clone(w.subscriptions)
	for i, s := range moved {
		if s.Card == from && s.Movable {
			moved[i].Card = to
		}
	}
	if err := w.reportUses(to, moved); err != nil {
		return err
	}
	w.mu.Lock()
	w.subscriptions = moved
	w.mu.Unlock()
	return w.reportUses(from, moved)
}

func (w *World) showSubscriptions(rw http.ResponseWriter, r *http.Request) {
	show(rw, "subscriptions", w.visit(rw, r))
}

func (w *World) showTerms(rw http.ResponseWriter, r *http.Request) { show(rw, "terms", w.visit(rw, r)) }
