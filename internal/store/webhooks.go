package store

import (
	"context"
	"encoding/json"
	"iter"
	"time"

	"savedcards/internal/webhook"

	"github.com/riverqueue/river"
	"github.com/riverqueue/river/rivertype"
)

func (c change) Publish(event webhook.Event) error {
	if !c.store.webhooks {
		return nil
	}
	message, err := event.Message()
	if err != nil {
		return err
	}
	opts := &river.InsertOpts{MaxAttempts: webhook.Attempts}
	if event.Type == webhook.CardExpiring {
		opts.Priority = 2 // A month's warnings wait behind the word to stop charging.
	}
	_, err = c.store.queue.InsertTx(c.ctx, c.tx, message, opts)
	return failure(err)
}

// FailedDeliveries yields them oldest first.
func (s *Store) FailedDeliveries(ctx context.Context) iter.Seq2[webhook.Delivery, error] {
	const pageSize = 200
	first := river.NewJobListParams().Kinds(webhook.Message{}.Kind()).First(pageSize).Where("attempt > 0").States(
		rivertype.JobStateAvailable, rivertype.JobStateRunning, rivertype.JobStateRetryable, rivertype.JobStateDiscarded)
	return func(yield func(webhook.Delivery, error) bool) {
		for params := first; ; {
			page, err := s.queue.JobList(ctx, params)
			if err != nil {
				yield(webhook.Delivery{}, failure(err))
				return
			}
			for _, job := range page.Jobs {
				if len(job.Errors) > 0 && !yield(delivery(job)) {
					return
				}
			}
			if len(page.Jobs) < pageSize {
				return
			}
			params = params.After(page.LastCursor)
		}
	}
}

func delivery(job *rivertype.JobRow) (webhook.Delivery, error) {
	d := webhook.Delivery{Job: job.ID, Created: job.CreatedAt, Attempts: job.Attempt, LastError: job.Errors[len(job.Errors)-1].Error}
	if job.State != rivertype.JobStateDiscarded {
		d.Next = job.ScheduledAt
	}
	err := json.Unmarshal(job.EncodedArgs, &d.Message)
	return d, failure(err)
}

// Redeliver makes a delivery due now, with the same id and body.
func (s *Store) Redeliver(ctx context.Context, d webhook.Delivery) error {
	_, err := s.queue.JobRetry(ctx, d.Job)
	return failure(err)
}

// cleanWebhooks does not leave this to River, whose cleaner runs only while the
// shop takes webhooks. Without those, an undelivered event is never given up either.
func (s *Store) cleanWebhooks(ctx context.Context, now time.Time) error {
	const condition = `state = 'completed' AND finalized_at < @delivered OR coalesce(finalized_at, scheduled_at) < @abandoned`
	const layout = "2006-01-02 15:04:05.000Z07:00" // It sorts as River's text times do in SQLite.
	params := river.NewJobDeleteManyParams().First(cleanBatch).Where(condition, river.NamedArgs{
		"delivered": now.Add(-webhook.KeepDelivered).UTC().Format(layout),
		"abandoned": now.Add(-webhook.KeepAbandoned).UTC().Format(layout),
	})
	for {
		deleted, err := s.queue.JobDeleteMany(ctx, params)
		if err != nil || len(deleted.Jobs) < cleanBatch {
			return failure(err)
		}
	}
}
