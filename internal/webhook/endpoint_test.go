package webhook

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"savedcards/internal/testenv"
)

const secret = "whsec_d2ViaG9vay1zZWNyZXQtd2ViaG9vay1zZWNyZXQ="

func endpointOf(t *testing.T, shop http.HandlerFunc) *Endpoint {
	server := httptest.NewServer(shop)
	t.Cleanup(server.Close)
	endpoint, err := NewEndpoint(server.URL+"/hidden-path", "whsec_bmV3LXNlY3JldC1uZXctc2VjcmV0LW5ldw==", secret)
	testenv.Check(t, err)
	return endpoint
}

func TestDeliveryIsSignedWithEverySecret(t *testing.T) {
	message, err := Event{Type: CardRemoved, Customer: "a", Card: Card{State: StateRemoved}}.Message()
	testenv.Check(t, err)
	verifier, err := standardwebhooks.NewWebhook(secret)
	testenv.Check(t, err)
	_, err = endpointOf(t, func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		if verifier.Verify(body, r.Header) != nil || !strings.Contains(string(body), `"state":"removed"`) {
			w.WriteHeader(http.StatusBadRequest)
		}
	}).Send(t.Context(), message)
	testenv.Check(t, err)
}

func TestTestEventComesBackWithTheShopsAnswer(t *testing.T) {
	answer, err := endpointOf(t, func(w http.ResponseWriter, r *http.Request) {
		w.WriteHeader(http.StatusBadRequest)
		_, _ = io.Copy(w, r.Body) // A failure shows in the answer.
	}).Test(t.Context())
	testenv.Equal(t, "refused", err != nil && answer.Status == http.StatusBadRequest, true)
	testenv.Equal(t, string(answer.Body), strings.HasPrefix(string(answer.Body), `{"type":"test"`), true)
}

func TestFailureNamesNoAddress(t *testing.T) {
	for want, shop := range map[string]http.HandlerFunc{
		"HTTP 307": func(w http.ResponseWriter, r *http.Request) { http.Redirect(w, r, "/", http.StatusTemporaryRedirect) },
		"EOF":      func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) },
	} {
		_, err := endpointOf(t, shop).Send(t.Context(), Message{})
		got := fmt.Sprint(err)
		if !strings.Contains(got, want) || strings.Contains(got, "hidden-path") {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestAskReturnsTheAnswerUpToItsLimit(t *testing.T) {
	for size, fits := range map[int]bool{maxAnswer: true, maxAnswer + 1: false} {
		answer, err := endpointOf(t, func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, strings.Repeat("x", size)) }).Ask(t.Context(), Message{})
		testenv.Equal(t, fmt.Sprint(size), err == nil && len(answer) == size, fits)
	}
}
