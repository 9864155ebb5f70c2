package e2e

import (
	"testing"
	"time"

	"savedcards/internal/banksim"
)

func TestStaffSeeWhyARemovalWaits(t *testing.T) {
	const refusal = "unBindCard: code 2: Нет прав на связку другого продавца"
	eachProtocol(t, func(t *testing.T, s *site) {
		id, other := s.card("a", visa, "C"), s.card("a", mir, "C")
		viewer, list := s.staff("viewer"), s.enter("a")
		s.freeze()
		s.fault(banksim.OtherMerchant, banksim.UnbindCard)
		told := list.remove(id)
		s.restart()

		when := s.now().In(time.FixedZone("MSK", 3*3600)).Format("15:04")
		viewer.get("/support").want(200, refusal, when)
		customer := viewer.search("a", "customer")
		contains(t, customer.text(tile(id)), refusal, when)
		lacks(t, customer.text(tile(other)), "code 2")
		s.wantRun("check", 0, refusal, s.now().UTC().Format(time.RFC3339), `"a"`, "bank test")
		for _, seen := range []*page{told, list.v.get("/cards"), s.frame("a").get("/cards"), s.api().get("/customers/a/cards")} {
			contains(t, seen.body, id)
			lacks(t, seen.body, "code 2", "Нет прав")
		}

		s.fault(banksim.Down, banksim.GetBindings)
		s.runJobs(time.Minute)
		lacks(t, viewer.get("/support").want(200, "getBindings: HTTP 503").body, refusal)

		s.heal()
		s.runJobs(time.Minute)
		lacks(t, viewer.search("a", "customer").body+s.wantRun("check", 0), "last answer")
	})
}

func TestAnOutageIsNotShownOnceItIsOver(t *testing.T) {
	t.Parallel()
	s := start(t)
	first, second, viewer := s.card("a", visa, "C"), s.card("a", mir, "C"), s.staff("viewer")
	list := s.enter("a")
	s.fault(banksim.Down, "")
	list.remove(first)
	list.remove(second)
	s.heal()
	s.fault(banksim.OtherMerchant, banksim.UnbindCard)
	s.runJobs(5 * time.Minute)
	lacks(t, viewer.get("/support").want(200, "unBindCard: code 2").body, "HTTP 503")
	s.wantRun("check", 0, "changes that wait for the bank: 2.")
}

func TestStaffSeeWhyOtherWorkWaits(t *testing.T) {
	t.Parallel()
	s := start(t)
	undone, doubted, viewer := s.card("a", visa, "C"), s.card("b", visa, "C"), s.staff("viewer")
	removed := s.enter("a").remove(undone)
	s.fault(banksim.SystemError, banksim.BindCard)
	removed.submit("/restore", nil)
	s.fault(banksim.FalseSuccess, banksim.UnbindCard)
	s.enter("b").remove(doubted)
	s.bank.Inject(banksim.Fault{Kind: banksim.SystemError, ClientID: "c", Category: "R"})
	s.api().delete("/customers/c").want(202)
	for range 3 {
		s.runJobs(15 * time.Second)
	}
	answers := []string{"bindCard: code 7", "code 0, but the card is still listed", "getBindings: code 7"}
	viewer.get("/support").want(200, answers...)
	s.wantRun("check", 0, answers...)
}
