package banksim_test

import (
	"strings"
	"testing"

	"savedcards/internal/banksim"
)

type rule struct {
	name   string
	flavor banksim.Flavor
	send   message
	want   []string
}

func checkRules(t *testing.T, rules []rule) {
	for _, r := range rules {
		t.Run(r.name, func(t *testing.T) { newFixture(t, r.flavor).expect(r.send, r.want...) })
	}
}

func has(texts ...string) []string { return texts }

func code(n string) []string { return has(`"errorCode":"` + n + `"`) }

const (
	sber   = banksim.Sberbank
	alfa   = banksim.Alfa
	legacy = banksim.Legacy
)

func TestFormProtocol(t *testing.T) {
	list := rest("getBindings", "clientId=ann&bindingType=C")
	register := rest("register", "orderNumber=N&amount=0&returnUrl=https://shop.example/back&features=VERIFY")
	force := register.with("VERIFY", "VERIFY&features=FORCE_CREATE_BINDING")
	status := rest("getOrderStatusExtended", "orderNumber=A-1")
	checkRules(t, []rule{
		{"list", sber, list, has("411111XXXXXX1111", `"bindingCategory":"C"`, "!"+expired, "!"+monthly, "!"+shared)},
		{"expired on request", sber, list.with("=C", "=C&showExpired=true"), has(expired, "!"+inactive)},
		{"no cards", sber, list.with("ann", "eve"), has(`"bindings":[]`)},
		{"GET", sber, list.with("POST", "GET"), has("405", "text/html")},
		{"content type", sber, list.with(formType, "application/json"), has("415")},
		{"case of a path", sber, rest("unbindCard", "bindingId="+visa), has("404")},
		{"case of a name", sber, list.with("clientId", "clientID"), code("1")},
		{"repeated name", sber, list.with("=C", "=C&bindingType=R"), code("5")},
		{"password", sber, list.with("secret", "guess"), code("5")},
		{"no category", sber, list.with("=C", "="), code("1")},
		{"Alfa lists all", alfa, list.with("=C", "="), has("411111**1111", "COMMON", "RECURRENT")},
		{"Alfa refuses CR", alfa, list.with("=C", "=CR"), code("5")},
		{"legacy list", legacy, list, has("text/plain", `"errorCode":0`, monthly, "!bindingCategory")},
		{"legacy no cards", legacy, list.with("ann", "eve"), has(`"errorCode":2`)},
		{"by card", sber, rest("getBindingsByCardOrId", "bindingId="+visa), has(visa, `"clientId":"bob"`, "!"+monthly)},
		{"unbind twice", sber, rest("unBindCard", "bindingId="+inactive), code("2")},
		{"bind active", sber, rest("bindCard", "bindingId="+visa), code("2")},
		{"bind expired", sber, rest("bindCard", "bindingId="+inactive), code("0")},
		{"extend", sber, rest("extendBinding", "newExpiry=203312&bindingId="+expired), code("0")},
		{"extend to month 13", sber, rest("extendBinding", "newExpiry=203313&bindingId="+visa), code("5")},
		{"register", sber, register, has("formUrl", "!errorCode")},
		{"number taken", sber, register.with("=N", "=A-1"), code("1")},
		{"number too long", sber, register.with("=N", "="+strings.Repeat("n", 33)), code("5")},
		{"zero without VERIFY", sber, register.with("VERIFY", "FORCE_TDS"), code("5")},
		{"relative return", sber, register.with("https://shop.example", ""), code("5")},
		{"feature of another bank", sber, force, code("5")},
		{"forced binding", alfa, force, has("formUrl")},
		{"status", sber, status, has(`"eci":5`, "cavv", "ISSUER", "Tver", `"value":0.5`, `"loyaltyInfo":`, visa, "!4111111111111111")},
		{"early status", legacy, status, has(`"pan"`, visa, "!maskedPan", "!orderBundle", "!paymentAmountInfo")},
		{"unknown order", sber, status.with("A-1", "A-2"), code("6")},
	})
}

func TestSOAPProtocol(t *testing.T) {
	list := soap("getBindings", `<request clientId="ann" showExpired="false" bindingCategoryType="C"/>`)
	status := soap("getOrderStatusExtended", `<order><merchantOrderNumber>A-1</merchantOrderNumber></order>`)
	const back, client = "<returnUrl>https://shop.example/back</returnUrl>", "<clientId>ann</clientId>"
	register := soap("registerOrder", `<order merchantOrderNumber="N" amount="0">`+back+client+
		`<features><feature>VERIFY</feature><feature>FORCE_TDS</feature></features></order>`)
	noAction := list
	noAction.soapAction = nil
	fault := has("500", "<faultcode>soap:Client")
	checkRules(t, []rule{
		{"list", sber, list, has("getBindingsResponse", `<return errorCode="0"`, `<bindings><binding bindingId="`+visa)},
		{"SOAP 1.2", sber, list.with("text/xml", "application/soap+xml"), has("415")},
		{"no SOAPAction", sber, noAction, fault},
		{"not XML", sber, list.with("</s:Envelope>", ""), fault},
		{"default namespace", sber, list.with("xmlns:m", "xmlns", "m:get", "get"), fault},
		{"qualified attribute", sber, list.with("clientId", "m:clientId"), fault},
		{"form protocol's name", sber, list.with("bindingCategoryType", "bindingType"), fault},
		{"no showExpired", sber, list.with(`showExpired="false"`, ""), fault},
		{"no header", sber, list.with("Security", "Safety"), has("500", "wsse:InvalidSecurity")},
		{"password type", sber, list.with("PasswordText", "PasswordDigest"), has("500", "wsse:InvalidSecurity")},
		{"password", sber, list.with("secret", "guess"), has("200", `errorCode="5"`)},
		{"legacy password", legacy, list.with("secret", "guess"), has("500", "wsse:FailedAuthentication")},
		{"unbind", sber, soap("unBindCard", "<bindingId>"+visa+"</bindingId>"), has(`errorCode="0"`)},
		{"register", sber, register, has("registerOrderResponse", `orderId="`, "<formUrl>http://")},
		{"order of children", sber, register.with(back+client, client+back), fault},
		{"status", sber, status, has(`date="2030-06-15T12:00:00.000+03:00"`, "<eci>05</eci>", `<quantity measure="kg">0.5<`)},
		{"early status", legacy, status, has(`date="2030-06-15T12:00:00.000"`, "maskedPan", "!bankInfo")},
	})
}

func TestJSONProtocol(t *testing.T) {
	list := ecom("getBindings", `"clientId":"ann"`)
	register := ecom("register", `"orderNumber":"N","amount":0,"returnUrl":"https://shop.example/back","features":"VERIFY;FORCE_TDS"`)
	status := ecom("getOrderStatusExtended", `"orderNumber":"A-1"`)
	checkRules(t, []rule{
		{"list", sber, list, has("411111******1111", `"bindingStatus":"1"`, monthly, "!"+expired, "!bindingCategory")},
		{"inactive on request", sber, list.with(`"ann"`, `"ann","showInactive":true,"showExpired":true`), has(`"bindingStatus":"0"`)},
		{"unknown field", sber, list.with(`"ann"`, `"ann","bindingType":"C"`), code("5")},
		{"case of a name", sber, list.with("clientId", "clientID"), code("5")},
		{"quoted boolean", sber, list.with(`"ann"`, `"ann","showExpired":"true"`), code("5")},
		{"null", sber, list.with(`"ann"`, `"ann","language":null`), code("5")},
		{"pattern", sber, list.with("ann", "аня"), code("5")},
		{"missing field", sber, ecom("getBindings", `"language":"en"`), code("4")},
		{"case of a path", sber, ecom("unBindCard", `"bindingId":"`+visa+`"`), has("404", "text/html")},
		{"no extendBinding", sber, ecom("extendBinding", `"bindingId":"`+visa+`"`), has("404", "text/html")},
		{"unbind", sber, ecom("unbindCard", `"bindingId":"`+visa+`"`), code("0")},
		{"bind expired", sber, ecom("bindCard", `"bindingId":"`+inactive+`"`), code("2")},
		{"by binding", sber, ecom("getBindingsByCardOrId", `"bindingId":"`+visa+`"`), has(monthly, "!"+shared)},
		{"by card", sber, ecom("getBindingsByCardOrId", `"pan":"4111111111111111"`), has(shared, "!"+monthly)},
		{"register", sber, register, has(`"errorCode":"0"`, "formUrl")},
		{"quoted amount", sber, register.with(":0", `:"0"`), code("5")},
		{"unknown feature", sber, register.with("FORCE_TDS", "MAGIC"), code("14")},
		{"status", sber, status, has("cardHolderName", `"payerData":{"email"`, "Tea", "!cardholderName")},
		{"both keys", sber, status.with(`"A-1"`, `"A-1","orderId":"`+paid+`"`), code("5")},
		{"unknown order", sber, status.with("A-1", "A-2"), code("5")},
	})
}

func TestActionCodeOfAnUntriedOrder(t *testing.T) {
	f := newFixture(t, sber)
	f.expect(rest("register", "orderNumber=N&amount=100&returnUrl=https://shop.example/back"), "formUrl")
	f.expect(rest("getOrderStatusExtended", "orderNumber=N"), `"actionCode":-100`)
	f.expect(soap("getOrderStatusExtended", "<order><merchantOrderNumber>N</merchantOrderNumber></order>"), `actionCode="-100"`)
	f.expect(ecom("getOrderStatusExtended", `"orderNumber":"N"`), `"actionCode":1001`)
	f.expect(ecom("getOrderStatusExtended", `"orderNumber":"A-1"`), `"actionCode":0`)
}

func TestJSONListIsCapped(t *testing.T) {
	f := newFixture(t, sber)
	for range 101 {
		f.AddBinding(banksim.Binding{ClientID: "eve"})
	}
	if n := strings.Count(f.expect(ecom("getBindings", `"clientId":"eve"`)), "bindingId"); n != 100 {
		t.Errorf("listed %d bindings, want 100", n)
	}
}

func TestReplacedBindingChangesOwner(t *testing.T) {
	f := newFixture(t, sber)
	f.AddBinding(banksim.Binding{ID: visa, ClientID: "eve"})
	f.expect(rest("getBindings", "clientId=eve&bindingType=C"), visa)
	f.expect(rest("getBindings", "clientId=ann&bindingType=C"), "!"+visa)
	f.expect(rest("getBindingsByCardOrId", "pan=4111111111111111"), shared, "!"+visa)
}
