package store

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"
)

// checkPlaceForTables refuses to make a new set of tables where they would hide the real ones, or garble text.
func (s *Store) checkPlaceForTables(ctx context.Context) error {
	others, err := s.otherSchemas(ctx)
	if err != nil {
		return err
	}
	if len(others) > 0 {
		return fmt.Errorf("the app's tables are in the schema %s, which is not first in search_path, so a second, empty set would hide them; "+
			"run ALTER ROLE CURRENT_USER SET search_path = %[1]s, and name no other in the URL", others[0])
	}
	return s.checkEncoding(ctx)
}

// otherSchemas returns the schemas, other than the current one, in which this role can write a set of our tables.
// A connection that chooses its own search_path means to leave out the rest, as a second shop's would.
func (s *Store) otherSchemas(ctx context.Context) ([]string, error) {
	return names.query(ctx, s.reader, `
		SELECT quote_ident(nspname) FROM pg_class JOIN pg_namespace ON pg_namespace.oid = relnamespace
		WHERE relname = $1 AND nspname IS DISTINCT FROM current_schema() AND has_table_privilege(pg_class.oid, 'INSERT')
		AND (nspname = ANY (current_schemas(false)) OR (SELECT source FROM pg_settings WHERE name = 'search_path') NOT IN ('client', 'session'))
		ORDER BY nspname`, signatureTable)
}

// checkEncoding wants our UTF-8 to be stored as what it is. SQL_ASCII stores any bytes, and claims nothing about them.
// Asking the server to convert would refuse some nicknames, and would change the ids that are stored already.
func (s *Store) checkEncoding(ctx context.Context) error {
	for _, setting := range []string{"server_encoding", "client_encoding"} {
		var encoding string
		if err := s.reader.QueryRowContext(ctx, `SELECT current_setting($1)`, setting).Scan(&encoding); err != nil {
			return err
		}
		if !slices.Contains([]string{"UTF8", "SQL_ASCII"}, encoding) {
			return fmt.Errorf("its %s is %s, which garbles the app's text; it must be UTF8, as docs/database.md explains", setting, encoding)
		}
	}
	return nil
}

// checkAccess reports whether this role could write to every table now.
func (s *Store) checkAccess(ctx context.Context, mustMigrate bool) error {
	tables, err := s.tables(ctx)
	tables = slices.DeleteFunc(tables, func(table string) bool { return !ourTables.MatchString(table) })
	if err := cmp.Or(err, s.checkRights(ctx, mustMigrate)); err != nil || len(tables) == 0 {
		return err
	}
	// Every write takes this lock. The two statements are one transaction, which ends at once.
	_, err = s.writer.ExecContext(ctx, `SET LOCAL lock_timeout = '3s'; LOCK TABLE `+strings.Join(tables, ", ")+` IN ROW EXCLUSIVE MODE`)
	const lockNotAvailable = "55P03"
	if e, ok := errors.AsType[*pgconn.PgError](err); ok && e.Code == lockNotAvailable {
		return fmt.Errorf("another session keeps the app's tables locked: %w", err)
	}
	return err
}

// checkRights asks PostgreSQL whether this role may do what serving takes.
func (s *Store) checkRights(ctx context.Context, mustMigrate bool) error {
	var mayCreate, ownsAll, mayWriteAll bool
	err := s.reader.QueryRowContext(ctx, `
		SELECT coalesce(has_schema_privilege(current_schema(), 'CREATE'), false),
			coalesce(bool_and(relkind = 'S' OR pg_has_role(relowner, 'USAGE')), true),
			coalesce(bool_and(CASE relkind WHEN 'S' THEN has_sequence_privilege(oid, 'USAGE')
				ELSE has_table_privilege(oid, 'SELECT') AND has_table_privilege(oid, 'INSERT')
					AND has_table_privilege(oid, 'UPDATE') AND has_table_privilege(oid, 'DELETE') END), true)
		FROM pg_class WHERE relkind IN ('r', 'S') AND relname ~ $1
			AND relnamespace = (SELECT oid FROM pg_namespace WHERE nspname = current_schema())`, ourTables.String(),
	).Scan(&mayCreate, &ownsAll, &mayWriteAll)
	switch {
	case err != nil:
		return err
	case mustMigrate && !mayCreate:
		return errors.New("this role may not create tables; make it the database's owner, or GRANT CREATE ON SCHEMA public")
	case mustMigrate && !ownsAll:
		return errors.New("the tables belong to another role, so this one cannot migrate them")
	case !mayWriteAll:
		return errors.New("this role may not read and write all of the app's tables and sequences")
	}
	return nil
}

// checkConnections opens as many connections as a busy process would. The first holds a transaction
// open, as a migration does. A shortage is only a warning if a running app may hold the rest.
func (s *Store) checkConnections(ctx context.Context, found *Inspection) error {
	tx, err := s.reader.BeginTx(ctx, nil)
	if err != nil {
		return fmt.Errorf("a pooler must allow transactions: %w", err)
	}
	defer tx.Rollback() //nolint:errcheck // It has done nothing.
	for opened := 1; opened < postgresConnections; opened++ {
		conn, err := s.reader.Conn(ctx)
		if err == nil {
			defer conn.Close()
			continue
		}
		shortage := fmt.Sprintf("only %d connections could be opened at once, and each process needs %d; raise the limit or the pool's size, "+
			"or give PgBouncer pool_mode = transaction and a pool of at least 2", opened, postgresConnections)
		var all int
		countErr := tx.QueryRowContext(ctx, `SELECT count(*) FROM pg_stat_activity WHERE usename = session_user AND datname = current_database()`).Scan(&all)
		if countErr != nil || all < postgresConnections {
			return fmt.Errorf("%s: %w", shortage, err)
		}
		found.Warnings = append(found.Warnings, fmt.Sprintf("unless the role's other %d are the running app's, in the same pool: %s", all-opened, shortage))
		break
	}
	return nil
}
