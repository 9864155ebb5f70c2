package store

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/pressly/goose/v3"
	"github.com/riverqueue/river/riverdriver/riverdatabasesql"
)

// postgresConnections lets six replicas fit in PostgreSQL's default of 100.
const postgresConnections = 16

// hostTimeout is the wait for one of several hosts. One that hangs must leave a request time for the next.
const hostTimeout = 2 * time.Second

// describedQueries is how many queries' types a connection remembers, even if the URL asks for none.
const describedQueries = 512

func postgresConfig(url string) (*pgx.ConnConfig, error) {
	cfg, err := pgx.ParseConfig(url)
	if err != nil {
		// The parser's error quotes the URL, and hides the password only where it can find it.
		return nil, errors.New("the PostgreSQL URL is malformed; percent-encode any special character in its password")
	}
	if cfg.ConnectTimeout == 0 {
		cfg.ConnectTimeout = timeout
		if slices.ContainsFunc(cfg.Fallbacks, func(f *pgconn.FallbackConfig) bool { return f.Host != cfg.Host || f.Port != cfg.Port }) {
			cfg.ConnectTimeout = hostTimeout
		}
	}
	// A pooler gives each transaction any of its server connections, so no
	// statement may stay prepared on one. This mode sends each query whole.
	cfg.DefaultQueryExecMode = pgx.QueryExecModeCacheDescribe
	cfg.DescriptionCacheCapacity = max(cfg.DescriptionCacheCapacity, describedQueries)
	// Of several hosts in the URL, this picks the primary.
	cfg.ValidateConnect = checkWritable
	return cfg, nil
}

func checkWritable(ctx context.Context, conn *pgconn.PgConn) error {
	err := pgconn.ValidateConnectTargetSessionAttrsReadWrite(ctx, conn)
	if errors.Is(err, pgconn.ErrReadOnlyConnection) {
		return errors.New("the connection is read-only, as a standby's is")
	}
	return err
}

// recheck drops a pooled connection that is dead, or whose server has become
// read-only in a switchover. It asks at most once a second, in place of the driver's ping.
func recheck(ctx context.Context, conn *pgx.Conn) error {
	notes := conn.PgConn().CustomData()
	if checked, _ := notes["checked"].(time.Time); time.Since(checked) < time.Second {
		return nil
	}
	notes["checked"] = time.Now()
	ctx, cancel := context.WithTimeout(ctx, hostTimeout)
	defer cancel()
	if checkWritable(ctx, conn.PgConn()) != nil {
		return driver.ErrBadConn
	}
	return nil
}

func openPostgres(url string) (*Store, error) {
	cfg, err := postgresConfig(url)
	if err != nil {
		return nil, err
	}
	neverPing := func(context.Context, stdlib.ShouldPingParams) bool { return false }
	db := stdlib.OpenDB(*cfg, stdlib.OptionResetSession(recheck), stdlib.OptionShouldPing(neverPing))
	db.SetMaxOpenConns(postgresConnections)
	db.SetMaxIdleConns(postgresConnections)
	db.SetConnMaxLifetime(time.Hour)
	return newStore(goose.DialectPostgres, db, db, riverdatabasesql.New(db)), nil
}

// lockSchema makes replicas that start together migrate one after another. The
// lock belongs to a transaction, so it cannot outlive a process that dies.
func lockSchema(ctx context.Context, db *sql.DB) (unlock func() error, err error) {
	// It polls, and holds nothing in between. A waiting transaction would keep
	// one of a pooler's connections from the lock's holder, and a snapshot
	// for which its CREATE INDEX CONCURRENTLY would wait in turn.
	for ; ; time.Sleep(100 * time.Millisecond) {
		tx, err := db.BeginTx(ctx, nil)
		if err != nil {
			return nil, err
		}
		var locked bool
		err = tx.QueryRowContext(ctx, `SELECT pg_try_advisory_xact_lock(hashtextextended('savedcards schema', 0))`).Scan(&locked)
		if locked {
			return tx.Rollback, nil
		}
		if err := errors.Join(err, tx.Rollback()); err != nil {
			return nil, err
		}
	}
}
