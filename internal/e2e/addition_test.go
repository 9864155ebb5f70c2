package e2e

import (
	"net/url"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"savedcards/internal/banksim"
)

var adding = settings{"ADD_CARD": "true"}

func queryOf(s *site, link, name string) string {
	u, err := url.Parse(link)
	check(s.t, err)
	return u.Query().Get(name)
}

// consent goes through the shop's sign-in, as adding a card requires, to the consent page.
func (s *site) consent(customer string) *page {
	s.t.Helper()
	v := s.visitor()
	state := queryOf(s, v.get("/cards").link("main a", "href"), "state")
	list := v.get("/enter?token=" + s.token(customer, jwt.MapClaims{"state": state, "name": "Account Holder"}))
	return list.click(`a[href$="/add"]`).want(200, "Account Holder")
}

// openOrder agrees, and returns the order whose page the bank would now show.
func (s *site) openOrder(consent *page) string {
	s.t.Helper()
	return queryOf(s, consent.submit("/add", form{"consent": {"yes"}}).want(303).header.Get("Location"), "mdOrder")
}

func (s *site) finish(order string, ending banksim.Ending) string {
	s.t.Helper()
	back, err := s.bank.FinishOrder(order, ending)
	check(s.t, err)
	return back
}

func TestAddingACard(t *testing.T) {
	eachProtocol(t, func(t *testing.T, s *site) {
		consent := s.consent("a")
		consent.submit("/add", nil).want(422, "Tick the box")
		equal(t, "orders without consent", s.bank.Calls(banksim.Register), nil)

		for ending, text := range map[banksim.Ending]string{
			banksim.Declined: "declined the card", banksim.TimedOut: "was not finished", banksim.NotSaved: "did not save it",
		} {
			equal(t, "cards", consent.v.get(s.finish(s.openOrder(consent), ending)).want(200, text).cards(), nil)
		}

		order := s.openOrder(consent)
		opened, _ := s.bank.Order(order)
		equal(t, "amount", opened.Amount, 0)
		equal(t, "features", opened.Features, []string{"VERIFY"})
		consent.v.get(opened.ReturnURL).want(200, "was not finished")

		back := s.finish(order, banksim.Saved)
		id := consent.v.get(back).want(200, "Visa •••• 4242 has been added").cards()[0]
		consent.v.get(back).want(200)
		s.runJobs(time.Hour)
		s.wantEvents(id, "added")
		equal(t, "consents", len(s.outcomes("card.consent")), 4)
	}, adding)
}

func TestStrangersLinkCannotAddACard(t *testing.T) {
	t.Parallel()
	s := start(t, adding)
	strangersState := queryOf(s, s.visitor().get("/cards").link("main a", "href"), "state")
	for _, claims := range []jwt.MapClaims{{}, {"state": strangersState}} {
		victim := s.enter("stranger", claims).v
		login := victim.post("/cards/add", form{"consent": {"yes"}}).want(303).header.Get("Location")
		contains(t, login, shopOrigin+"/login")
		victim.get("/cards/add").want(303)

		victim.get("/enter?token="+s.token("victim", jwt.MapClaims{"state": queryOf(s, login, "state")})).want(200, "Customer id: victim")
	}
	equal(t, "orders", s.bank.Calls(banksim.Register), nil)

	forgetful := s.enter("a").v
	forgetful.get("/cards/add").want(303)
	forgetful.get("/enter?token="+s.token("a", jwt.MapClaims{"open": "/cards/add"})).want(200, "cannot be added here")
	contains(t, s.logs.String(), "must copy its state")
}

func TestReturnFromTheBankProvesNothing(t *testing.T) {
	t.Parallel()
	s := start(t, adding)
	mine, theirs := s.consent("a"), s.consent("b")
	myOrder, _ := s.bank.Order(s.openOrder(mine))
	theirOrder := s.openOrder(theirs)
	theirReturn := s.finish(theirOrder, banksim.Saved)

	mine.v.get(myOrder.ReturnURL+"?orderId="+theirOrder).want(200, "was not finished")
	lacks(t, mine.v.get(theirReturn).want(200).body, "4242", "added")
	mine.v.get("/returned/unknown").want(404)
}

func TestJobNoticesACardWhoseOwnerNeverCameBack(t *testing.T) {
	t.Parallel()
	s := start(t, adding)
	old := s.card("a", visa, "C")
	order := s.openOrder(s.consent("a"))
	s.runJobs(time.Minute)
	equal(t, "outcomes while the page is open", s.outcomes("card.add"), nil)

	s.finish(order, banksim.Saved)
	s.fault(banksim.NoBindingInfo, banksim.GetOrderStatus)
	s.runJobs(time.Minute)
	for _, b := range s.bank.Active("a") {
		if b.ID != old {
			s.wantEvents(b.ID, "added")
		}
	}
	s.wantEvents(old)

	s.openOrder(s.consent("a"))
	s.runJobs(time.Hour)
	equal(t, "outcomes", s.outcomes("card.add"), []string{"ok", "abandoned"})
	equal(t, "still followed", s.column(`SELECT order_number FROM additions WHERE due_at IS NOT NULL`), nil)
}

func TestOneCardIsNotClaimedByTwoOrders(t *testing.T) {
	t.Parallel()
	s := start(t, adding)
	consent := s.consent("a")
	unticked, saved := s.finish(s.openOrder(consent), banksim.NotSaved), s.openOrder(consent)
	id := consent.v.get(s.finish(saved, banksim.Saved)).cards()[0]
	consent.v.get(unticked).want(200, "did not save it")
	s.wantEvents(id, "added")
}

func TestOldCardIsNotTakenForANewOne(t *testing.T) {
	t.Parallel()
	s := start(t, adding)
	old := s.card("a", "4242424242424242", "R")
	consent := s.consent("a")
	s.bank.Inject(banksim.Fault{Kind: banksim.HTMLPage, Category: "R"})
	order := s.openOrder(consent)
	s.bank.Heal()
	lacks(t, consent.v.get(s.finish(order, banksim.NotSaved)).want(200).body, "has been added")
	s.runJobs(time.Hour)
	s.wantEvents(old)
	equal(t, "outcomes", s.outcomes("card.add"), []string{"unknown"})
}

func TestFrameReturnsOnlyToAnAllowedPage(t *testing.T) {
	t.Parallel()
	s := start(t, adding)
	for claimed, want := range map[string]string{
		shopOrigin + "/me?tab=2#cards":      shopOrigin + "/me?tab=2#cards",
		"http://shop.invalid.evil.invalid/": shopOrigin,
		"javascript:alert(1)":               shopOrigin,
	} {
		departure := s.frame("a").post("/cards/add", form{"consent": {"yes"}, "shop_page": {claimed}}).want(200)
		back := s.finish(queryOf(s, departure.link("a[target=_top]", "href"), "mdOrder"), banksim.Saved)
		equal(t, claimed, s.visitor().get(back).want(303).header.Get("Location"), want)
		s.frame("a").get("/cards").want(200, "has been added")
	}
}

func TestFormCountsOnlyForItsOwnAccount(t *testing.T) {
	t.Parallel()
	s := start(t, adding)
	shared := s.card("shared", visa, "C")
	consent := s.consent("a")
	state := queryOf(s, consent.v.post("/logout", nil).link("main a", "href"), "state")
	both := jwt.MapClaims{"state": state, "client_ids": []string{"shared"}}
	first := consent.v.get("/enter?token=" + s.token("a", both))
	removal, edit := first.confirm(shared), first.settings(shared)
	consent.v.get("/enter?token=" + s.token("b", both)).want(200)

	consent.submit("/add", form{"consent": {"yes"}}).want(409, "Another account is signed in")
	removal.submit("/remove", nil).want(409, "Another account is signed in")
	edit.submit("/edit", form{"nickname": {"Mine"}}).want(409, "Another account is signed in")
	equal(t, "calls", s.bank.Calls(banksim.Register, banksim.UnbindCard), nil)
	s.wantEvents(shared)
}

func TestReturnFromTheBankInAnotherBrowser(t *testing.T) {
	t.Parallel()
	s := start(t, adding)
	consent := s.consent("a")
	elsewhere := s.visitor().get(s.finish(s.openOrder(consent), banksim.Saved)).want(200, "The bank's step is over", "where you began")
	lacks(t, elsewhere.text("body"), "4242", "added", "Account Holder")
	contains(t, elsewhere.link("main a", "href"), shopOrigin+"/login")
	consent.v.get("/cards").want(200, "Visa •••• 4242 has been added")
}

func TestResultFromAnotherBrowserOutlastsOtherNotices(t *testing.T) {
	t.Parallel()
	s := start(t, adding)
	id := s.card("a", mir, "C")
	consent := s.consent("a")
	order := s.openOrder(consent)
	consent.v.post("/cards/"+id+"/edit", form{"nickname": {"Salary"}}).want(200, "changes are saved")
	s.visitor().get(s.finish(order, banksim.Declined)).want(200, "The bank's step is over")
	equal(t, "told", consent.v.get("/cards").has(".notice.bad"), true)
	equal(t, "told again", consent.v.get("/cards").has(".notice"), false)
}

func TestOldResultOfAnAdditionIsNotToldAsNew(t *testing.T) {
	t.Parallel()
	s := start(t, adding)
	consent := s.consent("a")
	order := s.openOrder(consent)
	opened, _ := s.bank.Order(order)
	consent.v.get(opened.ReturnURL).want(200, "was not finished")

	back := s.finish(order, banksim.Saved)
	s.fault(banksim.HTMLPage, banksim.GetOrderStatus)
	consent.v.get(back).want(200, "has not yet said")
	s.heal()
	added := consent.v.get(back).want(200, "has been added")

	added.remove(added.cards()[0])
	lacks(t, consent.v.get(back).want(200, "has been removed").text("main"), "added")
}
