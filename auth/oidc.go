package auth

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/subtle"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"regexp"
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
	// errUserInfoRefused is lasting, unlike an outage: AD FS refuses every token that is meant for another resource.
	errUserInfoRefused = errors.New("the userinfo endpoint refuses the token")
)

// go-oidc's errors have no types, so these match how their texts begin.
const keysNotFetched = "failed to verify signature: fetching keys"

var refusalStatus = regexp.MustCompile(`^40[0-5]\b`)

// OIDCConfig describes the company's OpenID Connect provider.
type OIDCConfig struct {
	Issuer, ClientID, ClientSecret string
	RedirectURL                    string
	Scopes                         []string
	// RoleClaim names a claim of the ID token or, failing that, of the userinfo. It
	// holds a string, a list of them, or an object keyed by them. Dots lead into nested objects.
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

// Identity is whom the provider vouches for. Only Issuer and Subject together tell
// people apart: two may have the same Login, and it may change.
type Identity struct {
	Staff
	Issuer, Subject string
	// Email may be unverified, and so somebody else's.
	Email string
}

// Finish is [OIDC.Identify] for a caller that keeps no record of people.
func (o *OIDC) Finish(ctx context.Context, a OIDCAttempt, query url.Values) (Staff, error) {
	identity, err := o.Identify(ctx, a, query)
	return identity.Staff, err
}

// Identify reads the query with which the browser came back. With [ErrNoRole] it still names the person.
func (o *OIDC) Identify(ctx context.Context, a OIDCAttempt, query url.Values) (Identity, error) {
	switch {
	case a.State == "" || subtle.ConstantTimeCompare([]byte(a.State), []byte(query.Get("state"))) == 0:
		return Identity{}, fmt.Errorf("%w: this browser did not start the sign-in", ErrBadSignIn)
	case query.Get("error") == "temporarily_unavailable", query.Get("error") == "server_error":
		return Identity{}, fmt.Errorf("%w: it says %s", ErrProviderDown, query.Get("error"))
	case query.Has("error"):
		return Identity{}, fmt.Errorf("%w: the provider says %.64q", ErrBadSignIn, query.Get("error"))
	}
	ctx = oidc.ClientContext(ctx, o.client)
	provider, flow, err := o.discover(ctx)
	if err != nil {
		return Identity{}, err
	}
	granted, err := redeem(ctx, flow, a, query.Get("code"))
	if err != nil {
		return Identity{}, err
	}
	token, signed, err := o.verify(ctx, provider, granted, a)
	if err != nil && strings.HasPrefix(err.Error(), keysNotFetched) {
		return Identity{}, fmt.Errorf("%w: %.300q", ErrProviderDown, err.Error())
	} else if err != nil {
		return Identity{}, fmt.Errorf("%w: %w", ErrBadSignIn, err)
	}
	fetched, fetchErr := userInfo(ctx, provider, granted, token.Subject)
	values, found := signed.values(o.cfg.RoleClaim)
	if !found {
		values, found = fetched.values(o.cfg.RoleClaim)
	}
	if fetchErr != nil && !found && !errors.Is(fetchErr, errUserInfoRefused) {
		return Identity{}, fetchErr
	}
	maps.Copy(fetched, signed)
	identity := Identity{Issuer: o.cfg.Issuer, Subject: token.Subject, Email: fetched.text("email")}
	identity.Login = ssoPrefix + strings.ToLower(cmp.Or(fetched.name(), token.Subject))
	identity.Role, err = o.role(values, found)
	if !found {
		err = errors.Join(err, fetchErr)
	}
	return identity, err
}

func (o *OIDC) role(values []string, found bool) (highest Role, err error) {
	for _, value := range values {
		if role, ok := o.cfg.Roles[value]; ok && !highest.Includes(role) {
			highest = role
		}
	}
	switch {
	case !found:
		return "", fmt.Errorf("%w: the claim %q is missing from both the ID token and the userinfo", ErrNoRole, o.cfg.RoleClaim)
	case highest == "":
		return "", fmt.Errorf("%w: no value of the claim %q is mapped to one: %.400s", ErrNoRole, o.cfg.RoleClaim, fmt.Sprintf("%q", values))
	}
	return highest, nil
}

func redeem(ctx context.Context, flow *oauth2.Config, a OIDCAttempt, code string) (*oauth2.Token, error) {
	granted, err := flow.Exchange(ctx, code, oauth2.VerifierOption(a.Verifier))
	if refusal, ok := errors.AsType[*oauth2.RetrieveError](err); ok {
		// The provider's own text may quote the code or our secret.
		kind := ErrBadSignIn
		if status := refusal.Response.StatusCode; status >= http.StatusInternalServerError || status == http.StatusTooManyRequests {
			kind = ErrProviderDown
		}
		return nil, fmt.Errorf("%w: the token endpoint says %s %.64q", kind, refusal.Response.Status, refusal.ErrorCode)
	} else if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrProviderDown, err)
	}
	return granted, nil
}

// verify adds the checks of an ID token that the library leaves to its caller.
func (o *OIDC) verify(ctx context.Context, provider *oidc.Provider, granted *oauth2.Token, a OIDCAttempt) (*oidc.IDToken, claims, error) {
	raw, _ := granted.Extra("id_token").(string)
	token, err := provider.Verifier(&oidc.Config{ClientID: o.cfg.ClientID}).Verify(ctx, raw)
	if err != nil {
		return nil, nil, err
	}
	var signed claims
	err = token.Claims(&signed)
	switch party := signed.text("azp"); {
	case token.Nonce != a.Nonce:
		err = errors.New("the ID token has another nonce")
	case party != "" && party != o.cfg.ClientID:
		err = fmt.Errorf("the ID token was issued to the client %.64q", party)
	case token.Subject == "":
		err = errors.New("the ID token has no subject")
	}
	return token, signed, err
}

// userInfo returns no claims, but never nil, if the provider has no such endpoint or it fails.
func userInfo(ctx context.Context, provider *oidc.Provider, granted *oauth2.Token, subject string) (claims, error) {
	fetched := claims{}
	if provider.UserInfoEndpoint() == "" {
		return fetched, nil
	}
	info, err := provider.UserInfo(ctx, oauth2.StaticTokenSource(granted))
	if err != nil {
		// The library quotes the provider's answer, which may quote the token.
		cause := strings.ReplaceAll(err.Error(), granted.AccessToken, "…")
		if refusalStatus.MatchString(cause) {
			return fetched, fmt.Errorf("%w: %.200q", errUserInfoRefused, cause)
		}
		return fetched, fmt.Errorf("%w: the userinfo endpoint: %.200q", ErrProviderDown, cause)
	}
	if info.Subject != subject {
		return fetched, fmt.Errorf("%w: the userinfo is about somebody else", ErrBadSignIn)
	}
	return fetched, info.Claims(&fetched)
}
