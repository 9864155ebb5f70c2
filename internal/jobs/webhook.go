package jobs

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/riverqueue/river"
	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"savedcards/internal/cards"
)

const (
	deliveryTimeout = 10 * time.Second
	// rescueAfter is when a running delivery is taken to have died with its
	// process. With River's checks every 30 s and up to 20 s to elect a new
	// leader, it resumes well within two minutes.
	rescueAfter      = 2 * deliveryTimeout
	parallelWebhooks = 16
	keepDelivered    = 24 * time.Hour
	keepAbandoned    = 30 * 24 * time.Hour
)

func newWebhookQueue(cfg Config) (*river.Client[*sql.Tx], error) {
	signer, err := standardwebhooks.NewWebhook(cfg.WebhookSecret)
	if err != nil {
		return nil, err
	}
	workers := river.NewWorkers()
	river.AddWorker(workers, &courier{url: cfg.WebhookURL, signer: signer, log: cfg.Log, client: &http.Client{
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}})
	return river.NewClient(cfg.Store.Driver(), &river.Config{
		Workers:                     workers,
		Queues:                      map[string]river.QueueConfig{river.QueueDefault: {MaxWorkers: parallelWebhooks}},
		FetchCooldown:               20 * time.Millisecond,
		FetchPollInterval:           500 * time.Millisecond,
		PollOnly:                    true,
		JobTimeout:                  deliveryTimeout,
		SoftStopTimeout:             2 * time.Second,
		RescueStuckJobsAfter:        rescueAfter,
		CompletedJobRetentionPeriod: keepDelivered,
		DiscardedJobRetentionPeriod: keepAbandoned,
		Logger:                      slog.New(warningsOnly{cfg.Log.Handler()}),
	})
}

// warningsOnly drops River's routine reports.
type warningsOnly struct{ slog.Handler }

func (warningsOnly) Enabled(_ context.Context, level slog.Level) bool { return level >= slog.LevelWarn }

// courier delivers webhooks as the Standard Webhooks specification says.
type courier struct {
	river.WorkerDefaults[cards.Webhook]
	url    string
	signer *standardwebhooks.Webhook
	client *http.Client
	log    *slog.Logger
}

func (c *courier) Work(ctx context.Context, job *river.Job[cards.Webhook]) error {
	err := c.deliver(ctx, job.Args)
	if err != nil {
		c.log.WarnContext(ctx, "a webhook was not delivered",
			"webhook_id", job.Args.ID, "attempt", job.Attempt, "last", job.Attempt >= job.MaxAttempts, "error", err)
	}
	return err
}

// NextRetry is also asked about a delivery whose process died. That was not the
// shop's failure, so it does not wait.
func (c *courier) NextRetry(job *river.Job[cards.Webhook]) time.Time {
	if job.AttemptedAt != nil && time.Since(*job.AttemptedAt) >= rescueAfter {
		return time.Now().Add(time.Second)
	}
	return time.Now().Add(cards.WebhookDelay(job.Attempt))
}

func (c *courier) deliver(ctx context.Context, w cards.Webhook) error {
	now := time.Now()
	signature, err := c.signer.Sign(w.ID, now, []byte(w.Body))
	if err != nil {
		return err
	}
	req, err := http.NewRequestWithContext(ctx, http.MethodPost, c.url, strings.NewReader(w.Body))
	if err != nil {
		return err
	}
	req.Header.Set("Content-Type", "application/json")
	req.Header.Set("User-Agent", "savedcards")
	req.Header.Set(standardwebhooks.HeaderWebhookID, w.ID)
	req.Header.Set(standardwebhooks.HeaderWebhookTimestamp, strconv.FormatInt(now.Unix(), 10))
	req.Header.Set(standardwebhooks.HeaderWebhookSignature, signature)

	resp, err := c.client.Do(req)
	if urlErr, ok := errors.AsType[*url.Error](err); ok {
		return urlErr.Err // The URL may hold a secret of the shop's.
	} else if err != nil {
		return err
	}
	defer resp.Body.Close()
	_, _ = io.CopyN(io.Discard, resp.Body, 4<<10) // Only so that the connection can be used again.
	if resp.StatusCode/100 != 2 {
		return fmt.Errorf("the endpoint answered HTTP %d", resp.StatusCode)
	}
	return nil
}
