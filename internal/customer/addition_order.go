package customer

import (
	"context"
	"errors"
	"slices"

	"savedcards/gateway"
	"savedcards/internal/cards"
)

// The action codes of an order that nobody has tried to pay, and of one whose page was left open too long.
const (
	actionNotTried = -100
	actionTimedOut = -2007
)

// A finding is what the bank says about an addition.
type finding struct {
	result AdditionResult
	// unfinished means that the bank has not closed the order.
	unfinished bool

	// The rest is for a card that was added.
	card cards.Card
	snap snapshot
	// inferred means that the order names no binding, and the card is merely new.
	inferred bool
}

// askAboutOrder believes only the status of the order that we opened.
func (s *Service) askAboutOrder(ctx context.Context, a Addition) finding {
	order, err := s.bank.OrderByID(ctx, a.Order, "")
	otherCustomer := order.ClientID != "" && order.ClientID != a.Customer
	otherOrder := order.Number != "" && order.Number != a.Number
	if otherCustomer || otherOrder {
		err = errors.New("the bank answered about another order or customer")
	}
	if err != nil {
		s.log.WarnContext(ctx, "cannot learn whether a card was added", "order_number", a.Number, "error", err)
		return finding{unfinished: true}
	}
	switch order.Status {
	case gateway.OrderAuthenticating, gateway.OrderPending, gateway.OrderUnknown:
		return finding{unfinished: true}
	case gateway.OrderCreated:
		// The bank's page allows another try after a decline.
		if slices.Contains([]int{0, actionNotTried, actionTimedOut}, order.ActionCode) {
			return finding{result: AdditionAbandoned, unfinished: true}
		}
		return finding{result: AdditionDeclined, unfinished: true}
	case gateway.OrderDeclined:
		if order.ActionCode == actionTimedOut {
			return finding{result: AdditionAbandoned}
		}
		return finding{result: AdditionDeclined}
	default:
		// Banks differ on the action code of a success, so the binding is the only proof.
		return s.findAdded(ctx, a, order)
	}
}

// findAdded looks for the binding that a successful order made.
func (s *Service) findAdded(ctx context.Context, a Addition, order gateway.Order) finding {
	var paid cards.Card
	if c := order.Card; c != nil {
		paid = cards.NewCard(gateway.Binding{MaskedPAN: c.MaskedPAN, Expiry: c.Expiry, PaymentSystem: c.PaymentSystem})
	}
	paid.ID, paid.Way = order.BindingID, order.PaymentWay

	snap, err := s.look(ctx, a.Customer)
	if err != nil {
		return finding{unfinished: true}
	}
	for _, card := range snap.Cards {
		looksAlike := paid.Mask == "" || card.Mask.Last4() == paid.Mask.Last4()
		isNew := paid.ID == "" && looksAlike && !slices.Contains(a.Known, card.ID)
		if isNew && a.KnownInPart && !a.Unwanted {
			return finding{} // It may be an old card that the first list lacked.
		}
		if card.ID == paid.ID || isNew {
			return finding{result: AdditionAdded, card: card, snap: snap, inferred: isNew}
		}
	}
	switch {
	case paid.ID != "" && order.Status == gateway.OrderReversed:
		return finding{result: AdditionAdded, card: paid, snap: snap}
	case !snap.Complete:
		return finding{unfinished: true}
	}
	return finding{result: AdditionNotSaved}
}
