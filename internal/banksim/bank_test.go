package banksim_test

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"savedcards/internal/banksim"
)

// The bindings and the order that every test bank starts with.
const (
	visa     = "00000000-0000-4000-8000-00000000000a"
	expired  = "00000000-0000-4000-8000-00000000000b"
	inactive = "00000000-0000-4000-8000-00000000000c" // and expired
	monthly  = "00000000-0000-4000-8000-00000000000d" // category R
	shared   = "00000000-0000-4000-8000-00000000000e" // the same card as visa, saved by bob
	paid     = "00000000-0000-4000-8000-00000000000f"
)

var start = time.Date(2030, time.June, 15, 9, 0, 0, 0, time.UTC)

type fixture struct {
	*banksim.Bank
	t       *testing.T
	server  *httptest.Server
	elapsed atomic.Int64 // since start

	mu     sync.Mutex
	called []string
}

// callbacks returns the order number, operation and status of each callback so far.
func (f *fixture) callbacks() []string {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.called
}

func newFixture(t *testing.T, flavor banksim.Flavor) *fixture {
	f := &fixture{t: t}
	f.Bank = banksim.New(banksim.Config{
		Username: "shop", Password: "secret", Flavor: flavor, Prefix: "/bank",
		Now: func() time.Time { return start.Add(time.Duration(f.elapsed.Load())) },
		Callback: func(c banksim.Callback) {
			f.mu.Lock()
			defer f.mu.Unlock()
			f.called = append(f.called, fmt.Sprintf("%s %s %d", c.OrderNumber, c.Operation, c.Status))
		},
	})
	f.AddBinding(banksim.Binding{ID: visa, ClientID: "ann", PAN: "4111111111111111", Expiry: "203006"})
	f.AddBinding(banksim.Binding{ID: expired, ClientID: "ann", Expiry: "203005"})
	f.AddBinding(banksim.Binding{ID: inactive, ClientID: "ann", Expiry: "203005", Inactive: true})
	f.AddBinding(banksim.Binding{ID: monthly, ClientID: "ann", Category: "R"})
	f.AddBinding(banksim.Binding{ID: shared, ClientID: "bob", PAN: "4111111111111111"})
	f.AddOrder(banksim.Order{
		ID: paid, Number: "A-1", ClientID: "ann", BindingID: visa, Status: 2, Amount: 900,
		PAN: "4111111111111111", Cardholder: "ANN", ECI: "05", BankName: "ISSUER", Email: "ann@example.com",
		Delivery: &banksim.Delivery{City: "Tver"},
		Items:    []banksim.Item{{Name: "Tea", Measure: "kg", Quantity: 0.5, Amount: 900}},
		Loyalty:  []banksim.Loyalty{{Program: "points", Spent: 30}},
	})
	f.server = httptest.NewServer(f.Bank)
	t.Cleanup(f.server.Close)
	f.server.Client().CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	return f
}

// message is a raw HTTP request.
type message struct {
	verb, path, contentType, body string
	soapAction                    []string
}

const formType = "application/x-www-form-urlencoded"

func rest(method, params string) message {
	return message{
		verb: http.MethodPost, path: banksim.Path("rest") + "/" + method + ".do", contentType: formType,
		body: "userName=shop&password=secret&" + params,
	}
}

func ecom(method, fields string) message {
	return message{
		verb: http.MethodPost, path: banksim.Path("json") + "/" + method + ".do", contentType: "application/json",
		body: `{"userName":"shop","password":"secret",` + fields + `}`,
	}
}

func soap(operation, content string) message {
	const oasis = "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-"
	return message{
		verb: http.MethodPost, path: banksim.Path("soap"), contentType: "text/xml; charset=utf-8", soapAction: []string{`""`},
		body: `<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/"><s:Header>` +
			`<Security xmlns="` + oasis + `wssecurity-secext-1.0.xsd"><UsernameToken><Username>shop</Username>` +
			`<Password Type="` + oasis + `username-token-profile-1.0#PasswordText">secret</Password>` +
			`</UsernameToken></Security></s:Header><s:Body>` +
			`<m:` + operation + ` xmlns:m="http://engine.paymentgate.ru/webservices/merchant">` + content +
			`</m:` + operation + `></s:Body></s:Envelope>`,
	}
}

// with returns m after replacing pairs of old and new text throughout it.
func (m message) with(pairs ...string) message {
	r := strings.NewReplacer(pairs...)
	return message{r.Replace(m.verb), r.Replace(m.path), r.Replace(m.contentType), r.Replace(m.body), m.soapAction}
}

// send returns the reply as text: its status, content type, location and body,
// or "broken" if the connection failed.
func (f *fixture) send(ctx context.Context, m message) string {
	req, err := http.NewRequestWithContext(ctx, m.verb, f.server.URL+"/bank"+m.path, strings.NewReader(m.body))
	if err != nil {
		return err.Error()
	}
	req.Header = http.Header{"Content-Type": {m.contentType}, "Soapaction": m.soapAction}
	resp, err := f.server.Client().Do(req)
	if err != nil {
		return "broken"
	}
	defer resp.Body.Close()
	body, err := io.ReadAll(resp.Body)
	if err != nil {
		return "broken after " + string(body)
	}
	return strings.Join([]string{resp.Status, resp.Header.Get("Content-Type"), resp.Header.Get("Location"), string(body)}, "\n")
}

// expect checks that the reply holds each text, or lacks it if it starts with "!".
func (f *fixture) expect(m message, texts ...string) string {
	f.t.Helper()
	got := f.send(f.t.Context(), m)
	for _, text := range texts {
		if needle, unwanted := strings.CutPrefix(text, "!"); strings.Contains(got, needle) == unwanted {
			f.t.Errorf("want %s in the reply:\n%s", text, got)
		}
	}
	return got
}
