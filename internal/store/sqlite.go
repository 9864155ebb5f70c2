package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"

	"github.com/pressly/goose/v3"
	"github.com/riverqueue/river/riverdriver/riversqlite"
)

const sqliteReaders = 4

// sqliteDSN escapes the path, in which ? and # would start the options.
func sqliteDSN(path, options string) string {
	return "file:" + (&url.URL{Path: filepath.ToSlash(path)}).EscapedPath() + "?_pragma=busy_timeout(5000)&" + options
}

// openSQLite keeps one writer, so that writes queue here rather than fail as
// busy, and a pool of readers that the write-ahead log lets run beside it.
func openSQLite(path string) (*Store, error) {
	// SQLite would let everybody on the machine read the file. An existing one
	// is not opened here: closing it would drop this process's locks on it.
	if err := createPrivate(path); err != nil && !errors.Is(err, os.ErrExist) {
		return nil, err
	}
	// FULL syncs every commit: an accepted removal must survive a power cut.
	writer, err := openPreparing(sqliteDSN(path, "_txlock=immediate&_pragma=journal_mode(WAL)&_pragma=synchronous(FULL)"))
	if err != nil {
		return nil, err
	}
	writer.SetMaxOpenConns(1)
	reader, err := openPreparing(sqliteDSN(path, "_pragma=query_only(1)"))
	if err != nil {
		return nil, errors.Join(err, writer.Close())
	}
	reader.SetMaxOpenConns(sqliteReaders)
	reader.SetMaxIdleConns(sqliteReaders)
	s := newStore(goose.DialectSQLite3, reader, writer, riversqlite.New(writer))
	s.path = path
	return s, nil
}

func createPrivate(path string) error {
	f, err := os.OpenFile(filepath.Clean(path), os.O_CREATE|os.O_EXCL|os.O_WRONLY, 0o600)
	if err != nil {
		return err
	}
	return f.Close()
}

// openExisting opens a SQLite file without creating or changing it.
func openExisting(path string) (*sql.DB, error) {
	if _, err := os.Stat(path); err != nil {
		return nil, err
	}
	return sql.Open("sqlite", sqliteDSN(path, "mode=rw"))
}

// Backup copies a SQLite database, which may be in use, to a new file. The
// copy is of one moment, and appears under its name only when it is whole.
func Backup(ctx context.Context, database, target string) error {
	if IsPostgres(database) {
		return errors.New("the database is PostgreSQL: back it up with pg_dump")
	}
	if _, err := os.Lstat(target); err == nil {
		return fmt.Errorf("%s already exists, and a backup overwrites nothing", target)
	}
	db, err := openExisting(database)
	if err != nil {
		return err
	}
	defer db.Close()
	partial, err := os.CreateTemp(filepath.Dir(target), filepath.Base(target)+".partial-*")
	if err != nil {
		return fmt.Errorf("cannot write beside %s: %w", target, errors.Unwrap(err))
	}
	defer os.Remove(partial.Name())
	_, err = db.ExecContext(ctx, `VACUUM INTO $1`, partial.Name())
	if err == nil {
		err = markAsBackup(ctx, partial.Name())
	}
	if err := errors.Join(err, partial.Sync(), partial.Close()); err != nil {
		return explainDamage(err)
	}
	return os.Rename(partial.Name(), target)
}

// markAsBackup sets a copy's heartbeat back to 1970, so that it counts as stale
// however soon it is restored. It does not migrate the copy, which an older release may need.
func markAsBackup(ctx context.Context, path string) error {
	db, err := openExisting(path)
	if err != nil {
		return err
	}
	_, err = db.ExecContext(ctx, `CREATE TABLE IF NOT EXISTS heartbeat (id INTEGER PRIMARY KEY, served_at INTEGER NOT NULL) STRICT`)
	if err == nil {
		_, err = db.ExecContext(ctx, markServedSQL, 0)
	}
	return errors.Join(err, db.Close())
}
