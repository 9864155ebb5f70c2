package gateway

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"unicode/utf8"
)

const (
	seedJSON = `{"errorCode":"0","orderNumber":"7","date":1.7e12,"formUrl":"https://bank.example/","orderId":"o",
"bindings":[{"bindingId":"a","maskedPan":"4111111111111111","expiryDate":202912,"clientId":"c\"\u0416"},null],
"cardAuthInfo":{"pan":"411111**1111"},"loyaltyInfo":{"loyaltyName":"x"},
"orderBundle":{"cartItems":{"items":[{"quantity":{"value":1.50}}]}}}`

	seedSOAP = `<?xml version="1.0" encoding="windows-1251"?><s:Envelope xmlns:s="urn:s"><s:Body><r>
<return errorCode="0" orderStatus="2" date="2024-03-01T12:00:00" errorMessage="` + "\xcf\xf0" + `">
<bindings><binding bindingId="a" maskedPan="4111111111111111"/></bindings>
<orderBundle><cartItems><items><quantity>1.0</quantity></items></cartItems></orderBundle></return></r></s:Body></s:Envelope>`
)

func FuzzJSONReply(f *testing.F) {
	f.Add([]byte(seedJSON))
	f.Add([]byte(`{"errorCode":5,"errorMessage":"no","a":[[],{},true]}`))
	f.Fuzz(func(t *testing.T, body []byte) {
		body = toUTF8(body, "text/plain; charset=windows-1251")
		checkDecoding(t, REST, body)
		checkDecoding(t, JSON, body)
		if root, err := parseJSON(body); err == nil {
			d := json.NewDecoder(bytes.NewReader(body))
			d.UseNumber()
			if want, _ := referenceNode(d); fmt.Sprint(root) != fmt.Sprint(want) {
				t.Errorf("got %v, encoding/json reads %v", root, want)
			}
		}
	})
}

// referenceNode builds the tree of a valid document from encoding/json's tokens.
func referenceNode(d *json.Decoder) (n node, present bool) {
	token, _ := d.Token()
	opening, nested := token.(json.Delim)
	switch {
	case token == nil:
		return node{}, false
	case !nested:
		return node{value: fmt.Sprint(token)}, true
	}
	for n.array = opening == '['; d.More(); {
		name := json.Token("")
		if !n.array {
			name, _ = d.Token()
		}
		if child, present := referenceNode(d); present || n.array {
			child.name = name.(string)
			n.children = append(n.children, child)
		}
	}
	_, _ = d.Token()
	return n, true
}

func FuzzSOAPReply(f *testing.F) {
	f.Add([]byte(seedSOAP))
	f.Add([]byte(`<Envelope><Body><Fault><faultcode>s:Client</faultcode></Fault></Body></Envelope>`))
	f.Fuzz(func(t *testing.T, body []byte) { checkDecoding(t, SOAP, toUTF8(body, "")) })
}

// checkDecoding reads body as the reply to each kind of method.
func checkDecoding(t *testing.T, p Protocol, body []byte) {
	if !utf8.Valid(body) {
		t.Fatalf("not UTF-8: %q", body)
	}
	for _, m := range []method{methodBindings, methodOrder, methodRegister, methodUnbind} {
		reply, err := p.interpret(m, response{status: http.StatusOK, body: body})
		switch {
		case err != nil:
		case m == methodBindings:
			checkList(t, merge(p, "c", []request{listRequest("c", "")}, []answer{{reply: reply}}))
		case m == methodOrder:
			if card := decodeOrder(reply).Card; card != nil {
				checkMask(t, card.MaskedPAN)
			}
		case m == methodUnbind && reply.text("errorCode") != codeOK:
			t.Error("a write succeeded without code 0")
		}
	}
}

func checkList(t *testing.T, list List) {
	seen := map[BindingID]bool{"": true}
	for _, b := range list.Bindings {
		if seen[b.ID] || b.ClientID != "c" || !b.Expiry.IsZero() && !b.Expiry.valid() {
			t.Errorf("listed %+v", b)
		}
		seen[b.ID] = true
		checkMask(t, b.MaskedPAN)
	}
}

func checkMask(t *testing.T, m MaskedPAN) {
	if countDigits(string(m)) > minPANDigits || !consistsOf(m.First()+m.Last4(), isDigit) {
		t.Errorf("mask %q", m)
	}
}

func FuzzMaskCardNumbers(f *testing.F) {
	f.Add("order 12 ", " 12/29, +7 916 123-45-67")
	f.Add("2026-12-20\u00a0", "-614d6438-40fe-7b65-9d22-b41d00cd1fba")
	f.Fuzz(func(t *testing.T, before, after string) {
		for _, card := range []string{"5555555555554444", "5555 5555 5555 4444"} {
			planted := " " + card + " "
			if masked := MaskCardNumbers(before + planted + after); strings.Contains(masked, planted) {
				t.Errorf("left a card number in %q", masked)
			}
		}
	})
}

func BenchmarkDecodeList(b *testing.B) {
	var entries []string
	for i := range 10 {
		entries = append(entries, fmt.Sprintf(`{"bindingId":"00000000-0000-4000-8000-%012d","maskedPan":"411111XXXXXX1111",`+
			`"expiryDate":"202912","paymentWay":"CARD","paymentSystem":"VISA","bindingCategory":"C"}`, i))
	}
	body := []byte(`{"errorCode":"0","errorMessage":"Success","bindings":[` + strings.Join(entries, ",") + `]}`)
	b.Run("gateway", func(b *testing.B) {
		reqs := []request{listRequest("c", "C")}
		for b.Loop() {
			reply, _ := REST.interpret(methodBindings, response{status: http.StatusOK, body: toUTF8(body, "")})
			merge(REST, "c", reqs, []answer{{reply: reply}})
		}
	})
	b.Run("bare struct", func(b *testing.B) {
		for b.Loop() {
			var reply struct {
				Bindings []struct{ BindingID, MaskedPAN, ExpiryDate, PaymentWay, PaymentSystem, BindingCategory string }
			}
			_ = json.Unmarshal(body, &reply)
		}
	})
}
