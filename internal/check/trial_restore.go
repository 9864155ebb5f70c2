package check

import (
	"context"
	"errors"
	"fmt"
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
var lacksRights = regexp.MustCompile(`(?i)\b(rights?|denied|forbidden|permi\w+|merchant)\b|(^|\s)прав(а|\s|$)|доступ|запрещ|друго|продав|мерчант`)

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
// nothing. Woken means that it did: the card had been inactive, although it was listed.
func (r *trialRun) mayRestore(ctx context.Context) (may, woken bool) {
	err := r.client.Bind(ctx, r.card.ID)
	if err == nil {
		// Some banks answer so to any bindCard. One that does not has just reactivated the card.
		if err = r.client.Bind(ctx, r.card.ID); isWrongState(err) {
			return false, true
		}
	}
	switch {
	case err == nil, isWrongState(err):
		r.ok("right to restore", "the bank takes bindCard from this login", r.said(err))
		return true, false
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
	return false, false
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
		if h.restoreErr = err; err == nil || errors.Is(err, gateway.ErrNotFound) || errors.Is(err, gateway.ErrRefused) {
			break
		}
	}
	answer := r.said(h.restoreErr)
	var lag time.Duration
	h.finally, lag = r.await(ctx, listed, nil)
	switch {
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

// compare lists the card's category once more, to see that nothing differs from the start.
func (r *trialRun) compare(ctx context.Context) {
	before := r.first[r.query].Bindings
	list, err := r.client.Bindings(ctx, r.customer)
	changed := func(b gateway.Binding) bool { return !slices.Contains(before, b) }
	switch {
	case err != nil:
		r.warn("card", "the last list failed, so it could not be compared with the first", r.said(err))
	case len(list.Bindings) != len(before) || slices.ContainsFunc(list.Bindings, changed):
		r.warn("card", "the last list differs from the first", "Run this again without --card, and compare the cards. "+report)
	default:
		r.ok("card", "the last list is the same as the first")
	}
}
