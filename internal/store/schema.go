package store

import (
	"context"
	"database/sql"
	"fmt"
	"regexp"
	"slices"

	"github.com/pressly/goose/v3"
)

// ourTables matches the names of the app's tables, and those of its migrator and its queue, with the queue's sequences.
var ourTables = regexp.MustCompile(`^(sessions|spent_tokens|sign_outs|other_ids|staff|card_records|additions|closures|leases|heartbeat|audit|goose_db_version|` +
	`river_(job|leader|queue|client|client_queue|migration|notification)(_id_seq)?)$`)

const (
	versionTable = "goose_db_version"
	// signatureTable is in every version of ours, and is unlikely to be another app's.
	signatureTable = "card_records"
)

// Schema compares a database's version, 0 if it is new, with this program's.
type Schema struct {
	Current, Latest int64
}

// findSchema refuses a database that must not be migrated. [Open] and [Inspect] both
// go by it. It reads goose's table itself, because goose creates that table when asked.
func (s *Store) findSchema(ctx context.Context) (schema Schema, err error) {
	ours, err := migrator(s.dialect, s.writer)
	if err != nil {
		return schema, err
	}
	sources := ours.ListSources()
	schema.Latest = sources[len(sources)-1].Version
	tables, err := s.tables(ctx)
	if slices.Contains(tables, versionTable) {
		err = s.reader.QueryRowContext(ctx, `SELECT coalesce(max(version_id), 0) FROM `+versionTable).Scan(&schema.Current)
	}
	if err != nil {
		return schema, err
	}
	const foreign = "it has another app's table %s; give this app a database of its own"
	taken := slices.IndexFunc(tables, func(table string) bool { return table != versionTable && ourTables.MatchString(table) })
	switch isNew := schema.Current == 0; {
	case isNew && taken >= 0:
		err = fmt.Errorf(foreign, tables[taken])
	case isNew && s.dialect == goose.DialectPostgres:
		err = s.checkPlaceForTables(ctx)
	case !isNew && !slices.Contains(tables, signatureTable):
		err = fmt.Errorf(foreign, versionTable)
	case schema.Current > schema.Latest:
		err = fmt.Errorf("its schema is version %d and this program knows only %d: run the newer release", schema.Current, schema.Latest)
	}
	return schema, err
}

var names scanner[string] = func(rows *sql.Rows) (name string, err error) {
	err = rows.Scan(&name)
	return name, err
}

// tables lists only the current schema of PostgreSQL, which is where migrations look and write.
func (s *Store) tables(ctx context.Context) ([]string, error) {
	if s.dialect == goose.DialectPostgres {
		return names.query(ctx, s.reader, `SELECT tablename FROM pg_tables WHERE schemaname = current_schema()`)
	}
	return names.query(ctx, s.reader, `SELECT name FROM sqlite_schema WHERE type = 'table' ORDER BY name`)
}
