package gateway_test

import (
	"net/http"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"savedcards/gateway"
	"savedcards/internal/banksim"
)

func TestRefusedLoginPausesAndRecovers(t *testing.T) {
	onEveryBank(t, func(t *testing.T, r rig) {
		r.bank.SetPassword("changed")
		r.wantList(t, gateway.ErrLoginRefused)
		try := func() {
			r.wantList(t, gateway.ErrLoginRefused)
			wantOutcome(t, r.Unbind(t.Context(), unknownID), gateway.ErrLoginRefused)
		}
		for _, seconds := range []time.Duration{15, 30, 60, 120, 240, 300, 300} {
			time.Sleep(seconds*time.Second - time.Millisecond)
			wantEqual(t, r.callsDuring(try), 0)
			time.Sleep(time.Millisecond)
			wantEqual(t, r.callsDuring(try), 1)
		}
		r.bank.SetPassword(password)
		time.Sleep(5 * time.Minute)
		r.wantList(t)
	})
}

func TestEveryMethodRecognisesARefusedLogin(t *testing.T) {
	for name, operation := range map[string]func(*testing.T, rig) error{
		"order":    func(t *testing.T, r rig) error { return errOf(r.OrderByID(t.Context(), unknownID, "")) },
		"look-up":  func(t *testing.T, r rig) error { return errOf(r.BindingsByID(t.Context(), unknownID)) },
		"unbind":   func(t *testing.T, r rig) error { return r.Unbind(t.Context(), unknownID) },
		"register": func(t *testing.T, r rig) error { return errOf(r.Register(t.Context(), verification())) },
	} {
		t.Run(name, func(t *testing.T) {
			onEveryBank(t, func(t *testing.T, r rig) {
				r.bank.SetPassword("changed")
				wantOutcome(t, operation(t, r), gateway.ErrLoginRefused)
				wantEqual(t, len(r.bank.Calls()), 2)
			})
		})
	}
}

func TestACrowdTriesAWrongPasswordOnce(t *testing.T) {
	const callers = 20
	onSberbank(t, protocols, func(t *testing.T, r rig) {
		r.bank.SetPassword("changed")
		r.bank.SetDelay(200 * time.Millisecond)
		crowd := func() {
			var wg sync.WaitGroup
			for range callers {
				wg.Go(func() { _ = r.Unbind(t.Context(), unknownID) })
			}
			wg.Wait()
		}
		wantEqual(t, r.callsDuring(crowd), 2)
		time.Sleep(15 * time.Second)
		wantEqual(t, r.callsDuring(crowd), 1)
	})
}

func TestMissingPermissionDoesNotPause(t *testing.T) {
	onEveryBank(t, func(t *testing.T, r rig) {
		r.bank.Inject(banksim.Fault{Kind: banksim.Denied, Method: banksim.GetBindingsByCardOrID})
		err := errOf(r.BindingsByID(t.Context(), unknownID))
		wantOutcome(t, err, gateway.ErrRefused)
		wantEqual(t, details(t, err).Ambiguous, true)
		r.wantList(t)
	})
}

func TestRefusedCustomerDoesNotPause(t *testing.T) {
	onSberbank(t, protocols, func(t *testing.T, r rig) {
		r.wantList(t)
		r.bank.Inject(banksim.Fault{Kind: banksim.Denied, Method: banksim.GetOrderStatus})
		r.bank.Inject(banksim.Fault{Kind: banksim.Denied, Method: banksim.GetBindings, Times: len(r.bank.Calls())})
		wantOutcome(t, errOf(r.Bindings(t.Context(), "odd")), gateway.ErrRefused)
		r.wantList(t)
	})
}

func TestRefusedCategoryCostsNoProbe(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, gateway.REST, banksim.Alfa, categories("CR", "C"))
		r.bank.Inject(banksim.Fault{Kind: banksim.Denied, Method: banksim.BindCard})
		wantOutcome(t, r.Bind(t.Context(), unknownID), gateway.ErrRefused)
		wantEqual(t, 2, r.callsDuring(func() {
			wantOutcome(t, must(r.Bindings(t.Context(), "alice")).Failures[0].Err, gateway.ErrRefused)
		}))
	})
}

func TestRefusedListsCostOneProbeAMinute(t *testing.T) {
	onSberbank(t, withCategories, func(t *testing.T, r rig) {
		r.bank.Inject(banksim.Fault{Kind: banksim.Denied, Method: banksim.GetBindings})
		for range 10 {
			r.wantList(t, gateway.ErrRefused)
		}
		wantEqual(t, len(r.bank.Calls(banksim.GetOrderStatus)), 1)
		r.bank.SetPassword("changed")
		time.Sleep(time.Minute)
		r.wantList(t, gateway.ErrLoginRefused)
	})
}

func TestSlowFirstOperationHoldsOthersUpOnlyBriefly(t *testing.T) {
	onSberbank(t, protocols, func(t *testing.T, r rig) {
		r.bank.Inject(banksim.Fault{Kind: banksim.Hang, Method: banksim.GetOrderStatus})
		var wg sync.WaitGroup
		wg.Go(func() { _, _ = r.OrderByID(t.Context(), unknownID, "") })
		time.Sleep(time.Millisecond)
		start := time.Now()
		r.wantList(t)
		wantEqual(t, time.Since(start), time.Second) // By the test's own clock.
		wg.Wait()
	})
}

func TestPauseEndsAlthoughOneProbeIsForbidden(t *testing.T) {
	onSberbank(t, withCategories, func(t *testing.T, r rig) {
		r.bank.Inject(banksim.Fault{Kind: banksim.Denied, Method: banksim.GetOrderStatus})
		r.bank.SetPassword("changed")
		r.wantList(t, gateway.ErrLoginRefused)
		r.bank.SetPassword(password)
		time.Sleep(15 * time.Second)
		r.wantList(t)
	})
}

func TestFailedProbeDecidesNothing(t *testing.T) {
	onSberbank(t, protocols, func(t *testing.T, r rig) {
		r.bank.Inject(banksim.Fault{Kind: banksim.Denied, Method: banksim.UnbindCard})
		r.bank.Inject(banksim.Fault{Kind: banksim.Down, Method: banksim.GetBindings})
		wantOutcome(t, r.Unbind(t.Context(), unknownID), gateway.ErrUnavailable)
		r.bank.Heal()
		r.wantList(t)
	})
}

func TestOtherWaysToRefuseALogin(t *testing.T) {
	fault := func(code string) http.HandlerFunc {
		return reply(http.StatusInternalServerError, "text/xml", envelope(`<e:Fault><faultcode>`+code+`</faultcode><faultstring>No</faultstring></e:Fault>`))
	}
	for name, tt := range map[string]struct {
		refuse http.HandlerFunc
		want   error
	}{
		"security fault": {fault("wsse:FailedAuthentication"), gateway.ErrLoginRefused},
		"client fault":   {fault("e:Client"), gateway.ErrLoginRefused},
		"server fault":   {fault("e:Server"), gateway.ErrUnavailable},
		"Axis fault":     {fault("Server.generalException"), gateway.ErrUnavailable},
		"HTTP 401":       {reply(http.StatusUnauthorized, "text/plain", "No"), gateway.ErrLoginRefused},
	} {
		t.Run(name, func(t *testing.T) {
			var calls atomic.Int32
			fresh := connect(t, gateway.SOAP, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
				calls.Add(1)
				tt.refuse(w, r)
			}))
			for range 3 {
				wantOutcome(t, errOf(fresh.Bindings(t.Context(), "alice")), tt.want)
			}
			wantEqual(t, calls.Load(), 5) // One list of four categories, and one probe.

			var refusing atomic.Bool
			client := connect(t, gateway.SOAP, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
				if refusing.Load() {
					tt.refuse(w, r)
				} else {
					reply(http.StatusOK, "text/xml", envelope(`<getBindingsResponse><return errorCode="0"/></getBindingsResponse>`))(w, r)
				}
			}))
			wantOutcome(t, errOf(client.Bindings(t.Context(), "alice")))
			refusing.Store(true)
			wantOutcome(t, errOf(client.Bindings(t.Context(), "alice")), tt.want)
		})
	}
}
