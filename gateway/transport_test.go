package gateway_test

import (
	"context"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync"
	"testing"
	"time"

	"savedcards/gateway"
	"savedcards/internal/banksim"
)

var faults = map[string]struct {
	kind     banksim.FaultKind
	outcome  error
	attempts int // of a read
}{
	"down":         {banksim.Down, gateway.ErrUnavailable, 3},
	"drop":         {banksim.Drop, gateway.ErrUnavailable, 3},
	"lost reply":   {banksim.LostReply, gateway.ErrUnavailable, 3},
	"system error": {banksim.SystemError, gateway.ErrUnavailable, 3},
	"hang":         {banksim.Hang, gateway.ErrUnavailable, 1},
	"web page":     {banksim.HTMLPage, gateway.ErrBadReply, 1},
	"half a reply": {banksim.HalfReply, gateway.ErrBadReply, 1},
	"empty reply":  {banksim.EmptyReply, gateway.ErrBadReply, 1},
}

func TestFailedReadIsNeverAnEmptyList(t *testing.T) {
	for name, fault := range faults {
		t.Run(name, func(t *testing.T) {
			onSberbank(t, protocols, func(t *testing.T, r rig) {
				r.bank.Inject(banksim.Fault{Kind: fault.kind})
				start := time.Now()
				err := errOf(r.Bindings(t.Context(), "alice"))
				wantOutcome(t, err, fault.outcome)
				wantEqual(t, len(r.bank.Calls()), fault.attempts)
				if fault.kind == banksim.Hang {
					wantEqual(t, time.Since(start), 5*time.Second)
					wantEqual(t, errors.Is(err, context.DeadlineExceeded), true)
				} else {
					wantEqual(t, time.Since(start) < 150*time.Millisecond, true)
				}
			}, categories("C"))
		})
	}
}

func TestBackgroundReadIsNotRetried(t *testing.T) {
	for name, fault := range faults {
		t.Run(name, func(t *testing.T) {
			onSberbank(t, withCategories, func(t *testing.T, r rig) {
				r.wantList(t) // fills the pool, whose connections net/http may replay on
				r.bank.Inject(banksim.Fault{Kind: fault.kind})
				wantEqual(t, len(allCategories), r.callsDuring(func() {
					wantOutcome(t, errOf(r.Bindings(gateway.Background(t.Context()), "alice")), fault.outcome)
				}))
			})
		})
	}
}

func TestFailedWriteIsSentOnceAndUnconfirmed(t *testing.T) {
	for name, fault := range faults {
		t.Run(name, func(t *testing.T) {
			onSberbank(t, protocols, func(t *testing.T, r rig) {
				r.wantList(t) // fills the pool, whose connections net/http may replay on
				time.Sleep(29 * time.Second)
				r.bank.Inject(banksim.Fault{Kind: fault.kind})
				wantOutcome(t, r.Unbind(t.Context(), r.save("alice", "C")), fault.outcome, gateway.ErrUnconfirmed)
				wantEqual(t, len(r.bank.Calls(banksim.UnbindCard)), 1)
			})
		})
	}
}

func TestSuccessWithoutACode(t *testing.T) {
	onSberbank(t, protocols, func(t *testing.T, r rig) {
		id := r.save("alice", "C")
		r.bank.Inject(banksim.Fault{Kind: banksim.SilentSuccess})
		wantEqual(t, must(r.Binding(t.Context(), "alice", id)).ID, id)
		wantOutcome(t, errOf(r.Register(t.Context(), verification())))
		wantOutcome(t, r.Unbind(t.Context(), id), gateway.ErrBadReply, gateway.ErrUnconfirmed)
	})
}

func TestReadSurvivesAPassingFailure(t *testing.T) {
	onSberbank(t, protocols, func(t *testing.T, r rig) {
		r.bank.Inject(banksim.Fault{Kind: banksim.Drop, Times: 2})
		r.wantList(t)
	})
}

// A server that hangs up on a connection that has been idle stands for those
// that died in the pool unnoticed.
func TestWriteUsesThePoolOnlyWhileItIsWarm(t *testing.T) {
	bubble(t, "rest", func(t *testing.T) {
		bank := newBank(banksim.Sberbank)
		lastUsed := map[any]time.Time{}
		r := rig{bank: bank, Client: connect(t, gateway.REST, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			conn := r.Context().Value(connKey{})
			if used, ok := lastUsed[conn]; ok && time.Since(used) > 30*time.Second {
				panic(http.ErrAbortHandler)
			}
			lastUsed[conn] = time.Now()
			bank.ServeHTTP(w, r)
		}), categories("C"))}

		r.wantList(t)
		time.Sleep(29 * time.Second)
		wantOutcome(t, r.Unbind(t.Context(), r.save("alice", "C")))
		wantEqual(t, len(lastUsed), 1)

		time.Sleep(31 * time.Second)
		wantOutcome(t, r.Unbind(t.Context(), r.save("alice", "C")))
		r.wantList(t)
	})
}

func TestListsReuseConnections(t *testing.T) {
	bubble(t, "rest", func(t *testing.T) {
		var conns sync.Map
		bank := newBank(banksim.Sberbank)
		bank.SetDelay(time.Second)
		r := rig{Client: connect(t, gateway.REST, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			conn := r.Context().Value(connKey{})
			conns.Store(conn, true)
			bank.ServeHTTP(w, r)
		}))}
		for range 5 {
			r.wantList(t)
		}
		opened := 0
		for range conns.Range {
			opened++
		}
		wantEqual(t, opened, len(allCategories))
	})
}

func TestWriteThatNeverLeftIsNotUnconfirmed(t *testing.T) {
	client := newClient(t, gateway.REST, "http://127.0.0.1")
	refused := &net.OpError{Op: "dial", Err: errors.New("connection refused")}
	client.DialThrough(func(context.Context, string, string) (net.Conn, error) { return nil, refused })
	err := client.Unbind(t.Context(), unknownID)
	wantOutcome(t, err, gateway.ErrUnavailable)
	wantEqual(t, errors.Is(err, refused), true)
}

func TestTLSIsVerified(t *testing.T) {
	server := httptest.NewUnstartedServer(newBank(banksim.Sberbank))
	server.Config.ErrorLog = log.New(io.Discard, "", 0)
	server.StartTLS()
	defer server.Close()

	err := newClient(t, gateway.REST, server.URL).Unbind(t.Context(), unknownID)
	wantOutcome(t, err, gateway.ErrUnavailable)
	wantEqual(t, errors.As(err, new(x509.UnknownAuthorityError)), true)

	trusting := newClient(t, gateway.REST, server.URL, func(cfg *gateway.Config) {
		cfg.ExtraRoots = []*x509.Certificate{server.Certificate()}
		cfg.URL += "/"
	})
	wantOutcome(t, trusting.Unbind(t.Context(), unknownID), gateway.ErrNotFound)
	wantOutcome(t, errOf(trusting.Bindings(t.Context(), "alice")))
}

func TestRedirectIsNotFollowed(t *testing.T) {
	mux := http.NewServeMux()
	mux.Handle("/", http.RedirectHandler("/elsewhere", http.StatusTemporaryRedirect))
	mux.HandleFunc("/elsewhere", func(http.ResponseWriter, *http.Request) { t.Error("followed the redirect") })
	err := errOf(connect(t, gateway.REST, mux).Bindings(t.Context(), "alice"))
	wantOutcome(t, err, gateway.ErrBadReply)
	wantEqual(t, details(t, err).HTTPStatus, http.StatusTemporaryRedirect)
}

func TestReplySizeLimit(t *testing.T) {
	const empty = `{"errorCode":"0"}`
	largest := empty + strings.Repeat(" ", 4<<20-len(empty))
	wantOutcome(t, errOf(answering(t, gateway.REST, largest).Bindings(t.Context(), "alice")))
	wantOutcome(t, errOf(answering(t, gateway.REST, largest+" ").Bindings(t.Context(), "alice")), gateway.ErrBadReply)
}

func TestErrorText(t *testing.T) {
	for body, want := range map[string]string{
		`{"errorCode":2,"errorMessage":"No binding"}`: "gateway: unBindCard: request refused: code 2: No binding" +
			" (this can mean an unknown binding, another merchant's, or one whose state does not allow this)",
		"<html>": "gateway: unBindCard: unusable reply: a web page in place of a reply; the change may have been made",
	} {
		wantEqual(t, answering(t, gateway.REST, body).Unbind(t.Context(), unknownID).Error(), want)
	}
}

func TestErrorsCarryNoSecrets(t *testing.T) {
	const shortPAN = "501800000001"
	for _, p := range protocols {
		client := connect(t, p, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			request := string(must(io.ReadAll(r.Body)))
			_, secrets, _ := strings.Cut(request, "assword")
			quoted := secrets[max(len(secrets)-260, 0):] + password + "\n" + visa + strings.Repeat(" more", 500)
			body := fmt.Sprintf(`{"errorCode":4,"errorMessage":%q}`, quoted)
			if p == gateway.SOAP {
				body = soapReply(`<return errorCode="4"><errorMessage><![CDATA[` + quoted + `]]></errorMessage></return>`)
			}
			reply(http.StatusOK, "text/plain", body)(w, r)
		}))
		err := errOf(client.BindingsByCard(t.Context(), must(gateway.ParsePAN(shortPAN))))
		wantOutcome(t, err, gateway.ErrRefused)
		text := fmt.Sprintf("%v %#v %+v", err, err, client)
		for _, secret := range []string{"41 word", url.QueryEscape(password), visa, shortPAN, "\n"} {
			if strings.Contains(text, secret) {
				t.Errorf("%s: %q is in %s", p, secret, text)
			}
		}
		wantEqual(t, len([]rune(details(t, err).Message)), 300)
	}
}
