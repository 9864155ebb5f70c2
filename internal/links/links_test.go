package links

import (
	"encoding/json"
	"errors"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"savedcards/auth"
	"savedcards/gateway"
	"savedcards/internal/cards"
	"savedcards/internal/handoff"
	"savedcards/internal/store"
	"savedcards/internal/testenv"
)

const secret = "a secret of at least 32 characters"

// newService has a clock that moves on by a microsecond at each reading.
func newService(t *testing.T) *Service {
	db, err := store.Open(t.Context(), filepath.Join(t.TempDir(), "test.db"), store.Options{})
	testenv.Check(t, err)
	t.Cleanup(func() { db.Close() })
	now := time.Now()
	clock := func() time.Time {
		now = now.Add(time.Microsecond)
		return now
	}
	checkID := func(id gateway.ClientID) error {
		if len(id) > 255 {
			return errors.New("too long")
		}
		return nil
	}
	return &Service{Secrets: []string{secret}, Store: db, CheckID: checkID, Now: clock}
}

func TestMoreIDsIsOnUnlessItClearlyIsNot(t *testing.T) {
	for claims, want := range map[string]bool{
		`{}`: false, `{"more_ids": null}`: false, `{"more_ids": false}`: false, `{"more_ids": 0}`: false, `{"more_ids": ""}`: false,
		`{"more_ids": true}`: true, `{"more_ids": 1}`: true, `{"more_ids": "true"}`: true, `{"more_ids": 3}`: true,
	} {
		link := Link{Shopper: auth.Shopper{ClientID: "a"}}
		testenv.Check(t, link.readOwnClaims([]byte(claims)))
		testenv.Equal(t, claims, link.MoreIDs, want)
	}
}

func TestRevokeKillsOnlyOurEarlierLinks(t *testing.T) {
	service := newService(t)
	shopper := auth.Shopper{ClientID: "a", Name: "Anna"}
	earlier, _, _ := service.Issue(Link{Shopper: shopper})
	shopsOwn, _, _ := handoff.Sign(secret, handoff.Shopper(shopper), nil, time.Now())
	_, err := service.Revoke(t.Context(), "a")
	testenv.Check(t, err)
	later, _, _ := service.Issue(Link{Shopper: shopper})

	for token, want := range map[string]error{earlier: auth.ErrBadToken, shopsOwn: nil, later: nil, "x": auth.ErrBadToken} {
		if link, err := service.Redeem(t.Context(), service.Parse(token)); !errors.Is(err, want) || err == nil && link.Shopper != shopper {
			t.Errorf("got %+v, %v; want the error %v", link, err, want)
		}
	}
}

func TestOtherIDs(t *testing.T) {
	service := newService(t)
	for claim, want := range map[string]cards.Person{
		`["b", 9007199254740993, "a", "b", "B"]`: {"a", "b", "9007199254740993", "B"}, `null`: {"a"}, `[]`: {"a"},
		`[1,2,3,4,5,6,7,8,9,10]`: {"a", "1", "2", "3", "4", "5", "6", "7", "8", "9", "10"}, `[1,2,3,4,5,6,7,8,9,10,11]`: nil,
		`"b"`: nil, `{"0": "b"}`: nil, `[""]`: nil, `[null]`: nil, `[1.5]`: nil, `[["b"]]`: nil, `["\ud800"]`: nil, `["` + strings.Repeat("x", 256) + `"]`: nil,
	} {
		token, err := jwt.NewWithClaims(jwt.SigningMethodHS256, jwt.MapClaims{
			"sub": "a", "aud": "savedcards", "exp": time.Now().Add(4 * time.Minute).Unix(), "jti": claim, "client_ids": json.RawMessage(claim),
		}).SignedString([]byte(secret))
		testenv.Check(t, err)
		link, err := service.Redeem(t.Context(), service.Parse(token))
		if want != nil {
			testenv.Equal(t, claim, link.Person(), want)
		} else if !errors.Is(err, auth.ErrBadToken) || !strings.Contains(err.Error(), "client_ids") {
			t.Errorf("%s gives %v", claim, err)
		}
	}

	token, _, _ := service.Issue(Link{Shopper: auth.Shopper{ClientID: "c"}, Others: []gateway.ClientID{"b"}})
	mains, err := service.Revoke(t.Context(), "b")
	testenv.Check(t, err)
	testenv.Equal(t, "whose sessions end with b's", mains, []gateway.ClientID{"a", "b"})
	if _, err := service.Redeem(t.Context(), service.Parse(token)); !errors.Is(err, auth.ErrBadToken) {
		t.Errorf("a link outlived the sign-out of one of its ids: %v", err)
	}
}

func TestParseReadsOnlySignedTokensAndSpendsNone(t *testing.T) {
	service := newService(t)
	link := Link{Shopper: auth.Shopper{ClientID: "a", Locale: "kk"}, Confirm: true}
	token, _, err := service.Issue(link)
	testenv.Check(t, err)
	forged, _, err := Sign("another "+secret, link, time.Now())
	testenv.Check(t, err)
	for text, want := range map[string]Link{" " + token: link, forged: {}, token + strings.Repeat("x", handoff.MaxBytes): {}} {
		got := service.Parse(text)
		testenv.Equal(t, "the shopper", auth.Shopper(got.Shopper), want.Shopper)
		testenv.Equal(t, "confirm", got.Confirm, want.Confirm)
	}
	_, err = service.Redeem(t.Context(), service.Parse(token))
	testenv.Check(t, err)
}
