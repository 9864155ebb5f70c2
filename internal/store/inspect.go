package store

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"time"

	"github.com/pressly/goose/v3"

	"savedcards/auth"
	"savedcards/internal/reconcile"
)

// Inspection is what can be learnt of a database without changing it.
type Inspection struct {
	Schema
	// Enrolled are the staff who can sign in with a second factor. Only Login and SealedKey are set.
	Enrolled []auth.Account
	// These are [Store.OpenWork] and [Store.LastServed], if the schema is the latest.
	Served   time.Time
	Records  []reconcile.Record
	Closures []reconcile.Closure
}

// Inspect reports whether Open should work, without creating or migrating anything.
func Inspect(ctx context.Context, database string) (Inspection, error) {
	ctx, cancel := context.WithTimeout(ctx, 2*timeout)
	defer cancel()
	if !IsPostgres(database) {
		return inspectSQLite(ctx, database)
	}
	s, err := openPostgres(database)
	if err != nil {
		return Inspection{}, err
	}
	defer s.Close()
	found, err := s.inspect(ctx, `SELECT to_regclass('goose_db_version') IS NOT NULL`)
	if err != nil {
		return found, err
	}
	if found.Current == 0 {
		err = s.checkNamesAreFree(ctx)
	}
	return found, cmp.Or(checkRights(ctx, s.reader, found.Current < found.Latest), err, checkPool(ctx, s.reader))
}

// checkNamesAreFree is for a database that has none of our migrations.
func (s *Store) checkNamesAreFree(ctx context.Context) error {
	tables, err := s.postgresTables(ctx)
	for _, table := range tables {
		if ourTables.MatchString(table) && table != "goose_db_version" {
			return fmt.Errorf("it has another app's table %s; give this app a database of its own", table)
		}
	}
	return err
}

// checkPool does as a migration does: it holds one transaction open, and works beside it.
func checkPool(ctx context.Context, db *sql.DB) error {
	tx, err := db.BeginTx(ctx, nil)
	if err == nil {
		defer tx.Rollback() //nolint:errcheck // It has done nothing.
		_, err = db.ExecContext(ctx, `SELECT 1`)
	}
	if err != nil {
		return fmt.Errorf("a pooler must allow transactions, and two connections at once: %w", err)
	}
	return nil
}

// checkRights asks PostgreSQL whether this role may do what serving takes.
func checkRights(ctx context.Context, db *sql.DB, mustMigrate bool) error {
	var readOnly, mayCreate, ownsAll, mayWriteAll bool
	err := db.QueryRowContext(ctx, `
		SELECT current_setting('transaction_read_only') = 'on',
			coalesce(has_schema_privilege(current_schema(), 'CREATE'), false),
			coalesce(bool_and(pg_has_role(relowner, 'USAGE')), true),
			coalesce(bool_and(has_table_privilege(oid, 'SELECT') AND has_table_privilege(oid, 'INSERT')
				AND has_table_privilege(oid, 'UPDATE') AND has_table_privilege(oid, 'DELETE')), true)
			AND (SELECT coalesce(bool_and(has_sequence_privilege(seqrelid, 'USAGE')), true)
				FROM pg_sequence WHERE seqrelid::regclass::text LIKE 'river\_%')
		FROM pg_class WHERE relkind = 'r' AND pg_table_is_visible(oid) AND relname ~ $1`, ourTables.String(),
	).Scan(&readOnly, &mayCreate, &ownsAll, &mayWriteAll)
	switch {
	case err != nil:
		return err
	case readOnly:
		return errors.New("the connection is read-only, as a standby's is")
	case mustMigrate && !mayCreate:
		return errors.New("this role may not create tables; make it the database's owner, or GRANT CREATE ON SCHEMA public")
	case mustMigrate && !ownsAll:
		return errors.New("the tables belong to another role, so this one cannot migrate them")
	case !mayWriteAll:
		return errors.New("this role may not read and write all of the app's tables and sequences")
	}
	return nil
}

// ourTables matches the names of the app's tables, and those of its migrator and its queue.
var ourTables = regexp.MustCompile(`^(sessions|spent_tokens|sign_outs|other_ids|staff|card_records|additions|closures|leases|heartbeat|audit|goose_db_version|river_\w+)$`)

func inspectSQLite(ctx context.Context, path string) (Inspection, error) {
	// SQLite also needs to create its journal beside the file.
	dir := filepath.Dir(path)
	probe, err := os.CreateTemp(dir, ".savedcards-check-*")
	if err != nil {
		return Inspection{}, fmt.Errorf("cannot write in the folder %s: %w", dir, errors.Unwrap(err))
	}
	if err := errors.Join(probe.Close(), os.Remove(probe.Name())); err != nil {
		return Inspection{}, err
	}
	db, err := openExisting(path)
	if errors.Is(err, fs.ErrNotExist) {
		return Inspection{}, nil
	} else if err != nil {
		return Inspection{}, err
	}
	defer db.Close()
	// A file that this user may only read opens all the same, so a write is tried and taken back.
	if _, err := db.ExecContext(ctx, `BEGIN IMMEDIATE; CREATE TABLE savedcards_check (x); ROLLBACK`); err != nil {
		return Inspection{}, fmt.Errorf("cannot write %s: %w", path, err)
	}
	s := &Store{reader: db, dialect: goose.DialectSQLite3}
	return s.inspect(ctx, `SELECT count(*) > 0 FROM sqlite_schema WHERE name = 'goose_db_version'`)
}

var sealedKeys scanner[auth.Account] = func(rows *sql.Rows) (a auth.Account, err error) {
	err = rows.Scan(&a.Login, &a.SealedKey)
	return a, err
}

// inspect reads goose's table itself, because goose creates it when asked.
func (s *Store) inspect(ctx context.Context, hasVersionSQL string) (found Inspection, err error) {
	ours, err := migrator(s.dialect, s.reader)
	if err != nil {
		return found, err
	}
	sources := ours.ListSources()
	found.Latest = sources[len(sources)-1].Version
	var migrated bool
	if err := s.reader.QueryRowContext(ctx, hasVersionSQL).Scan(&migrated); err != nil || !migrated {
		return found, err
	}
	err = s.reader.QueryRowContext(ctx, `SELECT max(version_id) FROM goose_db_version`).Scan(&found.Current)
	if err := errors.Join(err, found.check()); err != nil || found.Current == 0 {
		return found, err
	}
	found.Enrolled, err = sealedKeys.query(ctx, s.reader, `SELECT login, sealed_key FROM staff WHERE password_hash <> '' AND NOT disabled ORDER BY login`)
	if err == nil && found.Current == found.Latest {
		var servedErr error
		found.Served, servedErr = s.LastServed(ctx)
		found.Records, found.Closures, err = s.OpenWork(ctx)
		err = errors.Join(err, servedErr)
	}
	return found, err
}
