package check

import (
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/coreos/go-oidc/v3/oidc"

	"savedcards/auth"
	"savedcards/internal/settings"
)

// provider begins a sign-in, and ends it with a code that nobody issued. A
// provider that knows our client complains of the code, and of nothing else.
func (c *checklist) provider(ctx context.Context, s settings.Settings) {
	if proxy := proxyFor(s.OIDC.Issuer); proxy != "" {
		c.ok("proxy", "the sign-in provider is reached through "+proxy)
	}
	s.OIDC.RedirectURL = s.SSOCallback()
	sso := auth.NewOIDC(s.OIDC)
	_, attempt, err := sso.Begin(ctx)
	switch {
	case isProxyFailure(err):
		c.fail("sign-on", "the proxy is unreachable", err.Error(), "Check HTTPS_PROXY, or add the provider's host to NO_PROXY.")
		return
	case is[*tls.CertificateVerificationError](err):
		c.fail("sign-on", "the provider's certificate is not trusted", err.Error(), trustAdvice)
		return
	case isTLSAlert(err):
		c.fail("sign-on", "the TLS handshake with the provider failed", err.Error(), handshakeAdvice)
		return
	case err != nil:
		c.fail("sign-on", "the provider cannot be used", err.Error(),
			settings.Prefix+"OIDC_ISSUER must be exactly the issuer that the provider names, down to a last slash.")
		return
	}
	if err := checkSigning(ctx, s.OIDC.Issuer); err != nil {
		c.fail("sign-on", "no ID token of the provider's can be verified", err.Error(), "It must publish its keys, and sign this client's tokens with one of them, as RS256 does.")
		return
	}
	_, err = sso.Identify(ctx, attempt, url.Values{"state": {attempt.State}, "code": {"savedcards-check"}})
	switch {
	case errors.Is(err, auth.ErrProviderDown):
		c.fail("sign-on", "the provider's token endpoint does not answer", err.Error())
	case err != nil && strings.Contains(err.Error(), `_client"`): // OAuth's invalid_client and unauthorized_client.
		c.fail("sign-on", "the provider refuses our client", err.Error(), "Check "+settings.Prefix+"OIDC_CLIENT_ID and "+settings.Prefix+"OIDC_CLIENT_SECRET.")
	case err != nil && notOAuth.MatchString(err.Error()):
		c.fail("sign-on", "the token endpoint refuses us without an OAuth error", err.Error(), "Check the client's id and secret, and any gateway before the provider.")
	default:
		c.ok("sign-on", "the provider answers, and publishes its keys",
			"Its redirect URL must be "+s.SSOCallback()+". Only a real sign-in tries that, this client's signing algorithm, and the roles.")
	}
}

// notOAuth matches a refusal that has no error code, and a status that a bad code does not earn.
var notOAuth = regexp.MustCompile(`says 40[1-9].* ""$`)

// verifiable are the signing algorithms that go-oidc takes.
var verifiable = []string{oidc.RS256, oidc.RS384, oidc.RS512, oidc.ES256, oidc.ES384, oidc.ES512, oidc.PS256, oidc.PS384, oidc.PS512, oidc.EdDSA}

func checkSigning(ctx context.Context, issuer string) error {
	ctx, cancel := context.WithTimeout(ctx, 2*dialTimeout)
	defer cancel()
	var discovery oidc.ProviderConfig
	if err := getJSON(ctx, strings.TrimSuffix(issuer, "/")+"/.well-known/openid-configuration", &discovery); err != nil {
		return err
	}
	if len(discovery.Algorithms) > 0 && !slices.ContainsFunc(discovery.Algorithms, func(name string) bool { return slices.Contains(verifiable, name) }) {
		return fmt.Errorf("it signs only with %.200q", discovery.Algorithms)
	}
	var published struct{ Keys []webKey }
	if err := getJSON(ctx, discovery.JWKSURL, &published); err != nil {
		return fmt.Errorf("its keys cannot be fetched: %w", err)
	}
	if !slices.ContainsFunc(published.Keys, isPublicKey) {
		return errors.New("it publishes no keys")
	}
	return nil
}

type webKey struct {
	Type string `json:"kty"`
}

func isPublicKey(key webKey) bool { return slices.Contains([]string{"RSA", "EC", "OKP"}, key.Type) }

func getJSON[T any](ctx context.Context, address string, into *T) error {
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return err
	}
	resp, err := http.DefaultClient.Do(req)
	if err != nil {
		return err
	}
	defer resp.Body.Close()
	if resp.StatusCode != http.StatusOK {
		return fmt.Errorf("%q answers HTTP %d", address, resp.StatusCode)
	}
	return json.NewDecoder(io.LimitReader(resp.Body, 1<<20)).Decode(into)
}
