package cards

import (
	"crypto/sha256"
	"encoding/hex"
	"net/url"
	"strings"

	"savedcards/gateway"
)

// Login identifies the merchant at one gateway. It is a digest, so that
// the database and the proofs do not hold the user name.
type Login string

// LoginOf goes by the user name and the host, since a bank's test host may use
// the same name as its real one.
func LoginOf(cfg gateway.Config) Login {
	var host string
	if u, err := url.Parse(cfg.URL); err == nil {
		host = strings.ToLower(u.Hostname())
	}
	sum := sha256.Sum256([]byte(cfg.Username + "@" + host))
	return Login(hex.EncodeToString(sum[:4]))
}
