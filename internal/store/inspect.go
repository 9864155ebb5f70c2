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
	"time"

	"github.com/pressly/goose/v3"

	"savedcards/auth"
	"savedcards/internal/reconcile"
)

// inspectTimeout allows for opening every connection to a distant server, and for waiting in vain for one.
const inspectTimeout = time.Minute

// Inspection is what can be learnt of a database without changing it.
type Inspection struct {
	Schema
	// Warnings are what the app can run with, but may not be as the operator means it.
	Warnings []string
	// Enrolled are the staff who can sign in with a second factor. Only Login and SealedKey are set.
	Enrolled []auth.Account
	// These are [Store.OpenWork] and [Store.LastServed], if the schema is the latest.
	Served   time.Time
	Records  []reconcile.Record
	Closures []reconcile.Closure
}

// Inspect reports whether Open and serving should work, without creating or migrating anything.
func Inspect(ctx context.Context, database string) (Inspection, error) {
	if !IsPostgres(database) {
		return inspectSQLite(ctx, database)
	}
	ctx, cancel := context.WithTimeout(ctx, inspectTimeout)
	defer cancel()
	s, err := openPostgres(database)
	if err != nil {
		return Inspection{}, err
	}
	defer s.Close()
	found, err := s.inspect(ctx)
	if err != nil {
		return found, err
	}
	others, err := s.otherSchemas(ctx)
	for _, schema := range others {
		found.Warnings = append(found.Warnings, "the schema "+schema+" has another set of the app's tables, which is not in use; "+
			"if that one has your staff and pending removals, put it first in search_path")
	}
	err = errors.Join(err, s.checkAccess(ctx, found.Current < found.Latest), s.checkEncoding(ctx), s.checkConnections(ctx, &found))
	return found, err
}

func inspectSQLite(ctx context.Context, path string) (Inspection, error) {
	if err := checkFolder(filepath.Dir(path)); err != nil {
		return Inspection{}, fmt.Errorf("cannot write in the folder %s: %w", filepath.Dir(path), cmp.Or(errors.Unwrap(err), err))
	}
	if err := scanFile(ctx, path, fullScan); errors.Is(err, fs.ErrNotExist) {
		if _, err := os.Stat(path + "-wal"); err == nil {
			return Inspection{Warnings: []string{"its -wal file is still there, so the database has been deleted or moved"}}, nil
		}
		return Inspection{}, nil
	} else if err != nil {
		return Inspection{}, explainDamage(err)
	}
	db, err := openExisting(path)
	if err != nil {
		return Inspection{}, err
	}
	defer db.Close()
	// A file that this user may only read opens all the same, so a write is tried and taken back.
	if _, err := db.ExecContext(ctx, `BEGIN IMMEDIATE; CREATE TABLE savedcards_check (x); ROLLBACK`); err != nil {
		return Inspection{}, fmt.Errorf("cannot write %s: %w", path, err)
	}
	return newStore(goose.DialectSQLite3, db, db, nil).inspect(ctx)
}

// checkFolder writes as SQLite does when it makes its journal. A full disk still takes an empty file.
func checkFolder(dir string) error {
	probe, err := os.CreateTemp(dir, ".savedcards-check-*")
	if err != nil {
		return err
	}
	_, err = probe.Write(make([]byte, 256<<10))
	return cmp.Or(err, probe.Sync(), probe.Close(), os.Remove(probe.Name()))
}

var sealedKeys scanner[auth.Account] = func(rows *sql.Rows) (a auth.Account, err error) {
	err = rows.Scan(&a.Login, &a.SealedKey)
	return a, err
}

func (s *Store) inspect(ctx context.Context) (found Inspection, err error) {
	if found.Schema, err = s.findSchema(ctx); err != nil || found.Current == 0 {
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
