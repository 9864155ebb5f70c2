package auth

import (
	"crypto/subtle"
	"strings"
)

// APIKeys holds digests of the keys that the shop's server may present.
type APIKeys struct {
	digests []string
}

// NewAPIKeys accepts any of the keys.
func NewAPIKeys(keys []string) APIKeys {
	var k APIKeys
	for _, key := range keys {
		k.digests = append(k.digests, digest(key))
	}
	return k
}

// Enabled reports whether there is any key.
func (k APIKeys) Enabled() bool { return len(k.digests) > 0 }

// Check reads an Authorization header in constant time. The fingerprint tells
// keys apart in the audit trail, and so shows when a rotation is over.
func (k APIKeys) Check(authorization string) (fingerprint string, ok bool) {
	scheme, key, _ := strings.Cut(strings.TrimSpace(authorization), " ")
	presented := digest(strings.TrimSpace(key))
	matches := 0
	for _, known := range k.digests {
		matches |= subtle.ConstantTimeCompare([]byte(known), []byte(presented))
	}
	if matches == 0 || !strings.EqualFold(scheme, "Bearer") {
		return "", false
	}
	return "key:" + presented[:8], true
}
