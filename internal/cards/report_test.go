package cards

import (
	"testing"

	"savedcards/gateway"
	"savedcards/internal/removal"
	"savedcards/internal/testenv"
)

func visaFor(category gateway.Category) Card {
	return Card{ID: BindingID(category), Brand: Visa, Mask: "411111XXXXXX1111", Expiry: gateway.Expiry{Year: 2030, Month: 1}, Category: category}
}

func statusOf(card Card, state removal.State, intent Intent) RemovalStatus {
	card.Intent, card.Pending = intent, state == removal.Removing
	return RemovalStatus{Holding: Holding{Card: card}, State: state, CanUndo: true, OffersUndo: true}
}

func TestIntentOf(t *testing.T) {
	purchases, automatic, instalments := visaFor("C"), visaFor("R"), visaFor("I")
	testenv.Equal(t, "all of it", IntentOf(Plastic{automatic}, false), RemoveCard)
	testenv.Equal(t, "its automatic payments", IntentOf(Plastic{automatic, instalments}, true), TurnOff)
	testenv.Equal(t, "more than those", IntentOf(Plastic{automatic, purchases}, true), RemoveCopies)
}

func TestReportClaimsOnlyWhatIsKnown(t *testing.T) {
	purchases, automatic := visaFor("C"), visaFor("R")
	lastKnown := automatic
	lastKnown.LastKnown = true
	removed := []RemovalStatus{statusOf(purchases, removal.Removed, RemoveCard)}
	pendingTwin := statusOf(automatic, removal.Removing, TurnOff)
	pendingTwin.Together = "another request"

	type verdict struct{ WholeCard, Done, MissedTwin bool }
	for name, tt := range map[string]struct {
		listing Listing
		want    verdict
	}{
		"nothing is left":      {Listing{Complete: true, Removals: removed}, verdict{WholeCard: true, Done: true}},
		"the list has gaps":    {Listing{Removals: removed}, verdict{}},
		"there are more ids":   {Listing{Complete: true, MoreIDs: true, Removals: removed}, verdict{}},
		"a twin is listed":     {Listing{Complete: true, Cards: []Card{automatic}, Removals: removed}, verdict{MissedTwin: true}},
		"a twin is hidden":     {Listing{Complete: true, Hidden: []Card{automatic}, Removals: removed}, verdict{MissedTwin: true}},
		"a twin is last known": {Listing{Cards: []Card{lastKnown}, Removals: removed}, verdict{}},
		"a twin is pending":    {Listing{Complete: true, Cards: []Card{pendingTwin.Card}, Removals: append(removed, pendingTwin)}, verdict{}},
		"a twin was spared": {
			Listing{Complete: true, Cards: []Card{automatic}, Removals: []RemovalStatus{statusOf(purchases, removal.Removed, RemoveCopies)}},
			verdict{Done: true},
		},
	} {
		r := tt.listing.ReportRemoval([]BindingID{"C"})[0]
		testenv.Equal(t, name, verdict{r.WholeCard(), r.Done(), r.MissedTwin()}, tt.want)
	}
}

func TestReportsGroupBindings(t *testing.T) {
	gone, back := statusOf(visaFor("C"), removal.Removed, RemoveCard), statusOf(visaFor("R"), removal.Restoring, TurnOff)
	gone.Together, back.Together, back.OffersUndo = "first", "second", false
	l, both := Listing{Complete: true, Removals: []RemovalStatus{gone, back}}, []BindingID{"C", "R", "unknown"}

	removals := l.ReportRemoval(both)
	testenv.Equal(t, "one request", len(removals), 1)
	testenv.Equal(t, "its least finished state", removals[0].State, removal.Restoring)
	testenv.Equal(t, "its widest intent", removals[0].Intent, RemoveCard)
	testenv.Equal(t, "its undo", removals[0].Undoable.IDs(), []BindingID{"C"})

	undos := l.ReportUndo(both)
	testenv.Equal(t, "undos that failed", []bool{undos[0].UndoFailed, undos[1].UndoFailed}, []bool{true, false})
	testenv.Equal(t, "recent requests", len(l.ReportRecent(nil)), 2)
	testenv.Equal(t, "but for one", l.ReportRecent([]BindingID{"C"})[0].Card().ID, "R")
}

func TestUndoIsOfferedForAWholeRequestOrNotAtAll(t *testing.T) {
	purchases, automatic := statusOf(visaFor("C"), removal.Removed, RemoveCard), statusOf(visaFor("R"), removal.Removed, RemoveCard)
	automatic.OffersUndo = false
	l := Listing{Complete: true, Removals: []RemovalStatus{purchases, automatic}}
	testenv.Equal(t, "in the notice", l.ReportRemoval([]BindingID{"C", "R"})[0].Undoable, nil)
	testenv.Equal(t, "in the list", l.ReportRecent(nil), nil)

	l.Removals[1].OffersUndo = true
	testenv.Equal(t, "after an old form that names one", l.ReportRemoval([]BindingID{"R"})[0].Undoable.IDs(), []BindingID{"R", "C"})
	testenv.Equal(t, "a second time in that list", l.ReportRecent([]BindingID{"R"}), nil)

	l.Removals[1].Together, l.Removals[1].OffersUndo = "an earlier request", false
	testenv.Equal(t, "if the twin went before", l.ReportRecent(nil)[0].Undoable.IDs(), []BindingID{"C"})
}

func TestUndoFailsForABindingThatIsStillBeingRemoved(t *testing.T) {
	back, going := statusOf(visaFor("C"), removal.Restored, RemoveCard), statusOf(visaFor("R"), removal.Removing, RemoveCard)
	reports := Listing{Complete: true, Removals: []RemovalStatus{back, going}}.ReportUndo([]BindingID{"C", "R"})
	testenv.Equal(t, "reports", len(reports), 2)
	testenv.Equal(t, "the first", reports[0].State, removal.Restored)
	testenv.Equal(t, "the second failed, and is leaving as asked", []bool{reports[1].UndoFailed, reports[1].Leaving()}, []bool{true, false})
}

func TestKeptPlasticIsFoundByAnyOfItsBindings(t *testing.T) {
	l := Listing{
		Cards: []Card{visaFor("C")}, LastKnown: []Card{visaFor("I")},
		Removals: []RemovalStatus{statusOf(visaFor("R"), removal.Removed, TurnOff)},
	}
	for _, id := range []BindingID{"C", "I", "R"} {
		testenv.Equal(t, string(id), l.KeptPlastic(id).IDs(), []BindingID{"C"})
	}
	testenv.Equal(t, "an unknown one", l.KeptPlastic("CR"), nil)
}
