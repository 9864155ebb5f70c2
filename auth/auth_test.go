package auth

import (
	"context"
	"errors"
	"net/url"
	"strconv"
	"strings"
	"testing"
	"time"
)

func TestLimiterRefundsAndRefills(t *testing.T) {
	now := time.Now()
	l := NewLimiter(6, 2, func() time.Time { return now })
	for range 10 {
		refund, wait := l.Take("a")
		if wait != 0 {
			t.Fatal("refunded attempts were counted")
		}
		now = now.Add(time.Millisecond)
		refund()
	}
	l.Take("a")
	l.Take("a")
	if _, wait := l.Take("a"); wait.Round(time.Second) != 10*time.Second {
		t.Fatalf("wait %v, want 10s", wait)
	}
	now = now.Add(10 * time.Second)
	if _, wait := l.Take("a"); wait != 0 {
		t.Fatalf("still %v to wait", wait)
	}
}

func TestLimiterMemoryIsBounded(t *testing.T) {
	l := NewLimiter(1, 1, time.Now)
	for i := range 2 * limiterKeys {
		l.Take(strconv.Itoa(i))
	}
	if n := l.buckets.Len(); n != limiterKeys {
		t.Errorf("it holds %d keys", n)
	}
}

func TestPasswordHashing(t *testing.T) {
	h := make(hasher, 1)
	hash, err := h.hashNew(t.Context(), "пароль с буквой \u0439", "olga")
	if err != nil || !strings.HasPrefix(hash, "$argon2id$v=19$m=19456,t=2,p=1$") {
		t.Fatal(hash, err)
	}
	for password, want := range map[string]bool{"пароль с буквой \u0438\u0306 ": true, "Пароль с буквой \u0439": false, "": false} {
		if got, err := h.matches(t.Context(), password, hash); got != want || err != nil {
			t.Errorf("%q: %t, %v", password, got, err)
		}
	}
	if ok, _ := h.matches(t.Context(), "", ""); ok {
		t.Error("an account without a password matched")
	}

	h <- struct{}{}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := h.matches(ctx, "x", hash); !errors.Is(err, ErrBusy) {
		t.Errorf("with no free place: %v", err)
	}
}

// The secret and codes are those of RFC 6238, cut to six digits.
func TestCodesAreGoodForOneStepEitherWay(t *testing.T) {
	secret, issued := []byte("12345678901234567890"), time.Unix(1111111109, 0)
	for offset, want := range map[time.Duration]bool{-61: false, -30: true, 0: true, 30: true, 61: false} {
		if _, ok := codeStep(secret, "081 804", issued.Add(offset*time.Second), 0); ok != want {
			t.Errorf("%d s later: %t", offset, ok)
		}
	}
}

func TestSealedValueOpensOnlyAsItWasSealed(t *testing.T) {
	sealed := NewSealer("one").Seal([]byte("text"), "here")
	if plain, err := NewSealer("one").Open(sealed, "here"); string(plain) != "text" {
		t.Fatal(err)
	}
	_, otherKey := NewSealer("two").Open(sealed, "here")
	_, otherContext := NewSealer("one").Open(sealed, "there")
	_, short := NewSealer("one").Open(sealed[:5], "here")
	if otherKey == nil || otherContext == nil || short == nil {
		t.Errorf("errors: %v, %v, %v", otherKey, otherContext, short)
	}
}

func TestReleasedHashStillOpens(t *testing.T) {
	const hash = "$argon2id$v=19$m=19456,t=2,p=1$0r2d0bLZzEHMzWsRx7DEKQ$vVgOsoT7EqA/DpuAyuhP/8wJURVHx04/rtkYi01zFnE"
	for password, want := range map[string]bool{"correct horse батарейка": true, "another": false, "": false} {
		if got, err := make(hasher, 1).matches(t.Context(), password, hash); got != want || err != nil {
			t.Errorf("%q: %t, %v", password, got, err)
		}
	}
}

func TestAnyShopsNameGivesASoundLink(t *testing.T) {
	for name, want := range map[string]string{
		"Books: new and used": "Books new and used", "Чай/кофе & 100% #1?": "Чай кофе & 100% #1?", " : ": "savedcards",
		strings.Repeat("я", 2000): strings.Repeat("я", 40),
	} {
		enrolment, err := newEnrolment(name, "olga", make([]byte, 20))
		if err != nil {
			t.Fatal(err)
		}
		link, err := url.Parse(enrolment.URI)
		if err != nil || link.Path != "/"+want+":olga" || link.Query().Get("issuer") != want {
			t.Errorf("%.20q: %s, %v", name, enrolment.URI, err)
		}
	}
}
