// Package app puts the program together, for the commands and the tests alike.
package app

import (
	"context"
	"errors"
	"log/slog"
	"net/http"
	"time"

	"savedcards/auth"
	"savedcards/gateway"
	"savedcards/handlers"
	"savedcards/internal/audit"
	"savedcards/internal/cards"
	"savedcards/internal/customer"
	"savedcards/internal/jobs"
	"savedcards/internal/links"
	"savedcards/internal/metrics"
	"savedcards/internal/reconcile"
	"savedcards/internal/settings"
	"savedcards/internal/staff"
	"savedcards/internal/store"
	"savedcards/internal/support"
	"savedcards/internal/webhook"
	"savedcards/static"
	"savedcards/views"
)

// App is the whole program, less its listeners.
type App struct {
	Handler, Metrics http.Handler
	Loop             *reconcile.Loop
	Accounts         *auth.Accounts
	Store            *store.Store

	bank     *gateway.Client
	jobs     jobs.Config
	stopJobs func()
}

// Options is what differs between serve, demo and the tests.
type Options struct {
	Log *slog.Logger
	Now func() time.Time
	// Demo and Sandbox make every page say that it is one. Sandbox also marks the messages to the shop.
	Demo, Sandbox bool
}

// New opens and migrates the database and puts the app together. It calls nobody else.
func New(ctx context.Context, s settings.Settings, opts Options) (*App, error) {
	db, err := store.Open(ctx, s.Database, store.Options{Webhooks: s.WebhookURL != ""})
	if err != nil {
		return nil, err
	}
	app := &App{Store: db, Accounts: auth.NewAccounts(db, s.Secret, opts.Now), stopJobs: func() {}}
	err = errors.Join(
		db.AdoptUnclaimed(ctx, cards.LoginOf(s.Gateway)),
		db.EndSessionsOfOtherProviders(ctx, provider(s)),
		app.assemble(s, opts),
	)
	if err == nil {
		err = app.Loop.Heartbeat(ctx) // Stale work is held before any request can set it off.
	}
	if err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return app, nil
}

func (a *App) assemble(s settings.Settings, opts Options) (err error) {
	figures := metrics.New(a.Store, opts.Now)
	a.Metrics, s.Gateway.Observe = figures, figures.ObserveBankCall
	if a.bank, err = gateway.New(s.Gateway); err != nil {
		return err
	}
	trail := audit.NewTrail(a.Store, s.Zone, opts.Now)
	a.Loop = &reconcile.Loop{
		Bank: a.bank, BankTimeout: s.Gateway.Timeout, Login: cards.LoginOf(s.Gateway), Store: a.Store,
		Webhooks: s.WebhookURL != "", Zone: s.Zone, Clock: opts.Now, Log: opts.Log,
	}
	customers := &customer.Service{
		Loop: a.Loop, Bank: a.bank, Trail: trail, Sealer: auth.NewSealer(s.Secret), Features: s.Features, OrderFeatures: s.OrderFeatures,
	}
	a.jobs = jobs.Config{Loop: a.Loop, Store: a.Store, AuditRetention: s.AuditRetention, Now: opts.Now, Log: opts.Log}
	if a.jobs.Webhooks, err = shopEndpoint(s.WebhookURL, s, opts); err != nil {
		return err
	}

	site := &views.Site{
		ShopName: s.ShopName, TermsURL: s.TermsURL, Zone: s.Zone, Features: s.Features,
		Demo: opts.Demo, Sandbox: opts.Sandbox, ShopSearch: s.CustomerSearchURL != "",
	}
	if s.ShopURL != nil {
		site.ShopURL = s.ShopURL.String()
	}
	if site.Assets, err = static.NewBundle(s.Theme, s.Logo); err != nil {
		return err
	}
	if err := site.Assets.SetAddress(s.PublicURL.String()); err != nil {
		return err
	}
	desk := &support.Desk{Cards: customers, Bank: a.bank, Trail: trail, Webhooks: a.Store, CardSearch: s.CardSearch}
	if desk.Shop, err = shopEndpoint(s.CustomerSearchURL, s, opts); err != nil {
		return err
	}
	team := &staff.Team{Store: a.Store, Accounts: a.Accounts, Trail: trail, Provider: provider(s), Now: opts.Now}
	var sso *auth.OIDC
	if team.Provider != "" {
		s.OIDC.RedirectURL = s.SSOCallback()
		sso = auth.NewOIDC(s.OIDC)
	}
	a.Handler, err = handlers.New(handlers.Config{
		PublicURL: s.PublicURL, SupportURL: s.SupportURL, LoginURL: s.LoginURL, EmbedOrigins: s.EmbedOrigins,
		TrustedProxies: s.TrustedProxies, RateLimit: s.RateLimit, Language: s.Language, Languages: s.Languages, Texts: s.Texts, Secret: s.Secret, Site: site,
		Desk: desk, Team: team, Trail: trail,
		Links: &links.Service{Secrets: s.HandoffSecrets, Store: a.Store, CheckID: customers.CheckCustomer, Now: opts.Now},
		Cards: customers, Sessions: a.Store,
		Accounts: a.Accounts, APIKeys: auth.NewAPIKeys(s.APIKeys), OIDC: sso, Webhooks: a.jobs.Webhooks,
		Ready: a.Store.Ready, Observe: figures.ObserveRequest, Now: opts.Now, Log: opts.Log,
	})
	return err
}

// shopEndpoint returns nil if the address is not set.
func shopEndpoint(address string, s settings.Settings, opts Options) (*webhook.Endpoint, error) {
	if address == "" {
		return nil, nil
	}
	endpoint, err := webhook.NewEndpoint(address, s.WebhookSecrets...)
	if err != nil {
		return nil, err
	}
	endpoint.Sandbox = opts.Sandbox
	return endpoint, nil
}

// provider is the fingerprint of single sign-on, or "" when it is off.
func provider(s settings.Settings) string {
	if s.OIDC.Issuer == "" || s.SupportURL == nil {
		return ""
	}
	return staff.Fingerprint(s.OIDC, s.Secret)
}

// StartJobs runs the background work until Close.
func (a *App) StartJobs(ctx context.Context) error {
	stop, err := jobs.Start(ctx, a.jobs)
	if err == nil {
		a.stopJobs = stop
	}
	return err
}

// Close waits for the jobs and releases the connections.
func (a *App) Close() error {
	a.stopJobs()
	a.bank.Close()
	return a.Store.Close()
}
