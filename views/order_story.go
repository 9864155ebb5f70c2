package views

import (
	"cmp"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"savedcards/gateway"
	"savedcards/internal/cards"
)

// A story is what happened to an order, in short.
type story struct {
	// state ends the keys of its words.
	state string
	tone  tone
	// amount is what the state is about, and at is when it came about, if the bank says.
	amount int64
	at     time.Time
}

func storyOf(o gateway.Order) story {
	money := cmp.Or(o.Amounts, &gateway.Amounts{})
	code, paidAt := strconv.Itoa(int(o.Status)), cmp.Or(o.Deposited, o.Authorized)
	switch {
	case o.Chargeback:
		return story{"chargeback", bad, cmp.Or(money.Deposited, o.Amount), time.Time{}}
	case money.Refunded > 0, o.Status == gateway.OrderRefunded:
		return refundStory(o, *money)
	case o.Status == gateway.OrderReversed && o.Amount == 0:
		return story{"verified", info, 0, o.Authorized}
	case o.Status == gateway.OrderReversed:
		return story{code, info, o.Amount, o.Reversed}
	case o.Status == gateway.OrderPaid:
		return story{code, good, cmp.Or(money.Deposited, o.Amount), paidAt}
	case o.Status == gateway.OrderHeld:
		return story{code, warn, cmp.Or(money.Approved, o.Amount), o.Authorized}
	case o.Status == gateway.OrderDeclined:
		return story{code, bad, o.Amount, time.Time{}}
	case o.Status >= gateway.OrderCreated && o.Status <= gateway.OrderPartlyCompleted:
		return story{code, warn, o.Amount, time.Time{}}
	}
	return story{"unknown", info, o.Amount, time.Time{}}
}

// refundStory allows for two kinds of bank: some lower the deposited amount with
// each refund, and others leave it as it was charged. When it equals the refund and
// both are half of the order, the two cannot be told apart, and we do not guess.
func refundStory(o gateway.Order, money gateway.Amounts) story {
	s := story{"partly_refunded", info, o.Amount, refundTime(o)}
	allThatWasCharged := money.Refunded == money.Deposited
	switch {
	case money.Refunded == 0, allThatWasCharged && 2*money.Refunded == cmp.Or(money.Approved, o.Amount):
		s.state = "some_refund"
	case allThatWasCharged, money.Deposited == 0 && o.Status == gateway.OrderRefunded:
		s.state, s.amount = "4", money.Refunded
	}
	return s
}

func refundTime(o gateway.Order) time.Time {
	latest := o.Refunded
	for _, refund := range o.Refunds {
		if refund.ActionCode == 0 && refund.Time.After(latest) {
			latest = refund.Time
		}
	}
	return latest
}

func (p *Page) orderState(o gateway.Order) string {
	state := storyOf(o).state
	return joined(" ", p.T("order.state."+state), when(state == "unknown" && o.Status != gateway.OrderUnknown, "("+strconv.Itoa(int(o.Status))+")"))
}

// orderSentence is for an agent to read aloud: how much, on which card, what happened, when, and why.
func (p *Page) orderSentence(o gateway.Order) string {
	s := storyOf(o)
	subject := p.With("story.payment", p.Money(s.amount, string(o.Currency)))
	event := p.T("story." + s.state)
	money := cmp.Or(o.Amounts, &gateway.Amounts{})
	// part tells of some of the order's money.
	part := func(key string, minor int64) {
		subject = p.With("story.order", p.Money(o.Amount, string(o.Currency)))
		event = p.With(key, p.Money(minor, string(o.Currency)))
	}
	switch {
	case s.state == "verified":
		subject = p.T("story.check")
	case money.Refunded > 0 && (s.state == "partly_refunded" || s.state == "some_refund"):
		part("story.had_refunded", money.Refunded)
	case money.Deposited > 0 && o.Status == gateway.OrderPartlyCompleted && !o.Chargeback:
		part("story.had_charged", money.Deposited)
	}
	var created, happened string
	if !s.at.IsZero() {
		happened = p.With("story.at", p.Minute(s.at.In(p.Zone)))
	} else if !o.Created.IsZero() {
		created = p.With("story.created", p.Minute(o.Created.In(p.Zone)))
	}
	sentence := joined(" ", subject, p.paidBy(o), created, event, happened)
	return joined(": ", sentence, p.declineReason(o)) + "."
}

func (p *Page) paidBy(o gateway.Order) string {
	if o.Card == nil || o.Card.MaskedPAN == "" {
		return ""
	}
	card := cards.Card{Mask: o.Card.MaskedPAN, Brand: cards.BrandOf(o.Card.PaymentSystem, o.Card.MaskedPAN), Way: o.PaymentWay}
	wallet := p.wallet(o.PaymentWay)
	remark := joined(", ", wallet, when(card.DeviceNumber(), p.T("card.device_number")))
	return joined(" ", p.With("story.card", p.shortName(card)), when(remark != "", "("+remark+")"))
}

func hasFailed(o gateway.Order) bool {
	return o.Status == gateway.OrderDeclined || o.Status == gateway.OrderCreated && !cards.NotTried(o.ActionCode)
}

// declineReason ends a sentence with our plain words for a common code, or else with the bank's own.
func (p *Page) declineReason(o gateway.Order) string {
	if !hasFailed(o) {
		return ""
	}
	reason := p.Or("decline."+strconv.Itoa(o.ActionCode), when(o.ActionDescription != "", p.With("order.bank_says", o.ActionDescription)))
	if reason == "" {
		return ""
	}
	first, size := utf8.DecodeRuneInString(reason)
	return string(unicode.ToLower(first)) + strings.TrimSuffix(reason[size:], ".")
}

// bankAnswer is the bank's own word on a failure, for whoever takes it further.
func (p *Page) bankAnswer(o gateway.Order) string {
	code := when(o.ActionCode != 0, p.With("order.code", strconv.Itoa(o.ActionCode)))
	return when(hasFailed(o), joined(" ", when(o.ActionDescription != "", p.With("order.bank_says", o.ActionDescription)), code))
}
