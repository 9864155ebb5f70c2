package removal

import (
	"fmt"
	"testing"
	"time"

	"savedcards/internal/testenv"
)

// The tests take their steps at noon.
var (
	minuteAgo = noon.Add(-time.Minute)
	hourAgo   = noon.Add(-time.Hour)

	removing  = Removal{State: Removing, Requested: minuteAgo}
	removed   = Removal{State: Removed, Requested: minuteAgo, Settled: minuteAgo, Calls: Calls{UnboundByUs: true}}
	restoring = Removal{State: Restoring, Requested: minuteAgo, Calls: Calls{UnboundByUs: true}}
	restored  = Removal{State: Restored, Requested: minuteAgo}
)

type steps map[string]struct {
	from    Removal
	input   Input
	to      State
	effects do
}

func (s steps) check(t *testing.T) {
	t.Helper()
	for name, tt := range s {
		got, effects := tt.from.Step(tt.input, noon)
		testenv.Equal(t, name, got.State, tt.to)
		testenv.Equal(t, name, effects, tt.effects)
	}
}

func TestRequests(t *testing.T) {
	shopper, shop := Input{Kind: ShopperRemoves}, Input{Kind: ShopRemoves} // The bank is down.
	older := Removal{State: Removed, Settled: minuteAgo.Add(-time.Millisecond)}
	steps{
		"a card that is not theirs":     {Removal{}, Input{Kind: ShopperRemoves, Card: Absent}, None, do{Refuse}},
		"neither a list nor a proof":    {restored, shop, Restored, do{Refuse}},
		"an undo of nothing":            {Removal{}, Input{Kind: ShopperUndoes}, None, do{Refuse}},
		"the shopper, after an undo":    {restoring, shopper, Removing, do{RecordRequest}},
		"the shop joins a pending one":  {removing, shop, Removing, do{CloseUndo, RecordPending}},
		"the shop repeats, pending":     {Removal{State: Removing, Final: true}, shop, Removing, nil},
		"the shop joins a finished one": {removed, shop, Removed, do{CloseUndo, RecordRemoved}},
		"the shop repeats, finished":    {Removal{State: Removed, Final: true, Settled: noon}, shop, Removed, nil},
		"a repeat within the minute":    {removed, shopper, Removed, nil},
		"a later repeat":                {older, shopper, Removed, do{Refuse}},
		"a later repeat by the shop":    {older, shop, Removed, do{CloseUndo, Refuse}},
		"a later repeat, with a list":   {older, Input{Kind: ShopperRemoves, Card: Absent}, Removed, nil},
	}.check(t)
}

func TestAdditions(t *testing.T) {
	// An order is early if it was opened before the request to remove the card.
	early := func(card Presence) Input { return Input{SavedAgain, card, hourAgo} }
	late := func(card Presence) Input { return Input{SavedAgain, card, noon.Add(-time.Second)} }
	unboundAt := func(at time.Time) Removal { r := removed; r.Settled = at; return r }
	dropped := Removal{State: Removed, Requested: minuteAgo, Dropped: true}
	removeAgain := do{CloseUndo, RecordListedAgain, TellPending}
	steps{
		"a new card":                   {Removal{}, late(Present), None, do{TellAdded}},
		"removing, early":              {removing, early(Present), Removing, do{RecordListedAgain}},
		"removing, at the same moment": {removing, Input{SavedAgain, Present, minuteAgo}, Removing, do{RecordListedAgain}},
		"removing, late":               {removing, late(Present), Restoring, do{RecordUndo}},
		"removed, early":               {removed, early(Present), Removing, removeAgain},
		"removed, late":                {removed, late(Present), Restored, do{TellAdded}},
		"unbound after the order":      {unboundAt(noon), late(Absent), Restoring, do{RecordUndo}},
		"unbound as it was opened":     {unboundAt(late(Absent).At), late(Absent), Removed, nil},
		"restored by a list, early":    {restored, early(Present), Removing, removeAgain},
		"restored by a list, late":     {restored, late(Present), Restored, do{TellAdded}},
		"dropped, and back":            {dropped, early(Present), Restored, do{TellAdded}},
		"dropped, and still gone":      {dropped, early(Absent), Removed, nil},
	}.check(t)

	got, _ := restored.Step(early(Absent), noon)
	testenv.Equal(t, "a card that is not listed is removed again", got.State == Removing, false)
}

func TestAnswersOfTheBank(t *testing.T) {
	has, lacks := Input{Kind: BankHasIt}, Input{Kind: BankLacksIt}
	steps{
		"an undo still to be made":   {restoring, lacks, Restoring, nil},
		"saved again at checkout":    {removed, has, Restored, do{StartAfresh}},
		"one list lacks an old card": {restored, lacks, Restored, nil},
	}.check(t)
}

func TestWhatTheShopWasToldIsRemembered(t *testing.T) {
	after := func(r Removal, inputs ...Input) Removal {
		for _, in := range inputs {
			r, _ = r.Step(in, noon)
		}
		return r
	}
	unclear, earlyOrder := Input{Kind: BankUnclear}, Input{SavedAgain, Present, hourAgo}
	steps{
		"the first warning":   {removing, unclear, Removing, do{RecordPending, TellPending}},
		"no second warning":   {after(removing, unclear), unclear, Removing, nil},
		"an undone one stays": {after(restoring, Input{Kind: BankHasIt}), earlyOrder, Restored, do{TellAdded}},
		"an added one stays":  {after(removed, Input{SavedAgain, Present, noon}), earlyOrder, Restored, do{TellAdded}},
		"no second card.removed after a failed undo": {
			after(try(removing, true, Confirmed, Unknown), Input{Kind: ShopperUndoes}), Input{Kind: BankRefuses},
			Removed, do{CloseUndo, RecordUndoFailed, RecordRemoved},
		},
	}.check(t)
}

func TestDroppedCard(t *testing.T) {
	dropped, effects := Removal{}.Step(Input{Kind: BankDropsIt}, noon)
	testenv.Equal(t, "dropped", effects, do{StartAfresh, RecordDropped, TellRemoved})
	testenv.Equal(t, "the shopper can undo it", dropped.CanUndo(noon), false)

	back, effects := dropped.Step(Input{Kind: BankHasIt}, noon)
	testenv.Equal(t, "back", effects, do{RecordRestored, TellRestored})
	testenv.Equal(t, "still marked as dropped", back.Dropped, false)

	unwanted, _ := dropped.Step(Input{Kind: ShopRemoves, Card: Absent}, noon)
	unwanted, _ = unwanted.Step(Input{Kind: BankHasIt}, noon)
	testenv.Equal(t, "back after the shop removed it too", unwanted.State, Removing)
}

func TestStaleDatabaseRestoresNothingByItself(t *testing.T) {
	stale := Input{Kind: DatabaseStale}
	steps{
		"an open undo":  {removed, stale, Removed, do{CloseUndo}},
		"a lapsed undo": {Removal{State: Removing, Requested: hourAgo}, stale, Removing, nil},
	}.check(t)

	held, _ := restoring.Step(stale, noon)
	held, _ = held.Observe(Sighting{Present, noon}, noon)
	testenv.Equal(t, "held", held, Removal{State: Restoring, Requested: minuteAgo, Calls: restoring.Calls, Held: true})
	testenv.Equal(t, "call while held", held.Call(Absent), NoCall)
	removedAgain, _ := held.Step(Input{Kind: ShopperRemoves}, noon)
	testenv.Equal(t, "undo after a new removal", removedAgain.CanUndo(noon), false)

	for _, kind := range []Kind{AdminResumes, SavedAgain} {
		resumed, _ := held.Step(Input{Kind: kind}, noon)
		testenv.Equal(t, string(kind)+": call", resumed.Call(Absent), Bind)
		testenv.Equal(t, string(kind)+": due", resumed.Due, noon)
		again, _ := resumed.Step(Input{Kind: kind}, noon.Add(time.Second))
		testenv.Equal(t, string(kind)+" again", again, resumed)
	}
}

func TestLastAskedIsTheLatestAcceptedRequest(t *testing.T) {
	for _, tt := range []struct {
		state State
		input Input
		want  time.Time
	}{
		{Removing, Input{Kind: AccountClosed, At: noon}, noon},
		{Removing, Input{Kind: AccountClosed, At: hourAgo}, minuteAgo},
		{Removing, Input{Kind: SavedAgain, At: noon}, minuteAgo},
		{Restored, Input{Kind: ShopperRemoves, At: noon}, minuteAgo}, // Refused.
	} {
		got, _ := Removal{State: tt.state, LastAsked: minuteAgo}.Step(tt.input, noon)
		testenv.Equal(t, fmt.Sprint(tt.input), got.LastAsked, tt.want)
	}
}

func TestWhatEachStateAllows(t *testing.T) {
	for state, want := range map[State]struct{ leaving, undo bool }{
		None: {}, Removing: {true, true}, Removed: {true, true}, Restoring: {true, false}, Restored: {},
	} {
		r := removed
		r.State = state
		testenv.Equal(t, string(state)+" is leaving", state.Leaving(), want.leaving)
		testenv.Equal(t, string(state)+" can be undone", r.CanUndo(noon), want.undo)
	}
}
