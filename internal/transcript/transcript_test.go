package transcript_test

import (
	"encoding/json"
	"flag"
	"fmt"
	"html"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"savedcards/internal/testenv"
	"savedcards/internal/transcript"
)

func TestMain(m *testing.M) {
	if err := flag.Set("rapid.seed", "1"); err != nil { // The command line can still choose another.
		panic(err)
	}
	m.Run()
}

const request = "userName=shopapi&password=open+sesame&clientId=ann&bindingType=C"

type cannedReply struct{ contentType, body string }

func (c cannedReply) RoundTrip(*http.Request) (*http.Response, error) {
	return &http.Response{StatusCode: http.StatusOK, Header: http.Header{"Content-Type": {c.contentType}}, Body: io.NopCloser(strings.NewReader(c.body))}, nil
}

// record passes one reply through a recorder, which must leave it as it is for the client.
func record(t rapid.TB, reply cannedReply) transcript.Call {
	recorder := &transcript.Recorder{PublicIDs: []string{"nobody"}}
	res, err := recorder.Intercept(httptest.NewRequest(http.MethodPost, "/rest/getBindings.do", strings.NewReader(request)), reply)
	if err != nil {
		t.Fatal(err)
	}
	defer res.Body.Close()
	if body, _ := io.ReadAll(res.Body); string(body) != reply.body {
		t.Fatalf("the client got %q", body)
	}
	return recorder.Transcript("ann", "").Calls[0]
}

func TestRedaction(t *testing.T) {
	const ann, next = "00000000-0000-4000-8000-000000000002", "00000000-0000-4000-8000-000000000003"
	for reply, want := range map[string]string{
		`{"errorCode":2,"error":true,"success":false,"bindings":[]}`:                               "",
		`{"bindings":[{"bindingCategory":"С","paymentWay":"SBP_C2B_BINDING"}]}`:                    "",
		`{"faultcode":"ns0:Server","errorMessage":"[bindingId] isn't set, it is enable/disable."}`: "",
		`{"error":{"code":"5","message":"Доступ запрещён"},"clientId":"nobody"}`:                   "",

		`{"new":{"a":"x","b":7,"c":true,"d":null,"e":[""],"code":"x","message":"x"}}`:       `{"new":{"a":"***","b":0,"c":false,"d":null,"e":[""],"code":"***","message":"***"}}`,
		`{"clientId":"ann","bindingId":" Ann ","orderId":[12,"12"]}`:                        `{"clientId":"` + ann + `","bindingId":" ` + next + ` ","orderId":[900004,"900004"]}`,
		`{"maskedPan":"4276 01** **1234","pan":4276010012341234,"displayLabel":"Ann's ١2"}`: `{"maskedPan":"0000 00** **0000","pan":0,"displayLabel":"XXXXX 00"}`,
		`{"expiryDate":[299901,"2001-02","29990102","12/29"]}`:                              `{"expiryDate":[209912,"1999-12","20991231","00/00"]}`,
		`{"ann":1,"ivan@x.ru":1,"79161234567":1,"shopapi":1,"IVAN_P":1}`:                    `{"redacted":0,"redacted":0,"redacted":0,"redacted":0,"redacted":0}`,
		`{"paymentWay":"4276010012341234","paymentSystem":"ns1:SHOPAPI"}`:                   `{"paymentWay":"***","paymentSystem":"***"}`,
		`{"errorMessage":"Petrov, иван Картин: Open Sesame for a.i@x.ru 10.0.0.1."}`:        `{"errorMessage":"***, *** ***: *** for *** ***."}`,
		`{"errorMessage":"no such user","cardholderName":"USER"}`:                           `{"errorMessage":"no such ***","cardholderName":"***"}`,

		`<?xml version="1.0"?><!-- ivan --><s:E xmlns:s="http://schemas.xmlsoap.org/soap/envelope/" xmlns:b="http://bank.example"> ` +
			`<return errorCode="0" ip="1"><clientId><![CDATA[ann]]></clientId><x/>ivan</return></s:E>`: `<s:E xmlns:s="http://schemas.xmlsoap.org/soap/envelope/" xmlns:b="***">` +
			`<return errorCode="0" ip="***"><clientId>` + ann + `</clientId><x></x>***</return></s:E>`,
		"<?xml version='1.0' encoding='windows-1251'?><error>\xcd\xe5\xf2</error>": "<error>Нет</error>",
		`<!DOCTYPE html><p>ivan`: "<html>***</html>",
		`{"name":"ivan`:          "***",
		`<a>ivan`:                "***",
		`</a>`:                   "***",
		`ivan`:                   "***",
	} {
		if want == "" {
			want = reply
		}
		if got := record(t, cannedReply{body: reply}).Reply; string(got) != want {
			t.Errorf("%s\n got: %s\nwant: %s", reply, got, want)
		}
	}
}

func TestACallKeepsItsShape(t *testing.T) {
	got := record(t, cannedReply{"text/plain; charset=CP1251; user=ivan", "{\"errorMessage\":\"\xcd\xe5\xf2\"}"})
	got.Millis = 0
	want := transcript.Call{
		Method: "getBindings.do", Request: "userName=***&password=***&clientId=00000000-0000-4000-8000-000000000002&bindingType=C",
		Status: 200, ContentType: "text/plain; charset=windows-1251", Reply: `{"errorMessage":"Нет"}`,
	}
	if got != want {
		t.Errorf("got %+v", got)
	}
}

// A value that has digits in it comes through no field, wherever it stands and whatever the field is called.
func TestNoFieldLetsDataThrough(t *testing.T) {
	names := rapid.SampledFrom(strings.Fields("error code message errorCode errorMessage bindings bindingId clientId maskedPan displayLabel expiryDate paymentWay xmlns phone"))
	rapid.Check(t, func(t *rapid.T) {
		secret := rapid.StringMatching(`[a-zА-Я@ ."<+-]{0,6}[3-8]{5,12}[a-z@ .&]{0,6}`).Draw(t, "secret")
		quoted, _ := json.Marshal(secret)
		reply := fmt.Sprintf(rapid.SampledFrom([]string{
			`{"%[1]s":{"%[2]s":[%[3]s]},%[3]s:1}`, `<%[1]s %[2]s="%[4]s"><%[2]s>%[4]s</%[2]s></%[1]s>`,
		}).Draw(t, "layout"), names.Draw(t, "outer"), names.Draw(t, "inner"), quoted, html.EscapeString(secret))
		digits := strings.TrimFunc(secret, func(c rune) bool { return c < '3' || c > '8' })
		if got := record(t, cannedReply{body: reply}).Reply; strings.Contains(string(got), digits) || len(got.Fields()) != 2 {
			t.Fatalf("%s became %s", reply, got)
		}
	})
}

func TestRealRepliesKeepEveryField(t *testing.T) {
	files, _ := filepath.Glob(filepath.Join(testenv.Samples(t), "recorded", "*.json"))
	if len(files) == 0 {
		t.Fatal("there are no recorded replies")
	}
	for _, file := range files {
		reply, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		before, after := transcript.Body(reply).Fields(), record(t, cannedReply{body: string(reply)}).Reply.Fields()
		for i, f := range before {
			if after[i].Name != f.Name || f.Is("errorCode", "errorMessage") && after[i].Value != f.Value {
				t.Errorf("%s: %+v became %+v", file, f, after[i])
			}
		}
	}
}
