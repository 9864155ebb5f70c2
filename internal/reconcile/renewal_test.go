package reconcile

import (
	"testing"
	"time"

	"savedcards/gateway"
	"savedcards/internal/cards"
	"savedcards/internal/removal"
	"savedcards/internal/testenv"
)

var june, july = month(time.June), month(time.July)

func wantRenewal(t *testing.T, name string, d *Draft, want Renewal, reported string) {
	t.Helper()
	d.Renewal.Card = cards.Card{}
	testenv.Equal(t, name, d.Renewal, want)
	testenv.Equal(t, name+": reported", report(d.entries, d.events), reported)
}

func TestRequestForANewDate(t *testing.T) {
	soon := now.Add(time.Minute)
	for name, tt := range map[string]struct {
		earlier, want Renewal
		reported      string
		refused       bool
	}{
		"confirmed already":     {Renewal{Expiry: july, Confirmed: true}, Renewal{Expiry: july, Confirmed: true}, "", false},
		"unanswered already":    {Renewal{Expiry: july, Late: soon}, Renewal{Expiry: july, Unsent: true, Late: soon, Due: now}, "requested", false},
		"another is confirmed":  {Renewal{Expiry: june, Confirmed: true}, Renewal{Expiry: july, Unsent: true, Previous: june, Due: now}, "requested", false},
		"another was listed":    {Renewal{Expiry: june, Confirmed: true, Correction: true}, Renewal{Expiry: july, Unsent: true, Due: now}, "requested", false},
		"another may arrive":    {Renewal{Expiry: june, Late: soon}, Renewal{Expiry: june, Late: soon}, "", true},
		"another can no longer": {Renewal{Expiry: june, Late: now}, Renewal{Expiry: july, Unsent: true, Late: now, Due: now}, "requested", false},
	} {
		d := draftOf(Record{Renewal: tt.earlier})
		testenv.Equal(t, name+": refused", d.RequestRenewal(Request{}, july) != nil, tt.refused)
		wantRenewal(t, name, d, tt.want, tt.reported)
	}
}

func TestAnswerToANewDate(t *testing.T) {
	due := now.Add(lag)
	for name, tt := range map[string]struct {
		answer       removal.Answer
		before, want Renewal
		reported     string
	}{
		"yes":                            {removal.Confirmed, Renewal{Expiry: july}, Renewal{Expiry: july, Confirmed: true, Due: due}, "ok card.updated"},
		"none":                           {removal.Unanswered, Renewal{Expiry: july}, Renewal{Expiry: july, Late: now.Add(removal.LateCallWindow), Due: due}, ""},
		"no":                             {removal.Refused, Renewal{Expiry: july}, Renewal{}, "failed"},
		"no, after a confirmed date":     {removal.Refused, Renewal{Expiry: july, Previous: june}, Renewal{Expiry: june, Confirmed: true, Due: due}, "failed"},
		"no, but a late call may arrive": {removal.Refused, Renewal{Expiry: july, Late: now}, Renewal{Expiry: july, Late: now, Due: due}, ""},
	} {
		d := draftOf(Record{Renewal: tt.before})
		d.endRenewalCall(d.beginRenewal(now), tt.answer)
		wantRenewal(t, name, d, tt.want, tt.reported)
	}
}

func TestListSettlesANewDate(t *testing.T) {
	due, renewed := now.Add(lag), listOf(visaUntil(july))
	sent, later := Renewal{Expiry: july, Due: now}, Renewal{Expiry: july, Due: due}
	unsent, held := Renewal{Expiry: july, Unsent: true, Due: now}, Renewal{Expiry: july, Held: true}
	confirmed, second := Renewal{Expiry: july, Confirmed: true, Due: now}, Renewal{Expiry: july, Previous: june, Due: due}
	corrected := Renewal{Expiry: visa.Expiry, Confirmed: true, Correction: true, Due: due.Add(loop.BankTimeout)}
	dueCorrection := Renewal{Expiry: july, Confirmed: true, Correction: true, Due: now}
	anHourOld := Renewal{Expiry: july, Due: ago(removal.LongestCheck)}
	undoable, justRemoved := removed, removedAt(now)
	undoable.Calls.UnboundByUs = true
	for name, tt := range map[string]struct {
		removal      removal.Removal
		snap         Snapshot
		before, want Renewal
		reported     string
	}{
		"no renewal":                 {snap: renewed},
		"held":                       {snap: renewed, before: held, want: held},
		"listed":                     {snap: renewed, before: sent, want: Renewal{Expiry: july, Confirmed: true, Due: due}, reported: "ok card.updated"},
		"listed by a stale list":     {removal: justRemoved, snap: renewed, before: sent, want: sent},
		"listed, but a yes may lag":  {snap: renewed, before: second, want: second},
		"listed after any lag":       {snap: renewed, before: Renewal{Expiry: july, Previous: june, Due: now}, reported: "ok card.updated"},
		"verified":                   {snap: renewed, before: confirmed},
		"a false yes":                {snap: listOf(visa), before: confirmed, want: corrected, reported: "failed card.updated"},
		"a false yes, and no date":   {snap: listOf(visaUntil(gateway.Expiry{})), before: confirmed, reported: "failed card.updated"},
		"a correction is kept":       {snap: listOf(visa), before: corrected, want: corrected},
		"a correction ends":          {snap: renewed, before: dueCorrection},
		"a correction is outdated":   {snap: listOf(visa), before: dueCorrection, want: corrected, reported: "card.updated"},
		"a correction, and no list":  {snap: noList(), before: dueCorrection},
		"a correction, and an undo":  {removal: undoable, snap: listOf(), before: dueCorrection},
		"the previous date stands":   {snap: listOf(visaUntil(june)), before: Renewal{Expiry: july, Previous: june, Due: now}, reported: "failed"},
		"never arrived":              {snap: listOf(visa), before: Renewal{Expiry: july, Late: now, Due: now}, reported: "failed"},
		"may yet arrive":             {snap: listOf(visa), before: Renewal{Expiry: july, Late: due, Due: now}, want: Renewal{Expiry: july, Late: due, Due: due}},
		"too early":                  {snap: listOf(visa), before: later, want: later},
		"still to be sent":           {snap: listOf(visa), before: unsent, want: unsent},
		"overtaken by a removal":     {removal: removing, snap: listOf(visa), before: unsent, reported: "failed"},
		"no list for an hour":        {snap: noList(), before: anHourOld, want: anHourOld},
		"no list for longer":         {snap: noList(), before: Renewal{Expiry: july, Due: ago(removal.LongestCheck + 1)}, reported: "unknown"},
		"a list at last":             {snap: listOf(visa), before: Renewal{Expiry: july, Due: ago(removal.LongestCheck + 1)}, reported: "failed"},
		"gone":                       {snap: listOf(), before: sent, reported: "unknown"},
		"gone after a yes":           {snap: listOf(), before: confirmed},
		"gone, with its undo open":   {removal: undoable, snap: listOf(), before: sent, want: later},
		"gone, and being restored":   {removal: restoring, snap: listOf(), before: sent, want: later},
		"gone, and its undo is held": {removal: heldUndo, snap: listOf(), before: sent, reported: "unknown"},
	} {
		d := draftOf(Record{Renewal: tt.before, Removal: tt.removal})
		d.observeRenewal(tt.snap)
		wantRenewal(t, name, d, tt.want, tt.reported)
	}
}

func TestConfirmedDateIsToldWithTheBestFactsOfTheCard(t *testing.T) {
	for name, r := range map[string]Record{
		"the renewal's": {Renewal: Renewal{Expiry: july, Card: visa}, Watch: Watch{Card: cards.Card{ID: visa.ID}}},
		"the watch's":   {Renewal: Renewal{Expiry: july}, Watch: Watch{Card: visa}},
	} {
		d := draftOf(r)
		d.confirmRenewal()
		testenv.Equal(t, name, d.events[0].Card, visaUntil(july).ForShop())
	}
}
