package reconcile

import (
	"context"
	"log/slog"
	"slices"
	"testing"
	"time"

	"savedcards/gateway"
	"savedcards/internal/testenv"
)

// orderBank gives one answer about every order, and takes its time over it.
type orderBank struct {
	Bank
	answer       gateway.Order
	takes, spent time.Duration
}

func (b *orderBank) OrderByID(context.Context, gateway.OrderID, string) (gateway.Order, error) {
	b.spent += b.takes
	return b.answer, nil
}

func TestAskingAboutOrders(t *testing.T) {
	for name, tt := range map[string]struct {
		bank              orderBank
		paused            bool
		due, believed     int
		failed, outOfTime bool
	}{
		"ours":             {bank: orderBank{answer: gateway.Order{ClientID: "a", Number: "1"}}, due: 2, believed: 2},
		"nobody's":         {due: 2, believed: 2},
		"another customer": {bank: orderBank{answer: gateway.Order{ClientID: "b"}}, due: 2, failed: true},
		"another order":    {bank: orderBank{answer: gateway.Order{Number: "2"}}, due: 2, failed: true},
		"too many":         {due: batchSize + 1, believed: batchSize, outOfTime: true},
		"a slow bank":      {bank: orderBank{takes: time.Second}, due: 3, believed: 2, outOfTime: true},
		"a Retry-After":    {paused: true, due: 1, failed: true},
	} {
		p := pass{background: true, Loop: &Loop{
			Bank: &tt.bank, BankTimeout: 2 * time.Second, Log: slog.New(slog.DiscardHandler),
			Zone: time.UTC, Clock: func() time.Time { return now.Add(tt.bank.spent) },
		}}
		if tt.paused {
			p.budget.obey(&gateway.Error{RetryAfter: time.Hour})
		}
		reports := p.askAboutOrders(t.Context(), slices.Repeat([]Addition{{Customer: "a", Number: "1"}}, tt.due))
		believed := slices.DeleteFunc(reports, func(r orderReport) bool { return r.order == nil })
		testenv.Equal(t, name, []any{len(believed), p.failure != nil, p.outOfTime}, []any{tt.believed, tt.failed, tt.outOfTime})
	}
}
