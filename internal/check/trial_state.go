package check

import (
	"context"
	"slices"
	"time"
)

// listTimes are when a wait for the list asks again, in seconds from its start.
var listTimes = []float64{0, 0.25, 0.5, 1, 2, 3, 5, 7, 10, 15, 20, 30}

// presence is what a list shows of the card.
type presence int

const (
	unknown presence = iota // The list failed, or was incomplete.
	listed
	absent
)

// await lists until the card is as wanted, the time is up or stop closes. It returns the last list's word, and when that came.
func (r *trialRun) await(ctx context.Context, want presence, stop <-chan struct{}) (seen presence, after time.Duration) {
	start := time.Now()
	for _, at := range listTimes {
		if !waitUntil(start, at, stop) {
			break
		}
		switch list, err := r.client.Bindings(ctx, r.customer); {
		case listsBinding(list, r.card.ID):
			seen = listed
		case err == nil && list.Complete():
			seen = absent
		default:
			seen = unknown
		}
		if seen == want || time.Since(start).Seconds() >= slices.Max(listTimes) {
			break
		}
	}
	return seen, max(time.Since(start).Round(time.Millisecond), time.Millisecond)
}

// waitUntil reports false if stop closes first.
func waitUntil(start time.Time, seconds float64, stop <-chan struct{}) bool {
	select {
	case <-time.After(time.Until(start.Add(time.Duration(seconds * float64(time.Second))))):
	case <-stop:
	}
	return !isClosed(stop)
}

func isClosed(c <-chan struct{}) bool {
	select {
	case <-c:
		return true
	default:
		return false
	}
}

// cardHistory is what is known of the card since its removal was sent.
type cardHistory struct {
	removalConfirmed bool
	// removalUnanswered means that a removal may still be carried out, even after the restore.
	removalUnanswered bool
	seenAbsent        bool
	// restoreErr is the outcome of the last bindCard.
	restoreErr error
	// mayBeRestored means that some bindCard was not plainly refused.
	mayBeRestored bool
	finally       presence
}

// state returns the end of a sentence on the card, and whether it is known to be active.
func (h cardHistory) state() (ending string, active bool) {
	const (
		lookAgain = " In a minute, run this again without --card, to see whether it is listed."
		getItBack = " To get a removed card back, ask the bank to reactivate that binding (bindCard), or save the card again."
	)
	restored := h.restoreErr == nil
	// A list that never showed the removal may be lagging, so it proves nothing alone.
	neverRemoved := !h.removalConfirmed && isWrongState(h.restoreErr)
	saidActive := restored || isWrongState(h.restoreErr)
	seenBack := saidActive && h.seenAbsent && h.finally == listed
	switch {
	case h.removalUnanswered && (seenBack || h.finally == listed && (restored || neverRemoved)):
		return " is active now, but the bank may still carry out a removal that it did not answer." + lookAgain + getItBack, false
	case seenBack:
		return " is active again.", true
	case !h.removalUnanswered && h.finally != absent && (restored || neverRemoved):
		return " is active, by the bank's answer, although no list could confirm that." + lookAgain, true
	case !saidActive && (h.finally == absent || h.removalConfirmed && !h.mayBeRestored):
		return " is REMOVED, and cannot be charged." + getItBack, false
	}
	return " MAY BE REMOVED: the bank's answers do not show that it is back." + lookAgain + getItBack, false
}
