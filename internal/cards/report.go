package cards

import (
	"slices"

	"savedcards/internal/removal"
)

// A RemovalReport is all that may be said of a request to remove some bindings of
// one plastic, or to bring them back. The notice and the undo are worded from it alone.
type RemovalReport struct {
	// What was asked.
	Bindings []RemovalStatus
	Intent   Intent

	// What is known. State is that of the least finished binding.
	State removal.State
	// UndoFailed means that the bindings were asked back, and their removal stands all the same.
	UndoFailed bool
	// InList means that the list has any of the bindings among its cards.
	InList bool
	// Staying are the twins that the bank has just listed, and
	// Unsettled are those whose own removal or undo it has yet to confirm.
	Staying, Unsettled Plastic
	// Undoable are the bindings that an undo can be expected to bring back.
	Undoable Plastic

	// What could not be seen.
	Gap Gap
}

// ReportRemoval reports on the bindings of a request to remove them, one plastic at a time.
func (l Listing) ReportRemoval(ids []BindingID) []RemovalReport {
	return l.report(l.statuses(ids), func(_, _ RemovalStatus) bool { return true })
}

// ReportUndo reports on the bindings of an undo. Those that did not come back get a report of their own.
func (l Listing) ReportUndo(ids []BindingID) []RemovalReport {
	failed := func(s RemovalStatus) bool { return s.State.Stands() }
	reports := l.report(l.statuses(ids), func(a, b RemovalStatus) bool { return failed(a) == failed(b) })
	for i := range reports {
		reports[i].UndoFailed = failed(reports[i].Bindings[0])
	}
	return reports
}

// ReportRecent reports on each request that can still be undone, or whose undo waits for the bank.
// It leaves out what a notice about the given bindings has reported.
func (l Listing) ReportRecent(noticed []BindingID) []RemovalReport {
	var recent []RemovalStatus
	reported := l.statuses(noticed)
	for _, status := range l.Removals {
		isReported := slices.ContainsFunc(reported, func(s RemovalStatus) bool { return s.Card.ID == status.Card.ID })
		if (l.offersUndo(status) || status.State == removal.Restoring) && !isReported {
			recent = append(recent, status)
		}
	}
	return l.report(recent, func(a, b RemovalStatus) bool { return a.Together == b.Together })
}

// statuses returns those of some bindings, and of the twins that went with them, which an old form may not name.
func (l Listing) statuses(ids []BindingID) (statuses []RemovalStatus) {
	for _, id := range ids {
		if status, ok := l.Removal(id); ok {
			statuses = append(statuses, status)
		}
	}
	named := statuses
	for _, other := range l.Removals {
		if !slices.Contains(ids, other.Card.ID) && slices.ContainsFunc(named, other.wentWith) {
			statuses = append(statuses, other)
		}
	}
	return statuses
}

// offersUndo reports whether an undo would bring back a binding and every twin that went with it.
// Half an undo would pass for a whole one, and leave a subscription stopped.
func (l Listing) offersUndo(status RemovalStatus) bool {
	staysRemoved := func(other RemovalStatus) bool { return other.wentWith(status) && !other.OffersUndo }
	return status.OffersUndo && !slices.ContainsFunc(l.Removals, staysRemoved)
}

func (l Listing) undoable(statuses []RemovalStatus) (plastic Plastic) {
	for _, status := range statuses {
		if l.offersUndo(status) {
			plastic = append(plastic, status.Card)
		}
	}
	return plastic
}

// report makes one report of the statuses that share a plastic and belong together.
func (l Listing) report(statuses []RemovalStatus, together func(a, b RemovalStatus) bool) (reports []RemovalReport) {
	for _, status := range statuses {
		i := slices.IndexFunc(reports, func(r RemovalReport) bool {
			return r.Card().Resembles(status.Card) && together(r.Bindings[0], status)
		})
		if i < 0 {
			reports = append(reports, RemovalReport{Bindings: []RemovalStatus{status}})
		} else {
			reports[i].Bindings = append(reports[i].Bindings, status)
		}
	}
	for i := range reports {
		r := &reports[i]
		r.Intent, r.State, r.Gap = r.Plastic().Intent(), leastFinished(r.Bindings), l.Gap()
		r.InList = slices.ContainsFunc(r.Plastic(), func(c Card) bool {
			_, found := l.Find(c.ID)
			return found
		})
		r.Staying, r.Unsettled = l.otherTwins(r.Plastic())
		r.Undoable = l.undoable(r.Bindings)
	}
	return reports
}

func leastFinished(statuses []RemovalStatus) removal.State {
	for _, state := range []removal.State{removal.Removing, removal.Restoring, removal.Restored} {
		if slices.ContainsFunc(statuses, func(s RemovalStatus) bool { return s.State == state }) {
			return state
		}
	}
	return removal.Removed
}

// otherTwins returns what is known of the rest of a plastic. A last known twin is in neither result: it is part of the gap.
func (l Listing) otherTwins(bindings Plastic) (staying, unsettled Plastic) {
	ids := bindings.IDs()
	isOther := func(c Card) bool { return c.Resembles(bindings[0]) && !slices.Contains(ids, c.ID) }
	for _, card := range slices.Concat(l.Cards, l.Hidden) {
		if isOther(card) && !card.Pending && !card.Restoring && !card.LastKnown {
			staying = append(staying, card)
		}
	}
	for _, status := range l.Removals {
		if isOther(status.Card) && status.State.Open() {
			unsettled = append(unsettled, status.Card)
		}
	}
	return staying, unsettled
}

// Card returns the first of the request's bindings.
func (r RemovalReport) Card() Card { return r.Bindings[0].Card }

// Plastic returns the request's bindings.
func (r RemovalReport) Plastic() (plastic Plastic) {
	for _, status := range r.Bindings {
		plastic = append(plastic, status.Card)
	}
	return plastic
}

// Rest returns the twins that are known to be outside the request.
func (r RemovalReport) Rest() Plastic { return slices.Concat(r.Staying, r.Unsettled) }

// WholeCard reports whether the request is known to cover every binding of its plastic.
func (r RemovalReport) WholeCard() bool {
	return r.Intent == RemoveCard && len(r.Rest()) == 0 && r.Gap == NoGap
}

// Leaving reports whether the bindings are gone, or are going, as was asked.
func (r RemovalReport) Leaving() bool {
	return r.State.Stands() && !r.UndoFailed
}

// MissedTwin reports whether a twin stays although the whole card was meant to go.
func (r RemovalReport) MissedTwin() bool {
	return r.Leaving() && r.Intent == RemoveCard && len(r.Staying) > 0
}

// Done reports whether all that was asked is known to have happened.
func (r RemovalReport) Done() bool {
	if r.State == removal.Removed {
		return !r.UndoFailed && !r.MissedTwin() && len(r.Unsettled) == 0 && r.Gap == NoGap
	}
	return r.State == removal.Restored
}
