package gateway_test

import (
	"encoding/json"
	"encoding/pem"
	"errors"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"savedcards/gateway"
)

func badFields(t *testing.T, cfg gateway.Config) string {
	t.Helper()
	_, err := gateway.New(cfg)
	var joined interface{ Unwrap() []error }
	if !errors.As(err, &joined) {
		return ""
	}
	if strings.Contains(err.Error(), "secret") {
		t.Errorf("a secret is in %q", err)
	}
	var fields []string
	for _, err := range joined.Unwrap() {
		bad, _ := errors.AsType[*gateway.ConfigError](err)
		fields = append(fields, bad.Field)
	}
	return strings.Join(fields, " ")
}

func TestNewNamesEveryBadField(t *testing.T) {
	wantEqual(t, badFields(t, gateway.Config{Categories: []gateway.Category{"X"}, Timeout: -1, MaxInFlight: -1}),
		"URL Protocol Username Password Categories Timeout MaxInFlight")
	wantEqual(t, badFields(t, gateway.Config{URL: "https://bank.example", Protocol: gateway.JSON, Username: "a@b", Password: "secretя"}),
		"Username Password")
	wantEqual(t, badFields(t, gateway.Config{URL: "https://bank.example", Protocol: gateway.JSON, Username: "a", Password: strings.Repeat("x", 300)}), "")
}

func TestURLs(t *testing.T) {
	for address, want := range map[string]string{
		"https://bank.example/payment/rest/":        "",
		"http://localhost:8080/rest":                "",
		"http://[::1]/rest":                         "",
		"http://bank.example/rest":                  "URL",
		"http://127.0.0.1.bank.example/":            "URL",
		"bank.example/rest":                         "URL",
		"https://user:secret@bank.example/":         "URL",
		"https://bank.example/merchant-ws?wsdl":     "URL",
		"https://bank.example/rest/getBindings.do":  "URL",
		"https://user:secret@bank.example:port/%zz": "URL",
	} {
		wantEqual(t, badFields(t, gateway.Config{URL: address, Protocol: gateway.REST, Username: "a", Password: "b"}), want)
	}
}

func TestParseCertificates(t *testing.T) {
	server := httptest.NewTLSServer(http.NotFoundHandler())
	defer server.Close()
	der := server.Certificate().Raw
	text := string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der}))
	windows := "\uFEFF" + strings.ReplaceAll(strings.TrimSpace(text), "\n", "\r\n")

	for data, want := range map[string]int{
		string(der): 1, "# root\n" + text: 1, text + text: 2, windows + windows: 2,
		"": 0, "<html>": 0, text + text[:200]: 0, strings.Replace(text, "MII", "AAA", 1): 0,
	} {
		certificates, err := gateway.ParseCertificates([]byte(data))
		wantEqual(t, len(certificates), want)
		wantEqual(t, err != nil, want == 0)
	}
}

func TestParseCategory(t *testing.T) {
	for text, want := range map[string]gateway.Category{
		"c": "C", "\u0441": "C", "Common": "C", "INSTALLMENT": "I", "recurrent": "R", "\u0421R": "CR", "": "", "X": "",
	} {
		got, known := gateway.ParseCategory(" " + text)
		wantEqual(t, got, want)
		wantEqual(t, known, want != "")
	}
}

func TestExpiryText(t *testing.T) {
	for text, want := range map[string]gateway.Expiry{`"2029-02"`: {Year: 2029, Month: 2}, `""`: {}} {
		got := gateway.Expiry{Year: 2000, Month: 1}
		wantOutcome(t, json.Unmarshal([]byte(text), &got))
		wantEqual(t, got, want)
		wantEqual(t, string(must(json.Marshal(want))), text)
	}
	for _, bad := range []string{"202902", "2029-13", "2029-2", "2029-02-01", "02/29"} {
		wantOutcome(t, new(gateway.Expiry).UnmarshalText([]byte(bad)), gateway.ErrInvalid)
	}
}
