package auth

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"sync"
	"time"

	"github.com/alexedwards/scs/v2"
)

// Realm keeps kinds of session apart: a token of one opens nothing in another.
type Realm string

// The realms.
const (
	RealmPage  Realm = "page"
	RealmFrame Realm = "frame"
	RealmStaff Realm = "staff"
)

const (
	sessionLifetime = 12 * time.Hour
	shopperIdle     = 30 * time.Minute
	staffIdle       = 15 * time.Minute
	// touchInterval spares the database a write on every request. An idle session
	// may therefore end up to a minute early.
	touchInterval = time.Minute
	valueKey      = "value"
)

// ErrNoSession means that a token is missing, unknown, expired or revoked.
var ErrNoSession = errors.New("no session")

// SessionRecord is a stored session.
type SessionRecord struct {
	// Hash stands for the token, which is never stored.
	Hash  string
	Realm Realm
	// Subject is the customer or staff login, for revocation.
	Subject string
	Data    []byte
	// Expires moves on with use, up to Deadline.
	Expires, Deadline time.Time
}

// SessionStore keeps sessions. Only CreateSession may add one, so that a
// request in flight cannot bring back a session that was revoked.
type SessionStore interface {
	CreateSession(ctx context.Context, s SessionRecord) error
	FindSession(ctx context.Context, realm Realm, hash string) (s SessionRecord, found bool, err error)
	UpdateSession(ctx context.Context, hash string, data []byte) error
	TouchSession(ctx context.Context, hash string, expires time.Time) error
	DeleteSession(ctx context.Context, hash string) error
	DeleteSessionsOf(ctx context.Context, realm Realm, subject string) error
}

// Sessions keeps one value of type T for each session of a realm. Start and
// Load return a context that carries the session to the other methods.
type Sessions[T any] struct {
	manager *scs.SessionManager
	backend backend
}

// NewSessions returns the sessions of a realm. The scope is that of their cookie.
func NewSessions[T any](store SessionStore, realm Realm, scope CookieScope, now func() time.Time) *Sessions[T] {
	b := backend{store: store, realm: realm, idle: shopperIdle, now: now}
	if realm == RealmStaff {
		b.idle = staffIdle
	}
	m := newManager(realm)
	m.Store, m.Codec, m.HashTokenInStore = b, rawCodec{}, true
	m.Cookie = scs.SessionCookie{
		Name: scope.name("savedcards_" + string(realm)), Path: scope.Path, Secure: scope.Secure,
		HttpOnly: true, SameSite: http.SameSiteLaxMode,
	}
	return &Sessions[T]{manager: m, backend: b}
}

// blankManagers holds a manager with scs's defaults for each realm, and so with a context key of that realm's own.
var blankManagers sync.Map

// newManager calls scs.New once for each realm. That starts a goroutine, for a
// store that we do not use, which cannot be stopped without a data race.
func newManager(realm Realm) *scs.SessionManager {
	stored, found := blankManagers.Load(realm)
	if !found {
		stored, _ = blankManagers.LoadOrStore(realm, scs.New())
	}
	blank, _ := stored.(*scs.SessionManager) // Nothing else is stored there.
	return new(*blank)
}

// Start opens a session under a new token, and ends the previous one, if any.
func (s *Sessions[T]) Start(ctx context.Context, previous, subject string, value T) (context.Context, error) {
	ctx, err := s.manager.Load(ctx, previous)
	if err != nil {
		return nil, err
	}
	if err := s.manager.RenewToken(ctx); err != nil {
		return nil, err
	}
	return ctx, s.Save(context.WithValue(ctx, newSubject{}, subject), value)
}

// Load finds a token's session and counts as activity in it.
func (s *Sessions[T]) Load(ctx context.Context, token string) (_ context.Context, value T, err error) {
	if ctx, err = s.manager.Load(ctx, token); err != nil {
		return nil, value, err
	}
	data := s.manager.GetBytes(ctx, valueKey)
	if data == nil || json.Unmarshal(data, &value) != nil {
		return nil, value, ErrNoSession
	}
	return ctx, value, nil
}

// Save replaces the session's value.
func (s *Sessions[T]) Save(ctx context.Context, value T) error {
	data, err := json.Marshal(value)
	if err != nil {
		return err
	}
	s.manager.Put(ctx, valueKey, data)
	_, _, err = s.manager.Commit(ctx)
	return err
}

// End revokes the session.
func (s *Sessions[T]) End(ctx context.Context) error { return s.manager.Destroy(ctx) }

// EndAll revokes every session of a subject in this realm.
func (s *Sessions[T]) EndAll(ctx context.Context, subject string) error {
	return s.backend.store.DeleteSessionsOf(ctx, s.backend.realm, subject)
}

// Token returns the session's token, or "" after End.
func (s *Sessions[T]) Token(ctx context.Context) string { return s.manager.Token(ctx) }

// Cookie returns the token in a request's cookie, or "".
func (s *Sessions[T]) Cookie(r *http.Request) string {
	if cookie, err := r.Cookie(s.manager.Cookie.Name); err == nil {
		return cookie.Value
	}
	return ""
}

// WriteCookie gives the browser the session's token, or takes it back after End.
func (s *Sessions[T]) WriteCookie(ctx context.Context, w http.ResponseWriter) {
	var expires time.Time
	token := s.Token(ctx)
	if token != "" {
		expires = s.backend.now().Add(sessionLifetime)
	}
	s.manager.WriteSessionCookie(ctx, w, token, expires)
}
