package gateway_test

import (
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/go-cmp/cmp"

	"savedcards/gateway"
	"savedcards/internal/banksim"
)

const (
	username  = "shop-api"
	password  = `p&ss<"+%41 word`
	visa      = "4111111111111111"
	mir       = "2200000000000004"
	unknownID = "99999999-9999-4999-8999-999999999999"
)

var (
	protocols     = []gateway.Protocol{gateway.REST, gateway.SOAP, gateway.JSON}
	flavors       = map[string]banksim.Flavor{"sberbank": banksim.Sberbank, "alfa": banksim.Alfa, "legacy": banksim.Legacy}
	allCategories = []gateway.Category{"C", "I", "R", "CR"}
	today         = time.Date(2026, time.June, 15, 9, 30, 0, 0, time.UTC)

	outcomes = []error{
		gateway.ErrNotFound, gateway.ErrLoginRefused, gateway.ErrRefused, gateway.ErrUnavailable, gateway.ErrBadReply,
		gateway.ErrBusy, gateway.ErrUnsupported, gateway.ErrInvalid, gateway.ErrUnconfirmed,
	}
)

// A rig is a client and a simulated bank, joined by pipes in a synctest bubble.
type rig struct {
	*gateway.Client
	bank     *banksim.Bank
	protocol gateway.Protocol
	flavor   banksim.Flavor
}

type option func(*gateway.Config)

func categories(c ...gateway.Category) option {
	return func(cfg *gateway.Config) { cfg.Categories = c }
}

func newBank(flavor banksim.Flavor) *banksim.Bank {
	return banksim.New(banksim.Config{Username: username, Password: password, Flavor: flavor, Now: func() time.Time { return today }})
}

func newRig(t *testing.T, p gateway.Protocol, flavor banksim.Flavor, options ...option) rig {
	bank := newBank(flavor)
	if flavor == banksim.Alfa {
		options = append([]option{categories()}, options...)
	}
	return rig{connect(t, p, bank, options...), bank, p, flavor}
}

func bubble(t *testing.T, name string, test func(*testing.T)) {
	t.Run(name, func(t *testing.T) { synctest.Test(t, test) })
}

// onEveryBank runs test on each protocol of each flavor.
func onEveryBank(t *testing.T, test func(*testing.T, rig)) {
	for _, p := range protocols {
		for name, flavor := range flavors {
			bubble(t, string(p)+"/"+name, func(t *testing.T) { test(t, newRig(t, p, flavor)) })
		}
	}
}

// onSberbank runs test on the given protocols of one flavor.
func onSberbank(t *testing.T, on []gateway.Protocol, test func(*testing.T, rig), options ...option) {
	for _, p := range on {
		bubble(t, string(p), func(t *testing.T) { test(t, newRig(t, p, banksim.Sberbank, options...)) })
	}
}

func (r rig) save(client, category string) gateway.BindingID {
	return gateway.BindingID(r.bank.AddBinding(banksim.Binding{ClientID: client, PAN: visa, Expiry: "202912", Category: category}))
}

// callsDuring returns how many requests reach the bank while f runs.
func (r rig) callsDuring(f func()) int {
	before := len(r.bank.Calls())
	f()
	return len(r.bank.Calls()) - before
}

func (r rig) wantList(t *testing.T, want ...error) {
	t.Helper()
	list, err := r.Bindings(t.Context(), "alice")
	wantOutcome(t, err, want...)
	if err == nil && !list.Complete() {
		t.Fatalf("incomplete list: %+v", list)
	}
}

func newClient(t testing.TB, p gateway.Protocol, host string, options ...option) *gateway.Client {
	t.Helper()
	cfg := gateway.Config{URL: host + banksim.Path(string(p)), Protocol: p, Username: username, Password: password, Categories: allCategories}
	for _, o := range options {
		o(&cfg)
	}
	client, err := gateway.New(cfg)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(client.Close)
	return client
}

// connKey holds a request's connection in its context.
type connKey struct{}

// connect returns a client that reaches h without a socket.
func connect(t testing.TB, p gateway.Protocol, h http.Handler, options ...option) *gateway.Client {
	t.Helper()
	l := &pipeListener{conns: make(chan net.Conn), closed: make(chan struct{})}
	server := &http.Server{Handler: h, ConnContext: func(ctx context.Context, c net.Conn) context.Context {
		return context.WithValue(ctx, connKey{}, c)
	}}
	go func() { _ = server.Serve(l) }()
	t.Cleanup(func() { server.Close() })
	client := newClient(t, p, "http://127.0.0.1", options...)
	client.DialThrough(l.dial)
	return client
}

// answering returns a client whose every call gets the same reply.
func answering(t testing.TB, p gateway.Protocol, body string) *gateway.Client {
	return connect(t, p, reply(http.StatusOK, "text/plain", body), categories())
}

func reply(status int, contentType, body string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body)
		w.Header().Set("Content-Type", contentType)
		w.WriteHeader(status)
		_, _ = io.WriteString(w, body)
	}
}

func envelope(content string) string {
	return `<e:Envelope xmlns:e="http://schemas.xmlsoap.org/soap/envelope/"><e:Body>` + content + `</e:Body></e:Envelope>`
}

func soapReply(result string) string {
	return envelope(`<m:anyResponse xmlns:m="urn:m">` + result + `</m:anyResponse>`)
}

type pipeListener struct {
	conns  chan net.Conn
	closed chan struct{}
	once   sync.Once
}

func (l *pipeListener) dial(context.Context, string, string) (net.Conn, error) {
	client, server := net.Pipe()
	select {
	case l.conns <- server:
		return client, nil
	case <-l.closed:
		return nil, net.ErrClosed
	}
}

func (l *pipeListener) Accept() (net.Conn, error) {
	select {
	case conn := <-l.conns:
		return conn, nil
	case <-l.closed:
		return nil, net.ErrClosed
	}
}

func (l *pipeListener) Close() error {
	l.once.Do(func() { close(l.closed) })
	return nil
}

func (*pipeListener) Addr() net.Addr { return &net.TCPAddr{} }

// wantOutcome checks that err matches the given outcomes and no other.
func wantOutcome(t testing.TB, err error, want ...error) {
	t.Helper()
	if len(want) == 0 && err != nil {
		t.Fatalf("unexpected error: %v", err)
	}
	for _, outcome := range outcomes {
		if errors.Is(err, outcome) != slices.Contains(want, outcome) {
			t.Fatalf("got error %v, want %q", err, want)
		}
	}
}

func wantEqual[T any](t testing.TB, got, want T, options ...cmp.Option) {
	t.Helper()
	if diff := cmp.Diff(want, got, options...); diff != "" {
		t.Errorf("(-want +got)\n%s", diff)
	}
}

func details(t testing.TB, err error) *gateway.Error {
	t.Helper()
	e, ok := errors.AsType[*gateway.Error](err)
	if !ok {
		t.Fatalf("got %v, want a *gateway.Error", err)
	}
	return e
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func errOf[T any](_ T, err error) error { return err }

func ids(list gateway.List) []gateway.BindingID {
	var ids []gateway.BindingID
	for _, b := range list.Bindings {
		ids = append(ids, b.ID)
	}
	return ids
}
