package reconcile

import (
	"slices"
	"time"

	"savedcards/gateway"
	"savedcards/internal/audit"
	"savedcards/internal/cards"
	"savedcards/internal/removal"
	"savedcards/internal/webhook"
)

// watchInterval is the longest wait between lists, since the bank may change a card without us.
const watchInterval = 30 * 24 * time.Hour

var system = audit.Actor{Kind: audit.ActorSystem}

// Watch follows a card that has uses, so that the shop hears when it is about
// to expire or is gone from the bank. It is stored as JSON.
type Watch struct {
	// Due is when to list the card, or zero.
	Due time.Time `json:"-"`
	// Card is as the bank last listed it, for the event that says it is gone.
	Card cards.Card `json:"card,omitzero"`
	// Missed is when a complete list first lacked the card.
	Missed time.Time `json:"missed,omitzero"`
	// Sent holds the dates that the shop was warned of, until they pass.
	Sent []gateway.Expiry `json:"sent,omitempty"`
}

// SetUses replaces what the card pays for, and starts or ends its watch.
func (d *Draft) SetUses(uses []cards.Use) {
	d.Uses = uses
	d.recheckExpiry()
}

// recheckExpiry makes the watch due, as for a card that has come back or has a new date.
func (d *Draft) recheckExpiry() {
	switch {
	case len(d.Uses) > 0:
		d.Watch.Due = d.now
	case len(d.Watch.Sent) > 0:
		// Uses may come back, and must not bring a second warning.
		d.Watch = Watch{Due: d.now.Add(watchInterval), Sent: d.Watch.Sent}
	default:
		d.Watch = Watch{}
	}
}

// ObserveWatch gives a list to the card's watch. One that is not due only notes whether the card is there.
func (d *Draft) ObserveWatch(snap Snapshot) {
	w := &d.Watch
	due := isDue(w.Due, d.now) && d.loop.Webhooks
	if due {
		w.Sent = slices.DeleteFunc(slices.Clone(w.Sent), func(date gateway.Expiry) bool { return cards.ValidityOf(date, d.now) == cards.Expired })
	}
	switch presence := snap.trust(d.Record); {
	case len(d.Uses) == 0:
		if due {
			d.recheckExpiry()
		}
	case d.Removal.Dropped:
		if due && presence == removal.Absent {
			w.Due = d.now.Add(max(time.Hour, d.now.Sub(d.Removal.Settled))) // It may return, so the waits double.
		}
	case d.Removal.State.Leaving():
		w.Due, w.Missed = time.Time{}, time.Time{}
	case presence == removal.Absent:
		d.miss(snap)
	case presence == removal.Present:
		d.Login = snap.login
		w.Card, w.Missed = snap.card(d.Record).Facts(), time.Time{}
		if due {
			d.warnIfExpiring()
		}
	}
}

// miss takes the card for gone once a second list lacks it, since one may only lag.
func (d *Draft) miss(snap Snapshot) {
	w := &d.Watch
	canPay := func(category gateway.Category) bool { return category != gateway.CategoryRecipient }
	switch {
	case w.Card.ID == "" && slices.ContainsFunc(snap.omitted, canPay):
		// Schema 2 kept no category, so the card may be in one that the list left out.
	case w.Missed.IsZero():
		w.Missed, w.Due = d.now, d.now.Add(removal.ListLag)
	case snap.Asked.Sub(w.Missed) >= removal.ListLag:
		d.step(removal.Input{Kind: removal.BankDropsIt}, Request{Card: d.Card(), Actor: system})
		w.Missed, w.Due = time.Time{}, d.now.Add(time.Hour)
	}
}

// warnIfExpiring warns the shop once for each date, and says when to list again.
func (d *Draft) warnIfExpiring() {
	w := &d.Watch
	card := d.Describe(w.Card, d.now)
	w.Due = d.now.Add(watchInterval)
	monthBeforeLast := time.Date(card.Expiry.Year, card.Expiry.Month-1, 1, 0, 0, 0, 0, d.now.Location())
	if monthBeforeLast.After(d.now) {
		w.Due = earliest(w.Due, monthBeforeLast)
	}
	if card.Validity == cards.Expiring && !slices.Contains(w.Sent, card.Expiry) {
		w.Sent = append(w.Sent, card.Expiry)
		d.publish(webhook.CardExpiring, Request{Card: card, Actor: system})
	}
}
