package removal

import (
	"testing"
	"time"

	"savedcards/internal/testenv"
)

func TestStaleListIsNotTrusted(t *testing.T) {
	gone := Removal{State: Removed, Latest: Confirmation{Absent, noon}}
	undone := Removal{State: Restoring, Latest: gone.Latest}
	lagEnds := noon.Add(ListLag)
	for name, tt := range map[string]struct {
		from          Removal
		seen          Sighting
		trusted, best Presence
	}{
		"agrees during the lag":         {gone, Sighting{Absent, noon}, Absent, Absent},
		"disagrees during the lag":      {gone, Sighting{Present, lagEnds.Add(-time.Millisecond)}, Unknown, Absent},
		"disagrees after the lag":       {gone, Sighting{Present, lagEnds}, Present, Present},
		"disagrees while an undo waits": {undone, Sighting{Present, noon}, Unknown, Present},
		"lacks it before the request":   {removing, Sighting{Absent, hourAgo}, Unknown, Absent},
		"lacks it at the request":       {removing, Sighting{Absent, minuteAgo}, Absent, Absent},
		"has it before the request":     {removing, Sighting{Present, hourAgo}, Present, Present},
		"lacks it before an undo":       {restoring, Sighting{Absent, hourAgo}, Absent, Absent},
	} {
		testenv.Equal(t, name+": Trust", tt.from.Trust(tt.seen), tt.trusted)
		testenv.Equal(t, name+": Presence", tt.from.Presence(tt.seen), tt.best)
	}
}

func TestListThatMayLagAsksForAnother(t *testing.T) {
	for name, tt := range map[string]struct {
		state      State
		card       Presence
		check, due time.Time
	}{
		"it agrees":     {state: Removed, card: Absent},
		"it disagrees":  {Removed, Present, noon.Add(ListLag), noon.Add(ListLag)},
		"an undo waits": {state: Restoring, card: Present},
	} {
		r := Removal{State: tt.state, Latest: Confirmation{Absent, noon}}
		got, effects := r.Observe(Sighting{tt.card, noon}, noon)
		r.Check, r.Due = tt.check, tt.due
		testenv.Equal(t, name, got, r)
		testenv.Equal(t, name, effects, nil)
	}
}

func TestListedCardIsNoLongerUnboundByUs(t *testing.T) {
	r := try(removing, true, Unanswered, Unknown)
	for card, want := range map[Presence]bool{Present: false, Absent: true, Unknown: true} {
		got, _ := r.Observe(Sighting{card, noon}, noon)
		testenv.Equal(t, "unbound by us", got.Calls.UnboundByUs, want)
	}
}

func TestSettledCardIsWatchedWhileACallMayOverturnIt(t *testing.T) {
	lateBind := Removal{State: Removed, Calls: Calls{LateBind: noon}, Due: hourAgo}
	lateUnbind := Removal{State: Restored, Calls: Calls{LateUnbind: noon}, Due: hourAgo}
	justBefore := noon.Add(-time.Millisecond)
	var never time.Time
	for name, tt := range map[string]struct {
		from Removal
		seen Sighting
		due  time.Time
	}{
		"a bind may yet land":    {lateBind, Sighting{Absent, justBefore}, justBefore.Add(ListLag)},
		"an unbind may yet land": {lateUnbind, Sighting{Present, justBefore}, justBefore.Add(ListLag)},
		"seen at the deadline":   {lateBind, Sighting{Absent, noon}, never},
		"no list for an hour":    {lateBind, Sighting{Unknown, noon.Add(LongestCheck)}, hourAgo},
		"no list for longer":     {lateBind, Sighting{Unknown, noon.Add(LongestCheck + time.Millisecond)}, never},
		"a harmless unbind":      {Removal{State: Removed, Calls: lateUnbind.Calls}, Sighting{Absent, justBefore}, never},
		"a harmless bind":        {Removal{State: Restored, Calls: lateBind.Calls}, Sighting{Present, justBefore}, never},
	} {
		got, _ := tt.from.Observe(tt.seen, tt.seen.Asked)
		testenv.Equal(t, name, got.Due, tt.due)
	}
}
