package gateway_test

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"savedcards/gateway"
	"savedcards/internal/testenv"
)

func TestRecordedReplies(t *testing.T) {
	dir := filepath.Join(testenv.Samples(t), "recorded")
	files := must(os.ReadDir(dir))
	wantEqual(t, len(files), len(recordedOutcomes))
	for _, file := range files {
		t.Run(file.Name(), func(t *testing.T) {
			expect := recordedOutcomes[strings.TrimSuffix(file.Name(), ".json")]
			if expect == nil {
				t.Fatal("this reply has no expectation")
			}
			body := string(must(os.ReadFile(filepath.Join(dir, file.Name()))))
			expect(t, answering(t, gateway.REST, body))
		})
	}
}

// An operation is the call that a recorded reply is given to.
type operation func(context.Context, *gateway.Client) error

func listing(ctx context.Context, c *gateway.Client) error {
	return errOf(c.Bindings(ctx, sampleClient))
}

func unbinding(ctx context.Context, c *gateway.Client) error { return c.Unbind(ctx, sampleBinding) }

func registering(ctx context.Context, c *gateway.Client) error {
	return errOf(c.Register(ctx, verification()))
}

// endsIn expects an outcome, and some text in its error.
func endsIn(call operation, outcome error, text string) expectation {
	return func(t *testing.T, c *gateway.Client) {
		err := call(t.Context(), c)
		wantOutcome(t, err, outcome)
		if !strings.Contains(err.Error(), text) {
			t.Errorf("%q lacks %q", err, text)
		}
	}
}

func shows(want gateway.Order) expectation {
	return func(t *testing.T, c *gateway.Client) {
		wantEqual(t, must(c.OrderByNumber(t.Context(), "asked", "")), want)
	}
}

var recordedOutcomes = map[string]expectation{
	"arca-getBindings-success-envelope-2022": lists(),
	"arca-getBindings-none-2022":             lists(),
	// The probe gets the same reply, so each code 5 is a refused login here.
	"arca-getBindings-denied-2022":    endsIn(listing, gateway.ErrLoginRefused, "code 5"),
	"arca-register-bad-amount-2022":   endsIn(registering, gateway.ErrLoginRefused, "code 5: Amount is invalid"),
	"arca-register-bad-language-2022": endsIn(registering, gateway.ErrLoginRefused, "code 5: Invalid merchant language"),
	"alfa-register-duplicate-2016":    endsIn(registering, gateway.ErrRefused, "code 1: Заказ с таким номером уже обработан"),
	"alfa-register-success-2016": func(t *testing.T, c *gateway.Client) {
		wantEqual(t, must(c.Register(t.Context(), verification())).OrderID, "97950ad3-ba7f-4d96-b23d-4d7a3ef4929e")
	},

	"arca-unBindCard-success-2022":        func(t *testing.T, c *gateway.Client) { wantOutcome(t, unbinding(t.Context(), c)) },
	"arca-unBindCard-other-merchant-2022": endsIn(unbinding, gateway.ErrNotFound, "request refused: code 2: No rights to manage binding"),
	"arca-unBindCard-twice-2022":          endsIn(unbinding, gateway.ErrNotFound, "request refused: code 2: Binding is already"),
	"arca-unBindCard-unknown-2022":        endsIn(unbinding, gateway.ErrNotFound, "request refused: code 2: No binding found"),

	// The client never charges a card, so these are read as the replies to a change.
	"arca-paymentOrderBinding-unknown-2022": endsIn(unbinding, gateway.ErrNotFound, "code 2: No binding found"),
	"sber-paymentOrderBinding-unknown-2016": endsIn(unbinding, gateway.ErrNotFound, "code 2: Связка не найдена"),
	"sber-paymentOrderBinding-success-2016": func(t *testing.T, c *gateway.Client) { wantOutcome(t, unbinding(t.Context(), c)) },

	"arca-status-not-found-2022": fails(gateway.ErrNotFound, "6", "Order not found"),
	// This is the older getOrderStatus, whose card and binding the client does not read.
	"alfa-oldStatus-with-binding-2016": shows(gateway.Order{
		Number: "payment-LKWyoXTiFSNQ1", Status: gateway.OrderPaid, Amount: 10000, Currency: "643", IP: "192.0.2.1",
	}),
	"sber-status-held-2019": shows(gateway.Order{
		ID: "11111111-2222-7333-a444-555555555555", Number: "999999__14", Status: gateway.OrderHeld, IP: "192.0.2.1",
		Amount: 100, Currency: "643", Amounts: &gateway.Amounts{State: "APPROVED", Approved: 100},
		Created: time.UnixMilli(1558694938873), Authorized: time.UnixMilli(1558694939190), AuthRefNum: "000000000000",
		Card: &gateway.OrderCard{
			MaskedPAN: "555555XXXXXX4444", Expiry: gateway.Expiry{Year: 2022, Month: 2},
			Holder: "CARD HOLDER", ApprovalCode: "000000", PaymentSystem: "MASTERCARD",
		},
		Issuer:       &gateway.Issuer{Name: `"BANK "SOME TOWN" PUBLI`, CountryCode: "RU"},
		ThreeDSecure: &gateway.ThreeDSecure{ECI: "7"},
	}),
	"sber-status-with-binding-2016": shows(gateway.Order{
		ID: "35daf604-3f8d-4107-9c24-d5d108d6d0ad", Number: "re698", Status: gateway.OrderPaid, IP: "192.0.2.1",
		Amount: 100, Currency: "643", Amounts: deposited(100),
		Created: time.UnixMilli(1469624760247), Authorized: time.UnixMilli(1469624953411),
		AuthRefNum: "111111111111", TerminalID: "123456", ClientID: "1", BindingID: "11111111-2222-4333-8444-555555555555",
		Card:   &gateway.OrderCard{MaskedPAN: "411111**1111", Expiry: december(2019), Holder: "TEST NAME", ApprovalCode: "123456"},
		Issuer: &gateway.Issuer{Name: "TEST CARD", CountryCode: "RU", CountryName: "Россия"},
		Params: []gateway.Param{{Name: "recurringExpiry", Value: "20161001"}, {Name: "recurringFrequency", Value: "10"}},
	}),
}

func TestFeeIsReadWhereverItIs(t *testing.T) {
	for _, fee := range []string{`"feeAmount": 30`, `"paymentAmountInfo": {"feeAmount": 30}`, `"paymentAmountInfo": {"totalAmount": 130}`} {
		c := answering(t, gateway.REST, `{"orderStatus": 2, "amount": 100, `+fee+`}`)
		wantEqual(t, must(c.OrderByNumber(t.Context(), "asked", "")).Fee, 30)
	}
}
