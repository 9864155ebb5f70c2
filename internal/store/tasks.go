package store

import (
	"cmp"
	"context"
	"database/sql"
	"time"

	"github.com/pressly/goose/v3"

	"savedcards/internal/cards"
)

func scanDocument[T any](rows *sql.Rows) (value T, err error) {
	err = rows.Scan(document[T]{&value})
	return value, err
}

var (
	additions scanner[cards.Addition] = scanDocument[cards.Addition]
	closures  scanner[cards.Closure]  = scanDocument[cards.Closure]
)

// Addition implements [cards.Store].
func (s *Store) Addition(ctx context.Context, number cards.OrderNumber) (cards.Addition, error) {
	ctx, cancel := s.read(ctx)
	defer cancel()
	found, err := additions.query(ctx, s.reader, `SELECT data FROM additions WHERE order_number = $1`, storable(number))
	if err != nil {
		return cards.Addition{}, err
	}
	if len(found) == 0 {
		return cards.Addition{}, cards.ErrNotFound
	}
	return found[0], nil
}

func (c change) Additions() ([]cards.Addition, error) {
	return additions.query(c.ctx, c.tx, `SELECT data FROM additions WHERE client_id = $1`, c.customer)
}

func (c change) SaveAddition(a cards.Addition) error {
	return c.exec(`
		INSERT INTO additions (order_number, client_id, data, opened_at, due_at) VALUES ($1, $2, $3, $4, $5)
		ON CONFLICT (order_number) DO UPDATE SET data = $3, due_at = $5`,
		a.Number, c.customer, document[cards.Addition]{&a}, at(a.Opened), at(a.Due))
}

// OpenClosures implements [cards.Store].
func (s *Store) OpenClosures(ctx context.Context, limit int) ([]cards.Closure, error) {
	ctx, cancel := s.read(ctx)
	defer cancel()
	return closures.query(ctx, s.reader, `SELECT data FROM closures ORDER BY due_at DESC LIMIT $1`, limit)
}

func (c change) SaveClosure(closure cards.Closure) error {
	return c.exec(`
		INSERT INTO closures (client_id, data, due_at) VALUES ($1, $2, $3)
		ON CONFLICT (client_id) DO UPDATE SET data = $2, due_at = $3`,
		c.customer, document[cards.Closure]{&closure}, at(closure.Due))
}

func (c change) PostponeClosure(due time.Time) error {
	return c.exec(`UPDATE closures SET due_at = $2 WHERE client_id = $1`, c.customer, at(due))
}

func (c change) DeleteClosure() (bool, error) {
	n, err := affected(c.tx.ExecContext(c.ctx, `DELETE FROM closures WHERE client_id = $1`, c.customer))
	return n > 0, err
}

// ClaimDue implements [cards.Store].
func (s *Store) ClaimDue(ctx context.Context, now, until time.Time, limit int) (due cards.Due, err error) {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	// The outer test of due_at is made again after waiting for a row's lock, so
	// two replicas never claim the same row. Each table is a statement of its
	// own, and skips locked rows, so that a claim cannot deadlock with a change.
	claim := func(table, key, columns string) string {
		return `UPDATE ` + table + ` SET due_at = $2 WHERE due_at <= $1 AND (` + key + `) IN (
			SELECT ` + key + ` FROM ` + table + ` WHERE due_at <= $1 ORDER BY due_at LIMIT $3 ` + s.skipLocked() + `
		) RETURNING ` + columns
	}
	args := []any{at(now), at(until), limit}
	var recordsErr, additionsErr, closuresErr error
	due.Records, recordsErr = records.query(ctx, s.writer, claim("card_records", "client_id, binding_id", recordColumns), args...)
	due.Additions, additionsErr = additions.query(ctx, s.writer, claim("additions", "order_number", "data"), args...)
	due.Closures, closuresErr = closures.query(ctx, s.writer, claim("closures", "client_id", "data"), args...)
	return due, cmp.Or(recordsErr, additionsErr, closuresErr)
}

func (s *Store) skipLocked() string {
	if s.dialect == goose.DialectPostgres {
		return "FOR UPDATE SKIP LOCKED"
	}
	return ""
}
