package auth

import (
	"cmp"
	"context"
	"errors"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/matthewhartstonge/argon2"
	"golang.org/x/text/unicode/norm"
)

// Limits on a password, in characters.
const (
	MinPassword = 12
	maxPassword = 256
)

var (
	// ErrPasswordLength refuses a new password outside the limits.
	ErrPasswordLength = errors.New("the password is too short or too long")
	// ErrPasswordCommon refuses a new password that would be among the first to be guessed.
	ErrPasswordCommon = errors.New("the password is too easy to guess")
	// ErrBusy means that too many passwords are being checked.
	ErrBusy = errors.New("too many sign-ins at once")
)

// argon is OWASP's argon2id profile with the least memory for two passes.
var argon = argon2.Config{
	Mode: argon2.ModeArgon2id, Version: argon2.Version13,
	MemoryCost: 19 << 10, TimeCost: 2, Parallelism: 1, SaltLength: 16, HashLength: 32,
}

const (
	hashesAtOnce = 2
	hashWait     = 5 * time.Second
)

// hasher bounds the memory and processor time that sign-ins can take.
type hasher chan struct{}

func (h hasher) acquire(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, hashWait)
	defer cancel()
	select {
	case h <- struct{}{}:
		return nil
	case <-ctx.Done():
		return ErrBusy
	}
}

func (h hasher) release() { <-h }

// normalPassword lets a password be typed on another keyboard, or pasted with a stray space.
func normalPassword(password string) []byte {
	return norm.NFKC.Bytes([]byte(strings.TrimSpace(password)))
}

// hashNew also holds a new password to the rules.
func (h hasher) hashNew(ctx context.Context, password, login string) (string, error) {
	if n := utf8.RuneCount(normalPassword(password)); n < MinPassword || n > maxPassword {
		return "", ErrPasswordLength
	}
	if common, err := isCommon(password, login); common || err != nil {
		return "", cmp.Or(err, ErrPasswordCommon)
	}
	if err := h.acquire(ctx); err != nil {
		return "", err
	}
	defer h.release()
	hash, err := argon.HashEncoded(normalPassword(password))
	return string(hash), err
}

// matches takes as long for a missing hash as for a real one.
func (h hasher) matches(ctx context.Context, password, hash string) (bool, error) {
	if err := h.acquire(ctx); err != nil {
		return false, err
	}
	defer h.release()
	stored, err := argon2.Decode([]byte(hash))
	if err != nil {
		_, err := argon.HashRaw([]byte("no password"))
		return false, err
	}
	ok, err := stored.Verify(normalPassword(password))
	return ok && err == nil, nil // It fails only for a password or hash that cannot match.
}
