package store

import (
	"context"
	"database/sql"
	"errors"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/pressly/goose/v3"
	"github.com/riverqueue/river/riverdriver/riverdatabasesql"
)

// postgresConnections lets six replicas fit in PostgreSQL's default of 100.
const postgresConnections = 16

func openPostgres(url string) (*Store, error) {
	cfg, err := pgx.ParseConfig(url)
	if err != nil {
		// The parser's error quotes the URL, and hides the password only where it can find it.
		return nil, errors.New("the PostgreSQL URL is malformed; percent-encode any special character in its password")
	}
	if cfg.ConnectTimeout == 0 {
		cfg.ConnectTimeout = timeout
	}
	db := stdlib.OpenDB(*cfg)
	db.SetMaxOpenConns(postgresConnections)
	db.SetMaxIdleConns(postgresConnections)
	db.SetConnMaxLifetime(time.Hour)
	return &Store{reader: db, writer: db, dialect: goose.DialectPostgres, driver: riverdatabasesql.New(db)}, nil
}

// lockSchema makes replicas that start together migrate one after another. The
// lock belongs to a transaction, so it cannot outlive a process that dies.
func lockSchema(ctx context.Context, db *sql.DB) (unlock func() error, err error) {
	tx, err := db.BeginTx(ctx, nil)
	if err != nil {
		return nil, err
	}
	// A waiting statement would hold a snapshot, and CREATE INDEX CONCURRENTLY
	// in the lock's holder would wait for it in turn. So this one polls.
	for {
		var locked bool
		err := tx.QueryRowContext(ctx, `SELECT pg_try_advisory_xact_lock(hashtextextended('savedcards schema', 0))`).Scan(&locked)
		if err != nil {
			return nil, errors.Join(err, tx.Rollback())
		}
		if locked {
			return tx.Rollback, nil
		}
		time.Sleep(100 * time.Millisecond)
	}
}
