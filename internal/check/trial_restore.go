package check

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"time"

	"savedcards/gateway"
	"savedcards/internal/cards"
)

// restoreTimes are the seconds at which a restore is tried. The last comes after the client's pause for a refused login.
var restoreTimes = []float64{0, 1, 3, 8, 20}

// lacksRights tells the code 2 that refuses a login from the one that means
// "already active". Only the words differ, and a match errs on the safe side.
var lacksRights = regexp.MustCompile(`(?i)\b(rights?|denied|forbidden|allowed|permi\w+|merchant)\b|(^|\s)прав(а|\s|$)|доступ|запрещ|разреш|друго|продав|мерчант`)

// restorable refuses a card that may have expired, which not every bank restores.
func (r *trialRun) restorable() bool {
	expired := cards.ValidityOf(r.card.Expiry, time.Now().In(r.settings.Zone)) == cards.Expired
	if expired || r.card.Expiry.IsZero() && !r.client.Supports(gateway.FeatureBindExpired) {
		r.fail("--card", "this card has expired, or has no date, so the bank might not restore it", "Give a card that is valid.")
		return false
	}
	return true
}

// mayRestore asks the bank to restore the card while it is active, which changes
// nothing. It also returns the end of a sentence on the card's state. A bank that checks
// the card's state before the login's permission passes this test, and may still refuse the real restore.
func (r *trialRun) mayRestore(ctx context.Context) (may bool, state string) {
	first := r.client.Bind(ctx, r.card.ID)
	err := first
	if first == nil {
		// Some banks answer so to any bindCard. One that does not has just reactivated a card that its list showed wrongly.
		if err = r.client.Bind(ctx, r.card.ID); isWrongState(err) {
			return false, r.removeAgain(ctx)
		}
	}
	switch {
	case err == nil, isWrongState(err):
		r.ok("right to restore", "the bank takes bindCard from this login", r.said(err))
		return true, unchanged
	case errors.Is(err, gateway.ErrNotFound):
		r.fail("right to restore", "this login may not manage the card, so it cannot remove it either", r.said(err), secondLogin)
	case errors.Is(err, gateway.ErrRefused):
		r.fail("right to restore", "the bank refuses bindCard, so no removal was tried", r.said(err), "Ask the bank for that permission.", secondLogin)
		if r.settings.Features.Undo {
			r.changes = append(r.changes, "UNDO=false")
		}
	default:
		r.fail("right to restore", "it could not be tried, so no removal was", r.said(err), "Run this again.")
	}
	if !isRefusal(first) {
		return false, " was not removed. If somebody had just removed it, this test may have restored it."
	}
	return false, unchanged
}

// isWrongState recognises the answer that a card is already as it was asked to be.
func isWrongState(err error) bool {
	refusal, ok := errors.AsType[*gateway.Error](err)
	return ok && refusal.Code == "2" && !lacksRights.MatchString(refusal.Message)
}

// removeAgain undoes what mayRestore did to an inactive card, and returns the end of a sentence on its state.
func (r *trialRun) removeAgain(ctx context.Context) string {
	r.fail("inactive cards", "the bank lists this card although it had been removed", "If that was a moment ago, try another card. Otherwise: "+report)
	if err := r.client.Unbind(ctx, r.card.ID); err != nil {
		return " had been removed, but this test restored it, and it may still be ACTIVE. Remove it again.\n" + r.said(err)
	}
	return " had been removed. This test restored it for a moment, and it is removed again."
}

// restore cannot be interrupted. It repeats bindCard until the bank answers, and then waits for the list.
func (r *trialRun) restore(ctx context.Context, h *cardHistory) {
	start := time.Now()
	for _, at := range restoreTimes {
		waitUntil(start, at, nil)
		err := r.client.Bind(ctx, r.card.ID)
		h.restoreErr, h.mayBeRestored = err, h.mayBeRestored || !isRefusal(err)
		if err == nil || isRefusal(err) && !errors.Is(err, gateway.ErrLoginRefused) {
			break
		}
	}
	answer := r.said(h.restoreErr)
	var lag time.Duration
	h.finally, lag = r.await(ctx, listed, nil)
	switch {
	case h.restoreErr == nil && h.finally == listed && !h.seenAbsent:
		r.ok("restore", "the bank confirms it with code 0", answer)
	case h.restoreErr == nil && h.finally == listed:
		r.ok("restore", fmt.Sprintf("the bank confirms it, and listed the card within %s", lag), answer)
	case h.restoreErr == nil:
		r.warn("restore", fmt.Sprintf("the bank confirms it, but no list showed the card within %s", lag), answer)
	default:
		r.warn("restore", "the bank did not confirm it", answer)
	}
}

// extend gives the card the expiry date that it has.
func (r *trialRun) extend(ctx context.Context) {
	if !r.client.Supports(gateway.FeatureExtend) || r.card.Expiry.IsZero() {
		return
	}
	if err := r.client.Extend(ctx, r.card.ID, r.card.Expiry); err != nil {
		r.warn("new expiry", "extendBinding, given the date that the card has, did not succeed", r.said(err),
			"Ask the bank for that permission. Without it, shoppers get an error when they update a date, unless EDIT_CARD is false.")
		return
	}
	r.ok("new expiry", "the bank takes extendBinding from this login", r.said(nil))
}

// compare repeats the first lists, since a bank might change a card's twin with it.
func (r *trialRun) compare(ctx context.Context) {
	var last []gateway.Binding
	for _, query := range slices.Sorted(maps.Keys(r.first)) {
		if r.first[query].err != nil {
			continue
		}
		list, err := r.client.BindingsIn(ctx, r.customer, query)
		if err != nil {
			r.warn("card", "the last lists failed, so they could not be compared with the first", r.said(err))
			return
		}
		last = append(last, list.Bindings...)
	}
	var differences []string
	for _, b := range r.first.bindings() {
		if !slices.Contains(last, b) {
			differences = append(differences, fmt.Sprintf("%q (%s)", b.ID, r.describe(b)))
		}
	}
	if len(differences) > 0 {
		r.fail("card", "these are no longer listed as they were: "+distinct(differences), "Ask the bank to put them back. "+report)
		return
	}
	r.ok("card", "each of the customer's cards is listed as it was")
}
