package e2e

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"savedcards/internal/banksim"
)

// speaksOfPayments fails if a page calls turned-off payments a removal.
func (p *page) speaksOfPayments() *page {
	p.v.t.Helper()
	said := strings.ToLower(p.text(".notice:not([data-message] *), .badge, h2"))
	lacks(p.v.t, said, "remov", "restored", "back in your list")
	contains(p.v.t, strings.ToLower(p.text("main, .column")), "automatic payments")
	return p
}

func TestTurningOffIsStillThatWithTheBankDown(t *testing.T) {
	t.Parallel()
	s := start(t)
	s.card("a", mir, "C")
	automatic := s.card("a", mir, "R")
	confirmation := s.enter("a").confirm(automatic)
	v := confirmation.submit("/remove", nil).want(200, "are off. The card stays saved").v

	s.fault(banksim.Down, "")
	back := v.get(confirmation.url.String()).want(503, "Automatic payments from Mir •••• 0053", "are off").speaksOfPayments()
	lacks(t, back.text("main"), "stays saved")
	later := v.get("/cards").want(503, "Turned off").speaksOfPayments()
	contains(t, later.Find(undoForm+" button").AttrOr("aria-label", ""), "Automatic payments")
	later.submit("/restore", nil).want(503, "allow automatic payments").speaksOfPayments()
	v.get("/cards").want(503, "Being turned on").speaksOfPayments()
}

func TestTurningOffWhileTheBankIsDownAlready(t *testing.T) {
	t.Parallel()
	s := start(t)
	purchases, automatic := s.card("a", mir, "C"), s.card("a", mir, "R")
	list := s.enter("a")
	s.fault(banksim.Down, "")
	pending := list.remove(automatic).want(503, "turn off automatic payments", "Being turned off").speaksOfPayments()
	lacks(t, pending.text("main"), "Try again", "try again")

	s.heal()
	pending.v.get("/cards/"+automatic+"/edit").want(200, "Card settings").link(`form[action*="`+purchases+`"]`, "action")
	s.runJobs(time.Hour)
	lacks(t, s.enter("a").v.post("/cards/"+automatic+"/restore", nil).want(409).text("main"), "This card")
}

func TestRemovalThatCouldNotSeeATwin(t *testing.T) {
	t.Parallel()
	for _, categories := range []string{"C,I,R,CR", "C"} {
		s := start(t, settings{"GATEWAY_CATEGORIES": categories})
		purchases, automatic := s.card("a", visa, "C"), s.card("a", visa, "R")
		s.bank.Inject(banksim.Fault{Kind: banksim.HTMLPage, Category: "R"})
		removed := s.enter("a").remove(purchases).want(200, "Purchases) has been removed. Another copy of this card may remain")
		equal(t, "green", removed.has(".notice.good"), false)

		s.heal()
		checked := removed.click(`.notice a[aria-label^="Check again"]`).want(200, "(Purchases) has been removed. The card is still saved for: Automatic payments.")
		gone := checked.remove(automatic).want(200, "Visa •••• 1111 has been removed.")
		equal(t, "green at last", gone.has(".notice.good"), true)
	}
}

func TestRemovalBesideAPendingTwin(t *testing.T) {
	t.Parallel()
	s := start(t)
	purchases, automatic := s.card("a", visa, "C"), s.card("a", visa, "R")
	s.bank.Inject(banksim.Fault{Kind: banksim.Denied, Method: banksim.UnbindCard, Times: 1})
	s.freeze()
	s.enter("a").remove(automatic).remove(purchases).want(200, "(Purchases) has been removed. The bank has yet to confirm a change to another copy")
}

func TestCardsThatShareANameAreToldApart(t *testing.T) {
	t.Parallel()
	plastic := banksim.Binding{ClientID: "a", PAN: visa, Expiry: "203812"}
	reissue := banksim.Binding{ClientID: "a", PAN: visa, Expiry: "203906"}
	token := banksim.Binding{ClientID: "a", PAN: "4000000000009001", Expiry: "203812", PaymentWay: "APPLE_PAY", DisplayLabel: "1111"}
	for name, pair := range map[string][2]banksim.Binding{
		"Visa •••• 1111 (12/38)":                  {plastic, reissue},
		"Visa •••• 1111 (12/38, Apple Pay)":       {token, plastic},
		"Visa •••• 1111 (12/38, not in a wallet)": {plastic, token},
	} {
		s := start(t)
		id := s.bank.AddBinding(pair[0])
		s.bank.AddBinding(pair[1])
		confirmation := s.enter("a").confirm(id).want(200, "Remove "+name+"?")
		confirmation.v.get("/cards/"+id+"/remove").want(200, "Remove "+name+"?")
		confirmation.submit("/remove", nil).want(200, name+" has been removed").submit("/restore", nil).want(200, name+" is back")
	}
}

func TestPersonWithMoreIDs(t *testing.T) {
	t.Parallel()
	s := start(t, adding)
	more := jwt.MapClaims{"more_ids": true}
	var link struct{ URL string }
	s.api().link(`{"client_id": "a", "more_ids": true}`).want(200).decode(&link)
	for _, list := range []*page{s.enter("a", more), s.frame("a", more).get("/cards"), s.visitor().get(link.URL)} {
		lacks(t, list.want(200, "This list is incomplete", "Add a card").text("body"), "No saved cards", "0 cards shown")
	}
	s.api().link(`{"client_id": "a", "more_ids": "yes"}`).want(400, "more_ids")
	s.enter("a", jwt.MapClaims{"more_ids": false}).want(200, "No saved cards")

	id := s.card("a", visa, "C")
	s.enter("a", more).confirm(id).want(200, "another copy of this one may remain").submit("/remove", nil).want(200, "Ask the shop to check")
}

func TestNoCardsIsNotSaidOverHiddenOnes(t *testing.T) {
	t.Parallel()
	s := start(t, settings{"GATEWAY_CATEGORIES": "C"})
	s.enter("a").want(200, "No saved cards")
	hidden := s.card("a", visa, "R")
	list := s.enter("a").want(200, "of a kind that this page does not show")
	lacks(t, list.text("main"), "No saved cards", "1111")
	restored := list.v.post("/cards/"+hidden+"/remove", nil).submit("/restore", nil).want(200, "is saved again")
	lacks(t, restored.text("main"), "in your list", "No saved cards")
}

func TestFilterForAutomaticPaymentsNamesOtherPayers(t *testing.T) {
	t.Parallel()
	s := start(t)
	plastic := banksim.Binding{ClientID: "a", PAN: visa, Expiry: "203812", Category: "C"}
	automatic, paying := s.card("a", mir, "R"), s.bank.AddBinding(plastic)
	v := s.enter("a").v
	lacks(t, v.get("/cards?category=R").text("main"), "Another card")
	s.api().put("/customers/a/cards/"+paying+"/uses", `{"uses": [{"title": "Tea"}]}`).want(204)
	filtered := v.get("/cards?category=R").want(200, "Another card, which this filter leaves out, pays for: Tea (Visa •••• 1111).")
	equal(t, "cards", filtered.cards(), []string{automatic})
	s.bank.AddBinding(banksim.Binding{ClientID: "a", PAN: visa, Expiry: "203906"})
	v.get("/cards?category=R").want(200, "Tea (Visa •••• 1111, 12/38).")
	plastic.Category = "R"
	s.bank.AddBinding(plastic)
	lacks(t, v.get("/cards?category=R").want(200, "also leaves out these payments").text("main"), "Another card")
}

func TestNamesAreNotTranslated(t *testing.T) {
	t.Parallel()
	s := start(t, settings{"SHOP_NAME": "Мир чая"})
	id := s.card("a", mir, "C")
	s.api().put("/customers/a/cards/"+id+"/uses", `{"uses": [{"title": "Tea"}]}`).want(204)
	automatic := s.card("a", mir, "R")
	s.api().put("/customers/a/cards/"+automatic+"/uses", `{"uses": [{"title": "Tea"}]}`).want(204)
	list := s.enter("a", jwt.MapClaims{"name": "Вера"}).v.post("/cards/"+id+"/edit", form{"nickname": {"Salary"}})
	for _, p := range []*page{list, list.confirm(id), list.remove(automatic), list.remove(id)} {
		p.Find("head, [translate=no]").Remove()
		lacks(t, p.text("body"), "Мир чая", "Вера", "Salary", "Tea", "Mir")
	}
}

func TestConsolesNamesAreNotTranslated(t *testing.T) {
	t.Parallel()
	shop := newInbox(t)
	shop.refuse(func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprint(w, `{"customers": [{"name": "Вера", "client_ids": ["a"]}, {"name": "Надежда", "client_ids": ["b"]}]}`)
	})
	s := start(t, settings{"CUSTOMER_SEARCH_URL": shop.url, "WEBHOOK_URL": ""})
	id := s.card("a", mir, "C")
	s.card("a", mir, "R")
	s.enter("a").v.post("/cards/"+id+"/edit", form{"nickname": {"Salary"}}).want(200, "Salary")
	matches := s.staff("agent").searchUntilAnswered("shop.example").want(200, "Вера", "Надежда")
	person := matches.click(`h2 a[href*="/customers/a"]`).want(200, "Вера", "Salary")
	confirmation := person.confirm(id).want(200, "Вера", "Also remove Salary")
	for _, p := range []*page{matches, person, confirmation} {
		p.Find("head, [translate=no]").Remove()
		lacks(t, p.text("body"), "Вера", "Надежда", "Salary", "Mir")
	}
}

func TestSettingsAndReplacementNameTheWallet(t *testing.T) {
	t.Parallel()
	s := start(t)
	token := banksim.Binding{ClientID: "a", PAN: "4000000000009001", PaymentWay: "APPLE_PAY", DisplayLabel: "1111", Category: "C"}
	s.bank.AddBinding(token)
	token.Category = "R"
	id := s.bank.AddBinding(token)
	s.api().put("/customers/a/cards/"+id+"/uses", `{"uses": [{"title": "Tea", "movable": true}]}`).want(204)
	v := s.enter("a").v
	for _, action := range []string{"/edit", "/replace"} {
		contains(t, v.get("/cards/"+id+action).text(".summary .face"), "Apple Pay")
	}
}

func TestConsoleDoesNotPassOverAHiddenTwin(t *testing.T) {
	t.Parallel()
	s := start(t, settings{"GATEWAY_CATEGORIES": "C"})
	agent := s.staff("agent")
	removeFrom := func(customer string) *page {
		purchases := s.card(customer, visa, "C")
		s.card(customer, visa, "R")
		after := agent.get("/support/customers/"+customer).confirm(purchases).submit("/remove", form{"reason": {"asked"}})
		lacks(t, after.text("main"), "No saved cards", "Ask the shop")
		return after
	}
	removeFrom("a").want(200, "still saved for: Automatic payments", "GATEWAY_CATEGORIES")
	s.card("a", mir, "C")
	agent.get("/support/customers/a").want(200, "0053", "GATEWAY_CATEGORIES")
	s.bank.Inject(banksim.Fault{Kind: banksim.HTMLPage, Category: "R"})
	equal(t, "green", removeFrom("b").want(200, "Another copy of this card may remain").has(".notice.good"), false)
}
