package pagesim

import (
	"maps"
	"net/http"
	"slices"
	"strings"
	"time"

	"savedcards/internal/banksim"
	"savedcards/internal/removal"
)

// promises are what a page owes the shopper besides true texts: all that it must show, and buttons that work.
var promises = []struct {
	name string
	kept func(*page) bool
}{
	{"it shows only the person's own cards, as the bank has them", (*page).showsOwnCards},
	{"it shows every card, or says that it may not", (*page).showsEveryCard},
	{"the filter for automatic payments names the other cards that pay", (*page).namesOtherPayers},
	{"the default stays with its card", (*page).keepsDefault},
	{"a button that is offered works", (*page).buttonWorked},
	{"an undo that is offered works", (*page).undoWorked},
	{"an undo that is offered covers all that went together", (*page).offersWholeUndos},
	{"the answer to an undo speaks of the undo", (*page).answersUndo},
	{"the shop hears of a removal at once", (*page).toldTheShop},
	{"what was typed survives an error", (*page).keptWhatWasTyped},
	{"a form counts only for the account that it was drawn for", (*page).refusedAnothersForm},
	{"the way back from the bank says where to go", (*page).explainsReturn},
}

var judgedPatterns = slices.Sorted(maps.Keys(judges))

// judge fails the run if a page makes a false claim, or one that has no judge, or breaks a promise.
func (w *world) judge(p *page) {
	w.tally.add("pages")
	if p.tab.framed {
		w.tally.add("pages in the frame")
	}
	p.noteDefault()
	for _, c := range p.claims() {
		if _, isLabel := findPattern(c.key, labels); isLabel {
			continue
		}
		pattern, found := findPattern(c.key, judgedPatterns)
		if !found {
			w.fail("the text %s has no judge", c.key)
		}
		w.tally.add("claim " + pattern)
		w.tally.add("claims in all")
		if !judges[pattern](c) {
			w.fail("a false claim: %s %s", c.key, c.value)
		}
	}
	for _, promise := range promises {
		if !promise.kept(p) {
			w.fail("a broken promise: %s", promise.name)
		}
	}
	p.noteInheritance()
	if p.isList() && strings.HasPrefix(p.url.Path, "/returned/") {
		p.person.toldOfOrder = time.Now()
	}
}

// noteDefault follows the shopper's choice of a default card, once the page has said that it is saved.
func (p *page) noteDefault() {
	wanted, changed := p.wantsDefault()
	if !p.posts("edit") || !changed || !p.accepted && !p.shows("edit.date_unconfirmed", "edit.date_in_part") {
		return
	}
	chosen := &p.person.chosenDefault
	sameNumber := some(p.formerTwinsOf(p.withIDs(p.editedIDs)), among(p.withIDs(*chosen)))
	switch {
	case wanted && len(p.editedIDs) == 0:
		// The shop has deactivated the card just after its undo, which the app must take for a list that lags.
		*chosen, p.person.defaultIsSure = p.bindingIDs(), false
	case wanted:
		*chosen, p.person.defaultIsSure = p.editedIDs, !p.w.bank.failing
	case sameNumber:
		p.person.defaultIsSure = false
	}
}

// noteInheritance stops following a default once a part of its card is removed, since a twin may then have it for good.
func (p *page) noteInheritance() {
	if !p.posts("remove") || !p.accepted {
		return
	}
	chosen := p.withIDs(p.person.chosenDefault)
	if some(p.requested(), among(chosen)) && !every(p.formerTwinsOf(chosen), p.isRemovedNow) {
		p.person.defaultIsSure = false
	}
}

func (p *page) isRemovedNow(b binding) bool { return b.Inactive || among(p.requested())(b) }

func (p *page) shownBindings() []binding { return p.listedIn(p.Selection) }

func (p *page) isPending(b binding) bool {
	return p.Find(`[data-pending][data-binding-id="`+b.ID+`"]`).Length() > 0
}

func (p *page) showsOwnCards() bool {
	if len(p.shownBindings()) != p.Find("[data-binding-id]").Length() {
		return false
	}
	for _, tile := range p.Find(".tiles[aria-label] > li").EachIter() {
		face := faceOf(p.w, tile)
		isRight := func(b binding) bool {
			isCurrent := face.fits(b) || face.fitted(b) && (p.isPending(b) || p.w.bank.failing)
			return isCurrent && (p.mayBeActive(b) || p.isPending(b) || p.mayLagBehindUndo(b))
		}
		if !every(p.listedIn(tile), isRight) {
			return false
		}
	}
	return true
}

// mayLagBehindUndo allows for a card that is shown as being restored, from a list that has missed its removal.
func (p *page) mayLagBehindUndo(b binding) bool {
	return p.undoWasAsked(b) && p.shows("badge.restoring", "badge.turning_on", "notice.restoring", "notice.restoring_off")
}

// showsEveryCard wants a card that has uses even while the bank is down, so that its charges can be stopped.
func (p *page) showsEveryCard() bool {
	if !p.isList() {
		return true
	}
	admitsGap := p.shows("list.incomplete", "list.outage") || p.status != http.StatusOK
	mustBeShown := func(b binding) bool {
		wanted := p.w.fate(b.ID).removalAsked.IsZero() && !p.w.fate(b.ID).final
		settled := wanted && (admitsGap || !p.mayLagBehindUndo(b))
		return !b.Inactive && p.isInReach(b) && p.passesFilter(b) && settled && (!admitsGap || p.hasUse(b) && len(p.w.fate(b.ID).dates) == 1)
	}
	saysWhatIsFar := len(p.person.farIDs) == 0 || p.shows("list.more_ids") || admitsGap
	return every(filter(p.own(), mustBeShown), among(p.shownBindings())) && saysWhatIsFar
}

func (p *page) namesOtherPayers() bool {
	if !p.isList() || p.w.bank.failing || p.last.url.Query().Get("category") != "R" {
		return true
	}
	payers := filter(p.own(), func(b binding) bool { return p.hasUse(b) && p.isKept(b) && !p.wasAsked(b) && b.Category == "C" })
	return every(payers, func(b binding) bool {
		return p.w.bank.category(b) == "" || strings.Contains(p.Text(), useOf(b.ID))
	})
}

// keepsDefault wants the badge if the whole default card is in the list, or if a part of it has just been removed.
func (p *page) keepsDefault() bool {
	if !p.isList() || p.w.bank.failing || !p.person.defaultIsSure || p.shows("badge.default", "badge.restoring", "badge.turning_on") {
		return true
	}
	chosen := filter(p.withIDs(p.person.chosenDefault), p.isInReach)
	isThere := func(b binding) bool { return among(p.shownBindings())(b) && !p.isPending(b) && !p.mayLagBehindUndo(b) }
	wasDefault := p.posts("remove") && p.current && p.from.shows("badge.default") && len(filterOf(p.last.url)) == 0
	stays := filter(p.twinsOf(p.requested()), func(b binding) bool { return isThere(b) && p.canPay(b) && among(chosen)(b) })
	isOwed := len(chosen) > 0 && every(chosen, isThere) || wasDefault && len(stays) > 0
	return !isOwed
}

// buttonWorked lets a failing bank spoil any button but those that remove a card from its tile.
func (p *page) buttonWorked() bool {
	if !p.current || p.accepted || p.status == http.StatusOK || p.status == http.StatusUnprocessableEntity {
		return true
	}
	removesTile := p.action() == "remove" && (p.method == http.MethodPost || p.url.Query().Has("tile")) && !p.isList()
	isRetry := p.from.status != http.StatusOK && p.from.status != http.StatusUnprocessableEntity && p.from.Find(".tile").Length() == 0
	leftSinceListed := some(p.requested(), func(b binding) bool { return b.Inactive && !p.w.fate(b.ID).changedAtBank.IsZero() })
	return p.w.bank.failing && !removesTile || isRetry || leftSinceListed || p.from.failing && !removesTile
}

func (p *page) undoWorked() bool {
	if !p.posts("restore") || !p.current || p.w.bank.refusesUndo {
		return true
	}
	for _, b := range p.requested() {
		f := p.w.fate(b.ID)
		if f.deactivated || p.began.Sub(p.askedBefore[b.ID]) > removal.UndoWindow-time.Minute {
			return true
		}
	}
	p.w.tally.add("offered undos")
	for _, b := range p.requested() {
		p.w.fate(b.ID).mustStay = true
	}
	return p.accepted && !p.shows("notice.not_restored", "notice.not_restored_off")
}

func (p *page) offersWholeUndos() bool {
	for _, control := range p.controls() {
		if !control.posts("restore") {
			continue
		}
		offered := p.withIDs(control.bindingIDs())
		request := p.w.fate(offered[0].ID).askedIn
		wentTogether := func(b binding) bool {
			f := p.w.fate(b.ID)
			return request != nil && f.askedIn == request && b.Inactive && !f.deactivated
		}
		if !every(filter(p.twinsOf(offered), wentTogether), among(offered)) {
			return false
		}
	}
	return true
}

func (p *page) answersUndo() bool {
	return !p.posts("restore") || !p.shows("notice.removing", "notice.removing_off")
}

func (p *page) toldTheShop() bool {
	if !p.posts("remove") || !p.accepted || p.shows("notice.unproven") {
		return true
	}
	p.w.readWebhooks()
	return every(p.requested(), func(b binding) bool {
		f := p.w.fate(b.ID)
		f.mustGo = true
		return f.told == "removed" || f.told == "removal_pending" || f.deactivated
	})
}

func (p *page) keptWhatWasTyped() bool {
	mayTryAgain := p.status == http.StatusUnprocessableEntity || p.status >= http.StatusInternalServerError
	if !p.posts("edit") || p.accepted || !mayTryAgain {
		return true
	}
	form := p.Find(`form[action*="/edit"]`)
	if form.Length() == 0 {
		return false
	}
	again := p.requestOf(form).form
	wanted, _ := p.wantsDefault()
	keptBox := slices.Contains(again["default"], "true") == wanted || again.Has("default") != p.form.Has("default")
	keptName := again.Get("nickname") == p.form.Get("nickname") || p.form.Get("nickname") == visa
	return keptName && keptBox && again.Get("expiry") == p.form.Get("expiry")
}

func (p *page) refusedAnothersForm() bool {
	isAnothers := p.method == http.MethodPost && p.from != nil && p.from.person != p.person && p.url.Path != "/logout"
	return !isAnothers || !p.accepted && p.changedNothing()
}

func (p *page) explainsReturn() bool {
	return !strings.HasPrefix(p.url.Path, "/returned/") || p.isList() || p.shows("error.returned.title")
}

// judgeOrder wants a new card to go to the account that the consent named.
func (w *world) judgeOrder(order banksim.Order, consent *page) {
	if order.ClientID != consent.person.ids[0] {
		w.fail("%s agreed, and the card is to be saved for %s", consent.who(), order.ClientID)
	}
}
