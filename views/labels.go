package views

import (
	"cmp"
	"slices"
	"strings"

	"savedcards/gateway"
	"savedcards/internal/audit"
	"savedcards/internal/cards"
)

// joined skips blank parts.
func joined(separator string, parts ...string) string {
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), separator)
}

func when(condition bool, text string) string {
	if condition {
		return text
	}
	return ""
}

func (p *Page) brandName(b cards.Brand) string {
	return p.Or("brand."+string(b), b.Name())
}

func (p *Page) brandMark(b cards.Brand) string {
	return p.asset("brand-" + cmp.Or(string(b), "none") + ".svg")
}

func (p *Page) wallet(way gateway.PaymentWay) string {
	if w := cards.WalletOf(way); w != "" {
		return p.T("wallet." + string(w))
	}
	return ""
}

// way names how a payment was made. One that we do not know is shown as the bank sent it.
func (p *Page) way(way gateway.PaymentWay) string {
	return cmp.Or(p.wallet(way), p.Or("way."+strings.ToLower(string(way)), string(way)))
}

// number is what stands large on a tile.
func (p *Page) number(c cards.Card) string {
	if digits := c.Digits(); digits != "" {
		return digits
	}
	return cmp.Or(p.wallet(c.Way), p.brandName(c.Brand), p.T("card.unnamed"))
}

// shortName is the brand and the last digits.
func (p *Page) shortName(c cards.Card) string {
	return joined(" ", when(c.Digits() != "", p.brandName(c.Brand)), p.number(c))
}

// cardName names a card in a sentence, with what tells it from the person's others, and then any remarks.
func (p *Page) cardName(c cards.Card, remarks ...phrase) phrase {
	return verbatim(p.shortName(c)).remarked(p.distinction(c), separated(", ", remarks...))
}

// distinction is blank for a card whose short name is enough.
func (p *Page) distinction(c cards.Card) phrase {
	date := when(c.Distinction >= cards.ByDate && !c.Expiry.IsZero(), cards.FormatExpiry(c.Expiry))
	return prose(joined(", ", date, p.origin(c)))
}

// origin tells a wallet's token from the plastic behind it, and from another token, where the card's name needs that.
func (p *Page) origin(c cards.Card) string {
	if c.Distinction == cards.ByDigits || c.Digits() == "" {
		return ""
	}
	wallet := cmp.Or(p.wallet(c.Way), when(c.Distinction == cards.ByWallet, p.T("card.no_wallet")))
	return joined(", ", wallet, when(c.Distinction == cards.ByMask, c.Mask.First()+" •••• "+c.Mask.Last4()))
}

// saying fills a sentence about a card. A binding with no number may be no card
// at all, and has a wording of its own.
func (p *Page) saying(key string, c cards.Card, remark string) phrase {
	return p.say(key+when(c.Digits() == "", "_other"), p.cardName(c, prose(remark)))
}

// purpose is blank when the bank does not say.
func (p *Page) purpose(category gateway.Category) string {
	return p.Or("category."+string(category), "")
}

// about is the small line of a tile.
func (p *Page) about(c cards.Card) string {
	via := p.wallet(c.Way)
	if c.Digits() == "" && via != "" {
		via = "" // It is the tile's title.
	} else if c.Digits() == "" && !strings.HasPrefix(string(c.Way), "CARD") {
		via = p.Or("way."+strings.ToLower(string(c.Way)), "")
	}
	return joined(" · ", p.purpose(c.Category), via, when(c.DeviceNumber(), p.T("card.device_number")))
}

// aboutPlastic is the part of about that holds for all of a card's twins.
func (p *Page) aboutPlastic(c cards.Card) string {
	c.Category = ""
	return p.about(c)
}

// spoken names a card for a screen reader, with a remark that tells its bindings apart.
func (p *Page) spoken(c cards.Card, remark string) string {
	date, origin := when(!c.Expiry.IsZero(), cards.FormatExpiry(c.Expiry)), p.origin(c)
	name := joined(", ", p.shortName(c), date, when(!strings.Contains(remark, origin), origin))
	return joined(", ", c.Nickname, strings.ReplaceAll(name, "•••• ", ""), remark)
}

// purposes lists what some bindings of a plastic are saved for.
func (p *Page) purposes(plastic cards.Plastic) string {
	var purposes []string
	for _, c := range plastic {
		if purpose := p.purpose(c.Category); !slices.Contains(purposes, purpose) {
			purposes = append(purposes, purpose)
		}
	}
	return joined(", ", purposes...)
}

// titles lists what a card pays for.
func titles(uses []cards.Use) string { return strings.Join(cards.Titles(uses), ", ") }

// usesOn names some uses, and the card that pays for them.
func (p *Page) usesOn(c cards.Card, uses []cards.Use) phrase {
	return verbatim(titles(uses)).remarked(verbatim(p.shortName(c)), p.distinction(c))
}

// validity warns of a card that is expiring or expired.
func (p *Page) validity(v cards.Validity) string {
	if v == cards.Expired {
		return p.T("badge.expired")
	}
	return p.T("badge.expiring")
}

func validityTone(v cards.Validity) tone {
	if v == cards.Expired {
		return bad
	}
	return warn
}

// consequence says what removing any of some bindings may stop. Shops bill ordinary
// bindings too, so unless the shop has named a binding's uses, it may have any.
func (p *Page) consequence(plastic cards.Plastic) string {
	paysSubscription := func(c cards.Card) bool { return len(c.Uses) > 0 || c.Category == gateway.CategoryRecurrent }
	switch {
	case slices.ContainsFunc(plastic, paysSubscription):
		return p.effect("R")
	case slices.ContainsFunc(plastic, cards.Card.CanPay):
		return p.effect("unknown")
	}
	return p.effect("CR")
}

func (p *Page) debtWarning(c cards.Card) string {
	return when(c.Category == gateway.CategoryInstallment, p.effect("I"))
}

func (p *Page) effect(kind string) string {
	return p.T(when(p.Surface == Console, "support.") + "remove.effect." + kind)
}

// actor names who did something.
func (p *Page) actor(a audit.Actor) string {
	if a.Kind == audit.ActorSupport && a.Name != "" {
		return a.Name
	}
	return joined(" ", p.T("actor."+string(a.Kind)), a.Name)
}

func outcomeTone(o audit.Outcome) tone {
	switch o {
	case audit.OutcomeOK:
		return good
	case audit.OutcomePending:
		return warn
	case audit.OutcomeDenied, audit.OutcomeFailed:
		return bad
	default:
		return info
	}
}
