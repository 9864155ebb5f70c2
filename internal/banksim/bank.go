// Package banksim is a stateful stand-in for the Sberbank (RBS) acquiring
// gateway: its form, SOAP and JSON protocols, and its hosted card page.
//
// It refuses what the bank's documents do not allow, so that a client's mistake
// fails a test and not a shopper; only the flavor [Lenient] does not. It shares
// no code with any client, and it is a reading of those documents, not a
// recording of a live bank.
package banksim

import (
	"crypto/rand"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"time"
)

// The base path of each protocol, below [Config.Prefix].
const (
	RESTPath = "/payment/rest"
	SOAPPath = "/payment/webservices/merchant-ws"
	JSONPath = "/ecomm/gw/partner/api/v1"
)

// recurrentPath is the one method of the form protocol that lies beside RESTPath.
const recurrentPath = "/payment/recurrentPayment.do"

// NoWelcomeHeader keeps a call that has it from setting off [Config.Welcome].
const NoWelcomeHeader = "Banksim-No-Welcome"

// Path returns the base path of the protocol "rest", "soap" or "json".
// It panics on any other name.
func Path(protocol string) string {
	switch protocol {
	case "rest":
		return RESTPath
	case "soap":
		return SOAPPath
	case "json":
		return JSONPath
	}
	panic(fmt.Sprintf("banksim: unknown protocol %q", protocol))
}

// moscow is the bank's time zone. It has no daylight saving.
var moscow = time.FixedZone("MSK", 3*60*60)

// Config describes a bank and its one merchant.
type Config struct {
	Username, Password string
	Flavor             Flavor

	// Now is the clock by which cards expire and orders time out.
	// Nil means [time.Now].
	Now func() time.Time

	// Prefix is the path that the bank is mounted under, such as "/bank".
	// The bank must see the full path, so do not strip it.
	Prefix string

	// Origin is where browsers find the hosted page. If it is empty, that is where the order's call went.
	Origin string

	// Welcome, if set, gives the bindings that a client is found to have when first listed.
	Welcome func(clientID string) []Binding

	// Callback, if set, is told of each payment, capture, release and refund. It must not block, or call the bank.
	Callback func(Callback)
}

// Bank is an [http.Handler] that plays the gateway. It is safe for concurrent use.
type Bank struct {
	username string
	flavor   Flavor
	now      func() time.Time
	prefix   string
	origin   string
	welcome  func(clientID string) []Binding
	callback func(Callback)

	mu       sync.Mutex // guards the rest
	password string
	bindings bindingStore
	welcomed map[string]bool
	orders   orderStore
	calls    callLog
	faults   []Fault
	healed   chan struct{} // closed and replaced by Heal
	delay    time.Duration
	listLag  time.Duration
	changes  map[string][]stateChange // by binding, oldest first
}

// New returns a bank with no bindings, orders or faults.
func New(cfg Config) *Bank {
	if cfg.Now == nil {
		cfg.Now = time.Now
	}
	return &Bank{
		username: cfg.Username,
		flavor:   cfg.Flavor,
		now:      cfg.Now,
		prefix:   strings.TrimSuffix(cfg.Prefix, "/"),
		origin:   cfg.Origin,
		welcome:  cfg.Welcome,
		callback: cfg.Callback,
		welcomed: map[string]bool{},
		password: cfg.Password,
		bindings: newBindingStore(),
		orders:   newOrderStore(),
		changes:  map[string][]stateChange{},
		healed:   make(chan struct{}),
	}
}

// SetPassword changes the merchant's password. The old one is refused from then on.
func (b *Bank) SetPassword(password string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.password = password
}

// ServeHTTP serves the three protocols and the hosted page. Paths must match exactly.
func (b *Bank) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	path, mounted := strings.CutPrefix(r.URL.Path, b.prefix)
	switch {
	case !mounted:
		errorPage(http.StatusNotFound).send(w)
	case strings.HasPrefix(path, RESTPath+"/"):
		b.serveCall(w, r, b.formProtocol(path[len(RESTPath):]))
	case path == recurrentPath:
		b.serveCall(w, r, b.formProtocol(strings.TrimPrefix(path, "/payment")))
	case strings.HasPrefix(path, JSONPath+"/"):
		b.serveCall(w, r, b.jsonProtocol(path[len(JSONPath):]))
	case path == SOAPPath:
		b.serveCall(w, r, soapProtocol{b.flavor.dialect()})
	case path == pagePath:
		b.servePage(w, r)
	case path == stylesheetPath:
		response{http.StatusOK, "text/css; charset=utf-8", stylesheet}.send(w)
	default:
		errorPage(http.StatusNotFound).send(w)
	}
}

func (b *Bank) formProtocol(endpoint string) protocol {
	strict := restProtocol{b.flavor.dialect(), endpoint}
	if b.flavor == Lenient {
		return lenientProtocol{strict, strict.dialect, endpoint, b.username}
	}
	return strict
}

func (b *Bank) jsonProtocol(endpoint string) protocol {
	strict := jsonProtocol{endpoint}
	if b.flavor == Lenient {
		return lenientProtocol{strict, ecomDialect, endpoint, b.username}
	}
	return strict
}

func newUUID() string {
	var u [16]byte
	rand.Read(u[:])
	u[6] = u[6]&0x0f | 0x40
	u[8] = u[8]&0x3f | 0x80
	return fmt.Sprintf("%x-%x-%x-%x-%x", u[:4], u[4:6], u[6:8], u[8:10], u[10:])
}
