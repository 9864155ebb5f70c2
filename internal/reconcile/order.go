package reconcile

import (
	"context"
	"errors"
	"slices"
	"time"

	"savedcards/gateway"
	"savedcards/internal/cards"
)

// An orderReport is what the bank said about an addition's order.
type orderReport struct {
	number gateway.OrderNumber
	// order is nil if the bank did not say.
	order *gateway.Order
	// person has the ids whose cards the new one may replace.
	person cards.Person
}

// askAboutOrders asks about one order after another, while the bank answers quickly.
func (p *pass) askAboutOrders(ctx context.Context, due []Addition) (reports []orderReport) {
	slices.SortStableFunc(due, func(a, b Addition) int { return a.Due.Compare(b.Due) })
	began := p.Now()
	for _, a := range due {
		if p.outOfTime = len(reports) == batchSize || p.Now().Sub(began) > p.BankTimeout/2; p.outOfTime || !p.mayCall() {
			break
		}
		report := orderReport{number: a.Number, person: a.Move.Person}
		order, err := p.Bank.OrderByID(ctx, a.Order, "")
		otherCustomer := order.ClientID != "" && order.ClientID != a.Customer
		otherOrder := order.Number != "" && order.Number != a.Number
		if otherCustomer || otherOrder {
			err = errors.New("the bank answered about another order or customer")
		}
		if err != nil {
			p.failure = err // The pass goes on, since an order must not keep a removal from the bank.
			p.budget.obey(err)
			p.Log.WarnContext(ctx, "cannot learn whether a card was added", "order_number", a.Number, "error", err)
			return append(reports, report)
		}
		report.order = &order
		reports = append(reports, report)
	}
	return reports
}

// result reads the order's status, and says whether the bank has closed the
// order. For one that succeeded it is AdditionAdded, which a binding must then prove.
func (r orderReport) result() (result AdditionResult, closed bool) {
	if r.order == nil {
		return AdditionOpen, false
	}
	abandoned := r.order.ActionCode == cards.ActionTimedOut
	switch r.order.Status {
	case gateway.OrderAuthenticating, gateway.OrderPending, gateway.OrderUnknown:
		return AdditionOpen, false
	case gateway.OrderCreated:
		abandoned = abandoned || cards.NotTried(r.order.ActionCode) // The bank's page allows another try after a decline.
	case gateway.OrderDeclined:
		closed = true
	default:
		return AdditionAdded, true // Banks differ on the action code of a success.
	}
	if abandoned {
		return AdditionAbandoned, closed
	}
	return AdditionDeclined, closed
}

func (r orderReport) succeeded() bool {
	result, _ := r.result()
	return result == AdditionAdded
}

// card returns what the order says of the card that was entered.
func (r orderReport) card(now time.Time) cards.Card {
	binding := gateway.Binding{ID: r.order.BindingID, PaymentWay: r.order.PaymentWay}
	if c := r.order.Card; c != nil {
		binding.MaskedPAN, binding.Expiry, binding.PaymentSystem = c.MaskedPAN, c.Expiry, c.PaymentSystem
	}
	return cards.NewCard(binding, now)
}
