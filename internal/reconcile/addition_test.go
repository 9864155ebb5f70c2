package reconcile

import (
	"testing"
	"time"

	"savedcards/gateway"
	"savedcards/internal/cards"
	"savedcards/internal/removal"
	"savedcards/internal/testenv"
)

func TestAdditionIsFollowedUntilItsResultIsFinal(t *testing.T) {
	untried := &gateway.Order{Status: gateway.OrderCreated}
	timedOut := &gateway.Order{Status: gateway.OrderDeclined, ActionCode: cards.ActionTimedOut}
	declined := &gateway.Order{Status: gateway.OrderDeclined}
	succeeded := &gateway.Order{Status: gateway.OrderReversed}
	named := &gateway.Order{Status: gateway.OrderReversed, BindingID: visa.ID}
	for name, tt := range map[string]struct {
		order    *gateway.Order
		age      time.Duration
		before   Addition
		want     AdditionResult
		followed bool
		reported string
	}{
		"no answer":                 {nil, additionLifetime, Addition{}, AdditionOpen, true, ""},
		"no answer for over a day":  {nil, additionLifetime + 1, Addition{}, AdditionOpen, false, "unknown"},
		"no answer since a decline": {nil, additionLifetime + 1, Addition{Result: AdditionDeclined}, AdditionDeclined, false, ""},
		"in 3-D Secure":             {&gateway.Order{Status: gateway.OrderAuthenticating}, time.Hour, Addition{}, AdditionOpen, true, ""},
		"still typing":              {untried, PageLifetime - 1, Addition{}, AdditionOpen, true, ""},
		"came back without trying":  {untried, 0, Addition{Unseen: true}, AdditionAbandoned, true, "abandoned"},
		"never came back":           {untried, PageLifetime, Addition{}, AdditionAbandoned, true, "abandoned"},
		"timed out":                 {timedOut, 0, Addition{}, AdditionAbandoned, true, "abandoned"},
		"timed out, but not closed": {&gateway.Order{ActionCode: cards.ActionTimedOut}, time.Hour, Addition{}, AdditionAbandoned, true, "abandoned"},
		"declined, but not closed":  {&gateway.Order{ActionCode: 116}, 0, Addition{}, AdditionDeclined, true, "declined"},
		"declined":                  {declined, PageLifetime, Addition{}, AdditionDeclined, true, "declined"},
		"declined for good":         {declined, PageLifetime + 1, Addition{Result: AdditionDeclined}, AdditionDeclined, false, ""},
		"declined at last":          {declined, PageLifetime + 1, Addition{}, AdditionDeclined, false, "declined"},
		"not listed yet":            {succeeded, 0, Addition{}, AdditionNotSaved, true, "not_saved"},
		"not listed after any lag":  {succeeded, lag, Addition{Succeeded: ago(lag)}, AdditionNotSaved, false, "not_saved"},
		"added":                     {named, 0, Addition{}, AdditionAdded, false, "ok card.added"},
		"added despite a closure":   {named, 0, Addition{Unwanted: true}, AdditionAdded, false, "requested pending ok card.removal_pending"},
	} {
		tt.before.Opened, tt.before.Due = ago(tt.age), now
		tx := &memoryTx{additions: []Addition{tt.before}}
		testenv.Check(t, tx.change().observeAddition(orderReport{order: tt.order}, listOf()))
		testenv.Equal(t, name, tx.additions[0].Result, tt.want)
		testenv.Equal(t, name+": followed", !tx.additions[0].Due.IsZero(), tt.followed)
		testenv.Equal(t, name+": reported", report(tx.entries, tx.events), tt.reported)
	}
}

func TestAdditionOfACardThatAnotherOrderHasAdded(t *testing.T) {
	for name, tt := range map[string]struct {
		addition Addition
		reported string
	}{
		"wanted":                  {Addition{Number: "1", Due: now}, "ok card.added"},
		"from before the closure": {Addition{Number: "1", Due: now, Unwanted: true}, "ok"},
		"finished meanwhile":      {Addition{Number: "1"}, ""},
	} {
		tx := &memoryTx{additions: []Addition{{Number: "2", Binding: visa.ID, Due: now}, tt.addition}}
		order := &gateway.Order{Status: gateway.OrderReversed, BindingID: visa.ID}
		testenv.Check(t, tx.change().observeAddition(orderReport{number: "1", order: order}, listOf(visa)))
		testenv.Equal(t, name, report(tx.entries, tx.events), tt.reported)
	}
}

func TestWhichCardAnOrderSaved(t *testing.T) {
	named := gateway.Order{Status: gateway.OrderReversed, BindingID: "named"}
	masked := func(mask gateway.MaskedPAN) gateway.Order {
		return gateway.Order{Status: gateway.OrderReversed, Card: &gateway.OrderCard{MaskedPAN: mask}}
	}
	for name, tt := range map[string]struct {
		order           gateway.Order
		addition, other Addition
		gaps            bool
		card            gateway.BindingID
		want            AdditionResult
		done            bool
	}{
		"named and listed":          {order: gateway.Order{BindingID: visa.ID}, card: visa.ID, want: AdditionAdded, done: true},
		"named by a card check":     {order: named, card: "named", want: AdditionAdded, done: true},
		"named by a payment":        {order: gateway.Order{Status: gateway.OrderPaid, BindingID: "named"}, want: AdditionNotSaved},
		"named, stale":              {order: named, addition: Addition{Stale: true}, done: true},
		"the same digits":           {order: masked("4111**1111"), other: Addition{Number: "2"}, card: visa.ID, want: AdditionAdded, done: true},
		"other digits":              {order: masked("4111**2222"), want: AdditionNotSaved},
		"other digits, with gaps":   {order: masked("4111**2222"), gaps: true},
		"no digits":                 {card: visa.ID, want: AdditionAdded, done: true},
		"known before":              {addition: Addition{Known: []gateway.BindingID{visa.ID}}, want: AdditionNotSaved},
		"found by another order":    {other: Addition{Number: "2", Binding: visa.ID}, want: AdditionNotSaved},
		"found by this order":       {addition: Addition{Binding: visa.ID}, card: visa.ID, want: AdditionAdded, done: true},
		"perhaps known before":      {addition: Addition{KnownInPart: true}, done: true},
		"perhaps known, and closed": {addition: Addition{KnownInPart: true, Unwanted: true}, card: visa.ID, want: AdditionAdded, done: true},
		"new, stale":                {addition: Addition{Stale: true}, done: true},
	} {
		tt.addition.Succeeded = now
		snap := Snapshot{Cards: []cards.Card{visa}, Complete: !tt.gaps, Asked: now}
		card, result, done := tt.addition.findCard(orderReport{order: &tt.order}, snap, []Addition{tt.addition, tt.other})
		testenv.Equal(t, name, []any{card.ID, result, done}, []any{tt.card, tt.want, tt.done})
	}
}

func TestAddingACardWithAHistory(t *testing.T) {
	// The removal was requested between these two orders.
	earlier, later := Addition{Opened: ago(time.Hour)}, Addition{Opened: ago(time.Minute)}
	unboundSince := removedAt(ago(lag))
	unboundSince.Calls.UnboundByUs = true
	for name, tt := range map[string]struct {
		removal  removal.Removal
		addition Addition
		snap     Snapshot
		state    removal.State
		want     AdditionResult
		done     bool
		reported string
	}{
		"stale":                     {removal.Removal{}, Addition{Stale: true}, listOf(visa), removal.None, AdditionAdded, true, "card.added"},
		"stale, removed":            {removed, Addition{Opened: now, Stale: true}, listOf(visa), removal.Removed, AdditionOpen, true, ""},
		"stale, removed and closed": {removed, Addition{Opened: now, Stale: true, Unwanted: true}, listOf(visa), removal.Removing, AdditionAdded, true, "requested pending card.removal_pending"},
		"closed, and gone":          {removed, Addition{Opened: now, Unwanted: true}, listOf(), removal.Removed, AdditionAdded, true, ""},
		"being removed":             {removing, later, listOf(visa), removal.Restored, AdditionAdded, true, "requested ok card.restored card.added"},
		"being removed since":       {removing, earlier, listOf(visa), removal.Removing, AdditionAdded, true, "requested"},
		"being removed, no list":    {removing, earlier, noList(), removal.Removing, AdditionAdded, true, "requested"},
		"removed just before":       {removedAt(now), Addition{Opened: now}, listOf(visa), removal.Restored, AdditionAdded, true, "card.added"},
		"removed just after":        {removedAt(now), later, listOf(visa), removal.Removed, AdditionOpen, false, ""},
		"removed since":             {removed, earlier, listOf(), removal.Removed, AdditionAdded, true, ""},
		"removed, and not back":     {removed, later, listOf(), removal.Removed, AdditionNotSaved, true, ""},
		"removed, not back yet":     {removed, Addition{Opened: now, Succeeded: now}, listOf(), removal.Removed, AdditionOpen, false, ""},
		"removed, and back":         {removedAt(ago(lag)), Addition{Opened: later.Opened, Succeeded: now}, listOf(visa), removal.Restored, AdditionAdded, true, "card.added"},
		"unbound during the order":  {unboundSince, later, listOf(), removal.Restoring, AdditionOpen, false, "requested"},
	} {
		d := draftOf(Record{Removal: tt.removal})
		result, done := d.add(tt.addition, visa, tt.snap)
		testenv.Equal(t, name, []any{d.Removal.State, result, done, report(d.entries, d.events)}, []any{tt.state, tt.want, tt.done, tt.reported})
	}
}
