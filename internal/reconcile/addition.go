package reconcile

import (
	"errors"
	"slices"
	"time"

	"savedcards/gateway"
	"savedcards/internal/audit"
	"savedcards/internal/cards"
	"savedcards/internal/removal"
)

// AdditionResult is what became of an attempt to add a card.
type AdditionResult string

// The results. Declined and abandoned may yet change: the bank's page allows several tries.
const (
	AdditionOpen      AdditionResult = ""
	AdditionAdded     AdditionResult = "added"
	AdditionDeclined  AdditionResult = "declined"
	AdditionAbandoned AdditionResult = "abandoned"
	AdditionNotSaved  AdditionResult = "not_saved"
)

const (
	// BankPageTime is how long we ask the bank to keep its page open.
	BankPageTime = 20 * time.Minute
	// PageLifetime adds time for 3-D Secure.
	PageLifetime = BankPageTime + 10*time.Minute
	// additionLifetime is how long we follow an order that the bank has not closed.
	additionLifetime = 24 * time.Hour
)

// Addition is an order that we opened so that a customer could save a card. It is stored as JSON.
type Addition struct {
	Number   gateway.OrderNumber `json:"number"`
	Customer gateway.ClientID    `json:"client_id"`
	Order    gateway.OrderID     `json:"order_id"`
	Actor    audit.Actor         `json:"actor"`
	Opened   time.Time           `json:"opened"`
	// Known are the bindings that the customer had, so that a new one stands out.
	Known       []gateway.BindingID `json:"known,omitempty"`
	KnownInPart bool                `json:"known_in_part,omitempty"`
	// ShopPage is where a shopper who came from a frame goes back to.
	ShopPage string `json:"shop_page,omitempty"`
	// Move is empty unless the new card is to replace another.
	Move Move `json:"move,omitzero"`
	// Succeeded is when we first saw that the order had gone through.
	Succeeded time.Time         `json:"succeeded,omitzero"`
	Result    AdditionResult    `json:"result,omitempty"`
	Binding   gateway.BindingID `json:"binding_id,omitempty"`
	// Unseen means that the shopper came back and has yet to be told the result.
	Unseen bool `json:"unseen,omitempty"`
	// Unchecked means that the shopper came back, and the bank has not told us about the order since.
	Unchecked bool `json:"unchecked,omitempty"`
	// Unwanted means that the account was closed while the bank's page was open.
	Unwanted bool `json:"unwanted,omitempty"`
	// Stale means that the database may have missed what became of the card since.
	Stale bool      `json:"stale,omitempty"`
	Due   time.Time `json:"due,omitzero"`
}

// observeAddition records what an order's status and a list say of an addition, and when to ask again.
func (c *Change) observeAddition(report orderReport, snap Snapshot) error {
	all, err := c.Additions()
	i := slices.IndexFunc(all, func(a Addition) bool { return a.Number == report.number && !a.Due.IsZero() })
	if err != nil || i < 0 {
		return err
	}
	a, card := all[i], cards.Card{}
	age := c.now.Sub(a.Opened)
	result, closed := report.result()
	done := closed && age > PageLifetime
	switch {
	case a.Result == AdditionAdded:
		result, done = AdditionAdded, true // Only its request to replace a card is left.
	case result == AdditionAdded:
		if a.Succeeded.IsZero() {
			a.Succeeded = c.now
		}
		card, result, done = a.findCard(report, snap, all)
	case result == AdditionAbandoned && !closed && !a.Unseen && age < PageLifetime:
		result = AdditionOpen // The shopper may still be typing.
	}
	a.Unchecked = a.Unchecked && result == AdditionOpen
	// If the shopper has added the card once more since the closure, that request stands.
	superseded := a.Unwanted && addedSinceClosure(all, card.ID)
	if card.ID != "" && !superseded {
		if _, err := c.Update(card.ID, func(d *Draft) { result, done = d.add(a, card, snap) }); err != nil {
			return err
		}
	}
	if a.Result != AdditionAdded {
		a.Binding = card.ID
	}
	// A stale addition replaces no card, since the shopper may have chosen again since.
	if result == AdditionAdded && len(a.Move.From) > 0 && !a.Stale && !a.Unwanted {
		if done, err = c.replaceWithAdded(a, snap); err != nil {
			return err
		}
	}
	a.Due = c.now.Add(min(max(age/10, removal.ListLag), 10*time.Minute))
	if done || age > additionLifetime {
		a.Due = time.Time{}
	}
	return c.saveResult(a, result, card)
}

// replaceWithAdded makes the request that the card was added for. It waits
// until the bank lists the card, since the shop can move nothing to it before.
func (c *Change) replaceWithAdded(a Addition, snap Snapshot) (done bool, err error) {
	card, listed := snap.Find(a.Binding)
	if !listed {
		record, err := c.Record(a.Binding)
		return record.Removal.State.Leaving(), err
	}
	// A closure spares the card only once the addition names it.
	if err := c.SaveAddition(a); err != nil {
		return false, err
	}
	err = c.RequestReplacement(a.Actor, a.Move, card, a.Opened)
	if errors.Is(err, cards.ErrPending) || errors.Is(err, cards.ErrNothingToMove) {
		return true, nil // The card is added all the same.
	}
	return true, err
}

// ResultToTell is the result, unless the shopper may have tried again on the bank's page since we learnt it.
func (a Addition) ResultToTell() AdditionResult {
	if a.Unchecked && a.Result != AdditionAdded {
		return AdditionOpen
	}
	return a.Result
}

// listIsLate reports whether a list is late enough to show the order's card.
func (a Addition) listIsLate(snap Snapshot) bool {
	return snap.Asked.Sub(a.Succeeded) >= removal.ListLag
}

// findCard looks for the binding that a successful order made. It is the one
// that the order names, or else a new one with the same last digits.
func (a Addition) findCard(report orderReport, snap Snapshot, all []Addition) (_ cards.Card, _ AdditionResult, done bool) {
	entered := report.card(snap.Asked)
	if card, listed := snap.Find(entered.ID); listed {
		return card, AdditionAdded, true
	}
	if entered.ID != "" && report.order.Status == gateway.OrderReversed && !a.Stale {
		return entered, AdditionAdded, true
	}
	for _, card := range snap.Cards {
		looksAlike := entered.Mask == "" || card.Mask.Last4() == entered.Mask.Last4()
		fromAnotherOrder := slices.ContainsFunc(all, func(other Addition) bool { return other.Number != a.Number && other.Binding == card.ID })
		switch {
		case entered.ID != "", !looksAlike, fromAnotherOrder, slices.Contains(a.Known, card.ID):
		case a.Stale, a.KnownInPart && !a.Unwanted:
			return cards.Card{}, AdditionOpen, true // The card may have been saved at another time.
		default:
			return card, AdditionAdded, true
		}
	}
	if !snap.Complete || a.Stale {
		return cards.Card{}, AdditionOpen, snap.Complete
	}
	return cards.Card{}, AdditionNotSaved, a.listIsLate(snap)
}

// add tells the machine that the shopper has saved the card, and says what has come of that.
func (d *Draft) add(a Addition, card cards.Card, snap Snapshot) (_ AdditionResult, done bool) {
	_, listed := snap.Find(card.ID)
	presence := snap.trust(d.Record)
	switch {
	case a.Stale && !a.Unwanted && d.Removal.State.Leaving():
		return AdditionOpen, true // Stale work never brings a card back.
	case !d.Removal.State.Leaving(), listed && !a.Opened.Before(d.Removal.Latest.At):
		presence = removal.Present // The order is newer than anything that a list may lag behind.
		d.Login = snap.login
	case presence == removal.Absent && !a.listIsLate(snap):
		presence = removal.Unknown
	}
	if a.Unwanted {
		closer := Request{Card: card, Actor: audit.Actor{Kind: audit.ActorAPI}}
		d.step(removal.Input{Kind: removal.AccountClosed, Card: presence}, closer)
		d.WarnShop()
	} else {
		saved := removal.Input{Kind: removal.SavedAgain, Card: presence, At: a.Opened}
		d.step(saved, Request{Card: card, Actor: a.Actor})
		// Adding a card undoes its removal, which this very list may settle.
		if d.Removal.State == removal.Restoring {
			if d.observeOpen(snap); d.Removal.State == removal.Restored {
				d.step(saved, Request{Card: card, Actor: a.Actor})
			}
		}
	}
	switch state := d.Removal.State; {
	case state == removal.Restoring, state == removal.Removed && presence == removal.Unknown:
		return AdditionOpen, false
	case state == removal.Removed && !a.Unwanted && d.Removal.AskedBefore(a.Opened):
		return AdditionNotSaved, true
	}
	return AdditionAdded, true
}

// saveResult saves an addition, and audits its result if that is new.
func (c *Change) saveResult(a Addition, result AdditionResult, card cards.Card) error {
	entry := audit.Entry{
		Time: c.now, Actor: a.Actor, Action: audit.ActionAdd, Outcome: audit.Outcome(result),
		Customer: a.Customer, Binding: card.ID, Card: card.Summary(), Detail: string(a.Number),
	}
	switch {
	case result == AdditionOpen && a.Result == AdditionOpen && a.Due.IsZero():
		entry.Outcome = audit.OutcomeUnknown
	case result == AdditionOpen, result == a.Result:
		return c.SaveAddition(a)
	case result == AdditionAdded:
		entry.Outcome = audit.OutcomeOK
	}
	a.Result = result
	return errors.Join(c.SaveAddition(a), c.Audit(entry))
}
