package pagesim

import (
	"net/http"
	"slices"
	"strings"
	"time"

	"savedcards/internal/banksim"
)

// This file has the judges that do not fit in a line of their table.

func (c claim) bankFails() bool { return c.w.bank.failing }

// bankFailsOrDid allows for a call that the bank left unanswered a few minutes ago, and may yet carry out.
func (c claim) bankFailsOrDid() bool {
	return c.bankFails() || c.began.Sub(c.w.bank.healed) < 3*time.Minute
}

func (c claim) isSignedOut() bool { return c.person == nil || c.idle > 28*time.Minute }

func (c claim) filtersByHiddenCategory() bool {
	category := c.last.url.Query().Get("category")
	return category != "" && c.w.bank.hides(binding{Category: category})
}

func (c claim) hasCategory() bool {
	return some(c.formerTwinsOf(c.subject()), func(b binding) bool { return c.key == "category."+c.w.bank.category(b) })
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

// tileHasPayer reports whether the card whose use the claim names has a tile in the list.
func (c claim) tileHasPayer() bool {
	payers := filter(c.own(), func(b binding) bool { return strings.Contains(c.value, useOf(b.ID)) })
	return some(c.shownBindings(), func(b binding) bool {
		return b.PAN == payers[0].PAN && c.name().fitted(b) && among(c.twinsOf(payers))(b)
	})
}

// listHasNamed reports whether the list has the card, unless its filter may be hiding it.
func (c claim) listHasNamed() bool {
	return some(c.named(), among(c.shownBindings())) || len(filterOf(c.last.url)) > 0
}

func (c claim) mayBeUnanswered(o banksim.Order) bool {
	return c.bankFails() || !c.w.bank.healed.Before(c.w.returned[o.ID])
}

func (c claim) isChosenDefault() bool {
	plastic := c.formerTwinsOf(c.subject())
	return some(plastic, among(c.withIDs(c.person.chosenDefault))) && some(plastic, c.canPay)
}

// isBeingRemoved looks at the whole plastic, since a tile's own badge is about the rows that a filter hides too.
func (c claim) isBeingRemoved() bool {
	return some(c.subject(), c.removalMayWait) && !every(filter(c.formerTwinsOf(c.subject()), c.wasAsked), c.wasTurnedOff)
}

// isBeingRestored looks at the whole plastic for the same reason.
func (c claim) isBeingRestored() bool {
	waiting := filter(c.twinsOf(c.subject()), c.undoMayWait)
	return some(c.subject(), c.undoMayWait) && !every(waiting, c.wasTurnedOff)
}

func (c claim) areRemoved() bool {
	return every(c.subject(), isInactive) && !every(c.subject(), c.wasTurnedOff)
}

func (c claim) allBelowAreRemoved() bool {
	for _, entry := range c.element.Parent().Find("li").EachIter() {
		c.element = entry
		if !c.areRemoved() {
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

func (c claim) hasNamedPurpose(b binding) bool {
	return mentions(c.value, "category.unknown") || c.name().hasPurpose(b)
}

// speaksOfCard is false where the shopper asked only to turn off automatic payments.
func (c claim) speaksOfCard() bool {
	alsoGone := filter(c.requestedPlastic(), func(b binding) bool { return c.wasAsked(b) && !c.wasTurnedOff(b) })
	return len(c.named()) > 0 && (!every(c.named(), c.wasTurnedOff) || c.method == http.MethodGet && len(alsoGone) > 0)
}

func (c claim) removalIsAccepted() bool {
	return some(c.named(), c.removalMayWait) && c.isUnambiguous()
}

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

// undoFailed is false if the same undo has brought back a binding that the name fits as well.
func (c claim) undoFailed() bool {
	meant := filter(c.named(), c.name().hasPurpose)
	return c.speaksOfCard() && some(meant, c.staysRemoved) && (every(meant, c.staysRemoved) || c.bankFails())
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

// outdated returns the bindings of the card that was edited which lack its new date.
func (c claim) outdated() []binding {
	return filter(c.withIDs(c.editedIDs), func(b binding) bool {
		return c.typedDate() != "" && b.Expiry != c.typedDate() && !b.Inactive && c.w.fate(b.ID).removalAsked.IsZero()
	})
}

func (c claim) changesAreSaved() bool {
	return c.posts("edit") && (c.noticeSays("notice.saved_in_part") || len(c.outdated()) == 0 && c.restIsSaved())
}

func (c claim) dateIsSavedInPart() bool {
	isNamed := func(b binding) bool {
		return c.hasNamedPurpose(b) || c.isFar(b) || c.bankFails() && !among(c.subject())(b)
	}
	return some(c.subject(), func(b binding) bool { return b.Expiry == c.typedDate() }) && every(c.outdated(), isNamed)
}

// restIsSaved reports whether every binding has the nickname, and the card the default, if the shopper changed those.
func (c claim) restIsSaved() bool {
	var defaults, misnamed int
	for _, b := range c.withIDs(c.editedIDs) {
		nickname, isDefault := c.w.stored(b.ID)
		if isDefault {
			defaults++
		}
		isKnown := c.w.fate(b.ID).removalAsked.IsZero() && !c.isFar(b) && (!c.bankFails() || among(c.requested())(b))
		if isKnown && nickname != c.form.Get("nickname") {
			misnamed++
		}
	}
	if len(c.editedIDs) == 0 {
		return some(c.requested(), c.isUnknowable) // The shop has deactivated the card, and the list lags.
	}
	renamed := !slices.Contains(c.form["was_nickname"], c.form.Get("nickname"))
	wanted, changed := c.wantsDefault()
	return (!renamed || misnamed == 0) && (!changed || wanted == (defaults > 0))
}

func (c claim) cardIsAdded() bool {
	return c.someOrder(func(o banksim.Order) bool {
		return some(filter(c.withIDs([]string{o.BindingID}), c.name().fitted), c.mayBeActive)
	})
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
