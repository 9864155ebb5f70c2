package customer

import (
	"context"
	"errors"
	"slices"
	"time"

	"savedcards/gateway"
	"savedcards/internal/audit"
	"savedcards/internal/cards"
	"savedcards/internal/removal"
	"savedcards/internal/webhook"
)

const (
	// warningRetry is the wait after a list that did not say.
	warningRetry = time.Minute
	// warningRecheck is the longest wait between looks, since the bank may give a card a new date without us.
	warningRecheck = 30 * 24 * time.Hour
	// A card that the bank no longer lists is looked for after an hour, then two,
	// and so on. After maxMisses, which is some six weeks, its uses are forgotten.
	maxMisses = 10
)

// Warning is the watch on the date of a card that has uses.
type Warning struct {
	// Due is when to ask the bank about the card, or zero.
	Due time.Time `json:"-"`
	// Sent holds the dates that the shop was warned of, until they pass.
	Sent []gateway.Expiry `json:"sent,omitempty"`
	// Misses counts the lists in a row that lacked the card.
	Misses int `json:"misses,omitempty"`
}

// WarningsDue returns the customers with a card whose date is due for a look.
func (s *Service) WarningsDue(ctx context.Context, limit int) ([]gateway.ClientID, error) {
	return s.store.WarningsDue(ctx, s.now(), limit)
}

// WarnOfExpiry asks the bank about a customer's cards that are due, and tells the
// shop of each that is about to expire. Any number of processes may call it at once.
func (s *Service) WarnOfExpiry(ctx context.Context, customer gateway.ClientID) error {
	ctx = gateway.Background(ctx)
	var claimed []gateway.BindingID
	err := s.store.Change(ctx, customer, func(tx Tx) error {
		records, err := tx.Records()
		for _, record := range records {
			if due := record.Warning.Due; !due.IsZero() && !due.After(s.now()) {
				claimed = append(claimed, record.Binding)
				record.Warning.Due = s.now().Add(warningRetry)
				err = errors.Join(err, tx.SaveRecord(record))
			}
		}
		return err
	})
	if err != nil || len(claimed) == 0 {
		return err
	}
	snap, err := s.look(ctx, customer)
	for _, id := range claimed {
		if err == nil {
			_, err = s.update(ctx, cards.Ref{Customer: customer, Binding: id}, func(d *draft) { d.checkExpiry(snap) })
		}
	}
	return err
}

// checkExpiry warns the shop, once for each date, if the list shows the card to
// be expiring. It then says when to look again.
func (d *draft) checkExpiry(snap snapshot) {
	card, presence := d.consult(snap)
	w := &d.Warning
	w.Sent = slices.DeleteFunc(slices.Clone(w.Sent), func(date gateway.Expiry) bool { return cards.ValidityOf(date, d.now) == cards.Expired })
	w.Due = d.now.Add(warningRecheck)
	switch {
	case len(d.Uses) == 0 && len(w.Sent) > 0:
		// The record is kept, since uses may come back and must not bring a second warning.
	case len(d.Uses) == 0, d.Removal.State.Leaving():
		w.Due = time.Time{}
	case presence == removal.Unknown, snap.outdated(d.Record):
		w.Due = d.now.Add(warningRetry)
	case presence == removal.Absent && w.Misses == maxMisses:
		d.Uses, d.Warning = nil, Warning{}
	case presence == removal.Absent:
		w.Due = d.now.Add(time.Hour << w.Misses)
		w.Misses++
	default:
		w.Misses = 0
		d.warnIfExpiring(card)
	}
}

func (d *draft) warnIfExpiring(card cards.Card) {
	w := &d.Warning
	monthBeforeLast := time.Date(card.Expiry.Year, card.Expiry.Month-1, 1, 0, 0, 0, 0, d.now.Location())
	if monthBeforeLast.After(d.now) && monthBeforeLast.Before(w.Due) {
		w.Due = monthBeforeLast
	}
	if card.Validity == cards.Expiring && !slices.Contains(w.Sent, card.Expiry) {
		w.Sent = append(w.Sent, card.Expiry)
		d.publish(webhook.CardExpiring, Request{Card: card, Actor: audit.Actor{Kind: audit.ActorSystem}})
	}
}

// recheckExpiry has the job look at a card that has come back, or has a new date.
func (d *draft) recheckExpiry() {
	if len(d.Uses) > 0 {
		d.Warning.Due = d.now
	} else if len(d.Warning.Sent) == 0 {
		d.Warning = Warning{}
	}
}
