package store

import (
	"context"
	"database/sql"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"time"

	"github.com/pressly/goose/v3"
	"github.com/riverqueue/river/rivermigrate"
)

//go:embed migrations
var migrations embed.FS

func migrator(dialect goose.Dialect, db *sql.DB) (*goose.Provider, error) {
	dir := "migrations/sqlite"
	if dialect == goose.DialectPostgres {
		dir = "migrations/postgres"
	}
	files, err := fs.Sub(migrations, dir)
	if err != nil {
		return nil, err
	}
	return goose.NewProvider(dialect, db, files)
}

// migrate is safe when several processes start together.
func (s *Store) migrate(ctx context.Context) (err error) {
	if s.dialect == goose.DialectPostgres {
		unlock, err := lockSchema(ctx, s.writer)
		if err != nil {
			return err
		}
		return errors.Join(s.upgrade(ctx), unlock())
	}
	// SQLite has no lock that spans transactions. Each step is one, so a process
	// that loses a race for it has changed nothing, and can look again.
	for pause := 10 * time.Millisecond; pause < time.Second; pause *= 2 {
		if err = s.upgrade(ctx); err == nil {
			break
		}
		time.Sleep(pause)
	}
	return err
}

func (s *Store) upgrade(ctx context.Context) error {
	ours, err := migrator(s.dialect, s.writer)
	if err != nil {
		return err
	}
	current, latest, err := ours.GetVersions(ctx)
	if err != nil {
		return err
	}
	if err := (Schema{current, latest}).check(); err != nil {
		return err
	}
	if _, err := ours.Up(ctx); err != nil {
		return err
	}
	queue, err := rivermigrate.New(s.driver, &rivermigrate.Config{Logger: slog.New(slog.DiscardHandler)})
	if err != nil {
		return err
	}
	_, err = queue.Migrate(ctx, rivermigrate.DirectionUp, nil)
	return err
}

// Schema compares a database's version, 0 if it is new, with this program's.
type Schema struct {
	Current, Latest int64
}

func (s Schema) check() error {
	if s.Current > s.Latest {
		return fmt.Errorf("its schema is version %d and this program knows only %d: run the newer release", s.Current, s.Latest)
	}
	return nil
}

// Inspect reports whether Open should work, without creating or migrating anything.
func Inspect(ctx context.Context, database string) (Schema, error) {
	ctx, cancel := context.WithTimeout(ctx, 2*timeout)
	defer cancel()
	if IsPostgres(database) {
		s, err := openPostgres(database)
		if err != nil {
			return Schema{}, err
		}
		defer s.Close()
		return inspect(ctx, s.dialect, s.reader, `SELECT to_regclass('goose_db_version') IS NOT NULL`)
	}

	// SQLite also needs to create its journal beside the file.
	dir := filepath.Dir(database)
	probe, err := os.CreateTemp(dir, ".savedcards-check-*")
	if err != nil {
		return Schema{}, fmt.Errorf("cannot write in the folder %s: %w", dir, errors.Unwrap(err))
	}
	if err := errors.Join(probe.Close(), os.Remove(probe.Name())); err != nil {
		return Schema{}, err
	}
	db, err := openExisting(database)
	if errors.Is(err, fs.ErrNotExist) {
		return Schema{}, nil
	} else if err != nil {
		return Schema{}, err
	}
	defer db.Close()
	return inspect(ctx, goose.DialectSQLite3, db, `SELECT count(*) > 0 FROM sqlite_schema WHERE name = 'goose_db_version'`)
}

// inspect reads goose's table itself, because goose creates it when asked.
func inspect(ctx context.Context, dialect goose.Dialect, db *sql.DB, hasVersionSQL string) (Schema, error) {
	var migrated bool
	if err := db.QueryRowContext(ctx, hasVersionSQL).Scan(&migrated); err != nil || !migrated {
		return Schema{}, err
	}
	ours, err := migrator(dialect, db)
	if err != nil {
		return Schema{}, err
	}
	sources := ours.ListSources()
	schema := Schema{Latest: sources[len(sources)-1].Version}
	if err := db.QueryRowContext(ctx, `SELECT max(version_id) FROM goose_db_version`).Scan(&schema.Current); err != nil {
		return Schema{}, err
	}
	return schema, schema.check()
}
