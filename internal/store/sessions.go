package store

import (
	"context"
	"database/sql"
	"time"

	"savedcards/auth"
)

var sessions scanner[auth.SessionRecord] = func(rows *sql.Rows) (r auth.SessionRecord, err error) {
	err = rows.Scan(&r.Subject, &r.Data, millis{&r.Expires}, millis{&r.Deadline})
	return r, err
}

// CreateSession implements [auth.SessionStore].
func (s *Store) CreateSession(ctx context.Context, r auth.SessionRecord) error {
	_, err := s.exec(ctx, `
		INSERT INTO sessions (token_hash, realm, subject, data, expires_at, deadline_at) VALUES ($1, $2, $3, $4, $5, $6)`,
		r.Hash, r.Realm, r.Subject, r.Data, at(r.Expires), at(r.Deadline))
	return err
}

// FindSession implements [auth.SessionStore].
func (s *Store) FindSession(ctx context.Context, realm auth.Realm, hash string) (auth.SessionRecord, bool, error) {
	ctx, cancel := s.read(ctx)
	defer cancel()
	found, err := sessions.query(ctx, s.reader, `SELECT subject, data, expires_at, deadline_at FROM sessions WHERE token_hash = $1 AND realm = $2`, hash, string(realm))
	if len(found) == 0 {
		return auth.SessionRecord{}, false, err
	}
	found[0].Hash, found[0].Realm = hash, realm
	return found[0], true, nil
}

// UpdateSession implements [auth.SessionStore].
func (s *Store) UpdateSession(ctx context.Context, hash string, data []byte) error {
	_, err := s.exec(ctx, `UPDATE sessions SET data = $2 WHERE token_hash = $1`, hash, data)
	return err
}

// TouchSession implements [auth.SessionStore].
func (s *Store) TouchSession(ctx context.Context, hash string, expires time.Time) error {
	_, err := s.exec(ctx, `UPDATE sessions SET expires_at = $2 WHERE token_hash = $1`, hash, at(expires))
	return err
}

// DeleteSession implements [auth.SessionStore].
func (s *Store) DeleteSession(ctx context.Context, hash string) error {
	_, err := s.exec(ctx, `DELETE FROM sessions WHERE token_hash = $1`, hash)
	return err
}

// DeleteSessionsOf implements [auth.SessionStore].
func (s *Store) DeleteSessionsOf(ctx context.Context, realm auth.Realm, subject string) error {
	_, err := s.exec(ctx, `DELETE FROM sessions WHERE subject = $1 AND realm = $2`, subject, realm)
	return err
}

// SpendToken implements [handoff.Store].
func (s *Store) SpendToken(ctx context.Context, id string, until time.Time) (bool, error) {
	n, err := s.exec(ctx, `INSERT INTO spent_tokens (id_hash, expires_at) VALUES ($1, $2) ON CONFLICT DO NOTHING`, id, at(until))
	return n == 1, err
}
