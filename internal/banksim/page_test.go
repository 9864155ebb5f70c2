package banksim_test

import (
	"encoding/json"
	"net/http"
	"strings"
	"testing"
	"time"

	"savedcards/internal/banksim"
)

const (
	backURL = "https://shop.example/back?step=2"
	failURL = "https://shop.example/fail"
)

// register starts a card check for eve and returns the request for its page.
func (f *fixture) register(params string) (orderID string, page message) {
	f.t.Helper()
	got := f.expect(rest("register", "orderNumber=N&amount=0&clientId=eve&features=VERIFY"+
		"&returnUrl="+backURL+"&failUrl="+failURL+params))
	var reply struct{ OrderID, FormURL string }
	if err := json.Unmarshal([]byte(got[strings.LastIndex(got, "\n"):]), &reply); err != nil {
		f.t.Fatal(err)
	}
	return reply.OrderID, message{verb: http.MethodGet, path: strings.TrimPrefix(reply.FormURL, f.server.URL+"/bank")}
}

func TestHostedPage(t *testing.T) {
	tests := []struct {
		name, params, form string
		wait               time.Duration
		exit               string
		status, action     int
		cards              int
	}{
		{"saved", "", "card=visa&save=on", 0, backURL + "&", 3, 0, 1},
		{"not saved", "", "card=visa", 0, backURL + "&", 3, 0, 0},
		{"forced", "&features=FORCE_CREATE_BINDING", "card=mir", 0, backURL + "&", 3, 0, 1},
		{"declined", "", "card=declined&save=on", 0, failURL + "?", 6, 5, 0},
		{"cancel", "", "card=visa&save=on&cancel=1", 0, failURL + "?", 0, -100, 0},
		{"too late", "", "card=visa&save=on", 20 * time.Minute, failURL + "?", 6, -2007, 0},
	}
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			f := newFixture(t, alfa)
			id, page := f.register(tt.params)
			f.elapsed.Store(int64(tt.wait))
			submit := message{verb: http.MethodPost, path: page.path, contentType: formType, body: tt.form}
			for range 2 { // a double click
				f.expect(submit, "303", tt.exit+"orderId="+id)
			}
			if o, _ := f.Order(id); o.Status != tt.status || o.ActionCode != tt.action {
				t.Errorf("status, action code = %d, %d; want %d, %d", o.Status, o.ActionCode, tt.status, tt.action)
			}
			if cards := f.Active("eve"); len(cards) != tt.cards {
				t.Errorf("saved %+v, want %d cards", cards, tt.cards)
			}
		})
	}
}

func TestHostedPageSpeaksTheOrdersLanguage(t *testing.T) {
	for language, want := range map[string]string{"en": "simulated bank", "ru": "банк ненастоящий", "": `lang="ru"`} {
		f := newFixture(t, sber)
		_, page := f.register("&description=<i>&language=" + language)
		f.expect(page, want, "4242", "06/33", "&lt;i&gt;", "!<script")
	}
}

func TestFinishOrder(t *testing.T) {
	f := newFixture(t, sber)
	id, _ := f.register("")
	if got, err := f.FinishOrder(id, banksim.Saved); err != nil || got != backURL+"&orderId="+id {
		t.Fatalf("FinishOrder = %q, %v", got, err)
	}
	f.expect(rest("getOrderStatusExtended", "orderId="+id), `"orderStatus":3,"actionCode":0`, f.Active("eve")[0].ID)
	if _, err := f.FinishOrder(id, banksim.Declined); err == nil {
		t.Error("an order was finished twice")
	}
}
