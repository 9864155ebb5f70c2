package auth

import (
	"crypto/cipher"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"errors"

	"golang.org/x/crypto/chacha20poly1305"
)

// derive makes a 32-byte key for one purpose from the app's secret.
func derive(secret, purpose string) []byte {
	mac := hmac.New(sha256.New, []byte(secret))
	mac.Write([]byte("savedcards " + purpose))
	return mac.Sum(nil)
}

func digest(s string) string {
	sum := sha256.Sum256([]byte(s))
	return hex.EncodeToString(sum[:])
}

// Sealer encrypts and authenticates small values. Its nonces are long enough
// to be random however many values it seals.
type Sealer struct {
	aead cipher.AEAD
}

// NewSealer returns a Sealer whose key follows from secret.
func NewSealer(secret string) *Sealer {
	aead, err := chacha20poly1305.NewX(derive(secret, "seal"))
	if err != nil {
		panic(err) // The key's size is fixed.
	}
	return &Sealer{aead}
}

// Seal ties plain to a context, which is not itself included.
func (s *Sealer) Seal(plain []byte, context string) []byte {
	nonce := make([]byte, s.aead.NonceSize(), s.aead.NonceSize()+len(plain)+s.aead.Overhead())
	rand.Read(nonce)
	return s.aead.Seal(nonce, nonce, plain, []byte(context))
}

// Open fails unless sealed came from Seal with the same secret and context.
func (s *Sealer) Open(sealed []byte, context string) ([]byte, error) {
	n := s.aead.NonceSize()
	if len(sealed) < n {
		return nil, errors.New("sealed value is too short")
	}
	return s.aead.Open(nil, sealed[:n], sealed[n:], []byte(context))
}
