package pagesim

import (
	"io"
	"net/http"
	"net/http/httptest"
	"net/http/httptrace"
	"slices"
	"strings"
	"sync"
	"time"

	"savedcards/internal/banksim"
)

// A setup is a kind of bank, and the categories that its merchant shows.
type setup struct {
	protocol string
	flavor   banksim.Flavor
	shown    string
}

var setups = []setup{
	{"rest", banksim.Sberbank, "C,I,R,CR"},
	{"rest", banksim.Sberbank, "C,I,R,CR"},
	{"soap", banksim.Sberbank, "C,I,R,CR"},
	{"rest", banksim.Sberbank, "C,I"},
	{"rest", banksim.Legacy, "C,I,R,CR"},
	{"json", banksim.Sberbank, "C,I,R,CR"},
}

// A bank is the simulator, reached with no network, and with one more fault: an answer that comes too late.
type bank struct {
	*banksim.Bank
	setup
	lag time.Duration
	// failing means that some fault has been injected since the bank was last healed, and refusesUndo that one denies bindCard.
	failing, refusesUndo bool
	healed               time.Time
	// held has the ids of every binding that each customer has had.
	held map[string][]string

	mu sync.Mutex
	// slowMethod is carried out, and answered after the caller has given up.
	slowMethod banksim.Method
	// lists and changes count the calls that have arrived.
	lists, changes int
}

func newBank(s setup, lag time.Duration) *bank {
	b := &bank{setup: s, lag: lag, held: map[string][]string{}}
	b.Bank = banksim.New(banksim.Config{Username: "shop", Password: "password", Flavor: s.flavor, Origin: bankOrigin})
	b.SetListLag(lag)
	return b
}

func (b *bank) roundTrip(r *http.Request, _ http.RoundTripper) (*http.Response, error) {
	// The client takes a call that had a connection for one that may have arrived.
	if trace := httptrace.ContextClientTrace(r.Context()); trace != nil {
		trace.GotConn(httptrace.GotConnInfo{})
	}
	body, err := io.ReadAll(r.Body)
	if err != nil {
		return nil, err
	}
	r.Body = io.NopCloser(strings.NewReader(string(body)))
	slow := b.count(r.URL.Path + string(body))

	reply := httptest.NewRecorder()
	if !b.serve(reply, r) {
		return nil, io.ErrUnexpectedEOF
	}
	if slow {
		<-r.Context().Done()
		return nil, r.Context().Err()
	}
	return reply.Result(), nil
}

// count notes a call, given its path and body, and reports whether its answer is to be late.
func (b *bank) count(call string) (slow bool) {
	is := func(method banksim.Method) bool {
		name := strings.ToLower(string(method))
		return strings.Contains(strings.ToLower(call), "/"+name+".do") || strings.Contains(strings.ToLower(call), ":"+name+">")
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	switch {
	case is(banksim.GetBindings):
		b.lists++
	case !is(banksim.GetOrderStatus):
		b.changes++
	}
	return b.slowMethod != "" && is(b.slowMethod)
}

// serve reports false if the simulator hangs up, which it does as any handler would: with a panic.
func (b *bank) serve(w http.ResponseWriter, r *http.Request) (answered bool) {
	defer func() {
		if cause := recover(); cause != nil && cause != http.ErrAbortHandler { //nolint:errorlint // This is how net/http tests for it.
			panic(cause)
		}
	}()
	b.ServeHTTP(w, r)
	return true
}

// everHeld returns a customer's bindings as they are now, the inactive ones too.
func (b *bank) everHeld(customer string) (all []banksim.Binding) {
	for _, binding := range b.Active(customer) {
		if !slices.Contains(b.held[customer], binding.ID) {
			b.held[customer] = append(b.held[customer], binding.ID)
		}
	}
	for _, id := range b.held[customer] {
		binding, _ := b.Binding(id)
		all = append(all, binding)
	}
	return all
}

// category is what the bank says that a binding is saved for, or "" if this bank never says.
func (b *bank) category(binding banksim.Binding) string {
	switch {
	case b.protocol == "json" || b.flavor == banksim.Legacy:
		return ""
	case binding.Category == "":
		return "C"
	}
	return binding.Category
}

func (b *bank) hides(binding banksim.Binding) bool {
	category := b.category(binding)
	return category != "" && !slices.Contains(strings.Split(b.shown, ","), category)
}

// digits are those by which the bank lets a shopper know a binding.
func (b *bank) digits(binding banksim.Binding) string {
	if binding.DisplayLabel != "" && b.protocol != "json" {
		return binding.DisplayLabel
	}
	return binding.PAN[len(binding.PAN)-4:]
}

func areTwins(a, b banksim.Binding) bool { return a.PAN == b.PAN && a.Expiry == b.Expiry }

func (w *world) injectFaults(write banksim.Method) {
	for range 1 + w.random.IntN(2) {
		w.injectFault(write)
	}
}

// injectFault spoils the whole bank, a part of its lists, or one kind of change.
func (w *world) injectFault(write banksim.Method) {
	outage := pick(w, []banksim.FaultKind{banksim.Down, banksim.Down, banksim.Drop, banksim.Hang, banksim.HTMLPage, banksim.SystemError, banksim.TooMany})
	fault := pick(w, []banksim.Fault{
		{Kind: outage},
		{Kind: outage, Method: write, Times: 1},
		{Kind: outage, Method: banksim.GetBindings},
		{Kind: outage, Method: banksim.GetBindings, Category: pick(w, []string{"R", "R", "C", "I"})},
		{Kind: outage, Method: banksim.GetBindings, ClientID: "anna-old"},
		{Kind: outage, Method: banksim.GetOrderStatus},
		{Kind: outage, Method: write, Times: w.random.IntN(2)},
		{Kind: banksim.LostReply, Method: write, Times: w.random.IntN(2)},
		{Kind: banksim.Denied, Method: write, Times: w.random.IntN(2)},
		{Method: write},
	})
	w.note("a fault: %+v", fault)
	w.bank.failing = true
	if fault.Kind == 0 {
		w.bank.slowMethod = fault.Method
		return
	}
	if fault.Kind == banksim.Denied && fault.Method == banksim.BindCard {
		w.bank.refusesUndo = true
		for _, f := range w.fates {
			f.mustStay = false
		}
	}
	w.bank.Inject(fault)
}

// heal also waits for the client's circuit breaker to close. No background work runs meanwhile, so open pages stay current.
func (w *world) heal() {
	if !w.bank.failing {
		return
	}
	w.note("the bank is healed")
	w.bank.Heal()
	w.bank.slowMethod, w.bank.failing, w.bank.refusesUndo = "", false, false
	w.bank.healed = time.Now()
	time.Sleep(6 * time.Second)
	w.callAPI(http.MethodGet, "/customers/nobody/cards", "") // A breaker that is half open lets only one call through.
}
