// Package jobs runs the work that must outlive a request: the loop at the bank,
// the delivery of webhooks, and the database's upkeep. Every replica runs all of it.
package jobs

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"savedcards/internal/reconcile"
	"savedcards/internal/store"
	"savedcards/internal/webhook"
)

const (
	cleanInterval = 10 * time.Minute
	scanInterval  = time.Hour
)

// Config is what the jobs need.
type Config struct {
	Loop  *reconcile.Loop
	Store *store.Store
	// Webhooks is nil when the shop takes none.
	Webhooks       *webhook.Endpoint
	AuditRetention time.Duration
	Now            func() time.Time
	Log            *slog.Logger
}

// Start runs the jobs until stop, which waits for them to wind down.
//
// Work at the bank is polled from its own rows rather than queued in River,
// which takes up to a minute to notice that a killed process held a job. A
// removal must resume within 30 seconds.
func Start(ctx context.Context, cfg Config) (stop func(), err error) {
	ctx, cancel := context.WithCancel(context.WithoutCancel(ctx))
	var wg sync.WaitGroup
	if cfg.Webhooks != nil {
		queue, err := newWebhookQueue(cfg)
		if err == nil {
			err = queue.Start(ctx)
		}
		if err != nil {
			cancel()
			return nil, err
		}
		wg.Go(func() { <-queue.Stopped() })
	}
	wg.Go(func() {
		defer cfg.Loop.Wait()
		repeat(ctx, cfg.Log, "reconcile", time.Second, cfg.Loop.Dispatch)
	})
	wg.Go(func() { repeat(ctx, cfg.Log, "clean", cleanInterval, cfg.clean) })
	wg.Go(func() { repeat(ctx, cfg.Log, "scan", scanInterval, cfg.Store.Scan) })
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
		next := time.After(interval)
		err := job(ctx)
		if err != nil && !failing && ctx.Err() == nil {
			log.ErrorContext(ctx, "a job is failing", "job", name, "error", err)
		} else if err == nil && failing {
			log.InfoContext(ctx, "a job works again", "job", name)
		}
		failing = err != nil
		select {
		case <-ctx.Done():
		case <-next:
		}
	}
}
