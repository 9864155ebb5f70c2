package store

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"savedcards/internal/testenv"
)

func ignoreProgress(string, int64, int64) {}

func TestReleasedDatabaseIsCopiedAndLeftAsItWas(t *testing.T) {
	server := testenv.StartPostgres(t)
	for _, content := range fixtures(t, ".db") {
		source, target := newSQLite(t), server.NewDatabase(t)
		check(t, os.WriteFile(source, content, 0o600))
		check(t, Copy(t.Context(), source, target, ignoreProgress))
		wantSample(t, open(t, target))
		after, err := os.ReadFile(source)
		check(t, err)
		beside, err := os.ReadDir(filepath.Dir(source))
		check(t, err)
		equal(t, "the source is the same, and alone", bytes.Equal(after, content) && len(beside) == 1, true)
	}
}

func TestFailedCopyLeavesTheTargetEmpty(t *testing.T) {
	source, target := newSQLite(t), testenv.StartPostgres(t).NewDatabase(t)
	s, err := Open(t.Context(), source, Options{Webhooks: true})
	check(t, err)
	writeSample(t, s)
	_, err = s.exec(t.Context(), `UPDATE staff SET role = char(0)`) // PostgreSQL cannot hold that.
	check(t, err)
	check(t, s.Close())
	if err := Copy(t.Context(), source, target, ignoreProgress); err == nil || !strings.HasPrefix(err.Error(), "staff: ") {
		t.Errorf("got %v", err)
	}
	to, err := openPostgres(target)
	check(t, err)
	defer to.Close()
	tables, err := to.tables(t.Context())
	check(t, err)
	equal(t, "tables", tables, nil)

	check(t, to.upgrade(t.Context()))
	tables, err = to.tables(t.Context())
	check(t, err)
	for _, table := range tables {
		equal(t, table+" is known to be ours", ourTables.MatchString(table), true)
	}
	_, err = to.exec(t.Context(), `CREATE TABLE orders ()`)
	check(t, err)
	if err := Copy(t.Context(), source, target, ignoreProgress); err == nil || !strings.Contains(err.Error(), "not empty") {
		t.Errorf("got %v", err)
	}
}
