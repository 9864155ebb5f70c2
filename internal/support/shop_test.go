package support

import (
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"savedcards/internal/banksim"
	"savedcards/internal/cards"
	"savedcards/internal/testenv"
	"savedcards/internal/webhook"
)

func (o office) shopAnswers(answer http.HandlerFunc) {
	server := httptest.NewServer(answer)
	o.t.Cleanup(server.Close)
	var err error
	o.Shop, err = webhook.NewEndpoint(server.URL, "whsec_d2ViaG9vay1zZWNyZXQtd2ViaG9vay1zZWNyZXQ=")
	testenv.Check(o.t, err)
}

func TestShopsAnswerIsReadWhole(t *testing.T) {
	desk := newOffice(t).Desk
	matches, err := desk.readMatches([]byte("\uFEFF" + `{"customers": [{"name": " Anna\n` + visa + `", "client_ids": ["a", 7, "a"]}]}`))
	testenv.Check(t, err)
	testenv.Equal(t, "people", matches.People, []Person{{"Anna 411111******1111", cards.Person{"a", "7"}}})
	for _, answer := range []string{
		``, `<html>`, `{}`, `[]`, `{"customers": null}`, `{"customers": [{"name": "A"}]}`, `{"customers": [{"client_ids": [""]}]}`,
		`{"customers": [{"client_ids": [1,2,3,4,5,6,7,8,9,10,11,12]}]}`, `{"customers": [{"client_ids": ["a\u0000"]}]}`,
		`{"customers": [], "order_ids": "a"}`,
	} {
		if _, err := desk.readMatches([]byte(answer)); err == nil {
			t.Errorf("%s is accepted", answer)
		}
	}
}

func TestShopNamesTheBanksOrdersForItsOwnNumber(t *testing.T) {
	o := newOffice(t)
	declined := o.bank.AddOrder(banksim.Order{Number: "14_1797751359", Status: 6})
	paid := o.bank.AddOrder(banksim.Order{Number: "14_1797751400", Status: 2})
	o.shopAnswers(func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprintf(w, `{"customers": [{"client_ids": ["a"]}], "order_ids": [%q, %q, %[1]q, "unknown", ""]}`, declined, paid)
	})
	const both = "14_1797751400 14_1797751359"
	for kind, want := range map[SearchKind]string{SearchAuto: "1 " + both, SearchOrder: "0 " + both, SearchCustomer: "1"} {
		var found Findings
		testenv.Eventually(t, "an answer in time", func() bool {
			found, _ = o.search(kind, "14") // An error leaves no matches.
			return len(found.Failures) == 0
		})
		got := fmt.Sprint(len(found.People))
		for _, order := range found.Orders {
			got += " " + string(order.Number)
		}
		testenv.Equal(t, string(kind), got, want)
	}
}

func TestOrderNumberWithATimeIsNoCardNumber(t *testing.T) {
	o := newOffice(t)
	o.bank.AddOrder(banksim.Order{Number: "525814_1795305675", Status: 2})
	found, err := o.search(SearchAuto, "525814_1795305675")
	testenv.Check(t, err)
	testenv.Equal(t, "orders", len(found.Orders), 1)
}

func TestSilentShopHidesNoneOfTheBanksMatches(t *testing.T) {
	o := newOffice(t)
	o.card("a")
	for name, answer := range map[string]http.HandlerFunc{
		"down": func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusBadGateway) },
		"too large": func(w http.ResponseWriter, _ *http.Request) {
			fmt.Fprint(w, `{"customers": []}`, strings.Repeat(" ", 64<<10))
		},
	} {
		o.shopAnswers(answer)
		found, err := o.search(SearchAuto, "a")
		testenv.Check(t, err)
		testenv.Equal(t, name, errors.Is(found.Failures[SearchShop], ErrShopSilent) && len(found.Customers) == 1, true)
	}
}

func TestCardNumberIsNeverSentToTheShop(t *testing.T) {
	o := newOffice(t)
	o.CardSearch = true
	o.shopAnswers(func(http.ResponseWriter, *http.Request) { t.Error("the shop was asked") })
	for _, kind := range o.SearchKinds() {
		for _, text := range []string{visa, "4276*0100*1234*5672", "Anna 427601001234567"} {
			found, _ := o.search(kind, text) // Some kinds refuse it, and some ask the bank.
			testenv.Equal(t, "failure", found.Failures[SearchShop], nil)
		}
	}
}
