package e2e

import (
	"cmp"
	"encoding/json"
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
//
// Schema 5 has these as well:
//   - "replacement" is a default card, and the shop has been asked to move its use to the card "chosen".
//   - "move" is to be replaced by the card "new", which its shopper is adding at the bank.
//   - "backoff" has a watch that has been failing for a day, and a lease that puts it off for 12 hours.
//   - "overdue" has a removal that has been failing for a day, so only the heartbeat shows that the dump is fresh.
var releaseStopped = time.Date(2025, time.June, 30, 21, 0, 0, 0, time.UTC)

// eachUpgrade starts a site on each dump, some time after its release stopped.
func eachUpgrade(t *testing.T, downtime time.Duration, fn func(t *testing.T, s *site, schema int)) {
	t.Parallel()
	for _, dialect := range []string{"sqlite", "postgres"} {
		for _, schema := range []int{1, 2, 5} {
			name := fmt.Sprintf("schema%d.%s", schema, dialect)
			parallel(t, name, func(t *testing.T) {
				// Since schema 2, work is tied to the login shop-api at 127.0.0.1, which every site has.
				around := surround(t, banksim.Sberbank, adding)
				if dialect == "postgres" {
					around.env["DATABASE"] = testenv.StartPostgres(t).NewDatabase(t)
				}
				dump, err := os.ReadFile("testdata/" + name + ".sql")
				check(t, err)
				around.exec(string(dump))
				around.frozen.Store(new(releaseStopped.Add(downtime)))

				// Meanwhile the new date has reached the bank, and the shoppers have finished their orders.
				for _, b := range []banksim.Binding{
					{ID: "removal", ClientID: "Иван"}, {ID: "undo", Inactive: true}, {ID: "renewal", Expiry: "203012"},
					{ID: "addition"}, {ID: "closure"}, {ID: "warning", Expiry: "202508"}, {ID: "settled", Inactive: true},
					{ID: "replacement"}, {ID: "chosen", ClientID: "replacement", PAN: visa},
					{ID: "move"}, {ID: "new", ClientID: "move", PAN: visa}, {ID: "backoff", Expiry: "202507"}, {ID: "overdue"},
				} {
					b.ClientID, b.Expiry, b.PAN, b.Category = cmp.Or(b.ClientID, b.ID), cmp.Or(b.Expiry, "202712"), cmp.Or(b.PAN, mir), "R"
					around.bank.AddBinding(b)
				}
				const reversed = 3
				added := map[string]string{"addition": "addition", "move": "new"}
				for _, data := range around.column(`SELECT data FROM additions`) {
					var order struct {
						ID       string `json:"order_id"`
						Number   string `json:"number"`
						Customer string `json:"client_id"`
					}
					check(t, json.Unmarshal([]byte(data), &order))
					around.bank.AddOrder(banksim.Order{
						ID: order.ID, Number: order.Number, ClientID: order.Customer, BindingID: added[order.Customer], Status: reversed,
					})
				}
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
	additions := []string{"ok"}
	if schema >= 5 {
		want["replacement"] = []string{"updated 2027-12 by shopper", "replacement_requested 2027-12 by shopper"}
		want["new"] = []string{"added 2027-12 by shopper"}
		want["overdue"] = []string{"removal_pending 2027-12 by api", "removed 2027-12 by api"}
		additions = append(additions, "ok")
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
	equal(s.t, "additions", s.outcomes("card.add"), additions)
}

// finishReplacement has the shop act on the request that it was sent before the upgrade.
func (s *site) finishReplacement() {
	s.t.Helper()
	card := func(id string) apiCard {
		listed := s.listed("replacement").Cards
		i := slices.IndexFunc(listed, func(c apiCard) bool { return c.ID == id })
		if i < 0 {
			s.t.Fatalf("the card %q is not listed", id)
		}
		return listed[i]
	}
	equal(s.t, "the queued request", s.inbox.await("card.replacement_requested", "replacement").Data.Replacement.Card.ID, "chosen")
	equal(s.t, "the open request", card("replacement").ReplacementID, "chosen")
	equal(s.t, "the default before the move", []bool{card("replacement").Default, card("chosen").Default}, []bool{true, false})

	s.api().put("/customers/replacement/cards/replacement/uses", `{"uses": []}`).want(204)
	equal(s.t, "the request after the move", card("replacement").ReplacementID, "")
	equal(s.t, "the default after it", []bool{card("replacement").Default, card("chosen").Default}, []bool{false, true})
	equal(s.t, "the request's trail", s.trail("replacement"), []string{
		"api card.set_uses ok", "shopper card.set_default ok", "shopper card.replace requested", "api card.set_uses ok", "api card.replace ok",
	})
}

// finishBackoff wants the failing watch left alone until its lease ends, and done then.
func (s *site) finishBackoff() {
	s.t.Helper()
	s.pass(releaseStopped.Add(12*time.Hour - time.Second).Sub(s.now()))
	_, watches, err := s.app.Load().Loop.Due(s.t.Context())
	check(s.t, err)
	listed := slices.ContainsFunc(s.bank.Calls(), func(call banksim.Call) bool { return call.ClientID == "backoff" })
	equal(s.t, "due or listed during the backoff", []bool{slices.Contains(watches, "backoff"), listed}, []bool{false, false})

	s.pass(time.Second) // The jobs are running by now.
	equal(s.t, "the warning after the backoff", s.inbox.await("card.expiring", "backoff").Data.Card.Expiry, "2025-07")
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
		events := map[string][]string{
			"undo":    {"removed 2027-12 by shopper", "restored 2027-12 by shopper"},
			"renewal": {"updated 2030-12 by shopper"},
			"closure": {"removal_pending 2027-12 by api", "removed 2027-12 by api"},
		}
		writes := []string{"bindCard undo", "unBindCard closure", "unBindCard removal"}
		if schema >= 5 {
			events["move"] = []string{"replacement_requested 2027-12 by shopper"}
			writes = append(writes, "unBindCard overdue")
		}
		s.finishUpgrade(schema, events)
		equal(t, "writes", s.bankWrites(), slices.Sorted(slices.Values(writes)))
		equal(t, "at the bank", []bool{s.active("undo"), s.active("closure")}, []bool{true, false})
		equal(t, "renewals", s.outcomes("card.renew"), []string{"requested", "ok"})
		equal(t, "closures", s.outcomes("account.close"), []string{"requested", "ok"})
		waiting, err := s.app.Load().Loop.Waiting(t.Context())
		check(t, err)
		equal(t, "waiting or held", len(waiting), 0)
		if schema >= 5 {
			equal(t, "the added card replaces the old", s.inbox.await("card.replacement_requested", "move").Data.Replacement.Card.ID, "new")
			s.finishReplacement()
			s.finishBackoff()
		}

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
		writes := []string{"unBindCard removal"}
		if schema >= 5 {
			// The card "new" is saved but replaces nothing, since the shopper may have chosen again.
			equal(t, "the trail of the card to be replaced", s.trail("move"), []string{"api card.set_uses ok"})
			s.finishReplacement()
			s.finishBackoff()
			writes = append(writes, "unBindCard overdue")
		}
		equal(t, "writes", s.bankWrites(), slices.Sorted(slices.Values(writes)))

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
