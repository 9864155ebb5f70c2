package store

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/pressly/goose/v3"
	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"

	"savedcards/auth"
	"savedcards/internal/cards"
)

// ErrDamaged means that part of the database cannot be read.
var ErrDamaged = errors.New("the database is damaged")

// health is what the store's own writes have shown, so that a probe need not write.
type health struct {
	// doubted is set by a failed write, and cleared by a trial write that succeeds.
	doubted atomic.Bool
	// damage stays until a restart, since a write to some other page disproves nothing.
	damage atomic.Pointer[error]
}

// note takes the outcome of a write, and returns it as it is.
func (h *health) note(err error) error {
	if isDamage(err) {
		h.damage.CompareAndSwap(nil, new(fmt.Errorf("mend or restore the database, and restart: %w", err)))
	} else if errors.Is(err, cards.ErrStorage) {
		h.doubted.Store(true)
	}
	return err
}

func isDamage(err error) bool {
	if e, ok := errors.AsType[*sqlite.Error](err); ok {
		primary := e.Code() & 0xff
		return primary == sqlite3.SQLITE_CORRUPT || primary == sqlite3.SQLITE_NOTADB
	}
	if e, ok := errors.AsType[*pgconn.PgError](err); ok {
		const dataCorrupted, indexCorrupted = "XX001", "XX002"
		return e.Code == dataCorrupted || e.Code == indexCorrupted
	}
	return errors.Is(err, ErrDamaged)
}

// Ready reports whether the database can be read and written. It only reads, unless a write has failed.
func (s *Store) Ready(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	if damage := s.health.damage.Load(); damage != nil {
		return *damage
	}
	if s.dialect == goose.DialectSQLite3 {
		// SQLite goes on writing to a deleted file, and all of that is lost at the next start.
		if now, err := os.Stat(s.path); err != nil || !os.SameFile(now, s.file) {
			return failure(fmt.Errorf("%s has been moved, replaced or deleted while in use", s.path))
		}
	}
	if !s.health.doubted.Load() {
		_, _, err := s.FindSession(ctx, "", "")
		return err
	}
	err := s.tryWrite(ctx)
	if err == nil {
		s.health.doubted.Store(false)
	}
	return err
}

// tryWrite stores a session, as a sign-in does. It has expired already, and [Store.Clean] erases it.
func (s *Store) tryWrite(ctx context.Context) error {
	if s.dialect == goose.DialectPostgres {
		if err := s.checkRights(ctx, false); err != nil {
			return failure(err)
		}
	}
	past := time.Unix(1, 0)
	return s.CreateSession(ctx, auth.SessionRecord{Hash: rand.Text(), Data: []byte{0}, Expires: past, Deadline: past})
}

// Scan looks for damage that no write has met yet, for [Store.Ready] to report. PostgreSQL has no such scan built in.
func (s *Store) Scan(ctx context.Context) error {
	if s.dialect == goose.DialectPostgres {
		return nil
	}
	return s.health.note(scanFile(ctx, s.path))
}

// scanFile reads every page, on a new connection that has none of them cached.
func scanFile(ctx context.Context, path string) error {
	db, err := openExisting(path)
	if err != nil {
		return err
	}
	defer db.Close()
	var verdict string
	err = db.QueryRowContext(ctx, `PRAGMA quick_check(1)`).Scan(&verdict)
	switch {
	case isDamage(err):
		return fmt.Errorf("%w: %w", ErrDamaged, err)
	case err == nil && verdict != "ok":
		return fmt.Errorf("%w: %q", ErrDamaged, verdict)
	}
	return err
}
