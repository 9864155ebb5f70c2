package store

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/jackc/pgx/v5"
	"github.com/riverqueue/river/rivermigrate"
)

// Progress is told how many of a table's rows have been copied.
type Progress func(table string, copied, total int64)

// Copy moves all that a SQLite database holds into an empty PostgreSQL one, in
// one transaction. The source never changes, and after a failure nor has the target.
func Copy(ctx context.Context, source, target string, progress Progress) (err error) {
	switch {
	case IsPostgres(source):
		return errors.New("the database is PostgreSQL already: move it with pg_dump")
	case !IsPostgres(target):
		return errors.New("the target must be a postgres:// URL")
	}
	to, err := openPostgres(target)
	if err != nil {
		return err
	}
	defer to.Close()
	// No app can start on the target, and no other copy, until this one is done.
	unlock, err := lockSchema(ctx, to.writer)
	if err != nil {
		return fmt.Errorf("the target: %w", err)
	}
	defer unlock() //nolint:errcheck // The lock ends with the connection anyway.
	hadTables, err := to.checkEmpty(ctx)
	if err != nil {
		return err
	}
	from, release, err := snapshot(ctx, source)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, release()) }()

	if err = to.upgrade(ctx); err == nil {
		err = copyAll(ctx, from, target, progress)
	}
	// The queue's migrations cannot share a transaction, so the tables are made first and dropped again.
	if err != nil && !hadTables {
		return errors.Join(err, to.dropTables(context.WithoutCancel(ctx)))
	}
	return err
}

// checkEmpty allows our own tables if they have no rows, as a copy that was killed leaves them.
func (s *Store) checkEmpty(ctx context.Context) (hasTables bool, err error) {
	tables, err := s.tables(ctx)
	for _, table := range tables {
		if table == versionTable || table == "river_migration" {
			continue
		}
		inUse := !ourTables.MatchString(table) || !slices.Contains(tables, versionTable)
		if !inUse {
			if err := s.reader.QueryRowContext(ctx, `SELECT EXISTS (SELECT FROM `+table+`)`).Scan(&inUse); err != nil {
				return false, err
			}
		}
		if inUse {
			return false, fmt.Errorf("the target is not empty: it has the table %s", table)
		}
	}
	return len(tables) > 0, err
}

func (s *Store) dropTables(ctx context.Context) error {
	const all = -1
	if err := s.migrateQueue(ctx, rivermigrate.DirectionDown, &rivermigrate.MigrateOpts{TargetVersion: all}); err != nil {
		return err
	}
	tables, err := s.tables(ctx)
	for _, table := range slices.DeleteFunc(tables, func(name string) bool { return !ourTables.MatchString(name) }) {
		_, dropErr := s.writer.ExecContext(ctx, `DROP TABLE `+table)
		err = errors.Join(err, dropErr)
	}
	return err
}

// snapshot locks a SQLite database that nobody has open, and returns a migrated
// copy of it. Until release, no app can start on the original.
func snapshot(ctx context.Context, path string) (copied *Store, release func() error, err error) {
	original, err := openExisting(path)
	if err != nil {
		return nil, nil, err
	}
	original.SetMaxOpenConns(1)
	// With a write-ahead log, even an idle connection of another process refuses this lock.
	if _, err := original.ExecContext(ctx, `PRAGMA busy_timeout = 1000; PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; COMMIT`); err != nil {
		return nil, nil, errors.Join(fmt.Errorf("%s cannot be locked; stop the app that serves it first: %w", path, err), original.Close())
	}
	// The lock is ours, so a folder of this name is from a copy that was killed.
	dir := path + ".savedcards-snapshot"
	if err := errors.Join(os.RemoveAll(dir), os.Mkdir(dir, 0o700)); err != nil {
		return nil, nil, errors.Join(err, original.Close())
	}
	cleanUp := func() error { return errors.Join(os.RemoveAll(dir), original.Close()) }
	file := filepath.Join(dir, "snapshot.db")
	if _, err = original.ExecContext(ctx, `VACUUM INTO $1`, file); err == nil {
		copied, err = Open(ctx, file, Options{})
	}
	if err != nil {
		return nil, nil, errors.Join(err, cleanUp())
	}
	return copied, func() error { return errors.Join(copied.Close(), cleanUp()) }, nil
}

func copyAll(ctx context.Context, from *Store, target string, progress Progress) error {
	tables, err := names.query(ctx, from.reader, `
		SELECT name FROM sqlite_schema WHERE type = 'table' AND name NOT GLOB 'sqlite_*' AND name NOT GLOB 'river_*' AND name NOT GLOB 'goose_*' ORDER BY name`)
	if err != nil {
		return err
	}
	cfg, err := postgresConfig(target)
	if err != nil {
		return err
	}
	conn, err := pgx.ConnectConfig(ctx, cfg)
	if err != nil {
		return err
	}
	defer conn.Close(ctx)
	return pgx.BeginFunc(ctx, conn, func(tx pgx.Tx) error {
		c := copier{from: from, to: tx, progress: progress}
		for _, table := range tables {
			if err := c.table(ctx, table); err != nil {
				return fmt.Errorf("%s: %w", table, err)
			}
		}
		if err := c.webhooks(ctx); err != nil {
			return fmt.Errorf("webhooks: %w", err)
		}
		_, err := tx.Exec(ctx, `SELECT setval(pg_get_serial_sequence('audit', 'id'), max(id)) FROM audit`)
		return err
	})
}
