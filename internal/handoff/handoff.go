// Package handoff signs, parses and spends hand-off tokens: the one-time JWTs that sign a shopper in.
package handoff

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/golang-jwt/jwt/v5"
)

const (
	// Lifetime is the longest that a token may live.
	Lifetime = 5 * time.Minute
	// MaxBytes is the length of the longest token that Parse accepts.
	MaxBytes      = 8 << 10
	audience      = "savedcards"
	clockLeeway   = 30 * time.Second
	maxNameLength = 100
)

// ErrRefused wraps every reason for refusing a token. Package auth exports it as ErrBadToken.
var ErrRefused = errors.New("hand-off token refused")

// Shopper converts to and from auth.Shopper, which documents the fields.
type Shopper struct{ ClientID, Name, Locale, State string }

// Sign returns a token for a shopper with any extra claims, and when it expires. Empty strings are left out.
func Sign(secret string, s Shopper, extra map[string]any, now time.Time) (token string, expires time.Time, err error) {
	expires = now.Add(Lifetime).Truncate(time.Second)
	claims := jwt.MapClaims{"aud": audience, "exp": expires.Unix(), "jti": rand.Text(), "name": s.Name, "locale": s.Locale, "state": s.State}
	maps.Copy(claims, extra)
	maps.DeleteFunc(claims, func(_ string, value any) bool { return value == "" })
	claims["sub"] = s.ClientID
	token, err = jwt.NewWithClaims(jwt.SigningMethodHS256, claims).SignedString([]byte(secret))
	return token, expires, err
}

// Token is a parsed token. Its exported fields are set whenever the signature is good,
// even if the token is expired or spent, so they sign nobody in until Spend succeeds.
type Token struct {
	Shopper
	// Confirm asks for a page with a button before the token is spent.
	Confirm bool
	// Payload is the JSON of all the claims, for those that only the app reads.
	Payload []byte

	id      string
	expires time.Time
	refusal error
}

// Parse verifies a token against any of the secrets, and validates its claims. [Token.Spend] reports what was wrong.
func Parse(secrets []string, text string, now time.Time) Token {
	if text = strings.TrimSpace(text); len(text) > MaxBytes {
		return Token{refusal: errors.New("it is longer than 8 KiB")}
	}
	var keys jwt.VerificationKeySet
	for _, secret := range secrets {
		keys.Keys = append(keys.Keys, []byte(secret))
	}
	claims, parser := jwt.MapClaims{}, jwt.NewParser(
		jwt.WithValidMethods([]string{"HS256", "HS384", "HS512"}), jwt.WithAudience(audience), jwt.WithJSONNumber(),
		jwt.WithExpirationRequired(), jwt.WithLeeway(clockLeeway), jwt.WithTimeFunc(func() time.Time { return now }),
	)
	_, err := parser.ParseWithClaims(text, claims, func(*jwt.Token) (any, error) { return keys, nil })
	t := Token{id: identifier(claims["jti"]), refusal: err}
	if err == nil {
		expires, _ := claims.GetExpirationTime() // The parser has required it.
		switch t.expires = expires.Time; {
		case t.expires.Sub(now) > Lifetime+clockLeeway:
			t.refusal = errors.New("exp is more than five minutes ahead")
		case identifier(claims["sub"]) == "":
			t.refusal = errors.New("sub must be UTF-8 text or a whole number")
		case t.id == "":
			t.refusal = errors.New("jti is missing")
		}
	}
	// The parser reports invalid claims only after it has verified the signature.
	if signed := err == nil || errors.Is(err, jwt.ErrTokenInvalidClaims); signed && claims["sub"] != nil {
		name := []rune(strings.TrimSpace(stringOf(claims["name"])))
		t.ClientID, t.Name = fmt.Sprint(claims["sub"]), string(name[:min(len(name), maxNameLength)])
		t.Locale, t.State, t.Confirm = stringOf(claims["locale"]), stringOf(claims["state"]), claims["confirm"] == true
		t.Payload, _ = parser.DecodeSegment(strings.Split(text, ".")[1]) // The parser has already decoded it once.
	}
	return t
}

// Store is auth.SpentTokens, which documents the method.
type Store interface {
	SpendToken(ctx context.Context, id string, until time.Time) (first bool, err error)
}

// Spend succeeds once for a valid token. A refusal is an [ErrRefused]; any other error is the store's.
func (t Token) Spend(ctx context.Context, store Store) error {
	if t.refusal != nil {
		return fmt.Errorf("%w: %w", ErrRefused, t.refusal)
	}
	// The id is kept past the expiry, to cover clock skew between replicas.
	first, err := store.SpendToken(ctx, fmt.Sprintf("%x", sha256.Sum256([]byte(t.id))), t.expires.Add(Lifetime))
	if err == nil && !first {
		return fmt.Errorf("%w: it has been used, or its jti is not unique", ErrRefused)
	}
	return err
}

func stringOf(claim any) string {
	s, _ := claim.(string)
	return s
}

// identifier reads a claim that must survive exactly, or returns "". A number
// keeps its digits. Broken UTF-8 is refused, because the decoder's replacement
// character would make two customers one.
func identifier(claim any) string {
	if number, ok := claim.(json.Number); ok && !strings.ContainsAny(string(number), ".eE") {
		return string(number)
	}
	if text := stringOf(claim); !strings.ContainsRune(text, utf8.RuneError) {
		return text
	}
	return ""
}
