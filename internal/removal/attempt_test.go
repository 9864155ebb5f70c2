package removal

import (
	"testing"
	"time"

	"savedcards/internal/testenv"
)

// try makes one call at noon, which is followed by a list that shows the card as given.
func try(r Removal, justListed bool, answer Answer, card Presence) Removal {
	r, attempt := r.Begin(justListed, noon, noon)
	r, _ = r.End(attempt, answer, Sighting{card, noon}, noon)
	return r
}

func TestCall(t *testing.T) {
	unanswered := restoring
	unanswered.Calls.LateBind = noon
	for name, tt := range map[string]struct {
		from Removal
		want [3]Call
	}{
		"removing":                 {removing, [3]Call{Present: Unbind}},
		"removed":                  {removed, [3]Call{}},
		"restoring":                {restoring, [3]Call{Unknown: Bind, Absent: Bind}},
		"after an unanswered bind": {unanswered, [3]Call{Absent: Bind}},
		"somebody else unbound it": {Removal{State: Restoring}, [3]Call{}},
	} {
		testenv.Equal(t, name, [3]Call{tt.from.Call(Unknown), tt.from.Call(Present), tt.from.Call(Absent)}, tt.want)
	}
}

// On a proof alone the card is not listed first, and the shop may have deactivated it already.
func TestUndoRestoresOnlyWhatWeUnbound(t *testing.T) {
	retried := try(removing, true, Unanswered, Unknown)
	for name, tt := range map[string]struct {
		from       Removal
		justListed bool
		answer     Answer
		then       Presence
		want       Call
	}{
		"proof, yes":                 {removing, false, Confirmed, Unknown, Bind},
		"proof, no":                  {removing, false, Refused, Absent, NoCall},
		"proof, no answer":           {removing, false, Unanswered, Absent, NoCall},
		"proof, no answer, no list":  {removing, false, Unanswered, Unknown, NoCall},
		"listed, no":                 {removing, true, Refused, Absent, NoCall},
		"listed, not sent":           {removing, true, NotSent, Unknown, NoCall},
		"listed, no answer":          {removing, true, Unanswered, Absent, Bind},
		"listed, no answer, present": {removing, true, Unanswered, Present, NoCall},
		"a retry, no":                {retried, false, Refused, Absent, Bind},
		"a retry, no answer":         {retried, false, Unanswered, Absent, Bind},
	} {
		r := try(tt.from, tt.justListed, tt.answer, tt.then)
		testenv.Equal(t, name+": undo offered", r.CanUndo(noon), r.State == Removing || tt.want == Bind)
		r, _ = r.Step(Input{Kind: ShopperUndoes}, noon)
		testenv.Equal(t, name, r.Call(Absent), tt.want)
	}
}

func TestEnd(t *testing.T) {
	doubted, _ := removed.Step(Input{SavedAgain, Present, hourAgo}, minuteAgo)
	justChanged := restoring
	justChanged.Latest = Confirmation{Absent, noon.Add(-time.Second)}
	var never time.Time
	for name, tt := range map[string]struct {
		from   Removal
		answer Answer
		then   Presence
		to     State
		check  time.Time
	}{
		"a yes":                     {removing, Confirmed, Unknown, Removed, noon},
		"a yes soon after another":  {justChanged, Confirmed, Unknown, Restored, noon.Add(ListLag)},
		"a yes after a false one":   {doubted, Confirmed, Present, Removing, never},
		"the same, and it is gone":  {doubted, Confirmed, Absent, Removed, noon.Add(ListLag)},
		"no unbind, but it is gone": {removing, Refused, Absent, Removed, noon.Add(ListLag)},
		"no bind":                   {restoring, Refused, Absent, Removed, noon.Add(ListLag)},
		"no bind, but it is there":  {restoring, Refused, Present, Restored, noon.Add(ListLag)},
		"no bind, and no list":      {restoring, Refused, Unknown, Restoring, never},
		"an unanswered bind":        {restoring, Unanswered, Absent, Restoring, never},
	} {
		got := try(tt.from, true, tt.answer, tt.then)
		testenv.Equal(t, name, got.State, tt.to)
		testenv.Equal(t, name+": check", got.Check, tt.check)
	}
}

func TestOvertakenAttemptSettlesNothing(t *testing.T) {
	r, attempt := removing.Begin(true, noon, noon)
	r, _ = r.Step(Input{Kind: ShopperUndoes}, noon)
	r, _ = r.Step(Input{Kind: ShopperRemoves}, noon)
	r, _ = r.End(attempt, Confirmed, Sighting{}, noon)
	testenv.Equal(t, "state", r.State, Removing)
	testenv.Equal(t, "due", r.Due, noon)
	testenv.Equal(t, "check", r.Check, time.Time{})
}

func TestOnlyAnUnansweredCallMayLandLate(t *testing.T) {
	until := noon.Add(LateCallWindow)
	for name, tt := range map[string]struct {
		from   Removal
		answer Answer
		want   Calls
	}{
		"an unbind":        {removing, Unanswered, Calls{UnboundByUs: true, LateUnbind: until}},
		"a bind":           {restoring, Unanswered, Calls{UnboundByUs: true, LateBind: until}},
		"a refused unbind": {removing, Refused, Calls{}},
	} {
		got := try(tt.from, true, tt.answer, Unknown)
		testenv.Equal(t, name, got.Calls, tt.want)
	}
}
