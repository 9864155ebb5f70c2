package e2e

import (
	"strings"
	"testing"
	"time"

	"savedcards/internal/banksim"
)

func (p *page) settings(id string) *page {
	p.v.t.Helper()
	return p.click(`a[href*="/` + id + `/edit"]`)
}

func TestNewExpiry(t *testing.T) {
	eachProtocol(t, func(t *testing.T, s *site) {
		id := s.bank.AddBinding(banksim.Binding{ClientID: "a", PAN: visa, Expiry: s.inMonths(-2)})
		want := s.inMonths(36)
		typed := want[4:] + " / " + want[2:4]
		edit := s.enter("a").v.get("/cards?expiry=expired").settings(id)
		if s.env["GATEWAY_PROTOCOL"] == "json" {
			equal(t, "the field is offered", edit.has("#expiry"), false)
			edit.submit("/edit", form{"expiry": {typed}}).want(422, "cannot change")
			return
		}
		for input, message := range map[string]string{"01/20": "has passed", "13/35": "month and year", "01/99": "20 years"} {
			again := edit.submit("/edit", form{"expiry": {input}, "nickname": {"Kept"}}).want(422)
			contains(t, again.text("#expiry-problem"), message)
			equal(t, "input kept", again.attrs("#nickname, #expiry", "value"), []string{"Kept", input})
		}
		equal(t, "calls", s.bank.Calls(banksim.ExtendBinding), nil)

		after := edit.submit("/edit", form{"expiry": {typed}}).want(200, "changes are saved")
		equal(t, "the filter survives", after.url.RawQuery, "expiry=expired")
		saved, _ := s.bank.Binding(id)
		equal(t, "at the bank", saved.Expiry, want)
		equal(t, "in the webhook", s.queued(id)[0].Data.Card.Expiry, want[:4]+"-"+want[4:])
	})
}

func TestNewExpiryWithoutAClearAnswer(t *testing.T) {
	t.Parallel()
	s := start(t)
	id := s.card("a", visa, "C")
	edit := s.enter("a").settings(id)

	s.bank.Inject(banksim.Fault{Kind: banksim.EmptyReply, Method: banksim.ExtendBinding, Times: 1})
	again := edit.submit("/edit", form{"expiry": {s.inMonths(40)}}).want(502, "has not confirmed")
	s.runJobs(2 * time.Minute)
	s.wantEvents(id)

	s.bank.Inject(banksim.Fault{Kind: banksim.LostReply, Method: banksim.ExtendBinding, Times: 1})
	again.submit("/edit", nil).want(200, "changes are saved")
	s.wantEvents(id, "updated")
	equal(t, "outcomes", s.outcomes("card.renew"), []string{"requested", "failed", "requested", "ok"})
}

func TestNickname(t *testing.T) {
	t.Parallel()
	s := start(t)
	id := s.card("a", visa, "C")
	edit := s.enter("a").settings(id)

	longest := strings.Repeat("я", 36) + "<b>💳"
	edit.submit("/edit", form{"nickname": {"  " + longest + "\r\n"}}).want(200, longest)
	equal(t, "in the API", s.listed("a").Cards[0].Nickname, longest)
	edit.submit("/edit", form{"nickname": {longest + "!"}}).want(422, "40 characters or fewer")
	for _, number := range []string{visa, "my 4111 1111-1111.1111", "４１１１１１１１１１１１１１１１"} {
		lacks(t, edit.submit("/edit", form{"nickname": {number}}).want(422, "looks like a card number").body, number)
	}
	edit.v.post("/cards/"+id+"/edit", form{"expiry": {""}}).want(200, longest)
	lacks(t, edit.submit("/edit", form{"nickname": {""}}).body, longest)
	s.wantEvents(id, "updated", "updated")
}

func TestDefaultCard(t *testing.T) {
	t.Parallel()
	s := start(t)
	first, second := s.card("a", visa, "C"), s.card("a", mir, "R")
	defaults := func() (ids []string) {
		for _, c := range s.listed("a").Cards {
			if c.Default {
				ids = append(ids, c.ID)
			}
		}
		return ids
	}
	list := s.enter("a")
	race(6, func(i int) int { return list.v.post("/cards/"+[]string{first, second}[i%2]+"/default", nil).status })
	equal(t, "defaults after a race", len(defaults()), 1)

	list.v.post("/cards/"+first+"/default", nil)
	list = list.v.post("/cards/"+second+"/default", nil)
	equal(t, "the default comes first", list.cards(), []string{second, first})
	events := s.queued(first)
	equal(t, "the shop hears that the old one is not", events[len(events)-1].Data.Card.Default, false)

	s.bank.Inject(banksim.Fault{Kind: banksim.HTMLPage, Category: "R", Times: 1})
	list.v.post("/cards/"+first+"/default", nil).want(503, "only part of the list")

	list.settings(second).submit("/default", nil)
	equal(t, "after unsetting", defaults(), nil)

	list.v.post("/cards/"+second+"/default", nil)
	s.fault(banksim.Drop, banksim.UnbindCard)
	list.remove(second)
	equal(t, "once its removal is pending", defaults(), nil)
	list.v.post("/cards/"+second+"/default", nil).want(409)
	list.v.post("/cards/"+second+"/edit", form{"nickname": {"x"}}).want(409)
}

func TestFeaturesCanBeTurnedOff(t *testing.T) {
	t.Parallel()
	s := start(t, settings{"EDIT_CARD": "off", "UNDO": "No"})
	id := s.card("a", visa, "C")
	list := s.enter("a")
	equal(t, "offers", list.has(`a[href*="/edit"], a[href$="/add"]`), false)
	for _, path := range []string{id + "/edit", id + "/default", "add"} {
		list.v.post("/cards/"+path, form{"nickname": {"x"}, "consent": {"yes"}}).want(404)
	}
	equal(t, "undo is offered", list.remove(id).has(undoForm), false)
	list.v.post("/cards/"+id+"/restore", nil).want(404)
}
