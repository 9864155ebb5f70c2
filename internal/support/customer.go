package support

import (
	"context"
	"errors"

	"savedcards/gateway"
	"savedcards/internal/audit"
	"savedcards/internal/cards"
	"savedcards/internal/customer"
	"savedcards/internal/input"
	"savedcards/internal/proof"
)

// CustomerReport is what support sees of a customer.
type CustomerReport struct {
	cards.Listing
	// BankErr is why the listing has only the pending and the last known cards.
	BankErr error
	// History is the latest changes, newest first; Older means that there are more.
	History []audit.Entry
	Older   bool
}

// ViewCustomer returns the cards of all a person's ids, and a page of their history.
func (d *Desk) ViewCustomer(ctx context.Context, actor audit.Actor, person cards.Person, before audit.Cursor) (CustomerReport, error) {
	c, err := d.findCustomer(ctx, person, before)
	if masked := input.Mask(person[0]); masked != person[0] && len(person) == 1 && c.empty() {
		// It is a card number, for all we know, and must not be shown or kept.
		person = cards.Person{masked}
		if err == nil {
			err = c.Absence(c.BankErr)
		}
	}
	entry := audit.Entry{Actor: actor, Action: audit.ActionViewCustomer, Outcome: cards.OutcomeOf(errors.Join(err, c.BankErr))}
	return onRecord(ctx, d, c, err, entry.ForEach(person)...)
}

func (d *Desk) findCustomer(ctx context.Context, person cards.Person, before audit.Cursor) (c CustomerReport, err error) {
	c.Listing, c.BankErr = d.Cards.Survey(ctx, person)
	if _, invalid := errors.AsType[*input.FieldError](c.BankErr); invalid || errors.Is(c.BankErr, cards.ErrStorage) {
		return CustomerReport{}, c.BankErr
	}
	c.History, c.Older, err = d.Trail.History(ctx, person, before)
	return c, err
}

func (c CustomerReport) empty() bool { return len(c.Cards)+len(c.Hidden)+len(c.History) == 0 }

// ViewRemoval is [customer.Service.Confirm] for staff.
func (d *Desk) ViewRemoval(ctx context.Context, actor audit.Actor, person cards.Person, id gateway.BindingID, proofs []proof.Proof) (customer.Confirmation, error) {
	c, err := d.Cards.Confirm(ctx, person, customer.Tile{Binding: id, Proofs: proofs})
	entry := audit.Entry{Actor: actor, Action: audit.ActionViewBinding, Outcome: cards.OutcomeOf(err), Binding: id, Card: c.Card.Summary()}
	customers := []gateway.ClientID{c.Card.Customer}
	for _, twin := range c.Twins {
		customers = append(customers, twin.Customer)
	}
	if err != nil {
		entry.Customer, entry.Binding = input.Mask(person[0]), input.Mask(id)
		return onRecord(ctx, d, c, err, entry)
	}
	return onRecord(ctx, d, c, nil, entry.ForEach(customers)...)
}

// ViewWaiting returns the first page of the work that waits for the bank, or for an admin.
func (d *Desk) ViewWaiting(ctx context.Context, actor audit.Actor) ([]cards.RemovalStatus, error) {
	waiting, err := d.Cards.Loop.Waiting(ctx)
	if err != nil || len(waiting) == 0 {
		return nil, err
	}
	waiting = waiting[:min(len(waiting), audit.PageSize)]
	customers := make([]gateway.ClientID, len(waiting))
	for i, status := range waiting {
		customers[i] = status.Customer
	}
	entry := audit.Entry{Actor: actor, Action: audit.ActionViewPending, Outcome: audit.OutcomeOK}
	return onRecord(ctx, d, waiting, nil, entry.ForEach(customers)...)
}
