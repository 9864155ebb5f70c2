package auth

import (
	"encoding/json"
	"net/http"
	"time"

	"github.com/gorilla/securecookie"
	"github.com/gorilla/sessions"
)

// CookieScope says where a cookie is sent.
type CookieScope struct {
	Path   string
	Secure bool
}

// name adds the prefix with which browsers refuse a cookie from plain HTTP
// and, where we own the whole host, from a sibling subdomain.
func (s CookieScope) name(base string) string {
	switch {
	case s.Secure && s.Path == "/":
		return "__Host-" + base
	case s.Secure:
		return "__Secure-" + base
	}
	return base
}

// SealedCookie keeps a value in the browser, encrypted, for what must exist without a session.
type SealedCookie[T any] struct {
	name  string
	store *sessions.CookieStore
}

// NewSealedCookie returns a cookie that is honoured for the given lifetime.
func NewSealedCookie[T any](secret, name string, scope CookieScope, lifetime time.Duration) *SealedCookie[T] {
	store := sessions.NewCookieStore(derive(secret, "cookie mac"), derive(secret, "cookie cipher"))
	store.Options = &sessions.Options{Path: scope.Path, Secure: scope.Secure, HttpOnly: true, SameSite: http.SameSiteLaxMode}
	store.MaxAge(int(lifetime.Seconds()))
	for _, codec := range store.Codecs {
		if c, ok := codec.(*securecookie.SecureCookie); ok {
			c.SetSerializer(cookieSerializer{})
		}
	}
	return &SealedCookie[T]{name: scope.name(name), store: store}
}

// Read returns the zero value for a cookie that is missing, expired or forged.
func (c *SealedCookie[T]) Read(r *http.Request) (value T) {
	if _, err := r.Cookie(c.name); err != nil {
		return value
	}
	session, err := c.store.New(r, c.name)
	data, _ := session.Values[valueKey].([]byte)
	if err != nil || json.Unmarshal(data, &value) != nil {
		var zero T
		return zero
	}
	return value
}

// Write sets the cookie.
func (c *SealedCookie[T]) Write(w http.ResponseWriter, r *http.Request, value T) error {
	data, err := json.Marshal(value)
	if err != nil {
		return err
	}
	session := sessions.NewSession(c.store, c.name)
	session.Options, session.Values[valueKey] = c.store.Options, data
	return c.store.Save(r, w, session)
}

// Clear removes the cookie.
func (c *SealedCookie[T]) Clear(w http.ResponseWriter) {
	gone := *c.store.Options
	gone.MaxAge = -1
	http.SetCookie(w, sessions.NewCookie(c.name, "", &gone))
}

// cookieSerializer does for gorilla what rawCodec does for scs.
type cookieSerializer struct{}

func (cookieSerializer) Serialize(src any) ([]byte, error) {
	values, _ := src.(map[any]any)
	data, _ := values[valueKey].([]byte)
	return data, nil
}

func (cookieSerializer) Deserialize(data []byte, dst any) error {
	if values, ok := dst.(*map[any]any); ok {
		(*values)[valueKey] = data
	}
	return nil
}
