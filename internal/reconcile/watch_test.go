package reconcile

import (
	"testing"
	"time"

	"savedcards/gateway"
	"savedcards/internal/removal"
	"savedcards/internal/testenv"
)

func TestWatchOfAList(t *testing.T) {
	type dates = []gateway.Expiry
	february, april, may := month(time.February), month(time.April), month(time.May)
	later, inAnHour, inAMonth := now.Add(lag), now.Add(time.Hour), now.Add(watchInterval)
	seen, expiring := visa.Facts(), visaUntil(april).Facts()
	without := func(category gateway.Category) Snapshot {
		return Snapshot{Complete: true, Asked: now, omitted: []gateway.Category{category}}
	}
	for name, tt := range map[string]struct {
		unused       bool
		removal      removal.Removal
		snap         Snapshot
		before, want Watch
		reported     string
	}{
		"valid":             {snap: listOf(visa), before: Watch{Due: now, Missed: now}, want: Watch{Due: inAMonth, Card: seen}},
		"soon expiring":     {snap: listOf(visaUntil(may)), before: Watch{Due: now}, want: Watch{Due: time.Date(2030, 4, 1, 0, 0, 0, 0, time.UTC), Card: visaUntil(may).Facts()}},
		"expiring":          {snap: listOf(expiring), before: Watch{Due: now, Sent: dates{february}}, want: Watch{Due: inAMonth, Card: expiring, Sent: dates{april}}, reported: "card.expiring"},
		"expiring, warned":  {snap: listOf(expiring), before: Watch{Due: now, Sent: dates{april}}, want: Watch{Due: inAMonth, Card: expiring, Sent: dates{april}}},
		"expiring, not due": {snap: listOf(expiring), before: Watch{Due: later}, want: Watch{Due: later, Card: expiring}},
		"expiring, by a list that may be stale": {
			removal: removal.Removal{Latest: removal.Confirmation{Card: removal.Absent, At: now}},
			snap:    listOf(expiring), before: Watch{Due: now}, want: Watch{Due: now},
		},
		"no list":       {snap: noList(), before: Watch{Due: now, Card: expiring}, want: Watch{Due: now, Card: expiring}},
		"being removed": {removal: removing, snap: listOf(expiring), before: Watch{Due: now, Missed: now}},

		"unused":          {unused: true, snap: listOf(expiring), before: Watch{Due: now, Sent: dates{february}}},
		"unused, warned":  {unused: true, snap: listOf(expiring), before: Watch{Due: now, Sent: dates{april}}, want: Watch{Due: inAMonth, Sent: dates{april}}},
		"unused, not due": {unused: true, snap: listOf(expiring), before: Watch{Due: later, Sent: dates{february}}, want: Watch{Due: later, Sent: dates{february}}},

		"missed once":                     {snap: listOf(), want: Watch{Due: later, Missed: now}},
		"missed again too soon":           {snap: listOf(), before: Watch{Missed: ago(lag - 1)}, want: Watch{Missed: ago(lag - 1)}},
		"missed again":                    {snap: listOf(), before: Watch{Missed: ago(lag)}, want: Watch{Due: inAnHour}, reported: "ok card.removed"},
		"may be in an unlisted category":  {snap: without(gateway.CategoryRecurrent)},
		"is not in the unlisted category": {snap: without(gateway.CategoryRecurrent), before: Watch{Card: seen}, want: Watch{Due: later, Card: seen, Missed: now}},
		"cannot be a recipient's card":    {snap: without(gateway.CategoryRecipient), want: Watch{Due: later, Missed: now}},

		"dropped":          {removal: dropped, snap: listOf(), before: Watch{Due: now}, want: Watch{Due: inAnHour}},
		"dropped, not due": {removal: dropped, snap: listOf(), before: Watch{Due: later}, want: Watch{Due: later}},
		"dropped, no list": {removal: dropped, snap: noList(), before: Watch{Due: now}, want: Watch{Due: now}},
	} {
		d := draftOf(Record{Watch: tt.before, Removal: tt.removal})
		if !tt.unused {
			d.Uses = uses
		}
		d.ObserveWatch(tt.snap)
		testenv.Equal(t, name, d.Watch, tt.want)
		testenv.Equal(t, name+": reported", report(d.entries, d.events), tt.reported)
	}
}

func TestWarningWaitsUntilTheShopTakesWebhooks(t *testing.T) {
	d := draftOf(Record{})
	d.loop = &Loop{}
	d.SetUses(uses)
	d.ObserveWatch(listOf(visaUntil(month(time.April))))
	testenv.Equal(t, "events", d.events, nil)
	testenv.Equal(t, "due", d.Watch.Due, now)
}

func TestWarningComesAtTheFirstMomentOfTheMonthBeforeTheLast(t *testing.T) {
	d := draftOf(Record{Uses: uses, Watch: Watch{Due: now}})
	d.now = time.Date(2030, time.May, 1, 0, 0, 0, 0, time.UTC)
	d.ObserveWatch(listOf(visaUntil(june)))
	testenv.Equal(t, "reported", report(d.entries, d.events), "card.expiring")
	testenv.Equal(t, "due", d.Watch.Due, d.now.Add(watchInterval))
}
