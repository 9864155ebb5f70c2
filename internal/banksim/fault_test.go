package banksim_test

import (
	"context"
	"net/http"
	"net/http/httptest"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"savedcards/internal/banksim"
)

func TestFaults(t *testing.T) {
	tests := []struct {
		name string
		kind banksim.FaultKind
		want string
		done bool
	}{
		{"Down", banksim.Down, "503 Service Unavailable\ntext/html", false},
		{"Drop", banksim.Drop, "broken", false},
		{"HTMLPage", banksim.HTMLPage, "200 OK\ntext/html", false},
		{"HalfReply", banksim.HalfReply, `broken after {"errorCode"`, true},
		{"EmptyReply", banksim.EmptyReply, "{}", false},
		{"SilentSuccess", banksim.SilentSuccess, "{}", true},
		{"LostReply", banksim.LostReply, "broken", true},
		{"SystemError", banksim.SystemError, `"errorCode":"7"`, false},
		{"Denied", banksim.Denied, `"errorCode":"5"`, false},
		{"TooMany", banksim.TooMany, "429 Too Many Requests\ntext/html", false},
		{"UnknownRefusal", banksim.UnknownRefusal, `"errorCode":"99"`, false},
	}
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			f := newFixture(t, sber)
			f.Inject(banksim.Fault{Kind: tt.kind})
			f.expect(rest("unBindCard", "bindingId="+visa), tt.want)
			if c, _ := f.Binding(visa); c.Inactive != tt.done {
				t.Errorf("work done = %t, want %t", c.Inactive, tt.done)
			}
			if diff := cmp.Diff([]banksim.Call{{Method: banksim.UnbindCard, BindingID: visa}}, f.Calls()); diff != "" {
				t.Errorf("calls (-want +got):\n%s", diff)
			}
		})
	}
}

func TestFaultSetsRetryAfter(t *testing.T) {
	f := newFixture(t, sber)
	for wait, want := range map[time.Duration]string{0: "", time.Millisecond: "1", time.Minute: "60"} {
		f.Inject(banksim.Fault{Kind: banksim.TooMany, RetryAfter: wait, Times: 1})
		w := httptest.NewRecorder()
		f.ServeHTTP(w, httptest.NewRequest(http.MethodPost, "/bank"+rest("getBindings", "").path, nil))
		if got := w.Header().Get("Retry-After"); got != want {
			t.Errorf("%v gives Retry-After %q, want %q", wait, got, want)
		}
	}
}

func TestFaultsSpoilOnlyWhatTheyMatch(t *testing.T) {
	f := newFixture(t, sber)
	f.Inject(banksim.Fault{Kind: banksim.NoBindingInfo, Times: 1})
	f.Inject(banksim.Fault{Kind: banksim.Down, Category: "R", Times: 2})
	f.Inject(banksim.Fault{Kind: banksim.EmptyReply, Method: banksim.BindCard})

	list := rest("getBindings", "clientId=ann&bindingType=R")
	f.expect(list.with("=R", "=C"), visa)
	f.expect(list, "503")
	f.expect(list, "503")
	f.expect(list, monthly)

	status := rest("getOrderStatusExtended", "orderId="+paid)
	f.expect(status, "orderStatus", "!bindingInfo")
	f.expect(status, "bindingInfo")

	bind := soap("bindCard", "<bindingId>"+inactive+"</bindingId>")
	f.expect(bind, "bindCardResponse", "!return")
	f.Heal()
	f.expect(bind, `errorCode="0"`)
}

func TestHangEndsWithTheCallerOrWithHeal(t *testing.T) {
	f := newFixture(t, sber)
	f.Inject(banksim.Fault{Kind: banksim.Hang})
	unbind := rest("unBindCard", "bindingId="+visa)
	onceReceived := func(calls int, do func()) {
		for len(f.Calls()) < calls && t.Context().Err() == nil {
			time.Sleep(time.Millisecond)
		}
		do()
	}

	go onceReceived(1, f.Heal)
	f.expect(unbind, `"errorCode":"0"`)

	f.Inject(banksim.Fault{Kind: banksim.Hang})
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	go onceReceived(2, cancel)
	f.send(ctx, unbind.with(visa, monthly))
	f.server.Close() // waits for the handler
	if c, _ := f.Binding(monthly); c.Inactive {
		t.Error("an abandoned call did its work")
	}
}

func TestSetPassword(t *testing.T) {
	f := newFixture(t, sber)
	f.SetPassword("changed")
	list := rest("getBindings", "clientId=ann&bindingType=C")
	f.expect(list, `"errorCode":"5"`)
	f.expect(list.with("secret", "changed"), visa)
	if calls := f.Calls(banksim.GetBindings); len(calls) != 2 || !calls[0].LoginRefused || calls[1].LoginRefused {
		t.Errorf("calls = %+v, want a refused login and then a good one", calls)
	}
}

func TestListLag(t *testing.T) {
	f := newFixture(t, sber)
	f.SetListLag(10 * time.Second)
	list := rest("getBindings", "clientId=ann&bindingType=C")
	unbind := rest("unBindCard", "bindingId="+visa)

	f.expect(unbind, `"errorCode":"0"`)
	f.expect(unbind, `"errorCode":"2"`)
	f.elapsed.Store(int64(5 * time.Second))
	f.expect(rest("bindCard", "bindingId="+visa), `"errorCode":"0"`)
	f.expect(list, visa)
	f.elapsed.Store(int64(10 * time.Second))
	f.expect(list, "!"+visa)
	f.expect(rest("getBindingsByCardOrId", "bindingId="+visa), "!"+visa)
	f.elapsed.Store(int64(15 * time.Second))
	f.expect(list, visa)
}
