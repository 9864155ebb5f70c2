package store

import (
	"context"
	"database/sql"
	"errors"

	"savedcards/internal/audit"
	"savedcards/internal/cards"
)

// AdoptUnclaimed gives the work that names no login, as schema 1's does, to this one.
func (s *Store) AdoptUnclaimed(ctx context.Context, login cards.Login) error {
	return s.adopt(ctx, login, `account = ''`)
}

// AdoptAll gives all work to a login that has been renamed, and records that it did.
func (s *Store) AdoptAll(ctx context.Context, login cards.Login, entry audit.Entry) error {
	return s.adopt(ctx, login, `account <> $1`, entry)
}

func (s *Store) adopt(ctx context.Context, login cards.Login, condition string, entries ...audit.Entry) error {
	return s.transact(ctx, nil, func(ctx context.Context, tx *sql.Tx) error {
		c := change{ctx: ctx, tx: tx}
		return errors.Join(
			c.exec(`UPDATE card_records SET account = $1 WHERE `+condition, login),
			c.exec(`UPDATE closures SET account = $1 WHERE `+condition, login),
			c.Audit(entries...),
		)
	})
}
