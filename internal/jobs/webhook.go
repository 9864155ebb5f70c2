package jobs

import (
	"context"
	"database/sql"
	"log/slog"
	"time"

	"savedcards/internal/webhook"

	"github.com/riverqueue/river"
)

const (
	// rescueAfter is when a running delivery is taken to have died with its
	// process. With River's checks every 30 s and up to 20 s to elect a new
	// leader, it resumes well within two minutes.
	rescueAfter      = 2 * webhook.Timeout
	parallelWebhooks = 16
)

func newWebhookQueue(cfg Config) (*river.Client[*sql.Tx], error) {
	workers := river.NewWorkers()
	river.AddWorker(workers, &deliverer{endpoint: cfg.Webhooks, log: cfg.Log})
	return river.NewClient(cfg.Store.Driver(), &river.Config{
		Workers:                     workers,
		Queues:                      map[string]river.QueueConfig{river.QueueDefault: {MaxWorkers: parallelWebhooks}},
		FetchCooldown:               20 * time.Millisecond,
		FetchPollInterval:           500 * time.Millisecond,
		PollOnly:                    true,
		JobTimeout:                  webhook.Timeout,
		SoftStopTimeout:             2 * time.Second,
		RescueStuckJobsAfter:        rescueAfter,
		CompletedJobRetentionPeriod: webhook.KeepDelivered,
		DiscardedJobRetentionPeriod: webhook.KeepAbandoned,
		Logger:                      slog.New(warningsOnly{cfg.Log.Handler()}),
	})
}

// warningsOnly drops River's routine reports.
type warningsOnly struct{ slog.Handler }

func (warningsOnly) Enabled(_ context.Context, level slog.Level) bool { return level >= slog.LevelWarn }

// deliverer is the queue's worker.
type deliverer struct {
	river.WorkerDefaults[webhook.Message]
	endpoint *webhook.Endpoint
	log      *slog.Logger
}

func (d *deliverer) Work(ctx context.Context, job *river.Job[webhook.Message]) error {
	answer, err := d.endpoint.Send(ctx, job.Args)
	if err != nil {
		// River hands this same job to NextRetry, but not the error.
		job.ScheduledAt = time.Now().Add(webhook.Wait(job.Attempt, answer.RetryAfter))
		d.log.WarnContext(ctx, "a webhook was not delivered",
			"webhook_id", job.Args.ID, "attempt", job.Attempt, "last", job.Attempt >= job.MaxAttempts, "error", err)
	}
	return err
}

// NextRetry is also asked about a delivery whose process died. That was not the
// shop's failure, so it does not wait.
func (d *deliverer) NextRetry(job *river.Job[webhook.Message]) time.Time {
	if job.AttemptedAt != nil && time.Since(*job.AttemptedAt) >= rescueAfter {
		return time.Now().Add(time.Second)
	}
	return job.ScheduledAt
}
