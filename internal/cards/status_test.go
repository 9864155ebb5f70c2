package cards

import (
	"strings"
	"testing"

	"savedcards/internal/audit"
	"savedcards/internal/removal"
	"savedcards/internal/testenv"
)

func TestActionNamesTheWork(t *testing.T) {
	card := Holding{Card: Card{ID: "1"}}
	for want, status := range map[audit.Action]RemovalStatus{
		audit.ActionRemove:       {Holding: card, State: removal.Removing},
		audit.ActionRestore:      {Holding: card, State: removal.Restoring},
		audit.ActionRenew:        {Holding: card, NewExpiry: december29},
		audit.ActionCloseAccount: {},
	} {
		testenv.Equal(t, "action", status.Action(), want)
	}
}

func TestHeldWork(t *testing.T) {
	testenv.Equal(t, "counts", CountHeld([]RemovalStatus{{}, {Hold: HoldStale}, {Hold: HoldStale}}), map[Hold]int{HoldStale: 2})
	for hold, command := range map[Hold]string{HoldLogin: "savedcards login-renamed", HoldStale: "savedcards held"} {
		if !strings.Contains(hold.Advice(), command) {
			t.Errorf("%q does not name %q", hold.Advice(), command)
		}
	}
}
