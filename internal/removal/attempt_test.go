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
		testenv.Equal(t, name+": undo accepted", r.CanUndo(noon), r.State == Removing || tt.want == Bind)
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
	until, listed := noon.Add(LateCallWindow), noon.Add(ListLag)
	for name, tt := range map[string]struct {
		from   Removal
		answer Answer
		want   Calls
	}{
		"an unbind":        {removing, Unanswered, Calls{UnboundByUs: true, LateUnbind: until, LostUnbind: listed}},
		"one turned away":  {removing, TurnedAway, Calls{UnboundByUs: true, LateUnbind: until}},
		"a bind":           {restoring, Unanswered, Calls{UnboundByUs: true, LateBind: until, LostBind: listed}},
		"a refused unbind": {removing, Refused, Calls{}},
	} {
		got := try(tt.from, true, tt.answer, Unknown)
		testenv.Equal(t, name, got.Calls, tt.want)
	}
}

func TestUndoIsOfferedOnlyWhereItWorks(t *testing.T) {
	lost := try(removing, false, Unanswered, Unknown)
	seenLater, _ := lost.Observe(Sighting{Present, noon.Add(ListLag)}, noon.Add(ListLag))
	inFlight, _ := removing.Begin(false, noon, noon)
	for name, tt := range map[string]struct {
		removal Removal
		want    bool
	}{
		"no call yet":                      {removing, true},
		"a call on a proof is in flight":   {inFlight, false},
		"its answer was lost":              {lost, false},
		"a list that may lag has the card": {try(removing, true, Unanswered, Present), false},
		"a later list has it":              {seenLater, true},
		"the bank turned the call away":    {try(removing, false, TurnedAway, Unknown), true},
		"the lost call followed a list":    {try(removing, true, Unanswered, Unknown), true},
		"a retry was confirmed":            {try(lost, true, Confirmed, Unknown), true},
	} {
		testenv.Equal(t, name, tt.removal.OffersUndo(noon), tt.want)
	}
}

// A second bind would be refused, since the card is active, and that would be taken for a failed undo.
func TestLostBindIsNotRepeatedOnAListThatMayLag(t *testing.T) {
	r := try(restoring, true, Unanswered, Absent)
	early, late := Sighting{Absent, noon.Add(time.Second)}, Sighting{Absent, noon.Add(ListLag)}
	testenv.Equal(t, "calls", []Call{r.Call(r.Trust(early)), r.Call(r.Trust(late))}, []Call{NoCall, Bind})
}

func TestListThatMayLagBehindALostCallDoesNotSettleItsOpposite(t *testing.T) {
	for name, tt := range map[string]struct {
		from     Removal
		opposite Kind
		stale    Presence
		settled  State
	}{
		"an undo after a lost unbind": {removing, ShopperUndoes, Present, Restored},
		"a removal after a lost bind": {restoring, ShopperRemoves, Absent, Removed},
	} {
		r, _ := try(tt.from, true, Unanswered, Unknown).Step(Input{Kind: tt.opposite}, noon)
		early, _ := r.Observe(Sighting{tt.stale, noon.Add(ListLag - time.Millisecond)}, noon.Add(ListLag))
		late, _ := r.Observe(Sighting{tt.stale, noon.Add(ListLag)}, noon.Add(ListLag))
		testenv.Equal(t, name, []State{early.State, late.State}, []State{r.State, tt.settled})
	}
}
