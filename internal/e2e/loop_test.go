package e2e

import (
	"path/filepath"
	"testing"
	"time"

	"savedcards/internal/banksim"
)

func TestRestoredBackupWaitsForAnAdmin(t *testing.T) {
	t.Parallel()
	s := start(t)
	undone, renewed := s.card("a", visa, "C"), s.card("c", mir, "C")
	admin, viewer, removed := s.staff("admin"), s.staff("viewer"), s.enter("a").remove(undone)
	s.fault(banksim.Drop, banksim.ExtendBinding)
	s.enter("c").v.post("/cards/"+renewed+"/edit", form{"expiry": {"12/39"}}).want(502)
	s.fault(banksim.Down, "")
	removed.submit("/restore", nil)
	s.api().delete("/customers/b").want(202)
	backup := filepath.Join(t.TempDir(), "backup.db")
	out, code := s.run("backup", backup)
	equal(t, out, code, 0)

	s.bank.Heal()
	subscription := s.card("b", mastercard, "R")
	s.env["DATABASE"] = backup
	out, _ = s.run("check")
	contains(t, out, "serve will hold")
	s.restart()
	s.runJobs(5 * time.Minute)
	equal(t, "at the bank", []bool{s.active(undone), s.active(subscription)}, []bool{false, true})
	out, _ = s.run("check")
	contains(t, out, "held: 3", "savedcards held")
	out, _ = s.run("held", "list")
	contains(t, out, "card.restore", "card.renew", "account.close", undone)
	equal(t, "a viewer may decide", viewer.get("/support").want(200, "Waiting for an admin", "12/39").has(`form[action$="/resume"]`), false)

	admin.get("/support").submit("/customers/a/resume", nil).want(200).submit("/customers/b/cancel", nil).want(200)
	out, _ = s.run("held", "resume", "a")
	contains(t, out, "no held work")
	out, _ = s.run("held", "resume", "c")
	contains(t, out, "Resumed: 1")
	s.runJobs(time.Minute)
	binding, _ := s.bank.Binding(renewed)
	equal(t, "at the bank", []bool{s.active(undone), s.active(subscription), binding.Expiry == "203912"}, []bool{true, true, true})
	lacks(t, admin.get("/support").body, "Waiting for")
}

func TestUndoOutlastsAListThatLags(t *testing.T) {
	eachProtocol(t, func(t *testing.T, s *site) {
		id := s.card("a", visa, "C")
		s.freeze()
		s.bank.SetListLag(10 * time.Second)
		v := s.enter("a").remove(id).want(200, "Being removed").v
		s.runJobs(10 * time.Second)
		s.wantEvents(id, "removed")
		equal(t, "cards", v.get("/cards").submit("/restore", nil).want(200, "is back").cards(), []string{id})
		s.runJobs(10 * time.Second)
		s.wantEvents(id, "removed", "restored")
	})
}

func TestOneRefusalOfAHiddenCategoryDoesNotEndAClosure(t *testing.T) {
	t.Parallel()
	s := start(t, settings{"GATEWAY_CATEGORIES": "C"})
	id := s.card("a", visa, "R")
	s.bank.Inject(banksim.Fault{Kind: banksim.UnknownRefusal, Category: "R", Times: 1})
	s.api().delete("/customers/a").want(204)
	equal(t, "at the bank", s.active(id), false)
}

func TestHiddenTwinIsRemovedWithItsCard(t *testing.T) {
	t.Parallel()
	s := start(t, settings{"GATEWAY_CATEGORIES": "C"})
	shown := s.card("a", visa, "C")
	s.card("a", visa, "R")
	s.enter("a").confirm(shown).want(200, "Automatic payments").submit("/remove", nil).want(200, "has been removed")
	equal(t, "cards left", s.bank.Active("a"), nil)
}

func TestEveryBindingOfALargeTileIsAcceptedInAnOutage(t *testing.T) {
	t.Parallel()
	s := start(t)
	for customer, size := range map[string]int{"link": 11, "form": 25} {
		for range size {
			s.card(customer, visa, "C")
		}
		list := s.enter(customer)
		s.fault(banksim.Down, "")
		var confirmation *page
		if customer == "link" {
			confirmation = list.click(`.tools a[href*="/remove"]`)
		} else {
			confirmation = list.submit("/confirm", nil)
		}
		equal(t, "accepted", len(confirmation.submit("/remove", nil).pending()), size)
		s.heal()
		s.runJobs(time.Minute)
		equal(t, "cards left", s.bank.Active(customer), nil)
	}
}
