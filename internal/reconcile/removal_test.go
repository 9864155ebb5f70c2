package reconcile

import (
	"testing"
	"time"

	"savedcards/internal/audit"
	"savedcards/internal/cards"
	"savedcards/internal/removal"
	"savedcards/internal/testenv"
)

func TestRequestForARemoval(t *testing.T) {
	undoable := removed
	undoable.Calls.UnboundByUs = true
	for name, tt := range map[string]struct {
		removal         removal.Removal
		actor           audit.Actor
		closure         *Closure
		card            removal.Presence
		accepted, final bool
		due             time.Time
	}{
		"by the shopper":    {actor: shopper, card: removal.Present, accepted: true, due: now},
		"by the shop":       {card: removal.Present, accepted: true, final: true, due: now},
		"in a closure":      {actor: shopper, closure: &Closure{}, card: removal.Present, accepted: true, final: true, due: now},
		"refused in one":    {removal: undoable, actor: shopper, closure: &Closure{}},
		"under way already": {removal: removing, actor: shopper, accepted: true, due: now},
		"done already":      {removal: removed, actor: shopper, card: removal.Absent, accepted: true},
	} {
		d := draftOf(Record{Removal: tt.removal})
		d.closure = tt.closure
		accepted := d.RequestRemoval(Request{Actor: tt.actor}, tt.card)
		testenv.Equal(t, name, []any{accepted, d.Removal.Final, d.Removal.Due}, []any{tt.accepted, tt.final, tt.due})
	}
}

func TestListOfACardWithARemoval(t *testing.T) {
	unchecked := removal.Removal{State: removal.Restored, Check: now}
	for name, tt := range map[string]struct {
		removal  removal.Removal
		snap     Snapshot
		state    removal.State
		keeps    bool // its uses
		reported string
	}{
		"gone":                 {removing, listOf(), removal.Removed, true, "ok card.removed"},
		"still to be unbound":  {removing, listOf(visa), removal.Removing, true, ""},
		"still gone":           {removed, listOf(), removal.Removed, true, ""},
		"saved anew":           {removed, listOf(visa), removal.Restored, false, ""},
		"restored":             {restoring, listOf(visa), removal.Restored, true, "ok card.restored"},
		"not restored in fact": {unchecked, listOf(), removal.Removed, true, "ok card.removed"},
		"dropped, and back":    {dropped, listOf(visa), removal.Restored, true, "ok card.restored"},
	} {
		d := draftOf(Record{Removal: tt.removal, Uses: uses})
		d.observeSettled(tt.snap)
		d.observeOpen(tt.snap)
		testenv.Equal(t, name, []any{d.Removal.State, len(d.Uses) > 0, report(d.entries, d.events)}, []any{tt.state, tt.keeps, tt.reported})
	}
}

func TestOnlyATrustedListGivesARemovalItsLoginAndFacts(t *testing.T) {
	for name, tt := range map[string]struct {
		removal removal.Removal
		snap    Snapshot
		login   cards.Login
		card    cards.Card
	}{
		"listed":           {removed, listOf(visa), "", visa.Facts()},
		"not listed":       {removed, listOf(), "other", cards.Card{}},
		"by a lagged list": {removedAt(now), listOf(visa), "other", cards.Card{}},
	} {
		d := draftOf(Record{Removal: tt.removal, Login: "other"})
		d.refresh(tt.snap)
		testenv.Equal(t, name, []any{d.Login, d.Request.Card}, []any{tt.login, tt.card})
	}
}

func TestRequestMovesACardOnlyToALoginThatListsIt(t *testing.T) {
	d := draftOf(Record{Login: "other", Watch: Watch{Card: visa}})
	card, _ := d.Consult(listOf())
	testenv.Equal(t, "as last seen", card.Mask, visa.Mask)
	testenv.Equal(t, "not listed", d.Login, "other")
	d.Consult(listOf(visa))
	testenv.Equal(t, "listed", d.Login, loop.Login)
}

func TestCardIsNoLongerTheDefaultOnceItsRemovalIsAccepted(t *testing.T) {
	for _, isDefault := range []bool{true, false} {
		d := draftOf(Record{Default: isDefault})
		d.RequestRemoval(Request{}, removal.Absent)
		testenv.Equal(t, "after a refusal", d.Default, isDefault)
		d.RequestRemoval(Request{}, removal.Present)
		testenv.Equal(t, "after a request", d.Default, false)
	}
}

func TestListLeavesNoTraceOfAnUntouchedCard(t *testing.T) {
	d := draftOf(Record{})
	d.observeSettled(listOf(visa))
	d.observeOpen(listOf(visa))
	testenv.Equal(t, "record", d.Record, Record{Ref: visa.Ref()})
}
