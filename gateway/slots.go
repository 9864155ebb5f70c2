package gateway

import (
	"context"
	"time"

	"golang.org/x/sync/semaphore"
)

// maxSlotWait rides out a burst without letting a queue form behind a slow bank.
const maxSlotWait = 100 * time.Millisecond

// slots caps the calls in flight.
type slots struct {
	size int
	free *semaphore.Weighted
}

func newSlots(size int) *slots {
	return &slots{size: size, free: semaphore.NewWeighted(int64(size))}
}

// acquire takes a slot for each of an operation's calls, or all the slots if
// the cap is lower, and returns how many it took.
func (s *slots) acquire(ctx context.Context, m method, calls int) (int, *Error) {
	n := min(calls, s.size)
	if s.free.TryAcquire(int64(n)) {
		return n, nil
	}
	wait, cancel := context.WithTimeout(ctx, maxSlotWait)
	defer cancel()
	if s.free.Acquire(wait, int64(n)) == nil {
		return n, nil
	}
	err := failure(m, ErrBusy, "too many calls in flight")
	err.cause = ctx.Err()
	return 0, err
}

func (s *slots) release(n int) { s.free.Release(int64(n)) }
