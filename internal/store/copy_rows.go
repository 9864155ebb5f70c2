package store

import (
	"context"
	"encoding/json"
	"fmt"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"
	"github.com/riverqueue/river"
	"github.com/riverqueue/river/rivertype"
)

// progressStep is how many rows pass between reports.
const progressStep = 100_000

// A copier moves rows, a few at a time, into a transaction on PostgreSQL.
type copier struct {
	from     *Store
	to       pgx.Tx
	progress Progress
}

type column struct {
	Name string
	Type uint32
}

// table copies one of our own tables, whose columns are alike in both databases.
func (c copier) table(ctx context.Context, table string) error {
	described, _ := c.to.Query(ctx, `SELECT attname, atttypid FROM pg_attribute WHERE attrelid = $1::text::regclass AND attnum > 0 AND NOT attisdropped`, table)
	columns, err := pgx.CollectRows(described, pgx.RowToStructByPos[column]) // It returns the query's error too.
	if err != nil {
		return err
	}
	var total, copied int64
	if err := c.from.reader.QueryRowContext(ctx, `SELECT count(*) FROM `+table).Scan(&total); err != nil {
		return err
	}
	names, values, targets := make([]string, len(columns)), make([]any, len(columns)), make([]any, len(columns))
	for i := range columns {
		names[i], targets[i] = columns[i].Name, &values[i]
	}
	rows, err := c.from.reader.QueryContext(ctx, `SELECT `+strings.Join(names, ", ")+` FROM `+table) // The names are the schema's.
	if err != nil {
		return err
	}
	defer rows.Close()
	_, err = c.to.CopyFrom(ctx, pgx.Identifier{table}, names, pgx.CopyFromFunc(func() ([]any, error) {
		if !rows.Next() {
			return nil, rows.Err()
		}
		if copied++; copied%progressStep == 0 && copied < total {
			c.progress(table, copied, total)
		}
		err := rows.Scan(targets...)
		for i := range columns {
			if columns[i].Type == pgtype.BoolOID {
				values[i] = values[i] != int64(0)
			}
		}
		return values, err
	}))
	if err != nil {
		return err
	}
	return c.compare(ctx, table, table, total)
}

func (c copier) compare(ctx context.Context, what, table string, want int64) error {
	var got int64
	if err := c.to.QueryRow(ctx, `SELECT count(*) FROM `+table).Scan(&got); err != nil {
		return err
	}
	if got != want {
		return fmt.Errorf("the source has %d rows and the target %d", want, got)
	}
	c.progress(what, got, want)
	return nil
}

// webhooks copies the undelivered ones. The queue's table differs between the databases, so River reads them.
func (c copier) webhooks(ctx context.Context) error {
	var total int64
	if err := c.from.reader.QueryRowContext(ctx, `SELECT count(*) FROM river_job WHERE state <> 'completed'`).Scan(&total); err != nil {
		return err
	}
	for params := river.NewJobListParams().First(1000).Where("state <> 'completed'"); ; {
		page, err := c.from.queue.JobList(ctx, params)
		if err != nil {
			return err
		}
		if len(page.Jobs) == 0 {
			return c.compare(ctx, "undelivered webhooks", "river_job", total)
		}
		for _, job := range page.Jobs {
			if err := c.webhook(ctx, job); err != nil {
				return err
			}
		}
		params = params.After(page.LastCursor)
	}
}

func (c copier) webhook(ctx context.Context, job *rivertype.JobRow) error {
	if job.State == rivertype.JobStateRunning { // Its process was killed, and the attempt is owed again.
		job.State, job.Attempt = rivertype.JobStateAvailable, job.Attempt-1
	}
	failures, err := json.Marshal(append([]rivertype.AttemptError{}, job.Errors...))
	if err != nil {
		return err
	}
	_, err = c.to.Exec(ctx, `
		INSERT INTO river_job (kind, args, queue, priority, state, attempt, max_attempts, created_at, scheduled_at, finalized_at, errors)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, ARRAY(SELECT jsonb_array_elements($11)))`,
		job.Kind, job.EncodedArgs, job.Queue, job.Priority, string(job.State), job.Attempt, job.MaxAttempts,
		job.CreatedAt, job.ScheduledAt, job.FinalizedAt, failures)
	return err
}
