package e2e

import (
	"strings"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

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

func TestListShowsTheLaterOfTwoQuickDates(t *testing.T) {
	t.Parallel()
	s := start(t)
	id := s.card("a", visa, "C")
	s.freeze()
	edit := s.enter("a").settings(id).submit("/edit", form{"expiry": {"12/38"}}).settings(id)
	s.fault(banksim.LostReply, banksim.ExtendBinding)
	edit.submit("/edit", form{"expiry": {"12/39"}}).want(502).v.get("/cards").want(200, "12/39")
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
	lacks(t, edit.v.get("/cards").settings(id).submit("/edit", form{"nickname": {""}}).body, longest)
	s.wantEvents(id, "updated", "updated")
}

func TestDefaultCard(t *testing.T) {
	t.Parallel()
	s := start(t)
	first, second := s.card("a", visa, "C"), s.card("a", mir, "R")
	list := s.enter("a")
	race(6, func(i int) int { return list.v.post("/cards/"+[]string{first, second}[i%2]+"/default", nil).status })
	equal(t, "defaults after a race", len(s.defaults("a")), 1)

	list.v.post("/cards/"+first+"/default", nil)
	list = list.v.post("/cards/"+second+"/default", nil)
	equal(t, "the default comes first", list.cards(), []string{second, first})
	events := s.queued(first)
	equal(t, "the shop hears that the old one is not", events[len(events)-1].Data.Card.Default, false)

	s.bank.Inject(banksim.Fault{Kind: banksim.HTMLPage, Category: "R", Times: 1})
	list.v.post("/cards/"+first+"/default", nil).want(503, "only part of the list")

	list.settings(second).submit("/edit", form{"default": {"false"}})
	equal(t, "after unsetting", s.defaults("a"), nil)

	list.v.post("/cards/"+second+"/default", nil)
	s.fault(banksim.Drop, banksim.UnbindCard)
	list.remove(second)
	equal(t, "once its removal is pending", s.defaults("a"), nil)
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

func (s *site) expiryOf(id string) string {
	b, _ := s.bank.Binding(id)
	return b.Expiry
}

func TestSettingsAreOneFormForThePlastic(t *testing.T) {
	t.Parallel()
	s := start(t, settings{"GATEWAY_CATEGORIES": "C,I,CR"})
	purchases, instalments, hidden := s.card("a", visa, "C"), s.card("a", visa, "I"), s.card("a", visa, "R")
	edit := s.enter("a").settings(purchases)
	equal(t, "forms, buttons and boxes", []int{edit.Find("main form").Length(), edit.Find("main button").Length(), edit.Find("[type=checkbox]").Length()}, []int{1, 1, 1})

	edit.submit("/edit", form{"nickname": {"Salary"}, "expiry": {"12/39"}, "default": {"false", "true"}}).want(200, "changes are saved", "Salary", "Default")
	for _, id := range []string{purchases, instalments, hidden} {
		equal(t, "at the bank", s.expiryOf(id), "203912")
	}
	equal(t, "renamed", len(s.outcomes("card.rename")), 3)
	equal(t, "the default", s.listed("a").Cards[0].ID, purchases)
}

func TestCardForTransfersCannotBeTheDefault(t *testing.T) {
	t.Parallel()
	s := start(t)
	id := s.card("a", visa, "CR")
	edit := s.enter("a").settings(id)
	equal(t, "offered", edit.has("[name=default]"), false)
	edit.submit("/edit", form{"nickname": {"Gifts"}, "default": {"true"}}).want(422, "only receives transfers")
	edit.v.post("/cards/"+id+"/default", nil).want(400, "only receives transfers")
	s.wantEvents(id)
}

func TestWhatWasTypedSurvivesAnyError(t *testing.T) {
	t.Parallel()
	typed := form{"nickname": {"Salary"}, "expiry": {"12/39"}, "default": {"false", "true"}}
	for name, tt := range map[string]struct {
		spoil  func(*site, *visitor)
		status int
	}{
		"the bank is down":   {func(s *site, _ *visitor) { s.fault(banksim.Down, "") }, 503},
		"it fails the date":  {func(s *site, _ *visitor) { s.fault(banksim.Down, banksim.ExtendBinding) }, 502},
		"the database fails": {func(s *site, _ *visitor) { s.exec(failAudit) }, 503},
		"too many requests": {func(s *site, v *visitor) {
			s.freeze()
			for range 20 {
				v.get("/cards")
			}
		}, 429},
	} {
		parallel(t, name, func(t *testing.T) {
			s := start(t, settings{"RATE_LIMIT": "20"})
			id, twin := s.card("a", visa, "C"), s.card("a", visa, "R")
			edit := s.enter("a").settings(id)
			tt.spoil(s, edit.v)
			again := edit.submit("/edit", typed).want(tt.status, "•••• 1111")
			equal(t, "kept", again.attrs("#nickname, #expiry, [checked]", "value"), []string{"Salary", "12/39", "true"})
			equal(t, "the twin", again.attrs("[name=also]", "value"), []string{twin})
		})
	}
}

func TestNewDateThatFailsForOneTwin(t *testing.T) {
	t.Parallel()
	s := start(t)
	purchases, automatic := s.card("a", visa, "C"), s.card("a", visa, "R")
	v := s.enter("a").v
	forms := map[string]*page{purchases: v.get("/cards/" + purchases + "/edit"), automatic: v.get("/cards/" + automatic + "/edit")}
	typed := form{"expiry": {"12/39"}, "nickname": {"Salary"}}
	s.bank.Inject(banksim.Fault{Kind: banksim.Denied, Method: banksim.ExtendBinding, Times: 1})
	again := forms[purchases].submit("/edit", typed).want(502, "Your other changes are saved")
	equal(t, "the twin in the next try", again.attrs("[name=also]", "value"), []string{automatic})

	// Either call may be the one to fail. The hard case is the form of the binding that has the new date.
	renewed, left := purchases, "Automatic payments"
	if s.expiryOf(automatic) == "203912" {
		renewed, left = automatic, "Purchases"
	}
	again.want(502, "The old one may remain for: "+left+".")
	list := forms[renewed].submit("/edit", typed).want(200, "changes are saved")
	equal(t, "at the bank", []string{s.expiryOf(purchases), s.expiryOf(automatic)}, []string{"203912", "203912"})
	equal(t, "tiles", list.Find(".tile").Length(), 1)
}

func TestSettingsWhileATwinCannotBeSeen(t *testing.T) {
	t.Parallel()
	s := start(t)
	purchases := s.card("a", visa, "C")
	s.card("a", visa, "R")
	whole := s.enter("a").settings(purchases)
	s.bank.Inject(banksim.Fault{Kind: banksim.HTMLPage, Category: "R"})
	whole.submit("/edit", form{"expiry": {"12/39"}}).want(503, "Nothing was changed")
	whole.submit("/edit", form{"nickname": {"Salary"}}).want(503, "Nothing was changed")
	s.wantEvents(purchases)

	s.enter("a").settings(purchases).submit("/edit", form{"expiry": {"12/39"}}).want(200, "another copy of this one may have kept its old settings")
}

func (s *site) defaults(customer string) (ids []string) {
	for _, c := range s.listed(customer).Cards {
		if c.Default {
			ids = append(ids, c.ID)
		}
	}
	return ids
}

func TestDefaultComesBackWithAnUndo(t *testing.T) {
	t.Parallel()
	s := start(t)
	first, second := s.card("a", visa, "C"), s.card("a", mir, "C")
	list := s.enter("a").v.post("/cards/"+first+"/default", nil)
	removed := list.remove(first)
	equal(t, "while it is removed", s.defaults("a"), nil)
	s.restart()
	list = removed.submit("/restore", nil).want(200, "Default")
	events := s.queued(first)
	equal(t, "in card.restored", events[len(events)-1].Data.Card.Default, true)

	removed = list.remove(first)
	removed.v.post("/cards/"+second+"/default", nil)
	removed.submit("/restore", nil).want(200, "is back")
	equal(t, "after another was chosen", s.defaults("a"), []string{second})
}

func TestDefaultStaysWhenOnePurposeIsTurnedOff(t *testing.T) {
	t.Parallel()
	s := start(t)
	automatic, purchases := s.card("a", visa, "R"), s.card("old", visa, "C")
	list := s.enter("a", jwt.MapClaims{"client_ids": []string{"old"}}).v.post("/cards/"+automatic+"/default", nil)
	equal(t, "before", s.defaults("a"), []string{automatic})
	off := list.click(tile(automatic)+" a").submit("/remove", nil).want(200, "are off", "Default")
	equal(t, "after", s.defaults("old"), []string{purchases})
	s.wantEvents(purchases, "updated")
	off.submit("/restore", nil).want(200, "allowed again")
	equal(t, "after the undo", append(s.defaults("a"), s.defaults("old")...), []string{purchases})
}

func TestRepeatedRemovalGivesNoLaterCardTheDefault(t *testing.T) {
	t.Parallel()
	s := start(t)
	old := s.card("a", visa, "C")
	v := s.enter("a").v
	v.post("/cards/"+old+"/default", nil).remove(old)
	s.runJobs(20 * time.Minute)
	s.card("a", visa, "C")
	v.post("/cards/"+old+"/remove", nil).want(200)
	equal(t, "defaults", s.defaults("a"), nil)
}

func TestSettingsThatWereNotTouchedAreLeftAlone(t *testing.T) {
	t.Parallel()
	s := start(t)
	first, second := s.card("a", visa, "C"), s.card("a", mir, "C")
	v := s.enter("a").v
	oldTab := v.post("/cards/"+first+"/default", nil).settings(first)
	v.post("/cards/"+second+"/default", nil)
	v.post("/cards/"+first+"/edit", form{"nickname": {"Salary"}})
	oldTab.submit("/edit", form{"expiry": {"01/20"}}).want(422).submit("/edit", form{"expiry": {"12/39"}}).want(200, "Salary", "12/39")
	equal(t, "defaults", s.defaults("a"), []string{second})

	// A change of mind counts, even though the first try saved only a part.
	s.bank.Inject(banksim.Fault{Kind: banksim.Denied, Method: banksim.ExtendBinding, Times: 1})
	again := v.get("/cards").settings(first).submit("/edit", form{"nickname": {"Travel"}, "default": {"true"}, "expiry": {"12/40"}}).want(502)
	again.submit("/edit", form{"nickname": {"Salary"}, "default": {"false"}}).want(200, "Salary")
	equal(t, "defaults in the end", s.defaults("a"), nil)
}

func TestBackKeepsWhatWasTyped(t *testing.T) {
	t.Parallel()
	b := openChromium(t, ordinaryProfile)
	s := start(t)
	s.card("a", visa, "C")
	const typed = `[nickname.value, expiry.value, document.querySelector("[type=checkbox]").checked].join()`
	b.open(s.url + "/enter?token=" + s.token("a")).click(`a[href*="/edit"]`)
	b.typeIn("#nickname", "Salary").typeIn("#expiry", "12/39").click("[type=checkbox]")
	b.click(".back").sees("Saved cards")
	b.eval(`location.reload(), document.cookie = "evicts=the-cached-page"`)
	b.sees("Saved cards").eval("history.back()")
	b.sees("Card settings").until(typed + ` === "Salary,12/39,true"`)

	s.fault(banksim.Down, "")
	b.click("main button").sees("The bank is not answering")
	equal(t, "after the error", b.eval(typed), "Salary,12/39,true")
	b.eval(`document.cookie = "evicts=it-again", document.body.className = "old", history.back()`)
	b.until(`document.body.className !== "old" && ` + typed + ` === "Salary,12/39,true"`)
	s.heal()
	b.click("main button").sees("changes are saved").sees("Salary").sees("Default")
}

func TestSavingAgainAfterBackReachesTheTwinThatWasLeft(t *testing.T) {
	t.Parallel()
	for _, categories := range []string{"C,I,R,CR", "C"} {
		s := start(t, settings{"GATEWAY_CATEGORIES": categories})
		purchases, automatic := s.card("a", visa, "C"), s.card("a", visa, "R")
		edit, typed := s.enter("a").settings(purchases), form{"expiry": {"12/39"}}
		s.fault(banksim.EmptyReply, banksim.ExtendBinding)
		edit.submit("/edit", typed).want(502)
		s.heal()
		s.bank.AddBinding(banksim.Binding{ID: purchases, ClientID: "a", PAN: visa, Category: "C", Expiry: "203912"})

		// Back draws the form afresh, for a binding that no longer looks like the twin of the other.
		back := edit.v.get(edit.url.String()).want(200, "12/39")
		s.fault(banksim.Down, "")
		back.submit("/edit", typed).want(503)
		s.heal()
		back.submit("/edit", typed).want(200, "changes are saved")
		equal(t, "the twin's date", s.expiryOf(automatic), "203912")
	}
}

func TestDefaultMovesToATwinThatCheckoutPrefers(t *testing.T) {
	t.Parallel()
	s := start(t)
	v := s.enter("a").v
	v.post("/cards/"+s.card("a", visa, "R")+"/default", nil).want(200)
	purchases := s.card("a", visa, "C")
	v.post("/cards/"+purchases+"/default", nil).want(200)
	equal(t, "defaults", s.defaults("a"), []string{purchases})
}

func TestNicknameStaysWhenItsBindingIsTurnedOff(t *testing.T) {
	t.Parallel()
	s := start(t, settings{"GATEWAY_CATEGORIES": "C,R"})
	automatic := s.card("a", visa, "R")
	s.card("a", visa, "I") // This twin gets the name too, but is not shown.
	v := s.enter("a").settings(automatic).submit("/edit", form{"nickname": {"Salary"}}).v
	purchases := s.card("a", visa, "C")
	off := v.get("/cards").remove(automatic).want(200, "The card stays saved")
	equal(t, "the name", off.text(tile(purchases)+" .nickname"), "Salary")
	s.wantEvents(purchases, "updated")
}

func TestFailedSaveGivesTheNextNoClaimOnAReissue(t *testing.T) {
	t.Parallel()
	s := start(t)
	purchases, automatic := s.card("a", visa, "C"), s.card("a", visa, "R")
	edit := s.enter("a").settings(purchases)
	s.fault(banksim.Denied, banksim.ExtendBinding)
	edit.submit("/edit", form{"expiry": {"12/37"}}).want(502)
	s.fault(banksim.Down, "")
	edit.submit("/edit", form{"nickname": {"Salary"}}).want(503)
	s.heal()
	s.bank.AddBinding(banksim.Binding{ID: automatic, ClientID: "a", PAN: visa, Category: "R", Expiry: "203912"})
	edit.v.get(edit.url.String()).submit("/edit", form{"expiry": {"01/38"}}).want(200, "changes are saved")
	equal(t, "at the bank", []string{s.expiryOf(purchases), s.expiryOf(automatic)}, []string{"203801", "203912"})
}

func TestChangeOfMindCountsAfterAReload(t *testing.T) {
	t.Parallel()
	for _, failsNext := range []banksim.Method{banksim.ExtendBinding, banksim.GetBindings} {
		s := start(t)
		id := s.card("a", visa, "C")
		edit := s.enter("a").settings(id)
		typed := form{"nickname": {"Travel"}, "default": {"false", "true"}, "expiry": {"12/39"}}
		s.bank.Inject(banksim.Fault{Kind: banksim.Denied, Method: banksim.ExtendBinding, Times: 1})
		edit.submit("/edit", typed).want(502, "Your other changes are saved")
		s.fault(banksim.SystemError, failsNext)
		reloaded := edit.submit("/edit", typed)
		s.heal()
		list := reloaded.submit("/edit", form{"nickname": {""}, "default": {"false"}}).want(200, "changes are saved")
		lacks(t, list.text("main"), "Travel", "Default")
	}
}

// splitByADate saves the date 12/38 for a card of two twins, and has the bank refuse it for one of them.
func (s *site) splitByADate() (v *visitor, renewed, left string) {
	s.t.Helper()
	purchases, automatic := s.card("a", visa, "C"), s.card("a", visa, "R")
	edit := s.enter("a").settings(purchases)
	s.bank.Inject(banksim.Fault{Kind: banksim.Denied, Method: banksim.ExtendBinding, Times: 1})
	edit.submit("/edit", form{"expiry": {"12/38"}}).want(502, "saved only in part")
	if s.expiryOf(purchases) == "203812" {
		return edit.v, purchases, automatic
	}
	return edit.v, automatic, purchases
}

func TestNextDateMendsASplitCardFromEitherTile(t *testing.T) {
	t.Parallel()
	for _, fromRenewed := range []bool{true, false} {
		s := start(t)
		v, renewed, left := s.splitByADate()
		other := s.card("a", mir, "C")
		s.card("a", mir, "R")
		s.bank.Inject(banksim.Fault{Kind: banksim.Denied, Method: banksim.ExtendBinding, Times: 1})
		v.get("/cards").settings(other).submit("/edit", form{"expiry": {"12/38"}}).want(502, "saved only in part")
		opened := left
		if fromRenewed {
			opened = renewed
		}
		v.get("/cards").settings(opened).submit("/edit", form{"expiry": {"12/39"}}).want(200, "changes are saved")
		equal(t, "at the bank", []string{s.expiryOf(renewed), s.expiryOf(left)}, []string{"203912", "203912"})

		// Once it is whole, a twin with another date is a reissue again.
		s.runJobs(time.Minute)
		s.bank.AddBinding(banksim.Binding{ID: left, ClientID: "a", PAN: visa, Expiry: "204012"})
		v.get("/cards").settings(renewed).submit("/edit", form{"expiry": {"01/38"}}).want(200, "changes are saved")
		equal(t, "the reissue", s.expiryOf(left), "204012")
	}
}

func TestBackDoesNotDenyAPartialSave(t *testing.T) {
	t.Parallel()
	s := start(t)
	id := s.card("a", visa, "C")
	edit := s.enter("a").settings(id)
	s.fault(banksim.Denied, banksim.ExtendBinding)
	edit.submit("/edit", form{"expiry": {"12/38"}, "nickname": {"Salary"}}).want(502, "Your other changes are saved")
	s.bank.Inject(banksim.Fault{Kind: banksim.HTMLPage, Category: "C"})
	back := edit.v.get(edit.url.String()).want(503, "may still have its old date")
	lacks(t, back.text("main"), "Nothing was changed")
}

func TestNicknameThatOnlyAHiddenTwinHas(t *testing.T) {
	t.Parallel()
	s := start(t, settings{"GATEWAY_CATEGORIES": "R"})
	hidden := s.card("a", visa, "C")
	v := s.enter("a").v.post("/cards/"+hidden+"/edit", form{"nickname": {"Salary"}}).v
	shown := s.card("a", visa, "R")
	list := v.get("/cards").settings(shown).submit("/edit", form{"nickname": {"Salary"}}).want(200, "changes are saved")
	equal(t, "the name", list.text(".nickname"), "Salary")
}

func TestSavingTheDateAgainLeavesLaterChoicesAlone(t *testing.T) {
	t.Parallel()
	s := start(t)
	first, second := s.card("a", visa, "C"), s.card("a", mir, "C")
	s.bank.Inject(banksim.Fault{Kind: banksim.Denied, Method: banksim.ExtendBinding, Times: 1})
	again := s.enter("a").settings(first).submit("/edit", form{"nickname": {"Travel"}, "default": {"true"}, "expiry": {"12/39"}}).want(502)
	again.v.post("/cards/"+second+"/default", nil)
	again.v.post("/cards/"+first+"/edit", form{"nickname": {"Salary"}})
	again.submit("/edit", nil).want(200, "Salary", "12/39")
	equal(t, "defaults", s.defaults("a"), []string{second})
}
