package demo

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"crypto/subtle"
	_ "embed"
	"encoding/hex"
	"html/template"
	"log/slog"
	"net/http"
	"net/url"
	"strings"

	"savedcards/auth"
	"savedcards/internal/banksim"
)

const (
	sandboxLogin = "sandbox-api"

	// SandboxHeader is on every response of a sandbox.
	SandboxHeader = "Savedcards-Sandbox"
)

// SandboxConfig is what a sandbox takes from the merchant.
type SandboxConfig struct {
	// Public and Support are the app's two addresses.
	Public, Support *url.URL
	Protocol        string
	// Secret gives the bank's password and the sandbox's key, so that they stay the same after a restart.
	Secret string
	// Empty leaves out the sample cards.
	Empty bool
	// CallbackURL hears of the orders that name no address of their own.
	CallbackURL string
	Log         *slog.Logger
}

// Sandbox is a simulated bank beside the app, at the shop's own address for it.
type Sandbox struct {
	// BankURL, Login and Password are for the shop's checkout.
	BankURL, Login, Password string
	// OutageURL is the page that takes the bank down, and ConsoleURL signs an admin in.
	OutageURL, ConsoleURL string

	public, support *url.URL
	bank            *banksim.Bank
	outage          outage
	// key guards the two addresses, since the console can ask the real shop about real customers.
	key string
}

// NewSandbox returns a sandbox whose bank sends callbacks until ctx ends.
func NewSandbox(ctx context.Context, cfg SandboxConfig) *Sandbox {
	const length = 28 // The JSON protocol takes a password of at most 30 characters.
	s := &Sandbox{
		Login: sandboxLogin, Password: derive(cfg.Secret, "bank")[:length], key: derive(cfg.Secret, "key")[:length],
		public: cfg.Public, support: cfg.Support,
	}
	s.BankURL = s.public.String() + "/sandbox/bank" + banksim.Path(cfg.Protocol)
	s.OutageURL = s.public.String() + "/sandbox/" + s.key
	s.ConsoleURL = s.support.String() + "/support/sandbox/" + s.key

	callbacks := callbackSender{cfg.CallbackURL, cfg.Log}
	bank := banksim.Config{
		Username: s.Login, Password: s.Password, Flavor: banksim.Lenient,
		Prefix: s.public.Path + "/sandbox/bank", Origin: s.public.Scheme + "://" + s.public.Host,
		Callback: func(c banksim.Callback) { go callbacks.send(ctx, c) },
	}
	if !cfg.Empty {
		bank.Welcome = starterCards
	}
	s.bank = banksim.New(bank)
	s.outage.bank = s.bank
	return s
}

// SandboxLinkSecret returns the secret that signs a sandbox's own links. Production does not accept it.
func SandboxLinkSecret(handoffSecret string) string { return derive(handoffSecret, "links") }

func derive(secret, purpose string) string {
	mac := hmac.New(sha256.New, []byte(secret))
	mac.Write([]byte("savedcards sandbox " + purpose))
	return hex.EncodeToString(mac.Sum(nil))
}

// welcomeKey marks the context of a request that may give its customer the sample cards.
type welcomeKey struct{}

// Intercept is for the app's gateway client. It keeps staff's searches and the background work from making up customers.
func (*Sandbox) Intercept(r *http.Request, next http.RoundTripper) (*http.Response, error) {
	if r.Context().Value(welcomeKey{}) == nil {
		r.Header.Set(banksim.NoWelcomeHeader, "true")
	}
	return next.RoundTrip(r)
}

// Handler serves the sandbox's own pages and the app.
func (s *Sandbox) Handler(app http.Handler, accounts *auth.Accounts) http.Handler {
	console := s.support.Path + "/support"
	door := &doorman{app: app, accounts: accounts, base: console}
	return http.HandlerFunc(func(rw http.ResponseWriter, r *http.Request) {
		rw.Header().Set(SandboxHeader, "true")
		isPath := func(path string) bool { return subtle.ConstantTimeCompare([]byte(r.URL.Path), []byte(path)) == 1 }
		switch {
		case strings.HasPrefix(r.URL.Path, s.public.Path+"/sandbox/bank/"):
			s.bank.ServeHTTP(rw, r)
		case isPath(s.public.Path + "/sandbox/" + s.key):
			s.serveOutage(rw, r)
		case isPath(console + "/sandbox/" + s.key):
			door.ServeHTTP(rw, r)
		case strings.HasPrefix(r.URL.Path, console+"/") && strings.HasPrefix(strings.ToLower(r.Host), strings.ToLower(s.support.Host)):
			app.ServeHTTP(rw, r)
		default:
			app.ServeHTTP(rw, r.WithContext(context.WithValue(r.Context(), welcomeKey{}, true)))
		}
	})
}

//go:embed outage.html
var outageSource string

var outagePage = template.Must(template.New("outage").Parse(outageSource))

func (s *Sandbox) serveOutage(rw http.ResponseWriter, r *http.Request) {
	if r.Method == http.MethodPost {
		s.outage.set(r.URL.Query().Get("bank") == "down")
	}
	rw.Header().Set("Content-Type", "text/html; charset=utf-8")
	rw.Header().Set("Cache-Control", "no-store")
	_ = outagePage.Execute(rw, s.outage.isDown()) // The visitor has gone.
}
