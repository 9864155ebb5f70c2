package pagesim

import (
	"fmt"
	"slices"
	"strings"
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
	"badge.turning_off": func(c claim) bool { return some(c.subject(), c.removalMayWait) && every(c.subject(), c.isAutomatic) },
	"badge.removed":     claim.areRemoved,
	"badge.off":         func(c claim) bool { return every(c.subject(), isInactive) && every(c.subject(), c.isAutomatic) },
	"badge.restoring":   claim.isBeingRestored,
	"badge.turning_on":  func(c claim) bool { return some(filter(c.subject(), c.isAutomatic), c.undoMayWait) },
	"list.recent":       claim.allBelowAreRemoved,

	// The list as a whole.
	"list.shown.*":           func(c claim) bool { return c.value == fmt.Sprint(c.Find(".tiles[aria-label] > li").Length()) },
	"list.incomplete":        func(c claim) bool { return c.bankFails() || c.filtersByHiddenCategory() },
	"list.outage":            claim.bankFails,
	"list.last_known":        claim.bankFails,
	"list.more_ids":          func(c claim) bool { return len(c.person.farIDs) > 0 },
	"list.hidden":            func(c claim) bool { return some(filter(c.own(), c.w.bank.hides), c.mayBeActive) },
	"list.empty.title":       func(c claim) bool { return len(c.person.farIDs) == 0 && every(c.own(), c.mayBeInactive) },
	"list.filtered.title":    claim.noneMatches,
	"list.filtered.body":     claim.noneMatches,
	"list.filtered.pays":     func(c claim) bool { return c.namesAPayer() && !c.tileHasPayer() },
	"list.filtered.pays_too": func(c claim) bool { return c.namesAPayer() && c.tileHasPayer() },
	"list.trust": func(c claim) bool {
		return !some(c.own(), func(b binding) bool { return strings.Contains(c.body, b.PAN) })
	},

	// What came of a removal or an undo.
	"notice.removed":           claim.cardIsRemoved,
	"notice.removed_copy":      func(c claim) bool { return c.speaksOfCard() && some(c.named(), isInactive) && c.admitsWhatIsLeft() },
	"notice.removed_off":       claim.paymentsAreOff,
	"notice.removing":          func(c claim) bool { return c.speaksOfCard() && c.removalIsAccepted() },
	"notice.removing_off":      func(c claim) bool { return some(c.named(), c.isAutomatic) && c.removalIsAccepted() },
	"notice.restored":          func(c claim) bool { return c.speaksOfCard() && some(c.named(), c.mayBeActive) && c.listHasNamed() },
	"notice.restored_unlisted": func(c claim) bool { return c.speaksOfCard() && some(c.named(), c.mayBeActive) },
	"notice.restored_off":      func(c claim) bool { return some(filter(c.named(), c.isAutomatic), c.mayBeActive) },
	"notice.restoring":         func(c claim) bool { return c.speaksOfCard() && some(c.named(), c.undoMayWait) },
	"notice.restoring_off":     func(c claim) bool { return some(filter(c.named(), c.isAutomatic), c.undoMayWait) },
	"notice.not_restored":      claim.undoFailed,
	"notice.not_restored_copy": func(c claim) bool { return c.speaksOfCard() && some(c.named(), c.staysRemoved) },
	"notice.not_restored_off":  func(c claim) bool { return some(filter(c.named(), c.isAutomatic), c.staysRemoved) },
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
	"notice.saved":         claim.changesAreSaved,
	"notice.saved_in_part": func(c claim) bool { return c.bankFails() || len(c.person.farIDs) > 0 },
	"edit.date_unconfirmed": func(c claim) bool {
		return c.bankFailsOrDid() || len(c.outdated()) > 0 || some(c.requested(), isInactive)
	},
	"edit.date_in_part": claim.dateIsSavedInPart,
	"edit.rest_saved":   claim.restIsSaved,

	// Adding a card.
	"add.account":           func(c claim) bool { return strings.Contains(c.element.Parent().Text(), c.person.name) },
	"notice.add.added":      func(c claim) bool { return c.someOrder(func(o banksim.Order) bool { return o.BindingID != "" }) },
	"notice.add.added_card": claim.cardIsAdded,
	"notice.add.unmoved":    claim.namesAPayer,
	"notice.add.open":       func(c claim) bool { return c.someOrder(c.mayBeUnanswered) },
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
