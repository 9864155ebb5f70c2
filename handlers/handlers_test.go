package handlers

// The pages and the API are tested over HTTP in internal/e2e, some of them also under -short.

import (
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"testing"

	"github.com/labstack/echo/v4"

	"savedcards/internal/testenv"
)

func TestGuardStopsARequestByFailingOrAnswering(t *testing.T) {
	for name, c := range map[string]struct {
		guard   echo.HandlerFunc
		err     error
		reached int
	}{
		"passes":    {func(echo.Context) error { return nil }, nil, 2},
		"fails":     {func(echo.Context) error { return errForbidden }, errForbidden, 0},
		"redirects": {func(c echo.Context) error { return seeOther(c, "/login") }, nil, 0},
	} {
		reached := 0
		count := func(echo.Context) error { reached++; return nil }
		err := before(c.guard, count)(count)(echo.New().NewContext(httptest.NewRequest(http.MethodGet, "/", nil), httptest.NewRecorder()))
		if !errors.Is(err, c.err) || reached != c.reached {
			t.Errorf("a guard that %s: got %v, and %d later steps ran", name, err, reached)
		}
	}
}

func TestNoRowOfTheErrorTableHidesAnother(t *testing.T) {
	for _, want := range answers {
		if got := answerTo(fmt.Errorf("wrapped: %w", want.err)); got != want {
			t.Errorf("%v gets the answer for %v", want.err, got.err)
		}
	}
}

func TestForwardedForIsTrustedOnlyFromOurProxies(t *testing.T) {
	extract := ipExtractor([]netip.Prefix{netip.MustParsePrefix("10.0.0.0/8")})
	for _, c := range []struct{ peer, forwarded, want string }{
		{"192.0.2.1:1", "203.0.113.7", "192.0.2.1"},
		{"10.0.0.1:1", "", "10.0.0.1"},
		{"10.0.0.1:1", "10.0.0.3, 203.0.113.7, 10.0.0.2", "203.0.113.7"},
		{"[::ffff:10.0.0.1]:1", "[2001:db8::7]", "2001:db8::7"},
	} {
		r := &http.Request{RemoteAddr: c.peer, Header: http.Header{"X-Forwarded-For": {c.forwarded}}}
		testenv.Equal(t, c.peer+" forwarding "+c.forwarded, extract(r), c.want)
	}
}

func TestCellsStayTextInASpreadsheet(t *testing.T) {
	for value, want := range map[string]string{
		"": "", "anna-1": "anna-1", "42": "42", "007": "'007", "123456789012": "'123456789012", "1e5": "'1e5",
		"=1+1": "'=1+1", "a, @b": "a,' @b", "a;-1": "a;'-1", "＝1": "'＝1", "\ta": "'\ta",
	} {
		testenv.Equal(t, value, cell(value), want)
	}
}
