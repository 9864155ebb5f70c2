package e2e

import (
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/golang-jwt/jwt/v5"

	"savedcards/internal/banksim"
	"savedcards/internal/testenv"
)

const (
	espressoBox = `{"uses": [{"title": "Espresso Box", "movable": true}, {"title": "Delivery", "url": "https://shop.invalid/delivery"}]}`
	onlyFixed   = `{"uses": [{"title": "Delivery", "url": "https://shop.invalid/delivery"}]}`
	asked       = "The shop has been asked to move the payments to "
)

// expiringCard gives the customer "a" a Visa that ends next month and has the given uses.
func (s *site) expiringCard(uses string) string {
	id := s.bank.AddBinding(banksim.Binding{ClientID: "a", PAN: visa, Category: "R", Expiry: s.inMonths(1)})
	s.api().put("/customers/a/cards/"+id+"/uses", uses).want(204)
	return id
}

func replaceACard(t *testing.T, s *site) {
	old, other := s.expiringCard(espressoBox), s.card("b", mir, "C")
	s.card("a", mastercard, "C")
	theirs := s.card("c", mastercard, "C")
	s.startJobs()
	list := s.enter("a", jwt.MapClaims{"client_ids": []string{"b"}})
	list.v.post("/cards/"+old+"/default", nil)
	list.settings(old).click(`a[href$="/replace"]`).want(200, "Pay with")
	choice := list.confirm(old).want(200, "Remove card").click(`a[href$="/replace"]`).want(200, "To move: Espresso Box", "Stays on this card: Delivery")
	equal(t, "offered", len(choice.attrs("[name=with]", "value")), 2)
	choice.submit("/replace", form{"with": {theirs}}).want(404)
	choice.submit("/replace", form{"with": {old}}).want(422, "Choose another")

	statuses := race(3, func(int) int { return choice.submit("/replace", form{"with": {other}}).status })
	equal(t, "a double click", statuses, map[int]int{200: 3})
	contains(t, list.v.get("/cards").text(tile(old)), asked+"Mir •••• 0053", "Pays for: Espresso Box")
	request := s.inbox.await("card.replacement_requested", old).Data
	equal(t, "the event", []string{request.Actor, request.Card.Uses[0].Title, request.Card.ReplacementID}, []string{"shopper", "Espresso Box", other})
	equal(t, "the new card", []string{request.Replacement.ClientID, request.Replacement.Card.ID}, []string{"b", other})
	equal(t, "the API", s.listed("a").Cards[0].ReplacementID, other)
	lacks(t, s.enter("a").want(200, asked+"another card").body, "0053")
	s.staff("viewer").get("/support/customers/a").want(200, asked, other, "Card replacement", "→ Mir •••• 0053")

	s.api().put("/customers/a/cards/"+old+"/uses", onlyFixed).want(204)
	equal(t, "the default follows", s.listed("b").Cards[0].Default, true)
	const done = "no longer charges the old card for Espresso Box."
	choice.submit("/replace", form{"with": {other}}).want(200, done, "Expires soon.").click(`.remedy a[href*="/remove"]`).submit("/remove", nil).want(200, "has been removed")
	equal(t, "trail", s.outcomes("card.replace"), []string{"requested", "ok"})
}

func TestReplacingACard(t *testing.T) { eachProtocol(t, replaceACard) }

func TestReplacingACardOnPostgres(t *testing.T) {
	t.Parallel()
	replaceACard(t, start(t, settings{"DATABASE": testenv.StartPostgres(t).NewDatabase(t)}))
}

func TestTileSaysThatARequestHasLapsed(t *testing.T) {
	t.Parallel()
	s := start(t)
	old, other := s.expiringCard(espressoBox), s.card("a", mir, "C")
	list := s.frame("a").get("/cards").click(`.remedy a[href$="/replace"]`).submit("/replace", nil).want(200, asked)
	list.confirm(old).want(200, asked, "Remove card")
	list = list.remove(other).want(200, "has lapsed").submit("/restore", nil).want(200, "has lapsed")
	list.click(`.remedy a[href$="/replace"]`).submit("/replace", nil).want(200, asked)
	s.wantEvents(old, "expiring", "replacement_requested", "updated", "replacement_requested")
}

func TestReplacingWithANewCard(t *testing.T) {
	t.Parallel()
	s := start(t, adding)
	old := s.expiringCard(espressoBox)
	choice := s.enter("a", jwt.MapClaims{"open": "/cards/" + old + "/replace"}).want(200, "You have no other card")
	state := queryOf(s, choice.click(`a[href*="replaces="]`).want(303).header.Get("Location"), "state")
	consent := choice.v.get("/enter?token="+s.token("a", jwt.MapClaims{"state": state})).want(200, "To move: Espresso Box")
	consent = consent.submit("/add", nil).want(422, "To move: Espresso Box")
	consent = consent.v.get(s.finish(s.openOrder(consent), banksim.Declined)).click(".notice a").want(200, "To move: Espresso Box")
	list := consent.v.get(s.finish(s.openOrder(consent), banksim.Saved)).want(200, "Visa •••• 4242 has been added")
	contains(t, list.text("[role=status]"), asked+"Visa •••• 4242", "Not moved to the new card: Delivery")
	consent.v.get("/cards/add?replaces=" + s.card("b", mir, "C")).want(404)
	s.runJobs(time.Hour)
	s.wantEvents(old, "expiring", "replacement_requested")
}

func TestAddingTheSameCardReplacesNothing(t *testing.T) {
	t.Parallel()
	s := start(t, adding)
	consent := s.consent("a")
	old := consent.v.get(s.finish(s.openOrder(consent), banksim.Saved)).cards()[0]
	s.api().put("/customers/a/cards/"+old+"/uses", espressoBox).want(204)
	order := s.openOrder(consent.v.get("/cards/add?replaces=" + old))
	consent.v.get(s.finish(order, banksim.Saved)).want(200, "Not moved to the new card: Espresso Box")
	equal(t, "requests", s.outcomes("card.replace"), nil)
}

func TestAddingACardSaysWhatHasNotMoved(t *testing.T) {
	t.Parallel()
	s := start(t, adding)
	old := s.expiringCard(onlyFixed)
	consent := s.consent("a")
	equal(t, "the remedy", consent.v.get("/cards").link(".remedy a[target=_top]", "href"), "https://shop.invalid/delivery")
	consent.v.get("/cards/"+old+"/replace").want(409, "nothing to move")
	list := consent.v.get(s.finish(s.openOrder(consent), banksim.Saved)).want(200, "Not moved to the new card: Delivery (Visa •••• 1111)")
	equal(t, "the notice", list.link(".notice a", "href"), "https://shop.invalid/delivery")

	s.api().put("/customers/a/cards/"+old+"/uses", espressoBox).want(204)
	list = consent.v.get(s.finish(s.openOrder(consent), banksim.Saved)).want(200, "Not moved to the new card: Espresso Box, Delivery")
	list.click(`.notice a[href$="/replace"]`).want(200, "Pay with")
	s.wantEvents(old, "expiring")
}

func TestFromTheDemoShopsEmailToAMovedSubscription(t *testing.T) {
	t.Parallel()
	for _, where := range []string{"/login", "/account"} {
		parallel(t, where[1:], func(t *testing.T) {
			b := openChromium(t, ordinaryProfile)
			demo := startDemo(t)
			b.do(chromedp.EmulateViewport(360, 740))
			link := `#webhooks a[href^="` + where + `?"]`
			address := b.open(demo.url).until(element(link)).eval(element(link) + ".href")
			if where == "/login" {
				b.disableScripts()
				b.open(address).sees("To move: Espresso Box").tabTo("Choose: Mir").sees("The shop")
			} else {
				b.open(address).nextFrame("/embed").sees("To move: Espresso Box").click(".offered button").sees("Back to the shop")
			}
			shop := newVisitor(t, demo.url)
			testenv.Eventually(t, "the subscription to move", func() bool {
				return strings.Count(shop.get("/subscriptions?customer=1001").text(".customers"), "0053") == 2
			})
			u, err := url.Parse(address)
			check(t, err)
			testenv.Eventually(t, "the page to say so", func() bool {
				return strings.Contains(b.open(demo.url+"/login?"+u.RawQuery).eval("document.body.innerText"), "Remove the old card")
			})
		})
	}
}
