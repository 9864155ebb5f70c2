package e2e

import (
	"testing"
	"time"

	"savedcards/internal/banksim"
)

// inOutage saves a card that has uses and one that has none, and then takes the bank down.
func (s *site) inOutage() (paying, idle string) {
	s.t.Helper()
	paying, idle = s.card("a", visa, "R"), s.card("a", mir, "C")
	s.api().put("/customers/a/cards/"+paying+"/uses", coffeeClub).want(204)
	s.runJobs(30 * time.Minute)
	s.fault(banksim.Down, "")
	return paying, idle
}

func TestSubscriptionsCardIsStoppedInAnOutage(t *testing.T) {
	t.Parallel()
	onPage := func(list *page, id string) {
		equal(list.v.t, "cards", list.want(503, "Last known", "Delivery").cards(), []string{id})
		equal(list.v.t, "buttons that need the bank", list.has(`a[href*="/edit"], a[href*="proof="]`), false)
		list.remove(id).want(503, "is accepted", "Being removed", "Another copy of this card may remain")
	}
	for name, remove := range map[string]func(s *site, id string){
		"the page":  func(s *site, id string) { onPage(s.enter("a"), id) },
		"the frame": func(s *site, id string) { onPage(s.frame("a").get("/cards"), id) },
		"the console": func(s *site, id string) {
			list := s.staff("agent").get("/support/customers/a").want(503, "Last known")
			list.confirm(id).submit("/remove", form{"reason": {"asked"}}).want(503, "is accepted")
		},
		"the API": func(s *site, id string) { s.api().delete("/customers/a/cards/" + id).want(202) },
	} {
		parallel(t, name, func(t *testing.T) {
			s := start(t)
			paying, idle := s.inOutage()
			remove(s, paying)
			s.wantEvents(paying, "removal_pending")
			equal(t, "the card in the event", s.queued(paying)[0].Data.Card.Last4, "1111")
			equal(t, "calls that no list stands behind", s.bank.Calls(banksim.UnbindCard), nil)

			s.heal()
			s.runJobs(time.Minute)
			equal(t, "at the bank", []bool{s.active(paying), s.active(idle)}, []bool{false, true})
			s.wantEvents(paying, "removal_pending", "removed")
		})
	}
}

func TestChangeOfMindInAnOutage(t *testing.T) {
	t.Parallel()
	s := start(t)
	paying, _ := s.inOutage()
	undone := s.enter("a").remove(paying).submit("/restore", nil).want(503, "bring back", "Being restored")
	undone.v.get("/cards?category=C").click(`.notice a[href$="/cards"]`).remove(paying).want(503, "Being removed")
	s.heal()
	s.runJobs(time.Minute)
	equal(t, "at the bank", s.active(paying), false)
}

func TestCardWhoseUndoWaitsCanBeRemovedInAnOutage(t *testing.T) {
	t.Parallel()
	s := start(t)
	id := s.card("a", visa, "C")
	list := s.enter("a")
	s.freeze()
	s.fault(banksim.Down, "")
	list.remove(id).submit("/restore", nil)
	s.heal()
	list = list.v.get("/cards").want(200, "Being restored")
	equal(t, "its settings are offered", list.has(`a[href*="/edit"]`), false)
	s.fault(banksim.Down, "")
	list.remove(id).want(503, "Being removed")
}

func TestFrameSaysWhatARemovalInAnOutageMissed(t *testing.T) {
	t.Parallel()
	shop := openChromium(t, ordinaryProfile)
	h := startHost(t)
	h.card("a", visa, "C")
	paying, _ := h.inOutage()
	frame := shop.open(h.page(embedded)).hears("ready:").nextFrame("/embed")
	frame.sees("Last known").click(".destructive").sees("Keep card").click("button.danger").sees("may remain")
	h.heal()
	h.runJobs(time.Minute)
	frame.sees("The card is still saved for: Purchases")
	shop.hears("card-removed:" + paying)
}

func TestRecordProvesOnlyItsOwnCustomersCard(t *testing.T) {
	t.Parallel()
	s := start(t)
	paying, idle := s.inOutage()
	s.api().delete("/customers/a/cards/" + idle).want(503)
	s.api().get("/customers/a/cards").want(503)
	s.api().delete("/customers/b/cards/" + paying).want(503)
	stranger := s.enter("b").want(503)
	equal(t, "a stranger's list", stranger.cards(), nil)
	stranger.v.get("/cards/" + paying + "/remove").want(503)
	stranger.v.post("/cards/"+paying+"/remove", nil).want(503)

	s.env["GATEWAY_USERNAME"] = "another-api"
	s.restart()
	s.api().delete("/customers/a/cards/" + paying).want(503)
	s.wantEvents(paying)
}

func TestLastKnownTwinIsOfferedWithItsCard(t *testing.T) {
	t.Parallel()
	s := start(t)
	purchases, automatic := s.card("a", visa, "C"), s.card("a", visa, "R")
	s.api().put("/customers/a/cards/"+automatic+"/uses", coffeeClub).want(204)
	s.bank.Inject(banksim.Fault{Kind: banksim.HTMLPage, Category: "R"})
	equal(t, "in the API", len(s.listed("a").Cards), 1)
	after := s.enter("a").want(200, "Last known").remove(purchases).want(200, "is accepted")
	equal(t, "pending", after.pending(), []string{automatic})
}

func TestCardThatAListHasLackedIsNotLastKnown(t *testing.T) {
	t.Parallel()
	s := start(t)
	id := s.card("a", visa, "R")
	s.api().put("/customers/a/cards/"+id+"/uses", coffeeClub).want(204)
	s.bank.AddBinding(banksim.Binding{ID: id, ClientID: "a", Inactive: true})
	s.enter("a").want(200, "No saved cards")
	s.fault(banksim.Down, "")
	equal(t, "cards", s.enter("a").want(503).cards(), nil)
}

func TestHiddenCategoryStaysHiddenInAnOutage(t *testing.T) {
	t.Parallel()
	s := start(t, settings{"GATEWAY_CATEGORIES": "C"})
	paying, _ := s.inOutage()
	equal(t, "cards", s.enter("a").want(503).cards(), nil)
	s.api().delete("/customers/a/cards/" + paying).want(202)
	s.wantEvents(paying, "removal_pending")
}

func TestRefusedCategoryIsAGapIfACardInItHasUses(t *testing.T) {
	t.Parallel()
	s := start(t, settings{"GATEWAY_CATEGORIES": "C"})
	purchases, automatic, others := s.card("a", visa, "C"), s.card("a", visa, "R"), s.card("b", visa, "C")
	s.api().put("/customers/a/cards/"+automatic+"/uses", coffeeClub).want(204)
	s.bank.Inject(banksim.Fault{Kind: banksim.Denied, Category: "R"})
	s.restart() // The new process has never had an answer for that category.

	s.enter("b").remove(others).want(200, "has been removed", "No saved cards")
	removed := s.enter("a").v.post("/cards/"+purchases+"/remove", nil).want(200, "Another copy of this card may remain")
	lacks(t, removed.text("main"), "No saved cards")

	s.api().delete("/customers/a/cards/" + automatic).want(202)
	s.wantEvents(automatic, "removal_pending")
	s.heal()
	s.runJobs(time.Minute)
	equal(t, "at the bank", s.active(automatic), false)
}

func TestFilterIsExactOverLastKnownCards(t *testing.T) {
	t.Parallel()
	s := start(t)
	id := s.card("a", visa, "R")
	s.api().put("/customers/a/cards/"+id+"/uses", coffeeClub).want(204)
	s.bank.Inject(banksim.Fault{Kind: banksim.HTMLPage, Category: "R"})
	v := s.enter("a").v
	equal(t, "for purchases", v.get("/cards?category=C").cards(), nil)
	equal(t, "for automatic payments", v.get("/cards?category=R").cards(), []string{id})
}

func TestTurningOffFromAListWhoseProofsHaveExpired(t *testing.T) {
	t.Parallel()
	s := start(t)
	purchases, automatic := s.card("a", visa, "C"), s.card("a", visa, "R")
	s.api().put("/customers/a/cards/"+automatic+"/uses", coffeeClub).want(204)
	old := s.enter("a")
	s.pass(2 * time.Hour)
	s.fault(banksim.Down, "")
	confirmation := s.enter("a").v.get(old.link(tile(automatic)+` a[href*="alone"]`, "href")).want(200, "Turn off automatic payments")
	lacks(t, confirmation.text("main"), "stays saved")
	confirmation.submit("/remove", nil).want(503, "Being turned off").speaksOfPayments()
	s.heal()
	s.runJobs(time.Minute)
	equal(t, "at the bank", []bool{s.active(purchases), s.active(automatic)}, []bool{true, false})
}
