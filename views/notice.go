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
	// FlashAtBank waits for the result of the bank's page, which may have opened in another window.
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
	// Unproven means that a ticked copy of the card was not removed.
	Unproven bool `json:"unproven,omitempty"`
	// Partial means that the confirmation offered more bindings than were removed.
	Partial bool `json:"partial,omitempty"`
}

type tone string

const (
	good tone = "good"
	info tone = "info"
	warn tone = "warn"
	bad  tone = "bad"
)

// notice is one sentence at the top of a list.
type notice struct {
	tone   tone
	text   string
	events []event
	// undo is the bindings that its button brings back.
	undo cards.Plastic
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
	var notices []notice
	switch f.Kind {
	case FlashRemoval, FlashRestore:
		var groups []removalGroup
		for _, id := range f.Cards {
			if status, ok := l.Removal(id); ok {
				// The flash says that they belong together, but an undo that failed gets its own notice.
				status.Together = when(f.Kind == FlashRestore && status.State == removal.Removed, "refused")
				groups = grouped(groups, status)
			}
		}
		for _, group := range groups {
			notices = append(notices, p.removalNotice(f, group, l, len(groups) > 1))
		}
		if f.Unproven {
			notices = append(notices, notice{tone: bad, text: p.T("notice.unproven")})
		}
	case FlashSaved, FlashDefault:
		notices = append(notices, notice{tone: good, text: p.T("notice." + string(f.Kind)), events: eventsOf("card-updated", f.Cards)})
	case FlashAdding:
		notices = append(notices, p.additionNotice(f, l))
		if f.Addition == reconcile.AdditionAdded {
			notices = slices.Concat(notices, p.replacementNotices(f, l), p.unmovedNotices(f, l))
		}
	case FlashReplacement:
		notices = p.replacementNotices(f, l)
	case FlashMayNotAdd:
		notices = append(notices, notice{tone: warn, text: p.T("notice.may_not_add")})
	default:
	}
	return notices
}

var removalEvents = map[removal.State]string{
	removal.Removing: "card-removal-pending", removal.Removed: "card-removed", removal.Restored: "card-restored",
}

// removalNotice words a group by its least finished binding, so that it claims no more than the bank has confirmed.
func (p *Page) removalNotice(f Flash, group removalGroup, l cards.Listing, oneOfSeveral bool) notice {
	n, key, asked := notice{tone: warn}, "", f.Kind
	switch {
	case asked == FlashRestore && group.has(removal.Removed):
		n.tone, key = bad, "notice.not_restored"
	case group.has(removal.Removing):
		key = "notice.removing"
	case group.has(removal.Restoring):
		key = "notice.restoring"
	case group.has(removal.Restored):
		n.tone, key = good, "notice.restored"
	default:
		n.tone, key = good, "notice.removed"
	}
	plastic, rest := group.plastic(), group.rest(l)
	partOfCard := f.Partial || oneOfSeveral || slices.ContainsFunc(l.Cards, func(c cards.Card) bool {
		return c.Resembles(plastic[0]) && !slices.Contains(plastic.IDs(), c.ID)
	})
	n.text = p.saying(key, plastic[0], when(partOfCard, p.purposes(plastic)))
	if p.Surface != Console {
		n.undo = group.undoable()
		if cardStays := len(rest) > 0 || f.Partial && !l.Complete; cardStays && group.automatic() {
			name, othersGoOn := p.automaticPayments(plastic, rest)
			n.text = joined(" ", p.With(key+"_off", name), othersGoOn)
		}
	}
	for _, status := range group {
		refusedUndo := asked == FlashRestore && status.State == removal.Removed
		if name := removalEvents[status.State]; name != "" && !refusedUndo {
			n.events = append(n.events, event{name, status.Card.ID})
		}
	}
	return n
}

func (p *Page) additionNotice(f Flash, l cards.Listing) notice {
	switch f.Addition {
	case reconcile.AdditionOpen:
		return notice{tone: warn, text: p.T("notice.add.open")}
	case reconcile.AdditionAdded:
		n := notice{tone: good, text: p.T("notice.add.added"), events: eventsOf("card-added", f.Cards)}
		for _, id := range f.Cards {
			if card, ok := l.Find(id); ok {
				n.text = p.With("notice.add.added_card", p.cardName(card))
			}
		}
		return n
	case reconcile.AdditionDeclined:
		return notice{tone: bad, text: p.T("notice.add.declined"), add: true, replaces: f.Replaces}
	default:
		return notice{tone: warn, text: p.T("notice.add." + string(f.Addition)), add: true, replaces: f.Replaces}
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
			n.tone, n.text = info, p.T("replace.requested_other")
		}
	}
	if n.text == "" {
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
			n.text = p.With("notice.add.unmoved", titles(uses)+" ("+p.cardName(plastic[0])+")")
			notices = append(notices, n)
		}
	}
	return notices
}
