package e2e

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"

	"savedcards/internal/testenv"
)

type apiCard struct {
	ID, Brand, Last4, Expiry, Category, Wallet, Nickname, State string
	Uses                                                        []struct{ Title, URL string }
	ReplacementID                                               string `json:"replacement_id"`
	Expired, Default, Pending                                   bool
}

type event struct {
	Type string
	Data struct {
		ClientID    string `json:"client_id"`
		Actor       string
		Sequence    int64
		Card        apiCard
		Replacement struct {
			ClientID string `json:"client_id"`
			Card     apiCard
		}
	}
}

// delivery is one attempt, taken or not.
type delivery struct {
	event
	id, body string
	header   http.Header
	taken    bool
}

// inbox is the shop's webhook endpoint. It checks signatures with none of the app's code.
type inbox struct {
	t   testing.TB
	url string

	mu         sync.Mutex
	answer     http.HandlerFunc
	deliveries []delivery
}

func newInbox(t testing.TB) *inbox {
	in := &inbox{t: t}
	server := httptest.NewServer(in)
	t.Cleanup(server.Close)
	in.url = server.URL + "/hook"
	return in
}

func (in *inbox) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	body, err := io.ReadAll(r.Body)
	if err != nil {
		return // The sender was killed.
	}
	d := delivery{id: r.Header.Get("webhook-id"), body: string(body), header: r.Header}
	key, _ := base64.StdEncoding.DecodeString(strings.TrimPrefix(webhookSecret, "whsec_"))
	mac := hmac.New(sha256.New, key)
	mac.Write([]byte(d.id + "." + r.Header.Get("webhook-timestamp") + "." + d.body))
	signed := slices.Contains(strings.Fields(r.Header.Get("webhook-signature")), "v1,"+base64.StdEncoding.EncodeToString(mac.Sum(nil)))
	if err := json.Unmarshal(body, &d.event); err != nil || !signed || r.URL.Path != "/hook" {
		in.t.Errorf("bad webhook at %s (signed: %t): %s", r.URL, signed, body)
	}

	in.mu.Lock()
	answer := in.answer
	d.taken = answer == nil
	in.deliveries = append(in.deliveries, d)
	in.mu.Unlock()
	if answer != nil {
		answer(w, r)
	}
}

// refuse answers with fn from now on; with nil, it takes webhooks again.
func (in *inbox) refuse(fn http.HandlerFunc) {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.answer = fn
}

func serverError(w http.ResponseWriter, _ *http.Request) {
	w.WriteHeader(http.StatusInternalServerError)
}

func hang(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() }

func (in *inbox) all() []delivery {
	in.mu.Lock()
	defer in.mu.Unlock()
	return slices.Clone(in.deliveries)
}

// await returns the first delivery of a card's event that was taken.
func (in *inbox) await(kind, card string) (found delivery) {
	in.t.Helper()
	testenv.Eventually(in.t, kind, func() bool {
		return slices.ContainsFunc(in.all(), func(d delivery) bool {
			found = d
			return d.taken && d.Type == kind && d.Data.Card.ID == card
		})
	})
	return found
}

// queued returns the events that SQLite holds for a card, by their sequence.
func (s *surroundings) queued(card string) (events []event) {
	s.t.Helper()
	for _, body := range s.column(`SELECT args ->> 'body' FROM river_job ORDER BY id`) {
		var e event
		check(s.t, json.Unmarshal([]byte(body), &e))
		if e.Data.Card.ID != card {
			continue
		}
		if n := len(events); n > 0 && e.Data.Sequence <= events[n-1].Data.Sequence {
			s.t.Errorf("the sequence went from %d to %d", events[n-1].Data.Sequence, e.Data.Sequence)
		}
		events = append(events, e)
	}
	return events
}

// wantEvents checks a card's events, named without their prefix.
func (s *surroundings) wantEvents(card string, want ...string) {
	s.t.Helper()
	var got []string
	for _, e := range s.queued(card) {
		got = append(got, strings.TrimPrefix(e.Type, "card."))
	}
	equal(s.t, "events", got, want)
}
