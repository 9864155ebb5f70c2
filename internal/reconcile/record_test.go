package reconcile

import (
	"testing"
	"time"

	"savedcards/internal/cards"
	"savedcards/internal/removal"
	"savedcards/internal/testenv"
)

func TestRecordThatHoldsAnythingIsNotBlank(t *testing.T) {
	testenv.Equal(t, "nothing", Record{Ref: visa.Ref()}.Blank(), true)
	for name, r := range map[string]Record{
		"nickname": {Nickname: "work"}, "default": {Default: true}, "uses": {Uses: uses},
		"sequence": {Sequence: 1}, "removal": {Removal: removed}, "renewal": {Renewal: Renewal{Expiry: july}},
	} {
		testenv.Equal(t, name, r.Blank(), false)
	}
}

func TestOnlyASettledRemovalIsForgotten(t *testing.T) {
	for r, want := range map[removal.Removal]time.Time{
		{}: {}, removing: {}, removed: removed.Settled.Add(KeepFinished), dropped: dropped.Settled.Add(keepDropped),
	} {
		testenv.Equal(t, string(r.State), Record{Removal: r}.ForgetAt(), want)
	}
}

func TestWhichCopyOfACardIsTheLatest(t *testing.T) {
	watch, renewal, request := Watch{Card: visaUntil(june)}, Renewal{Card: visaUntil(july)}, Request{Card: visa}
	for name, tt := range map[string]struct {
		record Record
		want   cards.Card
	}{
		"leaving":  {Record{Removal: removing, Watch: watch, Renewal: renewal, Request: request}, request.Card},
		"restored": {Record{Removal: removal.Removal{State: removal.Restored}, Watch: watch, Renewal: renewal, Request: request}, request.Card},
		"watched":  {Record{Watch: watch, Renewal: renewal}, watch.Card},
		"renewed":  {Record{Renewal: renewal}, renewal.Card},
		"none":     {Record{Ref: visa.Ref()}, cards.Card{ID: visa.ID}},
	} {
		testenv.Equal(t, name, tt.record.Card(), tt.want)
	}
}
