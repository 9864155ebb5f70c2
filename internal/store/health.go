package store

import (
	"cmp"
	"context"
	"crypto/rand"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/pressly/goose/v3"
	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"

	"savedcards/auth"
	"savedcards/internal/cards"
)

var errFailedScan = errors.New("a scan of the file found")

// damageMemory is how long damage counts on PostgreSQL, which can be mended while the app runs.
const damageMemory = time.Minute

// health is what the store's own work has shown, so that a probe need not write.
type health struct {
	// doubted is set by a failed write, and cleared by a trial write that succeeds.
	doubted atomic.Bool
	// damage is not cleared that way, since a write to some other page disproves nothing.
	damage atomic.Pointer[damage]
}

type damage struct {
	err error
	met time.Time
}

// noteRead takes the outcome of a read, and returns it as it is.
func (h *health) noteRead(err error) error {
	if isDamage(err) {
		h.damage.Store(&damage{explainDamage(err), time.Now()})
	}
	return err
}

// noteWrite is noteRead for a write.
func (h *health) noteWrite(err error) error {
	if errors.Is(err, cards.ErrStorage) {
		h.doubted.Store(true)
	}
	return h.noteRead(err)
}

// A watchedPool notes the damage that a query meets on the way to its first row. [scanner.query] notes the rest.
type watchedPool struct {
	*sql.DB
	health *health
}

func (p watchedPool) QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error) {
	rows, err := p.DB.QueryContext(ctx, query, args...)
	return rows, p.health.noteRead(err)
}

func (p watchedPool) QueryRowContext(ctx context.Context, query string, args ...any) *sql.Row {
	row := p.DB.QueryRowContext(ctx, query, args...)
	_ = p.health.noteRead(row.Err()) // Scan returns it.
	return row
}

// explainDamage says what to do about an error that means damage, and returns any other as it is.
func explainDamage(err error) error {
	if isDamage(err) {
		return fmt.Errorf("the database is damaged; stop the app, keep a copy, and mend it or restore a backup: %w", err)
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
	return errors.Is(err, errFailedScan)
}

// Ready reports whether the database can be read and written. It only reads, unless a write has failed.
func (s *Store) Ready(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	if d := s.health.damage.Load(); d != nil && (s.dialect == goose.DialectSQLite3 || time.Since(d.met) < damageMemory) {
		return d.err
	}
	// SQLite goes on writing to a deleted file, and all of that is lost at the next start.
	for path, opened := range s.files {
		if now, err := os.Stat(path); err != nil || !os.SameFile(now, opened) {
			return failure(fmt.Errorf("%s has been moved, replaced or deleted while in use", path))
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
		if err := s.checkAccess(ctx, false); err != nil {
			return failure(err)
		}
	}
	past := time.Unix(1, 0)
	return s.CreateSession(ctx, auth.SessionRecord{Hash: rand.Text(), Data: []byte{0}, Expires: past, Deadline: past})
}

// Scan looks for damage that no query has met yet, for [Store.Ready] to report. PostgreSQL has no such scan built in.
func (s *Store) Scan(ctx context.Context) error {
	if s.dialect == goose.DialectPostgres {
		return nil
	}
	return explainDamage(s.health.noteRead(scanFile(ctx, s.path, quickScan)))
}

type scanDepth string

const (
	quickScan scanDepth = "PRAGMA quick_check(1)"
	// fullScan also compares each index with its table, which takes several times as long.
	fullScan scanDepth = "PRAGMA integrity_check(1)"
)

// scanFile reads every page, on a new connection that has none of them cached.
func scanFile(ctx context.Context, path string, depth scanDepth) error {
	db, err := openExisting(path)
	if err != nil {
		return err
	}
	defer db.Close()
	var verdict string
	if err := db.QueryRowContext(ctx, string(depth)).Scan(&verdict); err != nil || verdict == "ok" {
		return err
	}
	return fmt.Errorf("%w %q", errFailedScan, verdict)
}

// watchFiles notes which files SQLite has open. It reads first, so that a reader keeps the write-ahead
// log in place. That reader never closes, since [Store.read] lets nothing cancel its queries.
func (s *Store) watchFiles(ctx context.Context) error {
	_, _, readErr := s.FindSession(ctx, "", "")
	target, err := filepath.EvalSymlinks(s.path)
	s.files = map[string]fs.FileInfo{}
	for _, path := range []string{s.path, target + "-wal", target + "-shm"} {
		if file, err := os.Stat(path); err == nil { // Some systems keep no -shm on disk.
			s.files[path] = file
		}
	}
	return cmp.Or(readErr, err)
}
