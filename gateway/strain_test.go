package gateway_test

import (
	"context"
	"errors"
	"net/http"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"savedcards/gateway"
	"savedcards/internal/banksim"
)

func TestBreakerOpensAndRecoversWhole(t *testing.T) {
	onEveryBank(t, func(t *testing.T, r rig) {
		r.bank.Inject(banksim.Fault{Kind: banksim.Down})
		for range 5 {
			r.wantList(t, gateway.ErrUnavailable)
		}
		wantEqual(t, 0, r.callsDuring(func() {
			r.wantList(t, gateway.ErrBusy)
			wantOutcome(t, r.Unbind(t.Context(), unknownID), gateway.ErrBusy)
		}))

		const cooldown = 5*time.Second + time.Millisecond
		time.Sleep(cooldown)
		r.wantList(t, gateway.ErrUnavailable)
		r.bank.Heal()
		r.wantList(t, gateway.ErrBusy)
		time.Sleep(cooldown)
		r.wantList(t)
	})
}

func TestBreakerOpensOnTimeouts(t *testing.T) {
	onSberbank(t, protocols, func(t *testing.T, r rig) {
		r.bank.Inject(banksim.Fault{Kind: banksim.Hang})
		for range 5 {
			r.wantList(t, gateway.ErrUnavailable)
		}
		r.wantList(t, gateway.ErrBusy)
	})
}

func TestBreakerIgnoresCancellations(t *testing.T) {
	onSberbank(t, protocols, func(t *testing.T, r rig) {
		r.bank.Inject(banksim.Fault{Kind: banksim.Hang})
		for range 20 {
			ctx, cancel := context.WithCancel(t.Context())
			time.AfterFunc(time.Second, cancel)
			wantEqual(t, errors.Is(errOf(r.Bindings(ctx, "alice")), context.Canceled), true)
		}
		r.bank.Heal()
		r.wantList(t)
	})
}

func TestBreakerIgnoresOneFailingCategory(t *testing.T) {
	onSberbank(t, withCategories, func(t *testing.T, r rig) {
		r.bank.Inject(banksim.Fault{Kind: banksim.SystemError, Category: "C"})
		for range 20 {
			wantEqual(t, len(must(r.Bindings(t.Context(), "alice")).Failures), 1)
		}
	})
}

func TestBreakerIgnoresOneFailingCustomer(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		client := connect(t, gateway.REST, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			body := `{"errorCode":"2"}`
			if r.FormValue("clientId") == "odd" {
				body = `{"errorCode":"7"}`
			}
			reply(http.StatusOK, "text/plain", body)(w, r)
		}))
		for range 20 {
			wantOutcome(t, errOf(client.Bindings(t.Context(), "odd")), gateway.ErrUnavailable)
		}
	})
}

func maxInFlight(n int) option {
	return func(cfg *gateway.Config) { cfg.MaxInFlight = n }
}

func TestCapRefusesQuickly(t *testing.T) {
	onSberbank(t, withCategories, func(t *testing.T, r rig) {
		r.bank.Inject(banksim.Fault{Kind: banksim.Hang})
		var wg sync.WaitGroup
		wg.Go(func() { _, _ = r.Bindings(t.Context(), "bob") })
		synctest.Wait()

		start := time.Now()
		for range 10 {
			r.wantList(t, gateway.ErrBusy)
		}
		wantEqual(t, time.Since(start), 10*100*time.Millisecond)
		wantEqual(t, len(r.bank.Calls()), 4)
		r.bank.Heal()
		wg.Wait()
		r.wantList(t)
	}, maxInFlight(6))
}

func TestListTakesOneRoundTripUnlessCapped(t *testing.T) {
	for limit, want := range map[int]time.Duration{0: time.Second, 3: 2 * time.Second, 1: 4 * time.Second} {
		onSberbank(t, withCategories, func(t *testing.T, r rig) {
			r.bank.SetDelay(time.Second)
			start := time.Now()
			r.wantList(t)
			wantEqual(t, time.Since(start), want)
		}, maxInFlight(limit))
	}
}

func TestObserveSeesExchangesAndLocalRefusals(t *testing.T) {
	type seen struct {
		Method   string
		Duration time.Duration
		Failed   bool
	}
	for _, p := range protocols {
		bubble(t, string(p), func(t *testing.T) {
			var calls []seen
			r := newRig(t, p, banksim.Sberbank, categories("C"), func(cfg *gateway.Config) {
				cfg.Observe = func(c gateway.Call) { calls = append(calls, seen{c.Method, c.Duration, c.Err != nil}) }
			})
			r.bank.SetDelay(time.Second)
			r.wantList(t)
			r.bank.SetPassword("changed")
			_ = r.Unbind(t.Context(), unknownID)
			_ = r.Bind(t.Context(), unknownID)
			wantEqual(t, calls, []seen{
				{"getBindings", time.Second, false},
				{"unBindCard", time.Second, true},
				{"getBindings", time.Second, true},
				{"bindCard", 0, true},
			})
		})
	}
}

func TestThrottlingIsNotRetried(t *testing.T) {
	var calls atomic.Int32
	client := connect(t, gateway.JSON, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		calls.Add(1)
		reply(http.StatusTooManyRequests, "text/html", "<html>Slow down</html>")(w, r)
	}))
	wantOutcome(t, errOf(client.Bindings(t.Context(), "alice")), gateway.ErrUnavailable)
	wantEqual(t, calls.Load(), 1)
}

func TestRetryAfterIsRead(t *testing.T) {
	for _, tt := range []struct {
		status int
		header string
		want   time.Duration
		calls  int32
	}{
		{429, "120", 2 * time.Minute, 1},
		{503, "120", 2 * time.Minute, 1},
		{503, "Sat, 01 Jan 2000 00:05:00 GMT", 5 * time.Minute, 1}, // A bubble's clock starts at midnight.
		{503, "Sun, 02 Jan 2000 00:00:00 GMT", time.Hour, 1},
		{429, "99999999999999999999", time.Hour, 1},
		{429, "Fri, 31 Dec 1999 00:00:00 GMT", 0, 1},
		{429, "-5", 0, 1},
		{503, "soon", 0, 3},
		{503, "", 0, 3},
		{500, "120", 0, 3},
	} {
		bubble(t, tt.header, func(t *testing.T) {
			var calls atomic.Int32
			client := connect(t, gateway.JSON, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
				calls.Add(1)
				w.Header().Set("Retry-After", tt.header)
				reply(tt.status, "text/html", "<html>Slow down</html>")(w, r)
			}))
			wantEqual(t, details(t, errOf(client.Bindings(t.Context(), "alice"))).RetryAfter, tt.want)
			wantEqual(t, calls.Load(), tt.calls)
		})
	}
}

func TestRetryAfterReachesTheCaller(t *testing.T) {
	onSberbank(t, withCategories, func(t *testing.T, r rig) {
		r.bank.Inject(banksim.Fault{Kind: banksim.TooMany, Category: "R", RetryAfter: time.Minute})
		wantEqual(t, details(t, must(r.Bindings(t.Context(), "alice")).Failures[0].Err).RetryAfter, time.Minute)

		r.bank.Inject(banksim.Fault{Kind: banksim.Denied, Method: banksim.BindCard})
		r.bank.Inject(banksim.Fault{Kind: banksim.TooMany, RetryAfter: time.Second})
		wantEqual(t, details(t, errOf(r.Bindings(t.Context(), "alice"))).RetryAfter, time.Minute)
		wantEqual(t, details(t, r.Unbind(t.Context(), unknownID)).RetryAfter, time.Second)
		// Here it is the probe of the login that is throttled.
		wantEqual(t, details(t, r.Bind(t.Context(), unknownID)).RetryAfter, time.Second)
	})
}

func TestWritesAndBackgroundWorkNeverShutReadsOut(t *testing.T) {
	for _, limit := range []int{4, 256} {
		onSberbank(t, protocols, func(t *testing.T, r rig) {
			r.wantList(t)
			r.bank.Inject(banksim.Fault{Kind: banksim.Hang, Method: banksim.UnbindCard})
			r.bank.Inject(banksim.Fault{Kind: banksim.Hang, ClientID: "bob"})
			for range 3 {
				var wg sync.WaitGroup
				for range 6 {
					wg.Go(func() { _ = r.Unbind(t.Context(), unknownID) })
					wg.Go(func() { _, _ = r.Bindings(gateway.Background(t.Context()), "bob") })
				}
				synctest.Wait()
				r.wantList(t)
				wg.Wait()
				r.wantList(t)
			}
		}, maxInFlight(limit))
	}
}
