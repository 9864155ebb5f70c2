package e2e

import (
	"cmp"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"savedcards/internal/banksim"
	"savedcards/internal/reconcile"
	"savedcards/internal/testenv"
)

// Each release wrote its dumps in testdata, and stopped at this moment with every
// kind of work open and no webhook delivered. Add to them; never change one.
//
// A card and its customer are named after their work, but the card "removal" is
// Иван's. The card "settled" was removed a day earlier. Schema 1 had no "warning".
var releaseStopped = time.Date(2025, time.June, 30, 21, 0, 0, 0, time.UTC)

// eachUpgrade starts a site on each dump, some time after its release stopped.
func eachUpgrade(t *testing.T, downtime time.Duration, fn func(t *testing.T, s *site, schema int)) {
	t.Parallel()
	for _, dialect := range []string{"sqlite", "postgres"} {
		for _, schema := range []int{1, 2} {
			name := fmt.Sprintf("schema%d.%s", schema, dialect)
			parallel(t, name, func(t *testing.T) {
				// Schema 2 ties its work to the login shop-api at 127.0.0.1, which every site has.
				around := surround(t, banksim.Sberbank, adding)
				if dialect == "postgres" {
					around.env["DATABASE"] = testenv.StartPostgres(t).NewDatabase(t)
				}
				dump, err := os.ReadFile("testdata/" + name + ".sql")
				check(t, err)
				around.exec(string(dump))
				around.frozen.Store(new(releaseStopped.Add(downtime)))

				// Meanwhile the new date has reached the bank, and the shopper has finished the order.
				for _, b := range []banksim.Binding{
					{ID: "removal", ClientID: "Иван"}, {ID: "undo", Inactive: true}, {ID: "renewal", Expiry: "203012"},
					{ID: "addition"}, {ID: "closure"}, {ID: "warning", Expiry: "202508"}, {ID: "settled", Inactive: true},
				} {
					b.ClientID, b.Expiry, b.PAN, b.Category = cmp.Or(b.ClientID, b.ID), cmp.Or(b.Expiry, "202712"), mir, "R"
					around.bank.AddBinding(b)
				}
				const reversed = 3
				number := around.column(`SELECT order_number FROM additions`)[0]
				around.bank.AddOrder(banksim.Order{ID: "order", Number: number, ClientID: "addition", BindingID: "addition", Status: reversed})
				fn(t, startOn(around), schema)
			})
		}
	}
}

// finishUpgrade does all the work that it can. It wants the given events for each
// card, in the order of their sequence, besides those that no downtime changes.
func (s *site) finishUpgrade(schema int, events map[string][]string) {
	s.t.Helper()
	want := map[string][]string{
		"removal":  {"removal_pending 2027-12 by support", "removed 2027-12 by support"},
		"addition": {"added 2027-12 by shopper"},
		"settled":  {"updated 2027-12 by shopper", "removed 2027-12 by shopper"},
	}
	if schema > 1 {
		want["warning"] = []string{"expiring 2025-08 by system"}
	}
	maps.Copy(want, events)

	for range 5 {
		s.runJobs(time.Minute)
	}
	s.startJobs()
	testenv.Eventually(s.t, "the webhooks", func() bool {
		return len(s.column(`SELECT id FROM river_job WHERE state <> 'completed'`)) == 0
	})
	deliveries := s.inbox.all()
	slices.SortFunc(deliveries, func(a, b delivery) int { return cmp.Compare(a.Data.Sequence, b.Data.Sequence) })
	got, seen := map[string][]string{}, map[string]bool{}
	for _, d := range deliveries {
		if card := d.Data.Card; !seen[d.id] { // A busy machine may deliver one twice.
			got[card.ID] = append(got[card.ID], fmt.Sprintf("%s %s by %s", strings.TrimPrefix(d.Type, "card."), card.Expiry, d.Data.Actor))
		}
		seen[d.id] = true
	}
	equal(s.t, "events", got, want)
	equal(s.t, "the queued webhook", s.inbox.await("card.removal_pending", "removal").id, "evt_1")
	equal(s.t, "the removed card is at the bank", s.active("removal"), false)
	equal(s.t, "additions", s.outcomes("card.add"), []string{"ok"})
}

// bankWrites returns the calls that change a card, sorted.
func (s *site) bankWrites() (writes []string) {
	for _, call := range s.bank.Calls(banksim.BindCard, banksim.ExtendBinding, banksim.UnbindCard) {
		writes = append(writes, string(call.Method)+" "+call.BindingID)
	}
	slices.Sort(writes)
	return writes
}

func TestUpgradeFinishesEveryKindOfWork(t *testing.T) {
	eachUpgrade(t, 5*time.Minute, func(t *testing.T, s *site, schema int) {
		s.finishUpgrade(schema, map[string][]string{
			"undo":    {"removed 2027-12 by shopper", "restored 2027-12 by shopper"},
			"renewal": {"updated 2030-12 by shopper"},
			"closure": {"removal_pending 2027-12 by api", "removed 2027-12 by api"},
		})
		equal(t, "writes", s.bankWrites(), []string{"bindCard undo", "unBindCard closure", "unBindCard removal"})
		equal(t, "at the bank", []bool{s.active("undo"), s.active("closure")}, []bool{true, false})
		equal(t, "renewals", s.outcomes("card.renew"), []string{"requested", "ok"})
		equal(t, "closures", s.outcomes("account.close"), []string{"requested", "ok"})
		waiting, err := s.app.Load().Loop.Waiting(t.Context())
		check(t, err)
		equal(t, "waiting or held", len(waiting), 0)

		keptAt := func(now time.Time) []string {
			check(t, s.app.Load().Store.Clean(t.Context(), now, 365*24*time.Hour))
			return s.column(`SELECT nickname || coalesce(uses, '') FROM card_records WHERE binding_id = 'settled'`)
		}
		kept, erasure := "Зарплатная", releaseStopped.Add(reconcile.KeepFinished-24*time.Hour)
		if schema > 1 {
			kept += `[{"title":"Coffee club"}]`
		}
		equal(t, "the settled removal before its time", keptAt(erasure.Add(-time.Second)), []string{kept})
		equal(t, "the settled removal after it", keptAt(erasure.Add(time.Second)), nil)
	})
}

func TestLateUpgradeHoldsWhatMayBeOutdated(t *testing.T) {
	eachUpgrade(t, reconcile.StaleAfter+5*time.Minute, func(t *testing.T, s *site, schema int) {
		s.finishUpgrade(schema, map[string][]string{"undo": {"removed 2027-12 by shopper"}})
		equal(t, "writes", s.bankWrites(), []string{"unBindCard removal"})

		// The command goes by the real clock, and would hold the work itself, so it comes last.
		out, code := s.run("held", "list")
		equal(t, "exit code", code, 0)
		var held []string
		for line := range strings.Lines(out) {
			held = append(held, strings.Join(strings.Fields(line)[:2], " "))
		}
		slices.Sort(held)
		equal(t, "held", held, []string{`"closure" account.close`, `"renewal" card.renew`, `"undo" card.restore`, "CLIENT_ID WORK"})
	})
}
