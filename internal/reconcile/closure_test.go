package reconcile

import (
	"errors"
	"testing"
	"time"

	"savedcards/internal/cards"
	"savedcards/internal/removal"
	"savedcards/internal/testenv"
)

func TestWhatEndsAClosure(t *testing.T) {
	const ends, waits, listsAgain = "ends", "waits", "lists again"
	other := cards.Ref{Customer: "a", Binding: "other"}
	addedSince, justAdded := Addition{Binding: visa.ID, Succeeded: now}, Addition{Binding: visa.ID, Succeeded: now, Unwanted: true}
	for name, tt := range map[string]struct {
		closure  Closure
		record   Record
		addition Addition
		snap     Snapshot
		want     string
	}{
		"an empty list":              {closure: Closure{Repeated: now}, snap: listOf(), want: ends},
		"a list with gaps":           {snap: noList(), want: waits},
		"an older list":              {closure: Closure{Repeated: now.Add(1)}, snap: listOf(), want: waits},
		"another login":              {closure: Closure{Login: "other"}, snap: listOf(), want: waits},
		"held":                       {closure: Closure{Held: true}, snap: listOf(), want: waits},
		"an open removal":            {record: Record{Ref: visa.Ref(), Removal: removing}, snap: listOf(), want: waits},
		"a listed card":              {snap: listOf(visa), want: listsAgain},
		"a card added since":         {addition: addedSince, snap: listOf(visa), want: ends},
		"and its removal":            {addition: addedSince, record: Record{Ref: visa.Ref(), Removal: removing}, snap: listOf(), want: ends},
		"a card that may lag":        {addition: justAdded, record: Record{Ref: visa.Ref()}, snap: listOf(), want: listsAgain},
		"beside one that is removed": {addition: justAdded, record: Record{Ref: other, Removal: removed}, snap: listOf(), want: listsAgain},
		"that is removed itself":     {addition: justAdded, record: Record{Ref: visa.Ref(), Removal: removed}, snap: listOf(), want: ends},
		"a card that cannot lag":     {addition: Addition{Binding: visa.ID, Succeeded: ago(lag), Unwanted: true}, snap: listOf(), want: ends},
	} {
		tx := &memoryTx{closure: &tt.closure, records: []Record{tt.record}, additions: []Addition{tt.addition}}
		testenv.Check(t, tx.change().endClosure(tt.snap))
		got := waits
		if tx.closure == nil {
			got = ends
		} else if tx.closure.Due.After(now) {
			got = listsAgain
		}
		testenv.Equal(t, name, got, tt.want)
	}
}

func TestClosureThatWasStoppedIsNotEndedAgain(t *testing.T) {
	tx := &memoryTx{}
	testenv.Check(t, tx.change().endClosure(listOf()))
	testenv.Check(t, tx.change().StopClosure(shopper))
	testenv.Equal(t, "audited", tx.entries, nil)
}

func TestWhichCardsAClosureTakes(t *testing.T) {
	for name, tt := range map[string]struct {
		tx   memoryTx
		snap Snapshot
		want removal.State
	}{
		"listed":          {memoryTx{closure: &Closure{}, additions: []Addition{{Binding: "other"}}}, listOf(visa), removal.Removing},
		"not listed":      {memoryTx{closure: &Closure{}}, listOf(), removal.None},
		"no closure":      {memoryTx{}, listOf(visa), removal.None},
		"held":            {memoryTx{closure: &Closure{Held: true}}, listOf(visa), removal.None},
		"added since":     {memoryTx{closure: &Closure{}, additions: []Addition{{Binding: visa.ID}}}, listOf(visa), removal.None},
		"added before":    {memoryTx{closure: &Closure{}, additions: []Addition{{Binding: visa.ID, Unwanted: true}}}, listOf(visa), removal.Removing},
		"removed already": {memoryTx{closure: &Closure{}, records: []Record{{Ref: visa.Ref(), Removal: removed}}}, listOf(visa), removal.Removed},
	} {
		record, err := tt.tx.change().Update(visa.ID, func(d *Draft) { d.observeClosure(tt.snap) })
		testenv.Check(t, err)
		testenv.Equal(t, name, record.Removal.State, tt.want)
	}
}

func TestRepeatedClosureKeepsItsAgeAndLogin(t *testing.T) {
	tx := &memoryTx{closure: &Closure{Requested: ago(time.Hour), Login: "other", Held: true}}
	testenv.Check(t, tx.change().RequestClosure(shopper))
	testenv.Equal(t, "closure", *tx.closure, Closure{Actor: shopper, Requested: ago(time.Hour), Repeated: now, Due: now, Login: "other"})
}

func TestNothingIsDecidedWithoutAllTheAdditions(t *testing.T) {
	tx := &memoryTx{closure: &Closure{}, additions: []Addition{{Due: now}}, additionsErr: cards.ErrStorage}
	_, updateErr := tx.change().Update(visa.ID, func(d *Draft) { d.observeClosure(listOf(visa)) })
	for name, err := range map[string]error{
		"to take a card":        updateErr,
		"to end the closure":    tx.change().endClosure(listOf()),
		"to settle an addition": tx.change().observeAddition(orderReport{}, listOf()),
	} {
		testenv.Equal(t, name, errors.Is(err, cards.ErrStorage), true)
	}
}
