package views

import (
	"cmp"
	"slices"

	"savedcards/gateway"
	"savedcards/internal/cards"
	"savedcards/internal/removal"
)

// This file words what came of a removal or its undo: notices from the report, and badges from the state and the intent.

// reportNotice says what went or came back, and then what may be left of the card.
func (p *Page) reportNotice(r cards.RemovalReport) notice {
	n := notice{tone: reportTone(r), text: p.headline(r), events: reportEvents(r)}
	if r.Leaving() {
		n.text = sentences(n.text, prose(p.whatIsLeft(r)))
	}
	if p.Surface == Console {
		return n
	}
	n.undo = r.Undoable
	if r.MissedTwin() {
		n.remove = r.Staying
	}
	if r.Leaving() && r.Gap == cards.BankGap {
		n.recheck = r.Plastic()
	}
	return n
}

func reportTone(r cards.RemovalReport) tone {
	switch {
	case r.UndoFailed:
		return bad
	case r.Done():
		return good
	}
	return warn
}

func (p *Page) headline(r cards.RemovalReport) phrase {
	key := "notice." + string(r.State)
	if r.UndoFailed {
		key = "notice.not_restored"
	}
	card, purposes := r.Card(), p.purposes(r.Plastic())
	switch {
	case r.Intent == cards.TurnOff:
		return p.say(key+"_off", p.paymentsName(r.Plastic(), r.Rest(), r.Gap))
	case key == "notice.restored" && !r.InList:
		return p.say("notice.restored_unlisted", p.cardName(card, prose(purposes)))
	case r.WholeCard():
		return p.saying(key, card, "")
	case key == "notice.removed" && (purposes == "" || sharePurpose(r.Plastic(), r.Rest())):
		return p.say("notice.removed_copy", p.cardName(card, prose(purposes))) // Its purposes do not tell it from the rest of the card.
	case r.UndoFailed && sharePurpose(r.Plastic(), r.Rest()):
		return p.say("notice.not_restored_copy", p.cardName(card, prose(purposes)))
	}
	return p.saying(key, card, purposes)
}

func sharePurpose(some, others cards.Plastic) bool {
	return slices.ContainsFunc(some, func(a cards.Card) bool {
		return slices.ContainsFunc(others, func(b cards.Card) bool { return a.Category == b.Category })
	})
}

// paymentsName names the card of some automatic payments. If the rest of it may have some too, it says which are meant.
func (p *Page) paymentsName(payments, rest cards.Plastic, gap cards.Gap) phrase {
	card := payments[0]
	if gap == cards.NoGap && !slices.ContainsFunc(rest, cards.Card.Billed) {
		return p.cardName(card)
	}
	if len(payments.Uses()) == 0 && card.Category == gateway.CategoryInstallment {
		return p.cardName(card, prose(p.purposes(payments)))
	}
	return p.cardName(card, verbatim(cmp.Or(titles(payments.Uses()), ownNickname(card, rest))))
}

// whatIsLeft says which twins stay, which still wait for the bank, and why there may be more.
func (p *Page) whatIsLeft(r cards.RemovalReport) string {
	var staying, unseen string
	switch {
	case len(r.Staying) == 0:
	case r.Intent == cards.TurnOff:
		staying = joined(" ", p.T("notice.card_stays"), p.othersGoOn(r.Staying))
	default:
		staying = p.With("notice.copy_stays", cmp.Or(p.purposes(r.Staying), p.T("category.unknown")))
	}
	switch {
	case r.Gap == cards.IDGap:
		unseen = p.T("notice.copy_out_of_reach")
	case r.Gap == cards.BankGap && r.Intent == cards.TurnOff:
		unseen = p.T("notice.payments_unseen")
	case r.Gap == cards.BankGap:
		unseen = p.T("notice.copy_unseen")
	}
	return joined(" ", staying, when(len(r.Unsettled) > 0, p.T("notice.copy_unsettled")), unseen)
}

func (p *Page) othersGoOn(rest cards.Plastic) string {
	return when(slices.ContainsFunc(rest, cards.Card.Billed), p.T("notice.others_go_on"))
}

var removalEvents = map[removal.State]string{
	removal.Removing: "card-removal-pending", removal.Removed: "card-removed", removal.Restored: "card-restored",
}

func reportEvents(r cards.RemovalReport) (events []event) {
	for _, status := range r.Bindings {
		if name := removalEvents[status.State]; name != "" && !r.UndoFailed {
			events = append(events, event{name, status.Card.ID})
		}
	}
	return events
}

// A badge is a state in a word or two.
type badge struct {
	text string
	tone tone
}

// stateBadge says where a removal stands, in the words of its intent.
func (p *Page) stateBadge(state removal.State, intent cards.Intent) badge {
	turnOff := intent == cards.TurnOff
	switch {
	case state == removal.Removing && turnOff:
		return badge{p.T("badge.turning_off"), warn}
	case state == removal.Removing:
		return badge{p.T("badge.pending"), warn}
	case state == removal.Restoring && turnOff:
		return badge{p.T("badge.turning_on"), warn}
	case state == removal.Restoring:
		return badge{p.T("badge.restoring"), warn}
	case turnOff:
		return badge{text: p.T("badge.off")}
	}
	return badge{text: p.T("badge.removed")}
}

// allRemoved reports whether the heading "Recently removed" is true of some reports.
func allRemoved(reports []cards.RemovalReport) bool {
	isOtherwise := func(r cards.RemovalReport) bool { return r.State != removal.Removed || r.Intent == cards.TurnOff }
	return !slices.ContainsFunc(reports, isOtherwise)
}
