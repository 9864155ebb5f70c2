package e2e

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	"github.com/golang-jwt/jwt/v5"

	"savedcards/internal/banksim"
)

const coffeeClub = `{"uses": [{"title": " Coffee <b>club</b> ", "url": "https://shop.invalid/club"}, {"title": "Delivery"}]}`

func sorted(ids ...string) []string { return slices.Sorted(slices.Values(ids)) }

func TestOnePlasticIsOneTile(t *testing.T) {
	t.Parallel()
	s := start(t)
	purchases, automatic := s.card("a", mir, "C"), s.card("a", mir, "R")
	reissued := s.bank.AddBinding(banksim.Binding{ClientID: "a", PAN: mir, Expiry: s.inMonths(50)})
	s.card("b", mir, "C")
	list := s.enter("a")
	equal(t, "tiles", list.Find(".tile").Length(), 2)
	equal(t, "bindings", sorted(list.cards()...), sorted(purchases, automatic, reissued))

	calls := len(s.bank.Calls())
	confirmation := list.confirm(purchases)
	equal(t, "calls for the confirmation", len(s.bank.Calls()), calls)
	equal(t, "ticked", confirmation.attrs("[name=also][checked]", "value"), []string{purchases, automatic})
	confirmation.submit("/remove", form{"also": nil}).want(422, "Tick what you want to remove")

	unnamed := s.card("a", mir, "I")
	after := confirmation.submit("/remove", nil).want(200, "has been removed")
	equal(t, "left", sorted(after.cards()...), sorted(reissued, unnamed))
	equal(t, "notices and undos", []int{after.Find(".notice").Length(), after.Find(undoForm).Length()}, []int{1, 1})
	equal(t, "after the undo", len(after.submit("/restore", nil).want(200, "is back").cards()), 4)
}

func TestPartOfAPlasticIsRemoved(t *testing.T) {
	t.Parallel()
	s := start(t)
	purchases, automatic, instalments := s.card("a", visa, "C"), s.card("a", visa, "R"), s.card("a", visa, "I")
	left := s.enter("a").remove(automatic).want(200, "Automatic payments")
	equal(t, "after stopping automatic payments", sorted(left.cards()...), sorted(purchases, instalments))

	confirmation := left.confirm(purchases)
	s.fault(banksim.Down, "")
	equal(t, "pending", confirmation.submit("/remove", form{"also": {instalments}}).want(503, "turn off automatic payments from Visa •••• 1111").pending(), []string{instalments})
	s.heal()
	s.runJobs(time.Minute)
	equal(t, "after unticking", s.enter("a").cards(), []string{purchases})
}

func TestUsesAreShownSentAndErased(t *testing.T) {
	t.Parallel()
	s := start(t)
	id, plain := s.card("a", visa, "C"), s.card("a", mir, "C")
	s.api().put("/customers/b/cards/"+id+"/uses", coffeeClub).want(404)
	s.api().put("/customers/a/cards/"+id+"/uses", `{"uses": [{"title": "Tea", "url": "ftp://x"}]}`).want(400, "uses[0].url")
	s.api().put("/customers/a/cards/"+id+"/uses", coffeeClub).want(204)

	const title = "Coffee <b>club</b>"
	list := s.enter("a").want(200, title, "Delivery")
	equal(t, "the link", list.link(`.uses a[target=_top]`, "href"), "https://shop.invalid/club")
	list.confirm(plain).want(200, "automatic payments will stop")
	s.staff("viewer").get("/support/customers/a").want(200, title)
	list.confirm(id).want(200, title).submit("/remove", nil).submit("/restore", nil).want(200, "is back", title)
	equal(t, "uses in the webhook", s.queued(id)[0].Data.Card.Uses[0].Title, title)

	s.pass(time.Minute)
	s.api().delete("/customers/a").want(204)
	equal(t, "uses after closing", s.column(`SELECT uses FROM card_records WHERE uses IS NOT NULL`), nil)
}

func TestShopIsWarnedOfAnExpiringCard(t *testing.T) {
	t.Parallel()
	// The queue dates its jobs by the real clock, so the test ends at the real time.
	// With the app's clock a month ahead, the clean-up would take the new event for an abandoned one.
	const month = 31 * 24 * time.Hour
	s := start(t)
	expiry := s.inMonths(1)
	s.pass(-month)
	id := s.bank.AddBinding(banksim.Binding{ClientID: "a", PAN: visa, Expiry: expiry})
	s.api().put("/customers/a/cards/"+id+"/uses", coffeeClub).want(204)
	s.wantEvents(id)
	s.pass(month)
	s.restart()
	s.startJobs()
	equal(t, "actor", s.inbox.await("card.expiring", id).Data.Actor, "system")
}

func TestWholeJobOnAPhoneByKeyboard(t *testing.T) {
	t.Parallel()
	b := openChromium(t, ordinaryProfile)
	s := start(t, adding, settings{"SHOP_NAME": "Чай и кофе", "SHOP_URL": shopOrigin})
	first, second := s.card("a", mir, "C"), s.card("a", mir, "R")
	s.bank.AddBinding(banksim.Binding{ClientID: "a", PAN: visa, Expiry: s.inMonths(-1)})
	s.api().put("/customers/a/cards/"+second+"/uses", coffeeClub).want(204)
	b.disableScripts()
	b.do(chromedp.EmulateViewport(375, 667))
	b.open(s.url + "/enter?token=" + s.token("a", jwt.MapClaims{"locale": "ru", "name": "Анна"})).sees("Сохранённые карты")
	equal(t, "the first card is in the top third", b.eval(element(".tile")+".getBoundingClientRect().top <= 667 / 3"), "true")

	b.tabTo("Удалить: ").sees("Удалить отмеченное")
	equal(t, "the buttons need no scrolling", b.eval(element(".actions")+".getBoundingClientRect().bottom <= 667"), "true")
	b.tabTo("Удалить отмеченное").sees("удалена")
	equal(t, "at the bank", []bool{s.active(first), s.active(second)}, []bool{false, false})
}

// tabTo presses Tab until a control whose name starts so has the focus, and then Enter.
func (b *tab) tabTo(name string) *tab {
	b.t.Helper()
	for range 30 {
		b.do(chromedp.KeyEvent(kb.Tab))
		if strings.HasPrefix(b.eval("document.activeElement.ariaLabel"), name) {
			b.do(chromedp.KeyEvent(kb.Enter))
			return b
		}
	}
	b.t.Fatalf("Tab does not reach %q", name)
	return nil
}

// nameApart gives one of a customer's twins a nickname of its own, as an earlier release could.
func (s *site) nameApart(id, nickname string) {
	s.t.Helper()
	s.exec(`INSERT INTO card_records (client_id, binding_id, nickname, is_default, sequence, removal_state)
		VALUES ('a', '` + id + `', '` + nickname + `', false, 0, '')`)
}

func TestTwinsKeepTheirOwnNicknames(t *testing.T) {
	t.Parallel()
	s := start(t)
	first, second := s.card("a", visa, "C"), s.card("a", visa, "R")
	v := s.enter("a").v
	s.nameApart(first, "Mine")
	s.nameApart(second, "Partner")
	list := v.get("/cards/"+first+"/edit").submit("/edit", form{"expiry": {"12/39"}})
	list.want(200, "12/39", "Mine", "Partner").confirm(first).want(200, "Partner")
	lacks(t, list.settings(first).submit("/edit", form{"nickname": {"Ours"}}).want(200, "Ours").body, "Mine", "Partner")
}

func TestWarningCoversEveryBindingOnOffer(t *testing.T) {
	t.Parallel()
	s := start(t)
	transfers := s.card("a", mir, "CR")
	s.card("a", mir, "R")
	s.staff("agent").get("/support/customers/a").confirm(transfers).want(200, "Automatic payments from this card will stop")
}

func TestWarningWaitsForAWebhookAddress(t *testing.T) {
	t.Parallel()
	s := start(t, settings{"WEBHOOK_URL": "", "WEBHOOK_SECRET": ""})
	id := s.bank.AddBinding(banksim.Binding{ClientID: "a", PAN: visa, Expiry: s.inMonths(1)})
	s.api().put("/customers/a/cards/"+id+"/uses", coffeeClub).want(204)
	s.env["WEBHOOK_URL"], s.env["WEBHOOK_SECRET"] = s.inbox.url, webhookSecret
	s.restart()
	s.startJobs()
	s.inbox.await("card.expiring", id)
}

func TestTurningOffSaysSoThroughout(t *testing.T) {
	t.Parallel()
	s := start(t)
	purchases, automatic := s.card("a", mir, "C"), s.card("a", mir, "R")
	confirmation := s.enter("a").confirm(automatic).want(200, "Turn off automatic payments from Mir •••• 0053?", "The card stays saved")
	off := confirmation.submit("/remove", nil).want(200, "Automatic payments from Mir •••• 0053 are off. The card stays saved.")
	later := off.v.get("/cards").want(200, "Turned off")
	lacks(t, strings.ToLower(confirmation.text("main")+off.text(".notice")+later.text(".tile > .row, h2")), "remove")
	equal(t, "left", later.cards(), []string{purchases})

	list := later.submit("/restore", nil).want(200, "are allowed again")
	s.api().put("/customers/a/cards/"+purchases+"/uses", coffeeClub).want(204)
	s.fault(banksim.Denied, banksim.UnbindCard)
	list.remove(automatic).want(200, "has not confirmed it yet", "Its other automatic payments go on", "Being turned off")
}

func TestRowsThatLookAlikeAreOne(t *testing.T) {
	t.Parallel()
	s := start(t)
	first, second, automatic := s.card("a", mir, "C"), s.card("old", mir, "C"), s.card("old", mir, "R")
	only, again := s.card("a", visa, "C"), s.card("old", visa, "C")
	list := s.enter("a", jwt.MapClaims{"client_ids": []string{"old"}})
	equal(t, "bindings", sorted(list.cards()...), sorted(first, second, automatic, only, again))
	equal(t, "rows", list.Find(".rows > li").Length(), 2)

	boxes := list.confirm(min(first, second))
	equal(t, "boxes", boxes.attrs("[type=checkbox]", "value"), []string{min(first, second), automatic})
	boxes.submit("/remove", form{"also": {automatic}})
	equal(t, "the unticked row", []bool{s.active(first), s.active(second)}, []bool{true, true})
	list = list.v.post("/cards/"+automatic+"/restore", nil).settings(min(first, second)).submit("/edit", form{"nickname": {"Salary"}})
	equal(t, "renamed", len(s.outcomes("card.rename")), 3)
	list = list.confirm(min(first, second)).submit("/remove", form{"also": {min(first, second)}})
	equal(t, "the ticked row", []bool{s.active(first), s.active(second), s.active(automatic)}, []bool{false, false, true})

	noBoxes := list.confirm(min(only, again)).want(200, "Remove card")
	equal(t, "boxes for one row", noBoxes.has("[type=checkbox]"), false)
	equal(t, "left", noBoxes.submit("/remove", nil).cards(), []string{automatic})
}

func TestBackAfterARemovalSaysThatItIsDone(t *testing.T) {
	t.Parallel()
	b := openChromium(t, ordinaryProfile)
	s := start(t)
	first, second := s.card("a", mir, "C"), s.card("a", mir, "R")
	b.open(s.url + "/enter?token=" + s.token("a")).click(".destructive").click("button.danger").sees("has been removed")
	b.eval(`document.body.className = "old", history.back()`)
	b.until(`document.body.className !== "old"`)
	lacks(t, b.sees("has been removed").eval("document.body.innerText"), "Keep card")
	b.click(".notice " + undoForm + " button").sees("is back in your list")
	equal(t, "at the bank", []bool{s.active(first), s.active(second)}, []bool{true, true})

	s.api().delete("/customers/a/cards/" + first).want(204)
	final := s.frame("a").get("/cards/"+first+"/remove").want(200, "(Purchases) has been removed")
	equal(t, "an undo of the shop's removal", final.has(undoForm), false)
	s.frame("b").get("/cards/" + first + "/remove").want(404)
}

func TestTurningOffOneRowLeavesItsNeighbours(t *testing.T) {
	t.Parallel()
	s := start(t)
	work, unnamed, home := s.card("a", mir, "R"), s.card("a", mir, "R"), s.card("a", mir, "R")
	v := s.enter("a").v
	s.nameApart(work, "Work")
	s.nameApart(home, "Home")
	confirmation := v.get("/cards").click(tile(home)+" a").want(200, "from Mir •••• 0053 (Home)?", "Its other automatic payments go on")
	confirmation.submit("/remove", nil).want(200, "(Home) are off")
	equal(t, "at the bank", []bool{s.active(work), s.active(unnamed), s.active(home)}, []bool{true, true, false})
}
