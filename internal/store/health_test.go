package store

import (
	"errors"
	"os"
	"testing"
	"time"

	"savedcards/internal/testenv"
)

func TestDamageOnPostgresCountsForAMinute(t *testing.T) {
	s := open(t, testenv.StartPostgres(t).NewDatabase(t))
	_, err := s.exec(t.Context(), `DO $$ BEGIN RAISE index_corrupted; END $$`)
	equal(t, "the write and the probe see damage", isDamage(err) && isDamage(s.Ready(t.Context())), true)
	s.health.damage.Load().met = time.Now().Add(-damageMemory)
	check(t, s.Ready(t.Context()))
}

func TestLogBehindALinkIsWatched(t *testing.T) {
	target, link := newSQLite(t), newSQLite(t)
	check(t, errors.Join(os.WriteFile(target, nil, 0o600), os.Symlink(target, link)))
	s := open(t, link)
	check(t, errors.Join(s.Scan(t.Context()), s.Ready(t.Context()), os.Remove(target+"-wal")))
	equal(t, "ready", s.Ready(t.Context()) == nil, false)
}
