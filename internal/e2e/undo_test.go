package e2e

import (
	"fmt"
	"path/filepath"
	"testing"
	"time"

	"savedcards/internal/banksim"
	"savedcards/internal/removal"
	"savedcards/internal/testenv"
)

const undoForm = `form[action*="/restore"]`

func TestUndo(t *testing.T) {
	eachProtocol(t, func(t *testing.T, s *site) {
		id := s.card("a", visa, "C")
		removed := s.enter("a").remove(id)
		s.pass(14 * time.Minute)
		later := removed.v.get("/cards").want(200, "Recently removed")
		equal(t, "cards", later.submit("/restore", nil).want(200, "is back in your list").cards(), []string{id})
		later.submit("/restore", nil).want(200)
		equal(t, "calls", len(s.bank.Calls(banksim.BindCard)), 1)
		s.wantEvents(id, "removed", "restored")

		removed = removed.v.get("/cards").remove(id)
		s.pass(15 * time.Minute)
		equal(t, "offered late", removed.v.get("/cards").has(undoForm), false)
		removed.submit("/restore", nil).want(409, "cannot be brought back")
	})
}

func TestOnlyTheShoppersOwnRemovalCanBeUndone(t *testing.T) {
	t.Parallel()
	s := start(t)
	v, agent := s.enter("a").v, s.staff("agent")
	byShop := func(id string) { s.api().delete("/customers/a/cards/" + id).want(204) }
	for name, remove := range map[string]func(id string){
		"the shop": byShop,
		"support":  func(id string) { agent.post("/support/customers/a/cards/"+id+"/remove", form{"reason": {"fraud"}}) },
		"the shopper, then the shop": func(id string) {
			v.get("/cards").remove(id)
			byShop(id)
		},
		"the shopper, then a closure": func(id string) {
			v.get("/cards").remove(id)
			s.api().delete("/customers/a").want(204)
			v = s.enter("a").v
		},
		"the shop at the bank, after the shopper's failed": func(id string) {
			s.bank.Inject(banksim.Fault{Kind: banksim.Down, Method: banksim.UnbindCard, Times: 1})
			v.get("/cards").remove(id)
			s.bank.AddBinding(banksim.Binding{ID: id, ClientID: "a", Inactive: true})
			s.runJobs(time.Minute)
		},
		"the shop at the bank, while the shopper's waited": func(id string) {
			list := v.get("/cards")
			s.fault(banksim.Down, "")
			list.remove(id)
			s.bank.AddBinding(banksim.Binding{ID: id, ClientID: "a", Inactive: true})
			s.heal()
			s.runJobs(time.Minute)
		},
	} {
		id := s.card("a", visa, "C")
		remove(id)
		equal(t, name+": offered", v.get("/cards").has(undoForm), false)
		equal(t, name, v.post("/cards/"+id+"/restore", nil).status, 409)
	}
	equal(t, "calls", s.bank.Calls(banksim.BindCard), nil)
}

func TestNoUndoWhereTheBankCannot(t *testing.T) {
	eachProtocol(t, func(t *testing.T, s *site) {
		id := s.bank.AddBinding(banksim.Binding{ClientID: "a", PAN: visa, Expiry: s.inMonths(-1)})
		equal(t, "offered for an expired card", s.enter("a").remove(id).has(undoForm), s.env["GATEWAY_PROTOCOL"] != "json")
	})
}

func TestUndoThatTheBankRefuses(t *testing.T) {
	t.Parallel()
	s := start(t)
	id := s.card("a", visa, "C")
	s.fault(banksim.Denied, banksim.BindCard)
	after := s.enter("a").remove(id).submit("/restore", nil).want(200, "could not bring back")
	equal(t, "offered again", after.has(undoForm), false)
	s.wantEvents(id, "removed")
}

func TestUndoOfAPendingRemoval(t *testing.T) {
	t.Parallel()
	s := start(t)
	id := s.card("a", visa, "C")
	list := s.enter("a")
	s.pass(5 * time.Minute) // The page's proof no longer stands in for a list.
	s.fault(banksim.Down, "")
	list.remove(id).submit("/restore", nil).want(503, "bring back Visa •••• 1111", "is accepted")
	s.heal()
	s.runJobs(time.Minute)
	equal(t, "writes", s.bank.Calls(banksim.UnbindCard, banksim.BindCard), nil)
	s.wantEvents(id, "removal_pending", "restored")
}

func TestUndoWhileTheRemovalIsAtTheBank(t *testing.T) {
	t.Parallel()
	s := start(t)
	id := s.card("a", visa, "C")
	v := s.enter("a").v
	s.fault(banksim.Hang, banksim.UnbindCard)
	race(3, func(i int) bool {
		switch i {
		case 0:
			v.post("/cards/"+id+"/remove", nil)
		case 1:
			s.awaitCalls(banksim.UnbindCard, 1)
			v.post("/cards/"+id+"/restore", nil)
		case 2:
			testenv.Eventually(t, "the undo", func() bool { return len(s.trail(id)) == 2 })
			s.bank.Heal()
		}
		return true
	})
	equal(t, "at the bank", s.active(id), true)
	s.wantEvents(id, "restored")
}

func TestWriteThatLandsAfterItsOpposite(t *testing.T) {
	t.Parallel()
	s := start(t)
	land := func(id string, inactive bool) {
		b, _ := s.bank.Binding(id)
		b.Inactive = inactive
		s.bank.AddBinding(b)
		s.runJobs(time.Minute)
		equal(t, "at the bank", s.active(id), false)
	}
	id := s.card("a", visa, "C")
	s.bank.Inject(banksim.Fault{Kind: banksim.Drop, Method: banksim.UnbindCard, Times: 1})
	v := s.enter("a").remove(id).v
	s.pass(removal.ListLag)
	v.post("/cards/"+id+"/restore", nil).want(200, "is back")
	land(id, true)
	s.wantEvents(id, "removal_pending", "restored", "removed")

	id = s.card("b", visa, "C")
	s.bank.Inject(banksim.Fault{Kind: banksim.Drop, Method: banksim.BindCard, Times: 1})
	v = s.enter("b").remove(id).submit("/restore", nil).v
	s.pass(removal.ListLag)
	v.post("/cards/"+id+"/remove", nil).want(200, "has been removed")
	land(id, false)
	s.wantEvents(id, "removed", "removal_pending", "removed")
}

func TestShopsRemovalOutrunsAnUndo(t *testing.T) {
	t.Parallel()
	s := start(t)
	id := s.card("a", visa, "C")
	removed := s.enter("a").remove(id)
	// The shop's list has already found the card absent when the undo goes through.
	s.bank.Inject(banksim.Fault{Kind: banksim.Hang, Category: "CR", Times: 1})
	calls := len(s.bank.Calls(banksim.GetBindings))
	reply := make(chan *page)
	go func() { reply <- s.api().delete("/customers/a/cards/" + id) }()
	s.awaitCalls(banksim.GetBindings, calls+4)
	removed.submit("/restore", nil).want(200, "is back")
	s.bank.Heal()
	(<-reply).want(204)
	equal(t, "at the bank", s.active(id), false)
	s.wantEvents(id, "removed", "restored", "removed")
}

func TestWatchOutlastsAnOutage(t *testing.T) {
	t.Parallel()
	s := start(t)
	id := s.card("a", visa, "C")
	saved, _ := s.bank.Binding(id)
	s.bank.Inject(banksim.Fault{Kind: banksim.Drop, Method: banksim.BindCard, Times: 1})
	s.enter("a").remove(id).submit("/restore", nil)
	s.pass(removal.ListLag)
	s.api().delete("/customers/a/cards/" + id).want(204)
	s.bank.AddBinding(saved) // The undo lands.
	s.fault(banksim.Down, "")
	s.runJobs(10 * time.Minute)
	s.heal()
	s.runJobs(time.Minute)
	equal(t, "at the bank", s.active(id), false)
	s.runJobs(10 * time.Minute)
	equal(t, "still watched", s.column(`SELECT binding_id FROM card_records WHERE due_at IS NOT NULL`), nil)
}

func TestEventsCarryTheBanksLatestExpiry(t *testing.T) {
	t.Parallel()
	s := start(t)
	id := s.card("a", visa, "C")
	oldTab, month := s.enter("a"), s.inMonths(80)
	oldTab.v.post("/cards/"+id+"/edit", form{"expiry": {month}})
	s.fault(banksim.Down, "")
	oldTab.remove(id).submit("/restore", nil)
	s.heal()
	s.runJobs(time.Minute)
	s.wantEvents(id, "updated", "removal_pending", "restored")
	equal(t, "expiry", s.queued(id)[2].Data.Card.Expiry, month[:4]+"-"+month[4:])
}

func TestUnansweredUndoIsNotResentBlindly(t *testing.T) {
	t.Parallel()
	s := start(t)
	id := s.card("a", visa, "C")
	removed := s.enter("a").remove(id)
	s.fault(banksim.LostReply, banksim.BindCard)
	s.fault(banksim.HTMLPage, banksim.GetBindings)
	removed.submit("/restore", nil)
	s.runJobs(time.Minute)
	s.heal()
	s.runJobs(time.Minute)
	equal(t, "calls", len(s.bank.Calls(banksim.BindCard)), 1)
	s.wantEvents(id, "removed", "restored")
}

func TestNoUndoIsOfferedThatWouldFail(t *testing.T) {
	t.Parallel()
	s := start(t)
	id := s.card("a", visa, "C")
	confirmation := s.enter("a").confirm(id)
	s.fault(banksim.LostReply, banksim.UnbindCard)
	s.fault(banksim.Down, banksim.GetBindings)
	pending := confirmation.submit("/remove", nil).want(503, "has not confirmed it yet")
	equal(t, "offered after a lost answer", pending.has(undoForm), false)
	s.heal()
	s.runJobs(time.Minute)
	equal(t, "offered once it is gone", pending.v.get("/cards").has(undoForm), false)

	id = s.card("b", visa, "C")
	confirmation = s.enter("b").confirm(id)
	s.fault(banksim.Down, "")
	pending = confirmation.submit("/remove", nil)
	s.heal()
	pending.submit("/restore", nil).want(200, "is back in your list")
}

func TestNoUndoIsOfferedForHalfACard(t *testing.T) {
	t.Parallel()
	s := start(t)
	purchases := s.card("a", visa, "C")
	s.card("a", visa, "R")
	confirmation := s.enter("a").confirm(purchases)
	s.bank.Inject(banksim.Fault{Kind: banksim.LostReply, Method: banksim.UnbindCard, Times: 1})
	removed := confirmation.submit("/remove", nil).want(200, "has been removed")
	equal(t, "offered in the notice", removed.has(undoForm), false)
	equal(t, "offered in the list", removed.v.get("/cards").has(undoForm), false)
}

func TestUndoSaysWhichTwinTheShopHasRemovedSince(t *testing.T) {
	t.Parallel()
	s := start(t)
	purchases, automatic := s.card("a", visa, "C"), s.card("a", visa, "R")
	confirmation := s.enter("a").confirm(purchases)
	s.fault(banksim.Down, banksim.UnbindCard)
	pending := confirmation.submit("/remove", nil)
	s.api().delete("/customers/a/cards/" + automatic).want(202)
	undone := pending.submit("/restore", nil)
	undone.want(200, "Visa •••• 1111 (Purchases) is back", "could not bring back Visa •••• 1111 (Automatic payments)")
	lacks(t, undone.text("main"), "The request to remove")
	s.heal()
	s.runJobs(5 * time.Minute)
	equal(t, "at the bank", []bool{s.active(purchases), s.active(automatic)}, []bool{true, false})
}

func TestUndoThatFailsForOneOfTwoLikeCopies(t *testing.T) {
	t.Parallel()
	s := start(t)
	first, second := s.card("a", visa, "C"), s.card("a", visa, "C")
	removed := s.enter("a").remove(min(first, second))
	s.api().delete("/customers/a/cards/" + second).want(204)
	undone := removed.submit("/restore", nil).want(200, "is back in your list", "could not bring back every copy")
	lacks(t, undone.text("main"), "save it again")
	equal(t, "at the bank", []bool{s.active(first), s.active(second)}, []bool{true, false})
}

// turningOn returns the list of a card whose automatic payments were turned off, and whose undo waits for the bank.
func (s *site) turningOn() (list *page, purchases, automatic string) {
	s.t.Helper()
	purchases, automatic = s.card("a", visa, "C"), s.card("a", visa, "R")
	off := s.enter("a").remove(automatic)
	s.runJobs(time.Minute)
	s.fault(banksim.Down, banksim.BindCard)
	return off.submit("/restore", nil).want(200, "has not confirmed it yet"), purchases, automatic
}

func TestRemovingACardStopsTheUndoOfItsTwin(t *testing.T) {
	t.Parallel()
	s := start(t)
	list, purchases, automatic := s.turningOn()
	list.confirm(purchases).want(200, "Automatic payments").submit("/remove", nil)
	s.heal()
	s.runJobs(5 * time.Minute)
	s.runJobs(5 * time.Minute)
	equal(t, "at the bank", []bool{s.active(purchases), s.active(automatic)}, []bool{false, false})
	lacks(t, fmt.Sprint(s.queued(automatic)), "card.restored")
}

func TestSettingsWaitForTheUndoOfATwin(t *testing.T) {
	t.Parallel()
	s := start(t)
	list, purchases, _ := s.turningOn()
	equal(t, "its settings are offered", list.has(`a[href*="/edit"]`), false)
	list.v.get("/cards/"+purchases+"/edit").want(409, "brought back")
	again := list.v.post("/cards/"+purchases+"/edit", form{"expiry": {"12/39"}, "nickname": {"Salary"}}).want(409, "brought back")
	equal(t, "kept", again.attrs("#nickname, #expiry", "value"), []string{"Salary", "12/39"})
	list.v.post("/cards/"+purchases+"/edit", form{"expiry": {"13/39"}}).want(409, "brought back")
	equal(t, "calls", s.bank.Calls(banksim.ExtendBinding), nil)
	s.wantEvents(purchases)
}

func TestRemovalAndUndoDoNotReleaseAHeldUndo(t *testing.T) {
	t.Parallel()
	s := start(t)
	_, purchases, automatic := s.turningOn()
	backup := filepath.Join(t.TempDir(), "backup.db")
	_, code := s.run("backup", backup)
	equal(t, "the backup's exit code", code, 0)
	s.heal()
	s.runJobs(5 * time.Minute)
	s.api().delete("/customers/a/cards/" + automatic).want(204)

	s.env["DATABASE"] = backup
	s.restart()
	s.runJobs(time.Minute)
	removed := s.enter("a").remove(purchases)
	equal(t, "offered", removed.has(undoForm), false)
	removed.v.post("/cards/"+purchases+"/restore", form{"also": {automatic}})
	s.runJobs(5 * time.Minute)
	equal(t, "at the bank", []bool{s.active(purchases), s.active(automatic)}, []bool{true, false})
}

func TestOnlyWhatWorksIsOfferedWhileATwinsUndoWaits(t *testing.T) {
	t.Parallel()
	s := start(t)
	plastic := banksim.Binding{ClientID: "a", PAN: visa, Expiry: s.inMonths(0), Category: "C"}
	purchases := s.bank.AddBinding(plastic)
	plastic.Category = "R"
	automatic := s.bank.AddBinding(plastic)
	const movable = `{"uses": [{"title": "Tea", "movable": true}]}`
	s.api().put("/customers/a/cards/"+automatic+"/uses", movable).want(204)
	off := s.enter("a").remove(automatic)
	s.runJobs(time.Minute)
	s.fault(banksim.Down, banksim.BindCard)
	list := off.submit("/restore", nil)
	equal(t, "a replacement with nothing to move", list.confirm(purchases).has(`a[href*="/replace"]`), false)

	s.api().put("/customers/a/cards/"+purchases+"/uses", movable).want(204)
	list = list.v.get("/cards").want(200, "Expires soon")
	equal(t, "a new date", list.has(`a[href*="/edit"]`), false)
	list.click(`.remedy a[href*="/replace"]`).want(200, "Tea")
}
