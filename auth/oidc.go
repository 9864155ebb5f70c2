package auth

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/subtle"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"sync/atomic"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"golang.org/x/oauth2"
)

const (
	ssoPrefix       = "sso:"
	providerTimeout = 10 * time.Second
)

var (
	// ErrProviderDown means that the OpenID Connect provider did not answer.
	ErrProviderDown = errors.New("the sign-in provider is unavailable")
	// ErrNoRole means that the provider knows the person but gives them none of our roles.
	ErrNoRole = errors.New("no role")
)

// OIDCConfig describes the company's OpenID Connect provider.
type OIDCConfig struct {
	Issuer, ClientID, ClientSecret string
	RedirectURL                    string
	Scopes                         []string
	// RoleClaim names a claim of the ID token that holds a string or a list of
	// them. Dots lead into nested objects.
	RoleClaim string
	// Roles maps that claim's values to roles. The highest one counts.
	Roles map[string]Role
}

// OIDC signs staff in by the code flow with PKCE. It first contacts the
// provider when somebody signs in, so a provider that is down stops nothing else.
type OIDC struct {
	cfg      OIDCConfig
	client   *http.Client
	provider atomic.Pointer[oidc.Provider]
}

// NewOIDC returns an OIDC.
func NewOIDC(cfg OIDCConfig) *OIDC {
	return &OIDC{cfg: cfg, client: &http.Client{Timeout: providerTimeout}}
}

// OIDCAttempt ties the provider's answer to the browser that set out. Keep it sealed in that browser.
type OIDCAttempt struct {
	State    string `json:"state"`
	Nonce    string `json:"nonce"`
	Verifier string `json:"verifier"`
}

func (o *OIDC) discover(ctx context.Context) (*oidc.Provider, *oauth2.Config, error) {
	provider := o.provider.Load()
	if provider == nil {
		var err error
		if provider, err = oidc.NewProvider(oidc.ClientContext(ctx, o.client), o.cfg.Issuer); err != nil {
			return nil, nil, fmt.Errorf("%w: %w", ErrProviderDown, err)
		}
		o.provider.Store(provider)
	}
	return provider, &oauth2.Config{
		ClientID: o.cfg.ClientID, ClientSecret: o.cfg.ClientSecret, Endpoint: provider.Endpoint(),
		RedirectURL: o.cfg.RedirectURL, Scopes: o.cfg.Scopes,
	}, nil
}

// Begin returns the provider's page to send the browser to.
func (o *OIDC) Begin(ctx context.Context) (string, OIDCAttempt, error) {
	_, flow, err := o.discover(ctx)
	if err != nil {
		return "", OIDCAttempt{}, err
	}
	a := OIDCAttempt{State: rand.Text(), Nonce: rand.Text(), Verifier: oauth2.GenerateVerifier()}
	return flow.AuthCodeURL(a.State, oidc.Nonce(a.Nonce), oauth2.S256ChallengeOption(a.Verifier)), a, nil
}

// Finish reads the query with which the browser came back. With [ErrNoRole] it still names the person.
func (o *OIDC) Finish(ctx context.Context, a OIDCAttempt, query url.Values) (Staff, error) {
	switch {
	case a.State == "" || subtle.ConstantTimeCompare([]byte(a.State), []byte(query.Get("state"))) == 0:
		return Staff{}, fmt.Errorf("%w: this browser did not start the sign-in", ErrBadSignIn)
	case query.Has("error"):
		return Staff{}, fmt.Errorf("%w: the provider says %.64q", ErrBadSignIn, query.Get("error"))
	}
	token, err := o.redeem(oidc.ClientContext(ctx, o.client), a, query.Get("code"))
	if err != nil {
		return Staff{}, err
	}
	var claims map[string]json.RawMessage
	if err := token.Claims(&claims); err != nil {
		return Staff{}, fmt.Errorf("%w: %w", ErrBadSignIn, err)
	}
	names := append(claimValues(claims, "email"), claimValues(claims, "preferred_username")...)
	staff := Staff{Login: ssoPrefix + strings.ToLower(cmp.Or(append(names, token.Subject)...))}
	for _, value := range claimValues(claims, o.cfg.RoleClaim) {
		if role, ok := o.cfg.Roles[value]; ok && !staff.Role.Includes(role) {
			staff.Role = role
		}
	}
	if staff.Role == "" {
		return staff, ErrNoRole
	}
	return staff, nil
}

func (o *OIDC) redeem(ctx context.Context, a OIDCAttempt, code string) (*oidc.IDToken, error) {
	provider, flow, err := o.discover(ctx)
	if err != nil {
		return nil, err
	}
	granted, err := flow.Exchange(ctx, code, oauth2.VerifierOption(a.Verifier))
	if refusal, ok := errors.AsType[*oauth2.RetrieveError](err); ok {
		// The provider's own text may quote the code or our secret.
		kind := ErrBadSignIn
		if refusal.Response.StatusCode >= http.StatusInternalServerError {
			kind = ErrProviderDown
		}
		return nil, fmt.Errorf("%w: the token endpoint says %s %.64q", kind, refusal.Response.Status, refusal.ErrorCode)
	} else if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrProviderDown, err)
	}
	raw, _ := granted.Extra("id_token").(string)
	token, err := provider.Verifier(&oidc.Config{ClientID: o.cfg.ClientID}).Verify(ctx, raw)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrBadSignIn, err)
	}
	if token.Nonce != a.Nonce {
		return nil, fmt.Errorf("%w: the ID token has another nonce", ErrBadSignIn)
	}
	return token, nil
}

// claimValues tries the whole name first, since a namespaced claim is a URL with dots in it.
func claimValues(claims map[string]json.RawMessage, name string) []string {
	if raw, ok := claims[name]; ok {
		var many []string
		if json.Unmarshal(raw, &many) == nil {
			return many
		}
		var one string
		if json.Unmarshal(raw, &one) == nil {
			return []string{one}
		}
		return nil
	}
	var nested map[string]json.RawMessage
	if outer, inner, ok := strings.Cut(name, "."); ok && json.Unmarshal(claims[outer], &nested) == nil {
		return claimValues(nested, inner)
	}
	return nil
}
