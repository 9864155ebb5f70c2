package handoff

import (
	"context"
	"errors"
	"maps"
	"strings"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"savedcards/internal/testenv"
)

var (
	secrets = []string{"the current secret", "an older secret"}
	now     = time.Unix(1_800_000_000, 0)
)

// spent is a Store in memory.
type spent map[string]time.Time

func (s spent) SpendToken(_ context.Context, id string, until time.Time) (bool, error) {
	_, used := s[id]
	s[id] = until
	return !used, nil
}

// shopsToken signs a valid token's claims, with changes, as a shop would.
func shopsToken(t *testing.T, secret string, changes jwt.MapClaims) string {
	claims := jwt.MapClaims{"sub": "a", "aud": "savedcards", "exp": now.Unix() + 60, "jti": "abc"}
	maps.Copy(claims, changes)
	text, err := jwt.NewWithClaims(jwt.SigningMethodHS256, claims).SignedString([]byte(secret))
	testenv.Check(t, err)
	return text
}

func TestRefusalsGiveTheReasonAndSpendNothing(t *testing.T) {
	for reason, c := range map[string]struct {
		secret  string
		changes jwt.MapClaims
		// clientID is what may be read from the token all the same.
		clientID string
	}{
		"signature is invalid":         {"another secret", jwt.MapClaims{"exp": 1}, ""},
		"longer than 8 KiB":            {secrets[0], jwt.MapClaims{"name": strings.Repeat("x", MaxBytes)}, ""},
		"sub must be UTF-8 text":       {secrets[0], jwt.MapClaims{"sub": nil}, ""},
		"token is expired":             {secrets[0], jwt.MapClaims{"exp": now.Unix() - 31}, "a"},
		"more than five minutes ahead": {secrets[0], jwt.MapClaims{"exp": now.Unix() + 331}, "a"},
		"invalid audience":             {secrets[0], jwt.MapClaims{"aud": "shop"}, "a"},
		"jti is missing":               {secrets[0], jwt.MapClaims{"jti": 1.5}, "a"},
	} {
		store, token := spent{}, Parse(secrets, shopsToken(t, c.secret, c.changes), now)
		if err := token.Spend(t.Context(), store); !errors.Is(err, ErrRefused) || !strings.Contains(err.Error(), reason) {
			t.Errorf("got %v, want %q", err, reason)
		}
		testenv.Equal(t, reason+": the client id", token.ClientID, c.clientID)
		testenv.Equal(t, reason+": spent", store, nil)
	}
}

func TestTokenIsSpentOnce(t *testing.T) {
	store, token := spent{}, Parse(secrets, shopsToken(t, secrets[1], jwt.MapClaims{"sub": 9007199254740993}), now)
	testenv.Check(t, token.Spend(t.Context(), store))
	testenv.Equal(t, "the client id", token.ClientID, "9007199254740993")
	// Replicas of different releases share the store, so the key stays the SHA-256 of jti.
	testenv.Equal(t, "spent", store, spent{"ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad": now.Add(time.Minute + Lifetime)})
	if err := token.Spend(t.Context(), store); !errors.Is(err, ErrRefused) {
		t.Errorf("the second time: %v", err)
	}
}

func TestParseReadsWhatSignWrote(t *testing.T) {
	text, expires, err := Sign(secrets[0], Shopper{ClientID: "a", Name: " " + strings.Repeat("я", 101), Locale: "ru"}, map[string]any{"confirm": true}, now)
	testenv.Check(t, err)
	token := Parse(secrets, text+"\n", now)
	testenv.Check(t, token.Spend(t.Context(), spent{}))
	testenv.Equal(t, "the shopper", token.Shopper, Shopper{ClientID: "a", Name: strings.Repeat("я", 100), Locale: "ru"})
	testenv.Equal(t, "confirm", token.Confirm, true)
	testenv.Equal(t, "has an empty state", strings.Contains(string(token.Payload), `"state"`), false)
	testenv.Equal(t, "expires", expires, now.Add(Lifetime))
}
