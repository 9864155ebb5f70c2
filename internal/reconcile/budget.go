package reconcile

import (
	"context"
	"errors"
	"sync"
	"time"

	"savedcards/gateway"
)

const (
	// Passes start between these intervals apart. One that finds the bank failing
	// makes five calls at most: a list, which is a call for each category, and one change.
	slowestPace = 1500 * time.Millisecond
	fastestPace = 20 * time.Millisecond
	// healthyFor is how long a success counts as evidence that the bank is well.
	healthyFor = 3 * time.Second
	// maxPasses bounds the calls that are already under way when the bank begins to fail.
	maxPasses = 16
)

// A budget paces a process's background passes, because the shop's checkout
// shares our login at the bank. It is a slow start, as in TCP: it begins at the
// slowest pace, speeds up with each success, and slows down with each failure.
//
// It goes by the real clock, as the bank does.
type budget struct {
	mu        sync.Mutex
	pace      time.Duration
	succeeded time.Time
	running   int
	// started is when the latest pass began, or listed.
	started time.Time
	// pausedUntil is from the bank's Retry-After.
	pausedUntil time.Time
}

// await waits until a pass may start, and reports false if ctx ends first. The pass must call done.
func (b *budget) await(ctx context.Context) bool {
	for ctx.Err() == nil {
		if b.admit(time.Now()) {
			return true
		}
		time.Sleep(fastestPace)
	}
	return false
}

func (b *budget) admit(now time.Time) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	if now.Sub(b.succeeded) > healthyFor {
		b.pace = slowestPace
	}
	if now.Sub(b.started) < b.pace || now.Before(b.pausedUntil) || b.running == maxPasses {
		return false
	}
	b.started = now
	b.running++
	return true
}

// restart counts the pace from now, for a pass that lists some time after its start.
func (b *budget) restart() {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.started = time.Now()
}

// done records how a pass went. One that did not call the bank says nothing about it.
// A refusal weighs less than a success, so that some customers' refused cards do not slow the others.
func (b *budget) done(called bool, failure error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.running--
	switch {
	case isOutage(failure):
		b.pace = min(b.pace*4, slowestPace)
	case failure != nil:
		b.pace = min(b.pace*2, slowestPace)
	case called:
		b.pace, b.succeeded = max(b.pace/4, fastestPace), time.Now()
	}
}

// obey pauses the background work for as long as a failed call's Retry-After asks, whoever made the call.
func (b *budget) obey(err error) {
	if refusal, ok := errors.AsType[*gateway.Error](err); ok && refusal.RetryAfter > 0 {
		b.mu.Lock()
		defer b.mu.Unlock()
		if until := time.Now().Add(refusal.RetryAfter); until.After(b.pausedUntil) {
			b.pausedUntil = until
		}
	}
}

func (b *budget) paused() bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	return time.Now().Before(b.pausedUntil)
}
