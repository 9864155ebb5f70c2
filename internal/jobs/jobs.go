// Package jobs runs the work that must outlive a request: finishing changes at
// the bank, delivering webhooks, warning of cards that expire, and cleaning up. Every replica runs all of it.
package jobs

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"savedcards/internal/customer"
	"savedcards/internal/store"
)

const cleanInterval = 10 * time.Minute

// Config is what the jobs need.
type Config struct {
	Cards *customer.Service
	Store *store.Store
	// WebhookURL is "" when the shop takes no webhooks.
	WebhookURL     string
	WebhookSecrets []string
	AuditRetention time.Duration
	Now            func() time.Time
	Log            *slog.Logger
}

// Start runs the jobs until stop, which waits for them to wind down.
//
// Work at the bank is polled from its own rows rather than queued in River. The
// row is already durable, and River would take up to a minute to notice that a
// killed process held the job, while a removal must resume within 30 seconds.
func Start(ctx context.Context, cfg Config) (stop func(), err error) {
	ctx, cancel := context.WithCancel(context.WithoutCancel(ctx))
	var wg sync.WaitGroup
	if cfg.WebhookURL != "" {
		queue, err := newWebhookQueue(cfg)
		if err == nil {
			err = queue.Start(ctx)
		}
		if err != nil {
			cancel()
			return nil, err
		}
		wg.Go(func() { <-queue.Stopped() })
		// Warnings go slowly, since thousands come due together on the first of a month.
		warn := dispatcher{name: "warn", perSecond: 10, atOnce: 20, due: cfg.Cards.WarningsDue, work: cfg.Cards.WarnOfExpiry}
		wg.Go(func() { warn.run(ctx, cfg.Log) })
	}
	resume := dispatcher{name: "resume", perSecond: 1000, atOnce: 64, due: cfg.Cards.Due, work: cfg.Cards.Resume}
	wg.Go(func() { resume.run(ctx, cfg.Log) })
	wg.Go(func() { repeat(ctx, cfg.Log, "clean", cleanInterval, cfg.clean) })
	return func() {
		cancel()
		wg.Wait()
	}, nil
}

func (cfg Config) clean(ctx context.Context) error {
	return cfg.Store.Clean(ctx, cfg.Now(), cfg.AuditRetention)
}

// repeat logs a run of failures once, so that a database outage is one line and not one a second.
func repeat(ctx context.Context, log *slog.Logger, name string, interval time.Duration, job func(context.Context) error) {
	for failing := false; ctx.Err() == nil; {
		err := job(ctx)
		if err != nil && !failing && ctx.Err() == nil {
			log.ErrorContext(ctx, "a job is failing", "job", name, "error", err)
		} else if err == nil && failing {
			log.InfoContext(ctx, "a job works again", "job", name)
		}
		failing = err != nil
		select {
		case <-ctx.Done():
		case <-time.After(interval):
		}
	}
}
