package auth

import (
	"context"
	"errors"
	"testing"
	"time"
)

// oneToken is a store that lets one token be spent.
type oneToken struct{ spent bool }

func (s *oneToken) SpendToken(context.Context, string, time.Time) (first bool, err error) {
	first, s.spent = !s.spent, true
	return first, nil
}

func TestDeprecatedHandoffStillWorks(t *testing.T) {
	h, want := NewHandoff([]string{"secret"}, &oneToken{}, time.Now), Shopper{ClientID: "a", Name: "Anna", Locale: "ru", State: "s"}
	token, _, err := h.Issue(want)
	if err != nil {
		t.Fatal(err)
	}
	if got, err := h.Redeem(t.Context(), token); got != want || err != nil {
		t.Errorf("got %+v, %v", got, err)
	}
	if got, err := h.Redeem(t.Context(), token); got != (Shopper{}) || !errors.Is(err, ErrBadToken) {
		t.Errorf("the second time: %+v, %v", got, err)
	}
}
