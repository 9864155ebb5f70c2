package removal

import (
	"slices"
	"time"
)

// A transition reads: on one of these inputs, from one of these states, when
// the condition holds, go to that state and do these things.
type transition struct {
	on   on
	from from
	when condition
	to   State
	do   do
}

type (
	on   []Kind
	from []State
	do   []Effect
)

// unchanged keeps the state that a transition started from.
const unchanged State = "unchanged"

// table is the whole machine. The first row that fits applies. The manual
// shows it in docs/removal.md, and a test keeps the two in step.
var table = []transition{
	// Somebody wants the card gone.
	{on{ShopperRemoves}, from{None, Removed, Restored}, present, Removing, do{StartAfresh, RecordRequest}},
	{on{ShopRemoves, AccountClosed}, from{None, Removed, Restored}, present, Removing, do{StartAfresh, CloseUndo, RecordRequest}},
	{on{ShopperRemoves}, from{Restoring}, held, Removing, do{CloseUndo, RecordRequest}}, // Another undo would bypass the admin.
	{on{ShopperRemoves}, from{Restoring}, always, Removing, do{RecordRequest}},
	{on{ShopRemoves, AccountClosed}, from{Restoring}, always, Removing, do{CloseUndo, RecordRequest}},

	// They ask for what is already under way, or done.
	{on{ShopRemoves}, from{Removing}, notFinal, unchanged, do{CloseUndo, RecordPending}},
	{on{ShopRemoves}, from{Removed}, mayBeBack, unchanged, do{CloseUndo, Refuse}},
	{on{ShopperRemoves}, from{Removed}, mayBeBack, unchanged, do{Refuse}},
	{on{ShopRemoves}, from{Removed}, notFinal, unchanged, do{CloseUndo, RecordRemoved}},
	{on{ShopperRemoves, ShopRemoves}, from{None, Restored}, notPresent, unchanged, do{Refuse}},
	{on{AccountClosed}, from{Removing, Removed}, always, unchanged, do{CloseUndo}},

	// The shopper wants it back.
	{on{ShopperUndoes}, from{Removing, Removed}, undoIsOpen, Restoring, do{RecordUndo}},
	{on{ShopperUndoes}, from{None, Removing, Removed}, always, unchanged, do{Refuse}},

	// The database may be an old copy, so nothing in it may restore a card by itself.
	{on{DatabaseStale}, from{Removing, Removed}, undoIsOpen, unchanged, do{CloseUndo}},
	{on{DatabaseStale}, from{Restoring}, always, unchanged, do{Hold}},
	{on{AdminResumes, SavedAgain}, from{Restoring}, held, Restoring, do{}},

	// The card is deactivated at the bank by other means, and perhaps activated again.
	{on{BankDropsIt}, from{None, Restored}, always, Removed, do{StartAfresh, RecordDropped, TellRemoved}},
	{on{BankHasIt}, from{Removed}, dropped, Restored, do{RecordRestored, TellRestored}},
	{on{SavedAgain}, from{Removed}, droppedAndPresent, Restored, do{TellAdded}},

	// The shopper adds a card, and the bank gives it an id that it has used before.
	{on{SavedAgain}, from{None}, always, unchanged, do{TellAdded}},
	{on{SavedAgain}, from{Restored}, listedBeforeOrder, Removing, do{CloseUndo, RecordListedAgain, TellPending}},
	{on{SavedAgain}, from{Restored}, always, Restored, do{TellAdded}},
	{on{SavedAgain}, from{Removing}, addedLater, Restoring, do{RecordUndo}},
	{on{SavedAgain}, from{Removing}, always, unchanged, do{RecordListedAgain}},
	{on{SavedAgain}, from{Removed}, addedBack, Restored, do{TellAdded}},
	{on{SavedAgain}, from{Removed}, unboundMeanwhile, Restoring, do{RecordUndo}},
	{on{SavedAgain}, from{Removed}, present, Removing, do{CloseUndo, RecordListedAgain, TellPending}},

	// The bank answers.
	{on{BankLacksIt}, from{Removing}, always, Removed, do{RecordRemoved, TellRemoved}},
	{on{BankHasIt, BankUnclear}, from{Removing}, shopNotWarned, unchanged, do{RecordPending, TellPending}},
	{on{BankHasIt}, from{Restoring}, always, Restored, do{RecordRestored, TellRestored}},
	{on{BankRefuses}, from{Restoring}, always, Removed, do{CloseUndo, RecordUndoFailed, RecordRemoved, TellRemoved}},
	{on{BankLacksIt}, from{Restoring}, notUnboundByUs, Removed, do{CloseUndo, RecordUndoFailed, RecordRemoved, TellRemoved}},

	// The bank contradicts what it had confirmed.
	{on{BankLacksIt}, from{Restored}, unverified, Removed, do{CloseUndo, RecordMissing, TellRemoved}},
	{on{BankHasIt}, from{Removed}, recentlyUnverified, Removing, do{CloseUndo, RecordListedAgain, TellPending}},
	{on{BankHasIt}, from{Removed}, always, Restored, do{StartAfresh}}, // The shop's checkout has saved it again.
}

// transition returns the first row that fits, or one that does nothing.
func (s situation) transition() transition {
	for _, t := range table {
		if slices.Contains(t.on, s.input.Kind) && slices.Contains(t.from, s.State) && t.when.holds(s) {
			return t
		}
	}
	return transition{to: unchanged}
}

// A situation is all that a condition may look at.
type situation struct {
	Removal
	input Input
	now   time.Time
}

// A condition has the words in which the manual gives it.
type condition struct {
	words string
	holds func(situation) bool
}

var (
	always = condition{"", func(situation) bool { return true }}

	present = condition{"the bank has it", func(s situation) bool {
		return s.input.Card == Present
	}}
	notPresent = condition{"no list or proof shows it", func(s situation) bool {
		return s.input.Card != Present
	}}
	notFinal = condition{"neither the shop nor support has asked before", func(s situation) bool {
		return !s.Final
	}}
	mayBeBack = condition{"the bank is down, and confirmed the removal over a minute ago", func(s situation) bool {
		return s.input.Card == Unknown && s.now.Sub(s.Settled) > repeatWindow
	}}
	undoIsOpen = condition{"the undo is open", func(s situation) bool {
		return s.CanUndo(s.now)
	}}
	shopNotWarned = condition{"the shop has not been sent `card.removal_pending`", func(s situation) bool {
		return s.Told != TellPending
	}}
	notUnboundByUs = condition{"it was not our call that deactivated it", func(s situation) bool {
		return !s.Calls.UnboundByUs
	}}
	unverified = condition{"no list has confirmed the undo, or an unanswered removal may have taken effect", func(s situation) bool {
		return s.unverified()
	}}
	recentlyUnverified = condition{"within the hour, no list has confirmed the removal, or an unanswered undo may have taken effect", func(s situation) bool {
		return s.now.Sub(s.Check) <= LongestCheck || s.now.Sub(s.Calls.LateBind) <= LongestCheck
	}}
	held = condition{"the undo is held", func(s situation) bool {
		return s.Held
	}}
	dropped = condition{"the bank had dropped it", func(s situation) bool {
		return s.Dropped
	}}
	droppedAndPresent = condition{"the bank had dropped it, and has it again", func(s situation) bool {
		return s.Dropped && present.holds(s)
	}}
	addedLater = condition{"the order was opened after the last request to remove it", func(s situation) bool {
		return s.AskedBefore(s.input.At)
	}}
	addedBack = condition{"the order was opened after the last request to remove it, and the bank has it", func(s situation) bool {
		return addedLater.holds(s) && present.holds(s)
	}}
	listedBeforeOrder = condition{"a list showed it again before the order did, and the order was opened before the last request to remove it", func(s situation) bool {
		return s.Told == "" && present.holds(s) && !addedLater.holds(s)
	}}
	unboundMeanwhile = condition{"the removal was requested before the order was opened, and carried out after", func(s situation) bool {
		return addedLater.holds(s) && s.Calls.UnboundByUs && s.Settled.After(s.input.At)
	}}
)
