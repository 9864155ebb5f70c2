// Package demo is the made-up world around the app. A demo has a simulated bank
// with sample customers, and a shop that uses the app as a real one would. A
// sandbox has only the bank, for a merchant's own shop to try.
package demo

import (
	"crypto/rand"
	"encoding/base64"
	"net/http"
	"strings"
	"sync"
	"time"

	"savedcards/auth"
	"savedcards/internal/banksim"
	"savedcards/internal/i18n"
)

const (
	bankPrefix = "/bank"
	bankLogin  = "demo-api"
)

// World shares one port between two sites, which is what makes the embed
// cross-site: the shop and the bank on 127.0.0.1, and the app on localhost.
type World struct {
	ShopURL, appURL string
	protocol        string
	bank            *banksim.Bank
	app             http.Handler
	outage          outage
	languages       *i18n.Offer

	bankPassword, apiKey, handoffSecret, webhookSecret string

	described sync.Once
	// moving lets one subscription move at a time.
	moving sync.Mutex

	mu            sync.Mutex
	received      []received
	subscriptions []subscription
}

// New returns a world whose dates are relative to now.
func New(port, protocol string, now time.Time) *World {
	w := &World{
		ShopURL: "http://127.0.0.1:" + port, appURL: "http://localhost:" + port, protocol: protocol,
		bankPassword: rand.Text(), apiKey: rand.Text() + rand.Text(), handoffSecret: rand.Text() + rand.Text(),
		webhookSecret: "whsec_" + base64.StdEncoding.EncodeToString([]byte(rand.Text())),
	}
	w.bank = banksim.New(banksim.Config{Username: bankLogin, Password: w.bankPassword, Prefix: bankPrefix})
	w.outage.bank = w.bank
	w.languages = i18n.NewOffer([]i18n.Language{i18n.Russian, i18n.English}, i18n.Russian, nil)
	w.subscribe(seed(w.bank, now))
	return w
}

// Settings returns the app's settings for this world, less the database.
func (w *World) Settings() map[string]string {
	return map[string]string{
		"PUBLIC_URL":          w.appURL,
		"SECRET":              rand.Text() + rand.Text(),
		"HANDOFF_SECRET":      w.handoffSecret,
		"API_KEY":             w.apiKey,
		"GATEWAY_URL":         w.ShopURL + bankPrefix + banksim.Path(w.protocol),
		"GATEWAY_PROTOCOL":    w.protocol,
		"GATEWAY_USERNAME":    bankLogin,
		"GATEWAY_PASSWORD":    w.bankPassword,
		"LOGIN_URL":           w.ShopURL + "/login",
		"EMBED_ORIGINS":       w.ShopURL,
		"WEBHOOK_URL":         w.ShopURL + "/webhooks",
		"CUSTOMER_SEARCH_URL": w.ShopURL + "/search",
		"WEBHOOK_SECRET":      w.webhookSecret,
		"SHOP_NAME":           shopName,
		"SHOP_URL":            w.ShopURL + "/",
		"TERMS_URL":           w.ShopURL + "/terms",
		"ADD_CARD":            "true",
	}
}

// Handler serves the whole world, the app included.
func (w *World) Handler(app http.Handler, accounts *auth.Accounts) http.Handler {
	w.app = app
	shop := http.NewServeMux()
	shop.HandleFunc("GET /{$}", w.front)
	shop.HandleFunc("GET /login", w.login)
	shop.HandleFunc("GET /account", w.account)
	shop.HandleFunc("GET /subscriptions", w.showSubscriptions)
	shop.HandleFunc("GET /terms", w.showTerms)
	shop.HandleFunc("POST /token", w.token)
	shop.HandleFunc("POST /outage", w.toggleOutage)
	shop.HandleFunc("POST /webhooks", w.receiveWebhook)
	shop.HandleFunc("POST /search", w.searchCustomers)
	shop.HandleFunc("GET /webhooks", w.listWebhooks)
	shop.Handle("GET /assets/", http.FileServerFS(files))
	shop.Handle(bankPrefix+"/", w.bank)
	shop.Handle("/healthz", app)
	shop.Handle("/readyz", app)

	site := http.NewServeMux()
	site.Handle("GET /demo/console", &doorman{app: app, accounts: accounts, base: "/support"})
	site.Handle("/", app)
	return http.HandlerFunc(func(rw http.ResponseWriter, r *http.Request) {
		if !strings.HasPrefix(r.URL.Path, bankPrefix+"/") {
			w.described.Do(w.reportAllUses) // The bank has to be listening by then.
		}
		if strings.HasPrefix(r.Host, "localhost") {
			site.ServeHTTP(rw, r)
		} else {
			shop.ServeHTTP(rw, r)
		}
	})
}

func (w *World) toggleOutage(rw http.ResponseWriter, _ *http.Request) {
	w.outage.set(!w.outage.isDown())
	rw.WriteHeader(http.StatusNoContent)
}
