package reconcile

import (
	"context"
	"testing"
	"testing/synctest"
	"time"

	"savedcards/gateway"
	"savedcards/internal/testenv"
)

func TestWhenAPassMayStart(t *testing.T) {
	for name, tt := range map[string]struct {
		budget *budget
		want   bool
	}{
		"at the pace":          {&budget{pace: fastestPace, succeeded: ago(healthyFor), started: ago(fastestPace)}, true},
		"ahead of it":          {&budget{pace: fastestPace, succeeded: now, started: ago(fastestPace - 1)}, false},
		"long after a success": {&budget{pace: fastestPace, succeeded: ago(healthyFor + 1), started: ago(slowestPace - 1)}, false},
		"in a pause":           {&budget{pausedUntil: now.Add(1)}, false},
		"as it ends":           {&budget{pausedUntil: now}, true},
		"beside too many":      {&budget{running: maxPasses}, false},
	} {
		testenv.Equal(t, name, tt.budget.admit(now), tt.want)
	}
}

func TestPaceFollowsTheBank(t *testing.T) {
	b := budget{pace: 200 * time.Millisecond}
	b.done(false, nil)
	testenv.Equal(t, "without a call", b.pace, 200*time.Millisecond)
	b.done(true, nil)
	testenv.Equal(t, "after a success", b.pace, 50*time.Millisecond)
	b.done(true, gateway.ErrRefused)
	testenv.Equal(t, "after a refusal", b.pace, 100*time.Millisecond)
	b.done(true, gateway.ErrUnavailable)
	testenv.Equal(t, "after an outage", b.pace, 400*time.Millisecond)
}

func TestLongestRetryAfterStands(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var b budget
		began := time.Now()
		b.obey(gateway.ErrBusy)
		b.obey(&gateway.Error{RetryAfter: 2 * time.Second})
		b.obey(&gateway.Error{RetryAfter: time.Second})
		testenv.Equal(t, "paused", b.paused(), true)
		ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
		defer cancel()
		testenv.Equal(t, "admitted", b.await(ctx), true)
		testenv.Equal(t, "waited", time.Since(began), 2*time.Second)
		testenv.Equal(t, "still paused", b.paused(), false)
	})
}
