package store

import (
	"context"
	"database/sql"
	"embed"
	"errors"
	"io/fs"
	"log/slog"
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
	if _, err := s.findSchema(ctx); err != nil {
		return err
	}
	ours, err := migrator(s.dialect, s.writer)
	if err != nil {
		return err
	}
	if _, err := ours.Up(ctx); err != nil {
		return err
	}
	return s.migrateQueue(ctx, rivermigrate.DirectionUp, nil)
}

func (s *Store) migrateQueue(ctx context.Context, direction rivermigrate.Direction, opts *rivermigrate.MigrateOpts) error {
	cfg := &rivermigrate.Config{Logger: slog.New(slog.DiscardHandler)}
	if s.dialect == goose.DialectPostgres {
		// With no schema named, River would take another app's queue, later in search_path, for ours.
		if err := s.reader.QueryRowContext(ctx, `SELECT current_schema()`).Scan(&cfg.Schema); err != nil {
			return err
		}
	}
	queue, err := rivermigrate.New(s.driver, cfg)
	if err != nil {
		return err
	}
	_, err = queue.Migrate(ctx, direction, opts)
	return err
}
