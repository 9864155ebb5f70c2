package pagesim

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"savedcards/internal/banksim"
)

// labels claim nothing about a card, the bank or the shopper. In all three lists, a final * stands for the rest of a key.
var labels = []string{
	"language.name", "nav.*", "action.*", "filter.*", "brand.*", "card.unnamed", "card.expiry", "category.unknown",
	"remedy.renew", "remedy.add", "remedy.at_checkout", "list.title", "list.changes", "list.empty.body", "list.filtered.action",
	"remove.confirm*", "remove.cancel*", "remove.twins", "edit.title", "edit.nickname*", "edit.expiry*", "default.*",
	"add.title", "add.body", "add.consent", "add.continue", "add.leaving.*", "error.reference",
}

// unreached are texts that these shoppers are never shown, so a page that has one fails the test.
var unreached = []string{
	// The shop has no movable use, no link for a use and no terms, and it names its customers.
	"replace.*", "remedy.replace", "remedy.at_shop", "problem.replacement", "error.nothing_to_move.*", "add.replaces", "add.terms", "add.customer_id",
	// Every binding has a number, and no page uses the route for the default.
	"notice.removed_other", "notice.removing_other", "notice.restored_other", "notice.restoring_other", "notice.not_restored_other",
	"remove.title_other", "way.*", "notice.default",
	// The frame's script shows these by itself. The tests in a real browser have them.
	"frame.loading", "frame.no_script", "frame.renewed", "frame.offline", "frame.unsure", "frame.removed",
	// The settings are right, the database works, and the shoppers send only what they are offered.
	"demo", "sandbox", "notice.may_not_add", "problem.category", "problem.no_categories", "problem.expiry_filter", "problem.too_many_cards",
	"error.not_found.*", "error.method.*", "error.disabled.*", "error.add_unproven.*", "error.bad_request.*", "error.too_large.*",
	"error.cross_site.*", "error.too_many.*", "error.unavailable.*", "error.internal.*", "frame.error.bad_link.*",
}

func findPattern(key string, patterns []string) (string, bool) {
	if slices.Contains(patterns, key) {
		return key, true
	}
	for _, pattern := range patterns {
		if prefix, open := strings.CutSuffix(pattern, "*"); open && strings.HasPrefix(key, prefix) {
			return pattern, true
		}
	}
	return "", false
}

// judges say whether a text is true.
var judges = map[string]func(claim) bool{
	// What a card is.
	"category.C":         claim.hasCategory,
	"category.R":         claim.hasCategory,
	"category.I":         claim.hasCategory,
	"category.CR":        claim.hasCategory,
	"wallet.*":           func(c claim) bool { return c.key == "wallet.apple_pay" && some(c.subject(), inWallet) },
	"card.no_wallet":     func(c claim) bool { return some(c.own(), func(b binding) bool { return !inWallet(b) }) },
	"card.device_number": func(c claim) bool { return some(c.subject(), inWallet) && c.w.bank.protocol == "json" },
	"card.uses":          claim.hasUses,
	"badge.expired":      func(c claim) bool { return some(c.subject(), isExpired) },
	"badge.expiring":     func(c claim) bool { return some(c.subject(), isExpiring) },
	"badge.default":      claim.isChosenDefault,
	"badge.last_known":   func(c claim) bool { return c.bankFails() && some(c.subject(), c.hasUse) },

	// Where its removal stands.
	"badge.pending":     claim.isBeingRemoved,
	"badge.turning_off": func(c claim) bool { return every(c.subject(), c.wasAsked) && every(c.subject(), c.isAutomatic) },
	"badge.removed":     claim.areRemoved,
	"badge.off":         func(c claim) bool { return every(c.subject(), isInactive) && every(c.subject(), c.isAutomatic) },
	"badge.restoring":   func(c claim) bool { return some(c.subject(), c.undoWasAsked) && !every(c.subject(), c.wasTurnedOff) },
	"badge.turning_on":  func(c claim) bool { return some(filter(c.subject(), c.isAutomatic), c.undoWasAsked) },
	"list.recent":       claim.allBelowAreRemoved,

	// The list as a whole.
	"list.shown.*":        func(c claim) bool { return c.value == fmt.Sprint(c.Find(".tiles[aria-label] > li").Length()) },
	"list.incomplete":     func(c claim) bool { return c.bankFails() || c.filtersByHiddenCategory() },
	"list.outage":         claim.bankFails,
	"list.last_known":     claim.bankFails,
	"list.more_ids":       func(c claim) bool { return len(c.person.farIDs) > 0 },
	"list.hidden":         func(c claim) bool { return some(filter(c.own(), c.w.bank.hides), c.mayBeActive) },
	"list.empty.title":    func(c claim) bool { return len(c.person.farIDs) == 0 && every(c.own(), c.mayBeInactive) },
	"list.filtered.title": claim.noneMatches,
	"list.filtered.body":  claim.noneMatches,
	"list.filtered.pays":  claim.namesAPayer,
	"list.trust": func(c claim) bool {
		return !some(c.own(), func(b binding) bool { return strings.Contains(c.body, b.PAN) })
	},

	// What came of a removal or an undo.
	"notice.removed":           claim.cardIsRemoved,
	"notice.removed_copy":      func(c claim) bool { return c.speaksOfCard() && some(c.named(), isInactive) && c.admitsWhatIsLeft() },
	"notice.removed_off":       claim.paymentsAreOff,
	"notice.removing":          func(c claim) bool { return c.speaksOfCard() && c.removalIsAccepted() },
	"notice.removing_off":      func(c claim) bool { return some(c.named(), c.isAutomatic) && c.removalIsAccepted() },
	"notice.restored":          func(c claim) bool { return c.speaksOfCard() && some(c.named(), c.mayBeActive) },
	"notice.restored_off":      func(c claim) bool { return some(filter(c.named(), c.isAutomatic), c.mayBeActive) },
	"notice.restoring":         func(c claim) bool { return c.speaksOfCard() && some(c.named(), c.undoWasAsked) },
	"notice.restoring_off":     func(c claim) bool { return some(filter(c.named(), c.isAutomatic), c.undoWasAsked) },
	"notice.not_restored":      func(c claim) bool { return c.speaksOfCard() && some(c.named(), isInactive) },
	"notice.not_restored_off":  func(c claim) bool { return some(filter(c.named(), c.isAutomatic), isInactive) },
	"notice.card_stays":        func(c claim) bool { return some(c.requestedPlastic(), c.mayBeActive) },
	"notice.others_go_on":      func(c claim) bool { return some(filter(c.requestedPlastic(), c.isBilled), c.mayBeActive) },
	"notice.copy_stays":        func(c claim) bool { return some(filter(c.requestedPlastic(), c.mayBeActive), c.hasNamedPurpose) },
	"notice.copy_unsettled":    func(c claim) bool { return len(filter(c.requestedPlastic(), c.wasAsked)) > 1 },
	"notice.copy_unseen":       claim.bankFails,
	"notice.payments_unseen":   claim.bankFails,
	"notice.copy_out_of_reach": func(c claim) bool { return len(c.person.farIDs) > 0 },
	"notice.unproven":          claim.bankFails,

	// A confirmation.
	"remove.title":          claim.namesTheFormsCard,
	"remove.title_alone":    func(c claim) bool { return c.namesTheFormsCard() && every(c.ticked(), c.isAutomatic) },
	"remove.card_stays":     claim.leavesAnActiveTwin,
	"remove.effect.R":       claim.stopsThePayments,
	"remove.effect.unknown": claim.stopsThePayments,
	"remove.effect.I":       func(c claim) bool { return some(c.subject(), func(b binding) bool { return b.Category == "I" }) },
	"remove.effect.CR":      func(c claim) bool { return every(c.subject(), func(b binding) bool { return b.Category == "CR" }) },
	"remove.incomplete":     claim.bankFails,

	// A card's settings.
	"notice.saved":          claim.changesAreSaved,
	"notice.date_unseen":    func(c claim) bool { return c.bankFails() || len(c.person.farIDs) > 0 },
	"edit.date_unconfirmed": claim.bankFailsOrDid,
	"edit.date_in_part":     claim.dateIsSavedInPart,
	"edit.rest_saved":       claim.restIsSaved,

	// Adding a card.
	"add.account":           func(c claim) bool { return strings.Contains(c.element.Parent().Text(), c.person.name) },
	"notice.add.added":      func(c claim) bool { return c.someOrder(func(o banksim.Order) bool { return o.BindingID != "" }) },
	"notice.add.added_card": func(c claim) bool { return some(c.named(), c.mayBeActive) },
	"notice.add.unmoved":    claim.namesAPayer,
	"notice.add.open":       func(c claim) bool { return len(c.orders()) > 0 },
	"notice.add.declined":   func(c claim) bool { return c.someOrder(wasDeclined) },
	"notice.add.abandoned":  func(c claim) bool { return c.someOrder(wasAbandoned) },
	"notice.add.not_saved":  func(c claim) bool { return c.someOrder(wasNotSaved) },

	// What is wrong with a field.
	"problem.nothing_ticked":  func(c claim) bool { return len(c.form["also"]) == 0 },
	"problem.consent":         func(c claim) bool { return !c.form.Has("consent") },
	"problem.nickname_long":   func(c claim) bool { return utf8.RuneCountInString(c.form.Get("nickname")) > 40 },
	"problem.nickname_number": func(c claim) bool { return c.form.Get("nickname") == visa },
	"problem.expiry_format":   func(c claim) bool { return c.form.Get("expiry") == "13/30" },
	"problem.expiry_past":     func(c claim) bool { return c.form.Get("expiry") == "01/20" },
	"problem.expiry_far":      func(c claim) bool { return c.form.Get("expiry") == "01/99" },
	"problem.expiry_fixed":    func(c claim) bool { return c.w.bank.protocol == "json" },
	"problem.expiry_waiting":  claim.bankFailsOrDid,
	"problem.cannot_pay":      func(c claim) bool { return !some(filter(c.requestedPlastic(), c.isKept), c.canPay) },

	// Errors.
	"error.signed_out.*":          claim.isSignedOut,
	"frame.error.signed_out.body": claim.isSignedOut,
	"error.goodbye.*":             func(c claim) bool { return c.tab.session().person == nil || c.isSignedOut() },
	"error.bad_link.*":            func(c claim) bool { return c.url.Path == "/enter" },
	"error.returned.*":            func(c claim) bool { return strings.HasPrefix(c.url.Path, "/returned/") },
	"error.other_account.*":       func(c claim) bool { return c.from.person != c.person && c.changedNothing() },
	"error.card_not_found.*":      claim.isNotInTheList,
	"error.pending.*":             func(c claim) bool { return some(c.requestedPlastic(), c.wasAsked) && c.changedNothing() },
	"error.not_restorable.*":      func(c claim) bool { return c.posts("restore") && c.changedNothing() },
	"error.incomplete.title":      claim.bankFails,
	"error.incomplete.body":       func(c claim) bool { return c.bankFails() && c.changedNothing() },
	"error.bank_down.*":           claim.bankFails,
	"error.bank_refused.*":        func(c claim) bool { return c.bankFails() || some(c.requested(), isInactive) },
	"error.bank_login.*":          claim.bankFails,
	"error.unconfirmed.*":         claim.bankFailsOrDid,
}

func inWallet(b binding) bool { return b.PaymentWay == "APPLE_PAY" }

func (c claim) bankFails() bool { return c.w.bank.failing }

// bankFailsOrDid allows for a call that the bank left unanswered a few minutes ago, and may yet carry out.
func (c claim) bankFailsOrDid() bool {
	return c.bankFails() || c.began.Sub(c.w.bank.healed) < 3*time.Minute
}

func (p *page) changedNothing() bool { return p.w.bank.changes == p.changesBefore }

func (p *page) mayBeInactive(b binding) bool { return b.Inactive || p.isUnknowable(b) }

func (p *page) isKept(b binding) bool {
	return !b.Inactive && p.isInReach(b) && p.w.fate(b.ID).removalAsked.IsZero() && !p.undoWasAsked(b)
}

func (p *page) canPay(b binding) bool { return p.w.bank.category(b) != "CR" }

func (c claim) isSignedOut() bool { return c.person == nil || c.idle > 28*time.Minute }

func (c claim) filtersByHiddenCategory() bool {
	category := c.last.url.Query().Get("category")
	return category != "" && c.w.bank.hides(binding{Category: category})
}

func (c claim) hasCategory() bool {
	return some(c.formerTwinsOf(c.subject()), func(b binding) bool { return c.key == "category."+c.w.bank.category(b) })
}

// formerTwinsOf is twinsOf, and also has the bindings that a new date has parted from them.
func (c claim) formerTwinsOf(bindings []binding) []binding {
	return filter(c.own(), func(b binding) bool {
		return some(bindings, func(other binding) bool { return b.PAN == other.PAN })
	})
}

func (c claim) hasUses() bool {
	for _, title := range c.element.Find("bdi").EachIter() {
		if !some(filter(c.formerTwinsOf(c.subject()), c.hasUse), func(b binding) bool { return useOf(b.ID) == title.Text() }) {
			return false
		}
	}
	return true
}

func (c claim) namesAPayer() bool {
	return some(filter(c.own(), c.name().fitted), func(b binding) bool {
		return c.hasUse(b) && strings.Contains(c.value, useOf(b.ID)) && (c.mayBeActive(b) || c.undoWasAsked(b))
	})
}

func (c claim) isChosenDefault() bool {
	plastic := c.formerTwinsOf(c.subject())
	return some(plastic, among(c.withIDs(c.person.chosenDefault))) && some(plastic, c.canPay)
}

// isBeingRemoved looks at the whole plastic, since a tile's own badge is about the rows that a filter hides too.
func (c claim) isBeingRemoved() bool {
	return every(c.subject(), c.wasAsked) && !every(filter(c.formerTwinsOf(c.subject()), c.wasAsked), c.wasTurnedOff)
}

func (c claim) areRemoved() bool {
	return every(c.subject(), isInactive) && !every(c.subject(), c.wasTurnedOff)
}

func (c claim) allBelowAreRemoved() bool {
	for _, entry := range c.element.Parent().Find("li").EachIter() {
		if c.element = entry; !c.areRemoved() {
			return false
		}
	}
	return true
}

func (c claim) noneMatches() bool {
	return len(c.person.farIDs) == 0 && every(filter(c.own(), c.passesFilter), c.mayBeInactive)
}

// named returns the bindings of the request that the claim's name fits.
func (c claim) named() []binding { return filter(c.requested(), c.name().fitted) }

// requestedPlastic allows for a twin that was given a new date after the request's own binding had gone.
func (c claim) requestedPlastic() []binding {
	requested := c.requested()
	return filter(c.formerTwinsOf(requested), func(b binding) bool {
		return some(requested, func(other binding) bool {
			return slices.ContainsFunc(c.w.fate(b.ID).dates, func(date string) bool { return slices.Contains(c.w.fate(other.ID).dates, date) })
		})
	})
}

func (c claim) hasNamedPurpose(b binding) bool {
	return mentions(c.value, "category.unknown") || c.name().hasPurpose(b)
}

// speaksOfCard is false where the shopper asked only to turn off automatic payments.
func (c claim) speaksOfCard() bool {
	alsoGone := filter(c.requestedPlastic(), func(b binding) bool { return c.wasAsked(b) && !c.wasTurnedOff(b) })
	return len(c.named()) > 0 && (!every(c.named(), c.wasTurnedOff) || c.method == http.MethodGet && len(alsoGone) > 0)
}

func (c claim) removalIsAccepted() bool { return some(c.named(), c.wasAsked) && c.isUnambiguous() }

func (c claim) admitsAGap() bool {
	return c.noticeSays("notice.copy_unseen", "notice.payments_unseen", "notice.copy_out_of_reach", "remove.incomplete")
}

// isUnambiguous reports whether the name fits no card that the person still has, other than the one that is meant.
func (c claim) isUnambiguous() bool {
	others := filter(c.own(), func(b binding) bool { return c.name().fits(b) && !among(c.requestedPlastic())(b) })
	return every(others, c.mayBeInactive) || c.admitsAGap()
}

// admitsWhatIsLeft reports whether the notice owns up to each binding that its name fits and that can still be charged.
func (c claim) admitsWhatIsLeft() bool {
	left := filter(c.own(), func(b binding) bool { return !b.Inactive && c.name().fits(b) })
	admitted := c.admitsAGap() || c.noticeSays("notice.copy_stays", "notice.card_stays", "notice.copy_unsettled")
	return c.isUnambiguous() && (admitted || len(left) == 0 || every(left, c.isUnknowable) && !c.bankFails())
}

func (c claim) cardIsRemoved() bool {
	meant := filter(c.own(), func(b binding) bool { return c.name().fits(b) && c.name().hasPurpose(b) })
	isAllGone := every(meant, c.mayBeInactive) || c.admitsAGap() || c.noticeSays("notice.copy_unsettled")
	return c.speaksOfCard() && some(c.named(), isInactive) && isAllGone && c.admitsWhatIsLeft()
}

func (c claim) paymentsAreOff() bool {
	billed := filter(c.own(), func(b binding) bool { return c.name().fits(b) && c.isBilled(b) })
	admitted := c.admitsAGap() || c.noticeSays("notice.others_go_on", "notice.copy_unsettled")
	return some(filter(c.named(), c.isAutomatic), isInactive) && c.isUnambiguous() && (admitted || every(billed, c.mayBeInactive))
}

// ticked returns the bindings that the claim's form would remove, as it is drawn.
func (c claim) ticked() []binding {
	return c.withIDs(c.requestOf(c.element.Closest("form")).bindingIDs())
}

func (c claim) namesTheFormsCard() bool { return len(c.named()) > 0 && c.isUnambiguous() }

func (c claim) leavesAnActiveTwin() bool {
	return some(c.requestedPlastic(), func(b binding) bool { return !among(c.ticked())(b) && c.mayBeActive(b) })
}

// stopsThePayments reports whether the form offers every binding that could be charged, or says that it may not.
func (c claim) stopsThePayments() bool {
	isCovered := func(b binding) bool {
		return c.mayBeInactive(b) || among(c.subject())(b) || c.wasAsked(b) && !c.w.fate(b.ID).removalAsked.IsZero()
	}
	return every(c.twinsOf(c.requested()), isCovered) || c.admitsAGap() || c.noticeSays("remove.card_stays")
}

// typedDate is the form's new date, as the bank writes it, or "".
func (p *page) typedDate() string {
	if month, year, found := strings.Cut(p.form.Get("expiry"), "/"); found {
		return "20" + year + month
	}
	return ""
}

// editedPlastic returns the active bindings that a settings form is about.
func (c claim) editedPlastic() []binding {
	requested := c.requested()
	if !some(requested, isActive) {
		return filter(c.requestedPlastic(), isActive)
	}
	return filter(c.own(), func(b binding) bool {
		return !b.Inactive && (among(requested)(b) || among(c.twinsOf(c.withIDs(c.bindingIDs()[:1])))(b))
	})
}

// outdated returns the bindings of the card that was edited which lack its new date.
func (c claim) outdated() []binding {
	return filter(c.withIDs(c.editedIDs), func(b binding) bool {
		return c.typedDate() != "" && b.Expiry != c.typedDate() && !b.Inactive && c.w.fate(b.ID).removalAsked.IsZero()
	})
}

func (c claim) changesAreSaved() bool {
	return c.posts("edit") && (len(c.outdated()) == 0 || c.noticeSays("notice.date_unseen")) && c.restIsSaved()
}

func (c claim) dateIsSavedInPart() bool {
	isNamed := func(b binding) bool {
		return c.hasNamedPurpose(b) || c.isFar(b) || c.bankFails() && !among(c.subject())(b)
	}
	return some(c.subject(), func(b binding) bool { return b.Expiry == c.typedDate() }) && every(c.outdated(), isNamed)
}

// restIsSaved looks at the nickname as the shop would get it.
func (c claim) restIsSaved() bool {
	for _, id := range c.editedIDs {
		var nickname string
		_ = c.w.db.QueryRow(`SELECT nickname FROM card_records WHERE binding_id = $1`, id).Scan(&nickname) // A card with no record has none.
		if nickname == c.form.Get("nickname") {
			return true
		}
	}
	return false
}

func (c claim) someOrder(holds func(banksim.Order) bool) bool {
	return slices.ContainsFunc(c.orders(), holds)
}

const (
	orderCreated  = 0
	orderReversed = 3
	orderDeclined = 6
	timedOut      = -2007
)

func wasDeclined(o banksim.Order) bool { return o.Status == orderDeclined && o.ActionCode != timedOut }

func wasAbandoned(o banksim.Order) bool { return o.Status == orderCreated || o.ActionCode == timedOut }

func wasNotSaved(o banksim.Order) bool { return o.Status == orderReversed && o.BindingID == "" }

func (c claim) isNotInTheList() bool {
	inList := func(b binding) bool { return !c.mayBeInactive(b) && c.isInReach(b) && !c.undoWasAsked(b) }
	return !every(c.requested(), inList) || len(c.requested()) == 0 || c.posts("restore") && !some(c.requested(), c.wasAsked)
}
