// Package store holds all the SQL. One set of statements serves SQLite and
// PostgreSQL; what differs is in the files named after them and in the migrations.
package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"
	"time"

	"github.com/pressly/goose/v3"
	"github.com/riverqueue/river"
	"github.com/riverqueue/river/riverdriver"
	"modernc.org/sqlite"

	"savedcards/internal/cards"
)

// timeout turns a database that hangs into an error that can be shown.
const timeout = 5 * time.Second

// Store is the app's database. It is safe for concurrent use.
type Store struct {
	// reader and writer are one pool on PostgreSQL.
	reader  watchedPool
	writer  *sql.DB
	dialect goose.Dialect
	driver  riverdriver.Driver[*sql.Tx]
	// queue only inserts and inspects jobs; package jobs works them.
	queue *river.Client[*sql.Tx]
	// webhooks makes Publish queue events rather than drop them.
	webhooks bool
	// path and files are SQLite's.
	path   string
	files  map[string]fs.FileInfo
	health health
}

func newStore(dialect goose.Dialect, reader, writer *sql.DB, driver riverdriver.Driver[*sql.Tx]) *Store {
	s := &Store{dialect: dialect, writer: writer, driver: driver}
	s.reader = watchedPool{reader, &s.health}
	return s
}

// Options adjusts a Store.
type Options struct {
	// Webhooks is whether the shop takes events.
	Webhooks bool
}

// IsPostgres reports whether a DATABASE setting names PostgreSQL rather than a file.
func IsPostgres(database string) bool {
	scheme, _, _ := strings.Cut(strings.ToLower(database), "://")
	return strings.Contains(database, "://") && (scheme == "postgres" || scheme == "postgresql")
}

// Open connects to a postgres:// URL, or opens or creates a SQLite file, and migrates it.
func Open(ctx context.Context, database string, opts Options) (*Store, error) {
	open := openSQLite
	if IsPostgres(database) {
		open = openPostgres
	}
	s, err := open(database)
	if err != nil {
		return nil, failure(err)
	}
	s.webhooks = opts.Webhooks
	if err := s.start(ctx); err != nil {
		if _, ok := errors.AsType[*sqlite.Error](err); ok && !isDamage(err) {
			err = fmt.Errorf("%s: %w (this user must be able to write the file and its folder)", database, err)
		}
		return nil, errors.Join(failure(explainDamage(err)), s.Close())
	}
	return s, nil
}

func (s *Store) start(ctx context.Context) (err error) {
	if err := s.migrate(ctx); err != nil {
		return err
	}
	if s.queue, err = river.NewClient(s.driver, &river.Config{}); err != nil || s.dialect == goose.DialectPostgres {
		return err
	}
	return s.watchFiles(ctx)
}

// Close releases the connections.
func (s *Store) Close() error { return errors.Join(s.reader.Close(), s.writer.Close()) }

// Driver lets a job runner share the database.
func (s *Store) Driver() riverdriver.Driver[*sql.Tx] { return s.driver }

func failure(err error) error {
	if err == nil || errors.Is(err, cards.ErrStorage) {
		return err
	}
	return fmt.Errorf("%w: %w", cards.ErrStorage, err)
}

// exec runs one statement and returns how many rows it touched.
func (s *Store) exec(ctx context.Context, query string, args ...any) (int64, error) {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	result, err := s.writer.ExecContext(ctx, query, args...)
	if err != nil {
		return 0, s.health.noteWrite(failure(err))
	}
	n, err := result.RowsAffected()
	return n, failure(err)
}

// transact runs fn in a transaction that excludes others that share a key,
// and passes fn's own error through as it is.
func (s *Store) transact(ctx context.Context, keys []string, fn func(context.Context, *sql.Tx) error) (err error) {
	defer func() { err = s.health.noteWrite(err) }()
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	tx, err := s.writer.BeginTx(ctx, nil)
	if err != nil {
		return failure(err)
	}
	defer tx.Rollback() //nolint:errcheck // After Commit it does nothing.
	// SQLite has one writer at a time anyway.
	if s.dialect == goose.DialectPostgres {
		for _, key := range slices.Sorted(slices.Values(keys)) { // One order for all, so that no two wait for each other.
			if _, err := tx.ExecContext(ctx, `SELECT pg_advisory_xact_lock(hashtextextended($1, 0))`, storable(key)); err != nil {
				return failure(err)
			}
		}
	}
	// The transaction itself still ends with ctx.
	within, cancel := s.read(ctx)
	defer cancel()
	if err := fn(within, tx); err != nil {
		return err
	}
	return failure(tx.Commit())
}

// read bounds a quick query. SQLite's readers never wait, and its driver spends
// a goroutine on every context that can be cancelled.
func (s *Store) read(ctx context.Context) (context.Context, context.CancelFunc) {
	if s.dialect == goose.DialectSQLite3 {
		return context.WithoutCancel(ctx), func() {}
	}
	return context.WithTimeout(ctx, timeout)
}
