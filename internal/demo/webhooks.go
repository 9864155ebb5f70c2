package demo

import (
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"slices"
	"strings"

	"savedcards/gateway"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"
)

const keptWebhooks = 12

// received is a webhook, or a search, whose signature was good.
type received struct {
	ID   string `json:"-"`
	Type string `json:"type"`
	Data struct {
		holding
		Query       string  `json:"query"`
		Actor       string  `json:"actor"`
		Replacement holding `json:"replacement"`
	} `json:"data"`
}

// holding is a card with its customer, as an event has them.
type holding struct {
	ClientID string `json:"client_id"`
	Card     struct {
		ID    string         `json:"id"`
		Last4 string         `json:"last4"`
		Uses  []subscription `json:"uses"`
	} `json:"card"`
}

func (h holding) card() card { return card{h.ClientID, h.Card.ID, h.Card.Last4} }

// Replaceable reports whether the shop would write to the customer with a link to replace the card.
func (r received) Replaceable() bool {
	return r.Type == "card.expiring" && slices.ContainsFunc(r.Data.Card.Uses, func(s subscription) bool { return s.Movable })
}

func (w *World) verify(r *http.Request) (received, error) {
	event := received{ID: r.Header.Get(standardwebhooks.HeaderWebhookID)}
	body, err := io.ReadAll(io.LimitReader(r.Body, 64<<10))
	if err != nil {
		return event, err
	}
	verifier, err := standardwebhooks.NewWebhook(w.webhookSecret)
	if err != nil {
		return event, err
	}
	if err := verifier.Verify(body, r.Header); err != nil {
		return event, err
	}
	err = json.Unmarshal(body, &event)
	return event, err
}

func (w *World) receiveWebhook(rw http.ResponseWriter, r *http.Request) {
	event, err := w.verify(r)
	if err != nil {
		http.Error(rw, err.Error(), http.StatusBadRequest)
		return
	}
	if event.Type == "card.replacement_requested" {
		if err := w.move(event.Data.card(), event.Data.Replacement.card()); err != nil && !errors.Is(err, errCardGone) {
			http.Error(rw, err.Error(), http.StatusServiceUnavailable) // The app will send it again.
			return
		}
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	if !slices.ContainsFunc(w.received, func(seen received) bool { return seen.ID == event.ID }) {
		w.received = append([]received{event}, w.received[:min(len(w.received), keptWebhooks-1)]...)
	}
	rw.WriteHeader(http.StatusNoContent)
}

func (w *World) listWebhooks(rw http.ResponseWriter, r *http.Request) {
	show(rw, "webhooks", w.visit(rw, r))
}

// searchCustomers is the shop's CUSTOMER_SEARCH_URL. Customer 1001's e-mail is
// 1001@shop.example, and their phone +7 000 000-10-01.
func (w *World) searchCustomers(rw http.ResponseWriter, r *http.Request) {
	question, err := w.verify(r)
	if err != nil {
		http.Error(rw, err.Error(), http.StatusBadRequest)
		return
	}
	type match struct {
		Name string             `json:"name"`
		IDs  []gateway.ClientID `json:"client_ids"`
	}
	query := strings.ToLower(question.Data.Query)
	phone := strings.NewReplacer(" ", "", "-", "", "(", "", ")", "").Replace(query)
	matches := []match{}
	for _, c := range customers {
		if query == c.ID+"@shop.example" || strings.HasSuffix(phone, "000000"+c.ID) {
			matches = append(matches, match{"Покупатель " + c.ID, append([]gateway.ClientID{gateway.ClientID(c.ID)}, formerIDs[c.ID]...)})
		}
	}
	rw.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(rw).Encode(map[string][]match{"customers": matches}) // The app has gone.
}
