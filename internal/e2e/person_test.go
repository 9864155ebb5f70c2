package e2e

import (
	"fmt"
	"net/http"
	"slices"
	"testing"

	"github.com/golang-jwt/jwt/v5"

	"savedcards/internal/banksim"
	"savedcards/internal/testenv"
)

func TestOnePersonWithSeveralIDs(t *testing.T) {
	eachProtocol(t, func(t *testing.T, s *site) {
		current, former, theirs := s.card("new", visa, "C"), s.card("old", visa, "R"), s.card("stranger", visa, "C")
		var link struct{ URL string }
		s.api().link(`{"client_id": "new", "client_ids": ["old", 7]}`).want(200).decode(&link)
		list := s.visitor().get(link.URL).want(200)
		equal(t, "cards", slices.Sorted(slices.Values(list.cards())), slices.Sorted(slices.Values([]string{current, former})))
		list.v.post("/cards/"+theirs+"/remove", nil).want(404)

		confirmation := list.v.get("/cards/" + current + "/remove").want(200)
		contains(t, confirmation.body, former)
		confirmation.submit("/remove", form{"also": {former}}).want(200, "Undo")
		equal(t, "whose in the webhook", s.queued(former)[0].Data.ClientID, "old")
		equal(t, "whose in the trail", s.column(`SELECT DISTINCT client_id FROM audit WHERE binding_id = $1`, former), []string{"old"})

		for _, path := range []string{"/customers/old/sessions", "/customers/old"} {
			v := s.enter("new", jwt.MapClaims{"client_ids": []string{"old"}}).v
			s.api().delete(path).want(204)
			v.get("/cards").want(401)
		}
		s.enter("new", jwt.MapClaims{"client_ids": "old"}).want(401)
		contains(t, s.logs.String(), "client_ids: want a list")
		contains(t, s.api().link(`{"client_id": "a", "client_ids": [1,2,3,4,5,6,7,8,9,10,11]}`).want(400).body, `"field":"client_ids"`)
	})
}

// searchUntilAnswered repeats a search that the shop was too slow for, as it may be on a busy machine.
func (v *visitor) searchUntilAnswered(q string) (result *page) {
	testenv.Eventually(v.t, "the shop's answer", func() bool {
		result = v.search(q, "")
		return result.status != http.StatusBadGateway
	})
	return result
}

func TestSupportAsksTheShop(t *testing.T) {
	t.Parallel()
	shop := newInbox(t)
	s := start(t, settings{"CUSTOMER_SEARCH_URL": shop.url, "WEBHOOK_URL": ""})
	answer := func(body string) {
		shop.refuse(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, body) })
	}
	current, former := s.card("new", visa, "C"), s.card("old", mir, "R")
	agent := s.staff("agent")

	answer(`{"customers": [{"name": "Anna <b>K.</b>", "client_ids": ["new", "old"]}]}`)
	person := agent.searchUntilAnswered(" anna@shop.example ").want(200, "Anna <b>K.</b>")
	contains(t, shop.all()[0].body, `"type":"customer.search"`, `"data":{"query":"anna@shop.example"}`)
	equal(t, "cards", len(person.cards()), 2)
	equal(t, "on record", s.column(`SELECT client_id FROM audit WHERE action = 'view.customer' ORDER BY id`), []string{"new", "old"})
	lacks(t, person.url.String(), "Anna", "old")
	after := person.confirm(former).submit("/remove", form{"reason": {"asked"}}).want(200, "Anna <b>K.</b>", "has been removed")
	equal(t, "cards left", after.cards(), []string{current})
	lacks(t, agent.get("/support/customers/stranger?"+person.url.RawQuery).body, "Anna", current)
	agent.searchUntilAnswered("new").want(200, "Anna <b>K.</b>", "History")

	answer(`{"customers": []}`)
	agent.searchUntilAnswered("nobody").want(200, "Nothing found")
	shop.refuse(hang)
	lacks(t, agent.search("nobody", "").want(502, "The shop did not answer").body, "Nothing found")
	agent.search("new", "").want(200, "The shop did not answer", "Customer new")
}

func TestCheckNamesAnOrdersCustomer(t *testing.T) {
	t.Parallel()
	s := surround(t, banksim.Sberbank)
	id := s.order("17", "d5629920", "")
	for order, want := range map[string]string{"№ 17": `clientId is "d5629920"`, id: `clientId is "d5629920"`, "18": "no such order"} {
		out, _ := s.run("check", "--order", order)
		contains(t, out, want)
	}
}
