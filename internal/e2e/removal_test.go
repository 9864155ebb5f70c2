package e2e

import (
	"net/http/httptest"
	"net/url"
	"testing"
	"time"

	"savedcards/internal/banksim"
)

func TestRemoval(t *testing.T) {
	eachProtocol(t, func(t *testing.T, s *site) {
		id, other := s.card("a", visa, "C"), s.card("a", mir, "C")
		confirmation := s.enter("a").confirm(id).want(200, "Remove Visa •••• 1111?")
		equal(t, "a GET leaves the card", s.active(id), true)

		after := confirmation.submit("/remove", nil).want(200, "Visa •••• 1111 has been removed")
		equal(t, "cards", after.cards(), []string{other})
		equal(t, "at the bank", s.active(id), false)
		equal(t, "trail", s.trail(id), []string{"shopper card.remove requested", "shopper card.remove ok"})
		s.wantEvents(id, "removed")
		lacks(t, after.v.get("/cards").body, "has been removed")
	})
}

func TestConfirmationNamesTheConsequence(t *testing.T) {
	t.Parallel()
	s := start(t)
	recurring, instalments := s.card("a", visa, "R"), s.card("a", mir, "I")
	list := s.enter("a")
	list.confirm(recurring).want(200, "Automatic payments from this card will stop")
	list.confirm(instalments).want(200, "What you still owe remains due")
}

func TestDoubleClickIsOneRemoval(t *testing.T) {
	t.Parallel()
	s := start(t)
	id := s.card("a", visa, "C")
	confirmation := s.enter("a").confirm(id)
	s.bank.SetDelay(30 * time.Millisecond)
	equal(t, "statuses", race(6, func(int) int { return confirmation.submit("/remove", nil).status }), map[int]int{200: 6})
	confirmation.submit("/remove", nil).want(200, "has been removed")
	equal(t, "calls", len(s.bank.Calls(banksim.UnbindCard)), 1)
	s.wantEvents(id, "removed")
}

func TestAnotherCustomersCardIsNotFound(t *testing.T) {
	eachProtocol(t, func(t *testing.T, s *site) {
		mine, theirs := s.card("a", visa, "C"), s.card("b", visa, "C")
		page, agent := s.enter("a").v, s.staff("agent")
		for _, id := range []string{theirs, "unknown", url.PathEscape("a/b\x00\xff")} {
			for _, v := range []*visitor{page, s.frame("a")} {
				v.get("/cards/" + id + "/remove").want(404)
				v.get("/cards/" + id + "/edit").want(404)
				for _, action := range []string{"remove", "restore", "edit", "default"} {
					v.post("/cards/"+id+"/"+action, form{"nickname": {"x"}, "expiry": {"12/35"}}).want(404)
				}
			}
			s.api().delete("/customers/a/cards/" + id).want(404)
			agent.post("/support/customers/a/cards/"+id+"/remove", form{"reason": {"asked"}}).want(404)
		}
		equal(t, "writes", s.bank.Calls(banksim.UnbindCard, banksim.BindCard, banksim.ExtendBinding), nil)

		page.post("/cards/"+mine+"/remove", form{"also": {theirs}}).want(200)
		equal(t, "their card", s.active(theirs), true)
		s.wantEvents(theirs)

		s.enter("b").remove(theirs)
		page.post("/cards/"+theirs+"/restore", nil).want(404)
	})
}

func TestUnclearAnswerIsSettledByListing(t *testing.T) {
	eachProtocol(t, func(t *testing.T, s *site) {
		for _, kind := range []banksim.FaultKind{banksim.LostReply, banksim.HalfReply, banksim.SilentSuccess} {
			id := s.card("a", visa, "C")
			s.bank.Inject(banksim.Fault{Kind: kind, Method: banksim.UnbindCard, Times: 1})
			s.enter("a").remove(id).want(200, "has been removed")
			s.wantEvents(id, "removed")
		}
		for _, kind := range []banksim.FaultKind{banksim.EmptyReply, banksim.Drop, banksim.SystemError, banksim.Denied} {
			id := s.card("a", visa, "C")
			s.bank.Inject(banksim.Fault{Kind: kind, Method: banksim.UnbindCard, Times: 1})
			after := s.enter("a").remove(id).want(200, "has not confirmed it yet")
			equal(t, "pending", after.pending(), []string{id})
			s.runJobs(5 * time.Second)
			equal(t, "at the bank", s.active(id), false)
			s.wantEvents(id, "removal_pending", "removed")
		}
	})
}

func TestRemovalInAnOutage(t *testing.T) {
	eachProtocol(t, func(t *testing.T, s *site) {
		id, unseen, theirs := s.card("a", visa, "R"), s.card("a", mir, "C"), s.card("b", mastercard, "C")
		list, agent := s.enter("a"), s.staff("agent")
		proof := s.listed("a").Proofs[id]
		theirProof := s.listed("b").Proofs[theirs]
		s.fault(banksim.Down, "")

		for _, guess := range []struct{ id, proof string }{{unseen, ""}, {theirs, ""}, {theirs, proof}, {theirs, theirProof}, {unseen, "x"}} {
			list.v.post("/cards/"+guess.id+"/remove", form{"proof": {guess.proof}}).want(503)
			s.api().delete("/customers/a/cards/" + guess.id + "?proof=" + guess.proof).want(503)
			s.wantEvents(guess.id)
		}

		after := list.remove(id).want(503, "is accepted, but the bank has not confirmed it yet", "Being removed")
		equal(t, "pending", after.pending(), []string{id})
		s.api().delete("/customers/a/cards/" + id).want(202)
		s.wantEvents(id, "removal_pending")

		s.runJobs(10 * time.Minute)
		agent.get("/support").want(200, "Being removed")
		s.runJobs(6 * time.Minute)
		agent.get("/support").want(200, "Stuck")
		contains(t, s.logs.String(), "a removal is stuck")

		s.heal()
		s.runJobs(15 * time.Second)
		equal(t, "cards left", s.enter("a").cards(), []string{unseen})
		s.wantEvents(id, "removal_pending", "removed")
	})
}

func TestBankThatHangsAtTheRemovalIsNotAskedAgain(t *testing.T) {
	t.Parallel()
	s := start(t, settings{"GATEWAY_TIMEOUT": "3s"})
	id := s.card("a", visa, "C")
	s.fault(banksim.Hang, banksim.UnbindCard)
	s.api().delete("/customers/a/cards/" + id).want(202)
	equal(t, "lists", len(s.bank.Calls(banksim.GetBindings)), 4)
	s.wantEvents(id, "removal_pending")
}

func TestProofExpires(t *testing.T) {
	t.Parallel()
	s := start(t)
	id := s.card("a", visa, "C")
	proof := s.listed("a").Proofs[id]
	s.fault(banksim.Down, "")
	s.pass(time.Hour)
	s.api().delete("/customers/a/cards/" + id + "?proof=" + proof).want(503)
}

func TestJobChecksOwnershipAgain(t *testing.T) {
	t.Parallel()
	s := start(t)
	id := s.card("a", visa, "C")
	list := s.enter("a")
	s.pass(5 * time.Minute) // The page's proof no longer stands in for a list.
	s.fault(banksim.Down, "")
	list.remove(id)
	s.bank.AddBinding(banksim.Binding{ID: id, ClientID: "b", PAN: visa})
	s.heal()
	s.runJobs(time.Minute)
	list.v.post("/cards/"+id+"/restore", nil).want(409)
	equal(t, "writes", s.bank.Calls(banksim.UnbindCard, banksim.BindCard), nil)
}

// failOutcomes makes the transaction after the bank's answer fail, which is what a crash there leaves.
const failOutcomes = `CREATE TRIGGER crash BEFORE INSERT ON audit WHEN NEW.outcome = 'ok' AND NEW.action LIKE 'card.%'
	BEGIN SELECT RAISE(ABORT, 'crash'); END`

func TestCrashAfterTheBankAnsweredIsRepaired(t *testing.T) {
	t.Parallel()
	s := start(t)
	removed, renewed := s.card("a", visa, "C"), s.card("a", mir, "C")
	list := s.enter("a")
	s.exec(failOutcomes)
	list.remove(removed).want(200, "has not confirmed it yet")
	list.v.post("/cards/"+renewed+"/edit", form{"expiry": {s.inMonths(60)}}).want(503)
	s.wantEvents(removed, "removal_pending")
	s.wantEvents(renewed)

	s.exec(`DROP TRIGGER crash`)
	s.runJobs(2 * time.Minute)
	s.wantEvents(removed, "removal_pending", "removed")
	s.wantEvents(renewed, "updated")
	equal(t, "calls", len(s.bank.Calls(banksim.UnbindCard, banksim.ExtendBinding)), 2)
}

func TestNothingReachesTheBankUnrecorded(t *testing.T) {
	t.Parallel()
	s := start(t)
	id := s.card("a", visa, "C")
	list := s.enter("a")
	s.exec(failAudit)
	list.remove(id).want(503)
	equal(t, "at the bank", s.active(id), true)
}

func TestCardSavedAgainUnderItsOldID(t *testing.T) {
	t.Parallel()
	s := start(t)
	id := s.card("a", visa, "C")
	saved, _ := s.bank.Binding(id)
	for range 2 {
		s.bank.AddBinding(saved)
		s.api().delete("/customers/a/cards/" + id).want(204)
		equal(t, "at the bank", s.active(id), false)
		s.runJobs(time.Minute)
	}
	s.wantEvents(id, "removed", "removed")

	s.bank.AddBinding(saved)
	s.fault(banksim.Down, "")
	s.pass(2 * time.Minute)
	s.api().delete("/customers/a/cards/" + id).want(503)
	s.heal()
	s.runJobs(time.Hour)
	equal(t, "at the bank after a refused request", s.active(id), true)
}

func TestYesThatTheListContradictsIsNotShownAsDone(t *testing.T) {
	t.Parallel()
	s := start(t)
	id := s.card("a", visa, "C")
	s.bank.Inject(banksim.Fault{Kind: banksim.FalseSuccess, Method: banksim.UnbindCard, Times: 1})
	s.freeze()
	lacks(t, s.enter("a").remove(id).want(200, "has not confirmed it yet").body, "has been removed")
	s.pass(time.Second)
	s.api().delete("/customers/a/cards/" + id).want(202)
	s.runJobs(10 * time.Second)
	contains(t, s.logs.String(), "still lists a card")
	equal(t, "at the bank", s.active(id), false)
}

func TestAnotherLoginConfirmsNothing(t *testing.T) {
	t.Parallel()
	s := start(t)
	id := s.card("a", visa, "C")
	s.fault(banksim.Down, banksim.UnbindCard)
	s.enter("a").remove(id)

	testBank := httptest.NewServer(banksim.New(banksim.Config{Username: "test-api", Password: bankPassword}))
	defer testBank.Close()
	s.env["GATEWAY_URL"], s.env["GATEWAY_USERNAME"] = testBank.URL+banksim.RESTPath, "test-api"
	s.restart()
	s.runJobs(time.Minute)
	s.wantEvents(id, "removal_pending")
	s.staff("viewer").get("/support").want(200, "another gateway login")
	contains(t, s.logs.String(), "login-renamed")

	out, _ := s.run("login-renamed")
	contains(t, out, "confirm: 1")
	s.runJobs(time.Minute)
	s.wantEvents(id, "removal_pending", "removed")
}

func TestOneCustomersHangingWorkDelaysNobodyElses(t *testing.T) {
	t.Parallel()
	s := start(t, settings{"GATEWAY_TIMEOUT": "60s"})
	s.fault(banksim.Down, banksim.UnbindCard)
	for range 100 {
		s.card("a", visa, "C")
	}
	s.api().delete("/customers/a").want(202)
	other := s.card("b", visa, "C")
	s.api().delete("/customers/b/cards/" + other).want(202)

	s.heal()
	s.bank.Inject(banksim.Fault{Kind: banksim.Hang, ClientID: "a"})
	s.startJobs()
	s.inbox.await("card.removed", other)
	equal(t, "the first customer's work still hangs", len(s.bank.Active("a")), 100)
	lacks(t, s.logs.String(), "deadline exceeded")
}

func TestSupportClosesAnUndo(t *testing.T) {
	t.Parallel()
	s := start(t)
	removed, pending := s.card("a", visa, "C"), s.card("a", mir, "C")
	v, agent := s.enter("a").remove(removed).v, s.staff("agent")
	s.fault(banksim.Down, banksim.UnbindCard)
	v.get("/cards").remove(pending)
	for _, id := range []string{removed, pending} {
		agent.get("/support/customers/a").click(`a[href*="`+id+`/remove"]`).submit("/remove", form{"reason": {"fraud"}}).want(200)
		v.post("/cards/"+id+"/restore", nil).want(409)
	}
}
