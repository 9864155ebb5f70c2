package e2e

import (
	"bytes"
	"context"
	"database/sql"
	"log/slog"
	"maps"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"savedcards/internal/app"
	"savedcards/internal/audit"
	"savedcards/internal/banksim"
	"savedcards/internal/cli"
	config "savedcards/internal/settings"
	"savedcards/internal/testenv"
)

const (
	bankPassword  = `p&ss<"w+rd%`
	appSecret     = "app-secret-app-secret-app-secret-0"
	handoffSecret = "handoff-secret-handoff-secret-0123"
	apiKey        = "api-key-api-key-api-key-api-key-01"
	webhookSecret = "whsec_d2ViaG9vay1zZWNyZXQtd2ViaG9vay1zZWNyZXQ="
	shopOrigin    = "http://shop.invalid"

	visa       = "4111111111111111"
	mastercard = "5555555555555599"
	mir        = "2200000000000053"
)

var protocols = []string{"rest", "soap", "json"}

// settings adds to, or with "" takes away from, a site's usual settings.
type settings = config.Environment

// site is the app, made by the constructor that serve uses, with a bank and a
// shop's webhook endpoint around it. Its jobs run only when a test says so.
type site struct {
	*surroundings
	// url has the path prefix, and origin does not.
	url, origin string
	app         atomic.Pointer[app.App]
	logs        syncBuffer
}

// surroundings is all that outlives the app's process.
type surroundings struct {
	t     testing.TB
	bank  *banksim.Bank
	inbox *inbox
	env   settings
	skew  atomic.Int64
	// frozen, once set, stands in for the real time.
	frozen atomic.Pointer[time.Time]
}

func surround(t testing.TB, flavor banksim.Flavor, changes ...settings) *surroundings {
	s := &surroundings{t: t, inbox: newInbox(t)}
	s.bank = banksim.New(banksim.Config{Username: "shop-api", Password: bankPassword, Flavor: flavor, Now: s.now})
	bank := httptest.NewServer(s.bank)
	t.Cleanup(func() {
		s.bank.Heal()
		bank.Close()
	})
	s.env = settings{
		"DATABASE": filepath.Join(t.TempDir(), "test.db"), "SECRET": appSecret, "HANDOFF_SECRET": handoffSecret, "API_KEY": apiKey,
		"GATEWAY_PROTOCOL": "rest", "GATEWAY_USERNAME": "shop-api", "GATEWAY_PASSWORD": bankPassword, "GATEWAY_TIMEOUT": "20s",
		"WEBHOOK_URL": s.inbox.url, "WEBHOOK_SECRET": webhookSecret, "LOGIN_URL": shopOrigin + "/login?from=cards",
		"EMBED_ORIGINS": shopOrigin, "LANGUAGE": "en", "RATE_LIMIT": "0", "LISTEN": "127.0.0.1:0",
	}
	for _, change := range changes {
		maps.Copy(s.env, change)
	}
	if s.env["GATEWAY_URL"] == "" {
		s.env["GATEWAY_URL"] = bank.URL + banksim.Path(s.env["GATEWAY_PROTOCOL"])
	}
	return s
}

func start(t testing.TB, changes ...settings) *site {
	return startOn(surround(t, banksim.Sberbank, changes...))
}

// startOn takes a PUBLIC_URL that is only a path for the prefix.
func startOn(around *surroundings) *site {
	s := &site{surroundings: around}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { s.app.Load().Handler.ServeHTTP(w, r) }))
	s.origin, s.url = server.URL, server.URL
	if prefix := s.env["PUBLIC_URL"]; !strings.Contains(prefix, "://") {
		s.url += prefix
		s.env["PUBLIC_URL"] = s.url
	}
	s.restart()
	s.t.Cleanup(func() {
		s.bank.Heal()
		server.Close()
		check(s.t, s.app.Load().Close())
		for _, secret := range []string{bankPassword, handoffSecret, apiKey, visa, mastercard, mir, "eyJ"} {
			if strings.Contains(s.logs.String(), secret) {
				s.t.Errorf("the log holds %q", secret)
			}
		}
		if s.t.Failed() {
			logs := s.logs.String()
			s.t.Log(logs[max(0, len(logs)-3000):])
		}
	})
	return s
}

// restart forgets all but the database, and reads the settings again.
func (s *site) restart() {
	s.t.Helper()
	if old := s.app.Load(); old != nil {
		check(s.t, old.Close())
	}
	parsed, err := s.env.Settings()
	check(s.t, err)
	program, err := app.New(context.Background(), parsed, app.Options{Log: app.NewLogger(&s.logs, slog.LevelInfo), Now: s.now})
	check(s.t, err)
	s.app.Store(program)
}

func (s *site) startJobs() { check(s.t, s.app.Load().StartJobs(context.Background())) }

// runJobs lets time pass, and then does the work at the bank that has come due.
func (s *site) runJobs(after time.Duration) {
	s.t.Helper()
	s.pass(after)
	for range 1000 {
		loop := s.app.Load().Loop
		changes, watches, err := loop.Due(context.Background())
		check(s.t, err)
		if len(changes)+len(watches) == 0 {
			return
		}
		for _, customer := range append(changes, watches...) {
			check(s.t, loop.Resume(context.Background(), customer))
		}
	}
	s.t.Fatal("the jobs never come to rest")
}

// heal ends the bank's faults. The restart spares a wait for the circuit breaker.
func (s *site) heal() {
	s.bank.Heal()
	s.restart()
}

func (s *surroundings) now() time.Time {
	now := time.Now()
	if frozen := s.frozen.Load(); frozen != nil {
		now = *frozen
	}
	return now.Add(time.Duration(s.skew.Load()))
}

// freeze stops the clock, for a rule about seconds that a busy machine could overrun.
func (s *surroundings) freeze() { s.frozen.Store(new(time.Now())) }

func (s *surroundings) pass(d time.Duration) { s.skew.Add(int64(d)) }

// inMonths returns an expiry date as the bank writes it.
func (s *surroundings) inMonths(n int) string {
	year, month, _ := s.now().In(time.FixedZone("MSK", 3*3600)).Date()
	return time.Date(year, month+time.Month(n), 1, 0, 0, 0, 0, time.UTC).Format("200601")
}

// card saves a card that is valid for two years.
func (s *surroundings) card(customer, pan, category string) string {
	return s.bank.AddBinding(banksim.Binding{ClientID: customer, PAN: pan, Category: category, Expiry: s.inMonths(24), PaymentWay: "CARD"})
}

func (s *surroundings) active(id string) bool {
	b, ok := s.bank.Binding(id)
	return ok && !b.Inactive
}

func (s *surroundings) fault(kind banksim.FaultKind, method banksim.Method) {
	s.bank.Inject(banksim.Fault{Kind: kind, Method: method})
}

func (s *surroundings) environ() (environ []string) {
	for name, value := range s.env {
		environ = append(environ, "SAVEDCARDS_"+name+"="+value)
	}
	return environ
}

// run runs a command with the site's settings.
func (s *surroundings) run(args ...string) (output string, code int) {
	var out bytes.Buffer
	code = cli.Run(context.Background(), args, s.environ(), &out, &out)
	return out.String(), code
}

// db opens the database behind the app's back.
func (s *surroundings) db() *sql.DB {
	driver, source := "sqlite", s.env["DATABASE"]+"?_pragma=busy_timeout(10000)"
	if strings.HasPrefix(source, "postgres") {
		driver, source = "pgx", s.env["DATABASE"]+"?default_query_exec_mode=cache_describe"
	}
	db, err := sql.Open(driver, source)
	check(s.t, err)
	return db
}

func (s *surroundings) exec(query string) {
	s.t.Helper()
	db := s.db()
	defer db.Close()
	_, err := db.Exec(query)
	check(s.t, err)
}

// column returns the first column of a query.
func (s *surroundings) column(query string, args ...any) (values []string) {
	s.t.Helper()
	db := s.db()
	defer db.Close()
	rows, err := db.Query(query, args...)
	check(s.t, err)
	defer rows.Close()
	for rows.Next() {
		var value string
		check(s.t, rows.Scan(&value))
		values = append(values, value)
	}
	check(s.t, rows.Err())
	return values
}

// trail returns what the audit trail says about a card, oldest first.
func (s *surroundings) trail(binding string) []string {
	return s.column(`SELECT actor_kind || ' ' || action || ' ' || outcome FROM audit
		WHERE binding_id = $1 AND action LIKE 'card.%' ORDER BY id`, binding)
}

// outcomes returns how each entry of an action ended, oldest first.
func (s *surroundings) outcomes(action audit.Action) []string {
	return s.column(`SELECT outcome FROM audit WHERE action = $1 ORDER BY id`, string(action))
}

type syncBuffer struct {
	mu  sync.Mutex
	buf bytes.Buffer
}

func (b *syncBuffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.buf.Write(p)
}

func (b *syncBuffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.buf.String()
}

func (s *surroundings) awaitCalls(method banksim.Method, n int) {
	s.t.Helper()
	testenv.Eventually(s.t, string(method), func() bool { return len(s.bank.Calls(method)) >= n })
}
