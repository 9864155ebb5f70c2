package store

import (
	"cmp"
	"context"
	"time"

	"savedcards/internal/reconcile"
)

// cleanBatch keeps each statement short, as SQLite's one writer serves requests too.
const cleanBatch = 2000

// Clean erases what has outlived its use, and audit entries older than retention.
// The manual's retention table states these times.
func (s *Store) Clean(ctx context.Context, now time.Time, retention time.Duration) error {
	const (
		card          = "client_id, binding_id"
		settled       = "forget_at < $1 AND due_at IS NULL"
		forgetRemoval = "UPDATE card_records SET removal = NULL, removal_state = '', requested_at = NULL, forget_at = NULL"
	)
	finished := now.Add(-reconcile.KeepFinished)
	for _, old := range []struct {
		// update is blank where the rows are deleted.
		update, table, key, condition string
		before                        time.Time
	}{
		{"", "sessions", "token_hash", "expires_at < $1", now},
		{"", "spent_tokens", "id_hash", "expires_at < $1", now},
		{"", "sign_outs", "client_id", "expires_at < $1", now},
		{"", "other_ids", "client_id, subject", "expires_at < $1", now},
		{"", "leases", "client_id", "expires_at < $1", now.Add(-time.Hour)},
		{"", "additions", "order_number", "due_at IS NULL AND opened_at < $1", finished},
		{"", "audit", "id", "at < $1", now.Add(-retention)},
		{"", "card_records", card, settled + " AND removal_state = 'removed'", now},
		{forgetRemoval, "card_records", card, settled, now},
		// All that is left of these is the sequence, which is the time of the latest event, and perhaps a replacement that is done.
		{"", "card_records", card, `sequence < $1 AND nickname = '' AND NOT is_default
			AND uses IS NULL AND removal IS NULL AND renewal IS NULL AND warning IS NULL`, finished},
	} {
		query := cmp.Or(old.update, `DELETE FROM `+old.table) + ` WHERE ` + old.condition + ` AND (` + old.key + `) IN (
			SELECT ` + old.key + ` FROM ` + old.table + ` WHERE ` + old.condition + ` LIMIT $2)`
		for touched := int64(cleanBatch); touched == cleanBatch; {
			var err error
			if touched, err = s.exec(ctx, query, at(old.before), cleanBatch); err != nil {
				return err
			}
		}
	}
	return s.cleanWebhooks(ctx, now)
}

// Backlog is the work that waits for the bank or the shop.
type Backlog struct {
	Removals int
	// OldestRemoval is zero when there are none.
	OldestRemoval time.Time
	Closures      int
	Webhooks      int
	// AbandonedWebhooks have used up their retries.
	AbandonedWebhooks int
}

// Backlog counts it across all replicas.
func (s *Store) Backlog(ctx context.Context) (b Backlog, err error) {
	ctx, cancel := s.read(ctx)
	defer cancel()
	err = s.reader.QueryRowContext(ctx, `
		SELECT count(*), min(requested_at),
			(SELECT count(*) FROM closures),
			(SELECT count(*) FROM river_job WHERE state IN ('available', 'running', 'retryable')),
			(SELECT count(*) FROM river_job WHERE state = 'discarded')
		FROM card_records WHERE `+openRemovalSQL,
	).Scan(&b.Removals, millis{&b.OldestRemoval}, &b.Closures, &b.Webhooks, &b.AbandonedWebhooks)
	return b, failure(err)
}
