package views

import (
	"slices"

	"savedcards/internal/cards"
	"savedcards/internal/reconcile"
	"savedcards/internal/removal"
)

// FlashKind says what has just happened.
type FlashKind string

// The kinds of flash.
const (
	FlashRemoval     FlashKind = "removal"
	FlashRestore     FlashKind = "restore"
	FlashSaved       FlashKind = "saved"
	FlashDefault     FlashKind = "default"
	FlashAdding      FlashKind = "adding"
	FlashReplacement FlashKind = "replacement"
	// Deprecated: the session itself knows that it waits for the bank's page, and FlashAtBank shows nothing.
	FlashAtBank FlashKind = "at_bank"
	// FlashMayNotAdd follows a trip to the shop's sign-in that did not allow adding a card.
	FlashMayNotAdd FlashKind = "may_not_add"
	// Deprecated: a trip that allows it leads straight to the consent, and FlashMayAdd shows nothing.
	FlashMayAdd FlashKind = "may_add"
)

// Flash waits in the session for the next list. It names cards and not
// results: those are read afresh, so a notice is never staler than its page.
type Flash struct {
	Kind     FlashKind                `json:"kind"`
	Cards    []cards.BindingID        `json:"cards,omitempty"`
	Addition reconcile.AdditionResult `json:"addition,omitempty"`
	// Replaces is the old card of a replacement, or of an addition that was meant as one.
	Replaces cards.BindingID `json:"replaces,omitempty"`
	// Unproven means that a gap in the list kept the change, or may have kept it, from some of the card's bindings.
	Unproven bool `json:"unproven,omitempty"`
	// Deprecated: a removal's record has its intent, and Partial is ignored.
	Partial bool `json:"partial,omitempty"`
}

type tone string

const (
	good   tone = "good"
	info   tone = "info"
	warn   tone = "warn"
	bad    tone = "bad"
	accent tone = "accent"
)

// notice is one message at the top of a list.
type notice struct {
	tone   tone
	text   phrase
	events []event
	// undo is the bindings that its button brings back.
	undo cards.Plastic
	// remove is the twins that it offers to remove too, and recheck is the bindings whose report it offers to make again.
	remove, recheck cards.Plastic
	// add offers to add a card, in place of the one in replaces if that is set.
	add      bool
	replaces cards.BindingID
	// movable is a card that it offers to replace, and unmoved are uses whose links it offers.
	movable cards.Plastic
	unmoved []cards.Use
}

// An event is fired on the shop's page, when the list is in a frame.
type event struct {
	name string
	card cards.BindingID
}

func eventsOf(name string, ids []cards.BindingID) (events []event) {
	for _, id := range ids {
		events = append(events, event{name, id})
	}
	return events
}

func (p *Page) notices(f Flash, l cards.Listing) []notice {
	switch f.Kind {
	case FlashRemoval:
		notices := p.reportNotices(l.ReportRemoval(f.Cards))
		if f.Unproven {
			notices = append(notices, notice{tone: bad, text: prose(p.T("notice.unproven"))})
		}
		return notices
	case FlashRestore:
		return p.reportNotices(l.ReportUndo(f.Cards))
	case FlashSaved, FlashDefault:
		n := notice{tone: good, text: prose(p.T("notice." + string(f.Kind))), events: eventsOf("card-updated", f.Cards)}
		if f.Unproven {
			n.tone, n.text = warn, sentences(n.text, prose(p.T("notice.saved_in_part")))
		}
		return []notice{n}
	case FlashAdding:
		return p.additionNotices(f, l)
	case FlashReplacement:
		return p.replacementNotices(f, l)
	case FlashMayNotAdd:
		return []notice{{tone: warn, text: prose(p.T("notice.may_not_add"))}}
	default:
		return nil
	}
}

func (p *Page) reportNotices(reports []cards.RemovalReport) (notices []notice) {
	for _, report := range reports {
		notices = append(notices, p.reportNotice(report))
	}
	return notices
}

func (p *Page) additionNotices(f Flash, l cards.Listing) []notice {
	if f.Addition != reconcile.AdditionAdded {
		return []notice{p.additionNotice(f, l)}
	}
	// The way back from the bank's page can be taken again, long after.
	if reports := l.ReportRemoval(f.Cards); len(reports) > 0 && reports[0].State != removal.Restored {
		return p.reportNotices(reports)
	}
	return slices.Concat([]notice{p.additionNotice(f, l)}, p.replacementNotices(f, l), p.unmovedNotices(f, l))
}

func (p *Page) additionNotice(f Flash, l cards.Listing) notice {
	switch f.Addition {
	case reconcile.AdditionOpen:
		return notice{tone: warn, text: prose(p.T("notice.add.open"))}
	case reconcile.AdditionAdded:
		n := notice{tone: good, text: prose(p.T("notice.add.added")), events: eventsOf("card-added", f.Cards)}
		for _, id := range f.Cards {
			if card, ok := l.Find(id); ok {
				n.text = p.say("notice.add.added_card", p.cardName(card))
			}
		}
		return n
	case reconcile.AdditionDeclined:
		return notice{tone: bad, text: prose(p.T("notice.add.declined")), add: true, replaces: f.Replaces}
	default:
		return notice{tone: warn, text: prose(p.T("notice.add." + string(f.Addition))), add: true, replaces: f.Replaces}
	}
}

func (p *Page) replacementNotices(f Flash, l cards.Listing) []notice {
	old, listed := l.Find(f.Replaces)
	r := l.Plastic(old).Replacement()
	n := notice{tone: replacementTones[r.State], text: p.replacementNews(r, l)}
	if f.Kind == FlashReplacement {
		n.events = eventsOf("card-updated", f.Cards)
		if !listed && len(f.Cards) > 0 {
			// The request is recorded, although the bank has not listed its card this time.
			n.tone, n.text = info, prose(p.T("replace.requested_other"))
		}
	}
	if len(n.text) == 0 {
		return nil
	}
	return []notice{n}
}

// unmovedNotices says, after a card was added, which other cards still pay for something that nobody has asked to move.
func (p *Page) unmovedNotices(f Flash, l cards.Listing) (notices []notice) {
	for _, plastic := range cards.Plastics(l.Cards) {
		n, uses := notice{tone: warn, movable: plastic}, plastic.Kept().Uses()
		_, n.unmoved = cards.SplitUses(uses)
		if plastic.Replacement().State == cards.ReplacementRequested {
			n.movable, uses = nil, n.unmoved
		}
		isNew := slices.ContainsFunc(plastic, func(c cards.Card) bool { return slices.Contains(f.Cards, c.ID) })
		if len(uses) > 0 && (!isNew || slices.Contains(plastic.IDs(), f.Replaces)) {
			n.text = p.say("notice.add.unmoved", p.usesOn(plastic[0], uses))
			notices = append(notices, n)
		}
	}
	return notices
}
