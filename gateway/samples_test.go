package gateway_test

import (
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"savedcards/gateway"
	"savedcards/internal/testenv"
)

type expectation func(*testing.T, *gateway.Client)

func TestSampleReplies(t *testing.T) {
	replies, checked := os.DirFS(filepath.Join(testenv.Samples(t), "replies")), 0
	wantOutcome(t, fs.WalkDir(replies, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		checked++
		t.Run(name, func(t *testing.T) {
			protocol, body := gateway.REST, string(must(fs.ReadFile(replies, name)))
			if strings.Contains(name, "/ecom-") {
				protocol = gateway.JSON
			}
			// The JSON examples mark their only binding inactive, which would hide its fields.
			if active := inactiveStatus.ReplaceAllString(body, `"bindingStatus":"1"`); active != body {
				lists()(t, answering(t, protocol, body))
				body = active
			}
			expectationFor(t, name)(t, answering(t, protocol, body))
		})
		return nil
	}))
	wantEqual(t, checked, len(sampleOutcomes)+len(sampleOrders))
}

var inactiveStatus = regexp.MustCompile(`"bindingStatus":\s*"0"`)

func expectationFor(t *testing.T, name string) expectation {
	if want, ok := sampleOrders[name]; ok {
		return func(t *testing.T, c *gateway.Client) {
			wantEqual(t, must(c.OrderByNumber(t.Context(), "asked", "")), want)
		}
	}
	if sampleOutcomes[name] == nil {
		t.Fatal("this sample has no expectation")
	}
	return sampleOutcomes[name]
}

func TestExampleInTheManual(t *testing.T) {
	page := must(os.ReadFile(filepath.Join(testenv.Samples(t), "docs", "getBindings.rest.en.txt")))
	example := regexp.MustCompile(`(?m)^\{"errorCode".*`).Find(page)
	card := func(id gateway.BindingID, mask gateway.MaskedPAN, year int) gateway.Binding {
		return gateway.Binding{ID: id, ClientID: sampleClient, MaskedPAN: mask, Expiry: december(year), PaymentWay: "CARD"}
	}
	lists(
		card("614d6438-40fe-7b65-9d22-b41d00cd1fba", "555555XXXXXX5599", 2024),
		card("22397ac5-af0b-7daa-b1e6-48a300cd1fba", "427601XXXXXX6064", 2024),
		card("2912702b-4c5b-7822-9cd7-260500cd1fba", "427601XXXXXX6122", 2022),
		card("fa0c41fb-fb94-709c-83f9-0aca00cd1fba", "427601XXXXXX6065", 2024),
	)(t, answering(t, gateway.REST, string(example)))
}

const (
	sampleClient  = "M79011234567"
	sampleBinding = "fdbbc879-c171-4cff-b636-ceab16fd6fce"
	sampleOrder   = "a67b0ced-c9a4-4cfb-bce3-b9595afaafc1"
)

func december(year int) gateway.Expiry { return gateway.Expiry{Year: year, Month: 12} }

var mirBinding = gateway.Binding{
	ID: sampleBinding, ClientID: sampleClient, MaskedPAN: "220138******0047", Expiry: december(2025), PaymentWay: "CARD", PaymentSystem: "MIR",
}

var sampleOutcomes = map[string]expectation{
	"documented/alfa-getBindings-1.json": lists(gateway.Binding{
		ID: "44779116-41a5-7798-b072-c0a30760e2b0", ClientID: sampleClient, MaskedPAN: "411111**1111", DisplayLast4: "1111",
		Expiry: december(2034), Category: "C", PaymentWay: "TOKEN_PAY", PaymentSystem: "CARD",
	}),
	"documented/sber-support-getBindings-2021.json": lists(gateway.Binding{
		ID: "123456ab-cdef-1234-abcd-abcdef012345", ClientID: sampleClient, MaskedPAN: "411111XXXXXX1111", Expiry: december(2019),
	}),
	"documented/ecom-getBindings-success.json": lists(mirBinding),
	"documented/ecom-getBindingsByCardOrId-success.json": func(t *testing.T, c *gateway.Client) {
		wantEqual(t, must(c.BindingsByID(t.Context(), sampleBinding)).Bindings, []gateway.Binding{mirBinding})
	},
	"documented/ecom-unbindCard-success.json": func(t *testing.T, c *gateway.Client) {
		wantOutcome(t, c.Unbind(t.Context(), sampleBinding))
	},
	"documented/bpc-unBind-inactive.json": func(t *testing.T, c *gateway.Client) {
		wantOutcome(t, c.Unbind(t.Context(), sampleBinding), gateway.ErrNotFound)
	},
	"documented/bpc-bind-already-active.json": func(t *testing.T, c *gateway.Client) {
		wantOutcome(t, c.Bind(t.Context(), sampleBinding), gateway.ErrNotFound)
	},
	"documented/ecom-register-basicOrder.json": func(t *testing.T, c *gateway.Client) {
		page := must(c.Register(t.Context(), verification()))
		wantEqual(t, page.OrderID, sampleOrder)
		wantEqual(t, strings.HasSuffix(page.URL, "/pp/pay_ru?orderId="+sampleOrder), true)
	},
	// The probe gets the same reply, so each code 5 is a refused login here.
	"documented/ecom-getBindings-error.json":    fails(gateway.ErrLoginRefused, "5", "Error, value of the request parameter"),
	"real/satim-access-denied-numeric.json":     fails(gateway.ErrLoginRefused, "5", "Access denied"),
	"real/sber-register-access-denied.json":     fails(gateway.ErrLoginRefused, "5", "Access denied"),
	"real/sber-credentials-empty.json":          fails(gateway.ErrLoginRefused, "5", "[userName] or [password] or [token] is empty"),
	"real/sber-status-not-found.json":           fails(gateway.ErrNotFound, "6", "Заказ не найден"),
	"real/clictopay-status-not-found-2026.json": fails(gateway.ErrNotFound, "6", "Order not found"),
}

func lists(want ...gateway.Binding) expectation {
	return func(t *testing.T, c *gateway.Client) {
		wantEqual(t, must(c.Bindings(t.Context(), sampleClient)), gateway.List{Bindings: want})
	}
}

func fails(outcome error, code, message string) expectation {
	return func(t *testing.T, c *gateway.Client) {
		err := errOf(c.OrderByID(t.Context(), sampleOrder, ""))
		wantOutcome(t, err, outcome)
		wantEqual(t, []string{details(t, err).Code, details(t, err).Message}, []string{code, message})
	}
}
