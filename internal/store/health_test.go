package store

import (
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
