package banksim_test

import (
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"

	"savedcards/internal/banksim"
)

const lenient = banksim.Lenient

func TestLenientBankTakesWhatLibrariesSend(t *testing.T) {
	list := rest("getBindings", "clientId=ann")
	inQuery := message{verb: http.MethodPost, path: list.path + "?" + list.body}
	multipart := message{verb: http.MethodPost, path: list.path, contentType: "multipart/form-data; boundary=b"}
	for name, value := range map[string]string{"userName": "shop", "password": "secret", "clientId": "ann"} {
		multipart.body += fmt.Sprintf("--b\r\nContent-Disposition: form-data; name=%q\r\n\r\n%s\r\n", name, value)
	}
	multipart.body += "--b--"
	register := rest("register", "orderNumber=N&amount=100&clientId=ann&returnUrl=https://shop.example/back")
	registerJSON := ecom("register", `"orderNumber":"N","amount":100,"clientId":"ann","returnUrl":"https://shop.example/back"`)
	all, opened := has(visa, monthly, "!"+shared), has("formUrl")
	checkRules(t, []rule{
		{"no category", lenient, list, all},
		{"a category", lenient, list.with("ann", "ann&bindingType=R"), has(monthly, "!"+visa)},
		{"GET", lenient, inQuery.with("POST", "GET"), all},
		{"a POST's query", lenient, inQuery, all},
		{"multipart", lenient, multipart, all},
		{"broken multipart", lenient, multipart.with("--b--", ""), has("[body]")},
		{"no content type", lenient, list.with(formType, ""), all},
		{"a token", lenient, list.with("userName=shop&password", "token"), all},
		{"a wrong token", lenient, list.with("userName=shop&password=secret", "token=guess"), code("5")},
		{"a wrong password", lenient, inQuery.with("secret", "guess"), code("5")},
		{"either spelling", lenient, ecom("unBindCard", `"bindingId":"`+visa+`"`), code("0")},
		{"features", lenient, register.with("=100", "=0&features=FORCE_CREATE_BINDING;VERIFY;NEW"), opened},
		{"features in a query", lenient, message{verb: http.MethodGet, path: register.path + "?features=NEW;VERIFY&" + register.with("=100", "=0").body}, opened},
		{"a list of features", lenient, registerJSON.with("100", `0,"features":["VERIFY"]`), opened},
		{"36 characters", lenient, register.with("=N", "="+visa), opened},
		{"37 characters", lenient, register.with("=N", "=1"+visa), code("5")},
		{"an app's scheme", lenient, register.with("https", "myshop"), opened},
		{"a script", lenient, register.with("https", "JavaScript"), code("5")},
		{"a callback to a file", lenient, register.with("=N", "=N&dynamicCallbackUrl=file:///x"), has("[dynamicCallbackUrl]")},
		{"objects", lenient, registerJSON.with(`"N"`, `"N","jsonParams":{"a":"b"},"orderBundle":{},"bindingId":"`+visa+`"`), opened},
		{"another's card", lenient, registerJSON.with(`"N"`, `"N","bindingId":"`+shared+`"`), code("2")},
		{"a removed card", lenient, registerJSON.with(`"N"`, `"N","bindingId":"`+inactive+`"`), code("2")},
		{"an unknown method", lenient, rest("decline", ""), has("404")},
		{"a strict bank takes no payments", sber, rest("refund", "orderId="+paid), has("404")},
	})
}

// open registers ann's order of 100, and returns its id.
func (f *fixture) open(method, more string) string {
	reply := f.expect(rest(method, "amount=100&clientId=ann&returnUrl=https://shop.example/back&orderNumber="+more), "formUrl")
	return regexp.MustCompile(`"orderId":"(.+?)"`).FindStringSubmatch(reply)[1]
}

func TestOnlyAClientsActiveCardIsCharged(t *testing.T) {
	f := newFixture(t, lenient)
	order := f.open("register", "1")
	pay := rest("paymentOrderBinding", "mdOrder="+order+"&bindingId="+visa)
	for _, card := range []string{shared, inactive, "unknown"} {
		f.expect(pay.with(visa, card), `"errorCode":2`)
	}
	f.expect(pay, `"errorCode":0`, "https://shop.example/back?orderId="+order)
	f.expect(pay, `"errorCode":7`)
	f.expect(rest("getOrderStatusExtended", "orderId="+order), `"orderStatus":2`, `"depositedAmount":100`, visa, "411111XXXXXX1111")

	again := ecom("recurrentPayment", `"orderNumber":"2","amount":50,"bindingId":"`+visa+`"`)
	f.expect(again, `"success":true`, `"orderNumber":"2"`, `"orderStatus":2`, `!"error"`)
	again = again.with(banksim.JSONPath, "/payment")
	f.expect(again, `"success":false`, `"code":"1"`)
	again = again.with(`"2"`, `"3"`)
	f.expect(again.with("50", `50,"clientId":"bob"`), `"success":false`, `"code":"2"`)
	f.expect(again.with(visa, expired, `"3"`, `"5"`), `"orderStatus":6`)
	f.expect(again.with("secret", "guess"), `"success":false`, `"code":"5"`)

	onPage := f.open("register", "4&bindingId="+visa)
	page := message{verb: http.MethodGet, path: "/payment/merchants/demo/payment.html?mdOrder=" + onPage}
	f.expect(page, "1111", "!4242", `!name="save"`)
	f.expect(rest("unBindCard", "bindingId="+visa), code("0")...)
	f.expect(again, `"success":false`, `"code":"2"`)
	f.expect(page.with("GET", "POST"), "303")
	f.expect(rest("getOrderStatusExtended", "orderId="+onPage), `"orderStatus":6`)
	f.expect(rest("getOrderStatusExtended", "orderNumber=3"), code("6")...)
	if want := []string{"1 deposited 1", "2 deposited 1", "5 deposited 0", "4 deposited 0"}; !slices.Equal(f.callbacks(), want) {
		t.Errorf("callbacks: got %q, want %q", f.callbacks(), want)
	}
}

func TestHoldCaptureReleaseRefund(t *testing.T) {
	// Each step is a method, an amount and the code that it gets.
	for steps, want := range map[string]string{
		"":                                              "1: 100 0 0 approved",
		"refund 0 7,deposit 101 5,deposit -1 5":         "1: 100 0 0 approved",
		"deposit 0 0,deposit 0 7":                       "2: 100 100 0 approved deposited",
		"reverse 30 0,deposit 71 5,deposit 0 0":         "2: 70 70 0 approved reversed deposited",
		"reverse 0 0,reverse 0 7,deposit 0 7":           "3: 0 0 0 approved reversed",
		"deposit 0 0,reverse 0 0,refund 1 7":            "3: 0 0 0 approved deposited reversed",
		"deposit 80 0,refund 30 0,refund 51 5":          "4: 100 50 30 approved deposited refunded",
		"deposit 0 0,refund 0 0,refund 1 7":             "4: 100 0 100 approved deposited refunded",
		"deposit 0 0,refund 1 0,reverse 0 7":            "4: 100 99 1 approved deposited refunded",
		"deposit 0 0,refund 60 0,refund x 5,refund 0 0": "4: 100 0 100 approved deposited refunded refunded",
	} {
		f := newFixture(t, lenient)
		id := f.open("registerPreAuth", "N")
		f.expect(rest("paymentOrderBinding", "mdOrder="+id+"&bindingId="+visa), `"errorCode":0`)
		for step := range strings.FieldsFuncSeq(steps, func(c rune) bool { return c == ',' }) {
			s := strings.Fields(step)
			f.expect(rest(s[0], "orderId="+id+"&amount="+s[1]), code(s[2])...)
		}
		o, _ := f.Order(id)
		got := fmt.Sprint(o.Status, ": ", o.Approved, o.Deposited, o.Refunded)
		for _, callback := range f.callbacks() {
			got += " " + strings.Fields(callback)[1]
		}
		if got != want {
			t.Errorf("after %q: got %q, want %q", steps, got, want)
		}
	}
}
