package check

import (
	"context"
	"errors"
	"fmt"
	"time"

	"savedcards/gateway"
	"savedcards/internal/removal"
)

const (
	secondLogin = "Some banks give a merchant one login for payments and another for bindings. Use the one for bindings."
	unchanged   = " was not changed."
)

// removeAndRestore returns a sentence on the state in which it leaves the card.
func (r *trialRun) removeAndRestore(ctx context.Context, interrupted <-chan struct{}) (ending string) {
	name := fmt.Sprintf("The card %s (binding %q)", r.describe(r.card), r.card.ID)
	if isClosed(interrupted) || !r.restorable() {
		return name + unchanged
	}
	if may, state := r.mayRestore(ctx); !may || isClosed(interrupted) {
		return name + state
	}

	r.printf("      Removing the card now. Ctrl+C restores it first; a kill or a power cut would leave it removed.\n")
	history, refused := r.remove(ctx, interrupted)
	if refused {
		return name + " was not changed: the bank refused to remove it."
	}
	if isClosed(interrupted) {
		r.printf("      Interrupted. Restoring the card first.\n")
	}
	r.restore(ctx, &history)
	state, active := history.state()
	if !active {
		r.fail("card", "the test cannot show that it is as it was")
	} else if history.finally == listed {
		if !isClosed(interrupted) {
			r.extend(ctx)
		}
		r.compare(ctx)
	}
	return name + state
}

// isUnanswered reports whether a change got no clear reply, and so may yet be made.
func isUnanswered(err error) bool {
	return errors.Is(err, gateway.ErrUnavailable) || errors.Is(err, gateway.ErrBadReply)
}

// isRefusal reports whether a change is known not to have been made. A code that no document explains does not show that.
func isRefusal(err error) bool {
	failure, ok := errors.AsType[*gateway.Error](err)
	return ok && !isUnanswered(err) && (failure.Ambiguous || !errors.Is(err, gateway.ErrRefused))
}

func (r *trialRun) remove(ctx context.Context, interrupted <-chan struct{}) (h cardHistory, refused bool) {
	err := r.client.Unbind(ctx, r.card.ID)
	answer := r.said(err)
	if isRefusal(err) {
		r.fail("removal", "the bank refuses to remove the card", answer, "Ask the bank to allow unBindCard for this login.", secondLogin)
		return h, true
	}
	if err == nil {
		r.ok("removal", "the bank confirms it with code 0", answer)
	}
	seen, lag := r.await(ctx, absent, interrupted)
	h = cardHistory{removalConfirmed: err == nil, seenAbsent: seen == absent, removalUnanswered: isUnanswered(err) && seen != absent}

	switch {
	case err != nil && seen == absent:
		r.warn("removal", "the card was removed, but the bank did not say so", answer, "The app will confirm each removal by a list, which takes longer.")
	case err != nil:
		r.fail("removal", "the bank did not confirm it, and no list showed it", answer, "Run this again, and ask the bank if it lasts.")
		return h, false
	case seen != absent && isClosed(interrupted):
		return h, false
	case seen == unknown:
		r.fail("list lag", "the list fails, so the removal cannot be seen", "Run this again.")
		return h, false
	case seen == listed:
		r.fail("list lag", fmt.Sprintf("the card is still listed %s after its removal", lag), "The bank lists inactive cards, or did not remove this one. "+report)
		return h, false
	}
	if finding := fmt.Sprintf("the list showed the removal within %s", lag); lag > removal.ListLag+time.Second {
		r.warn("list lag", finding, fmt.Sprintf("The app allows for %s, so a removed card may be shown again meanwhile. %s", removal.ListLag, report))
	} else {
		r.ok("list lag", finding)
	}
	if !isClosed(interrupted) {
		r.inactive(ctx)
		h.removalUnanswered = !r.removeTwice(ctx)
	}
	return h, false
}

// inactive looks for the removed card where the protocol can show one.
func (r *trialRun) inactive(ctx context.Context) {
	switch _, err := r.client.InactiveBinding(ctx, r.card.ID); {
	case errors.Is(err, gateway.ErrUnsupported):
		r.ok("inactive cards", "the bank leaves them out of its lists")
	case err == nil:
		r.ok("inactive cards", "the bank marks them with bindingStatus 0")
	default:
		r.warn("inactive cards", "getBindingsByCardOrId does not show the removed card", r.said(err), "Support cannot look up a removed card; shoppers are not affected.")
	}
}

// removeTwice does what the app does when a reply is lost.
func (r *trialRun) removeTwice(ctx context.Context) (answered bool) {
	err := r.client.Unbind(ctx, r.card.ID)
	if err == nil || errors.Is(err, gateway.ErrNotFound) {
		r.ok("second removal", "the bank answers as the app expects", r.said(err))
	} else {
		r.warn("second removal", "the bank answers with neither code 0 nor code 2", r.said(err), report)
	}
	return !isUnanswered(err)
}
