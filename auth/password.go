package auth

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"encoding/base64"
	"errors"
	"fmt"
	"strings"
	"time"
	"unicode/utf8"

	"golang.org/x/crypto/argon2"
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
	// ErrBusy means that too many passwords are being checked.
	ErrBusy = errors.New("too many sign-ins at once")
)

// argonParams is OWASP's argon2id profile with the least memory for two passes.
type argonParams struct {
	memoryKiB, passes uint32
	lanes             uint8
}

var currentParams = argonParams{memoryKiB: 19 << 10, passes: 2, lanes: 1}

const (
	hashFormat   = "$argon2id$v=19$m=%d,t=%d,p=%d$%s"
	hashesAtOnce = 2
	hashWait     = 5 * time.Second
)

// hasher bounds the memory and processor time that sign-ins can take.
type hasher chan struct{}

func (h hasher) key(ctx context.Context, password string, salt []byte, p argonParams) ([]byte, error) {
	ctx, cancel := context.WithTimeout(ctx, hashWait)
	defer cancel()
	select {
	case h <- struct{}{}:
		defer func() { <-h }()
	case <-ctx.Done():
		return nil, ErrBusy
	}
	return argon2.IDKey([]byte(normalPassword(password)), salt, p.passes, p.memoryKiB, p.lanes, 32), nil
}

// normalPassword lets a password be typed on another keyboard, or pasted with a stray space.
func normalPassword(password string) string { return norm.NFKC.String(strings.TrimSpace(password)) }

func (h hasher) hash(ctx context.Context, password string) (string, error) {
	if n := utf8.RuneCountInString(normalPassword(password)); n < MinPassword || n > maxPassword {
		return "", ErrPasswordLength
	}
	salt := make([]byte, 16)
	rand.Read(salt)
	p := currentParams
	key, err := h.key(ctx, password, salt, p)
	encode := base64.RawStdEncoding.EncodeToString
	return fmt.Sprintf(hashFormat, p.memoryKiB, p.passes, p.lanes, encode(salt)+"$"+encode(key)), err
}

// matches takes as long for a missing hash as for a real one.
func (h hasher) matches(ctx context.Context, password, hash string) (bool, error) {
	var p argonParams
	var rest string
	if _, err := fmt.Sscanf(hash, hashFormat, &p.memoryKiB, &p.passes, &p.lanes, &rest); err != nil {
		p = currentParams
	}
	encodedSalt, want, _ := strings.Cut(rest, "$")
	salt, _ := base64.RawStdEncoding.DecodeString(encodedSalt) // A damaged salt cannot match.
	key, err := h.key(ctx, password, salt, p)
	return err == nil && subtle.ConstantTimeCompare([]byte(base64.RawStdEncoding.EncodeToString(key)), []byte(want)) == 1, err
}
