// Package settings reads and checks the configuration. Every setting is one row of table.go.
package settings

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"net"
	"net/netip"
	"net/url"
	"slices"
	"strings"
	"time"

	"savedcards/auth"
	"savedcards/gateway"
	"savedcards/internal/customer"
	"savedcards/internal/i18n"
	"savedcards/static"
)

// Prefix starts the name of every setting.
const Prefix = "SAVEDCARDS_"

// Environment holds the settings as text, by their names less the prefix.
type Environment map[string]string

// Settings is the checked configuration.
type Settings struct {
	Listen, MetricsListen string
	PublicURL             *url.URL
	// SupportURL is nil when the console is off, and ConsoleOff then says why.
	SupportURL     *url.URL
	ConsoleOff     string
	Database       string
	Secret         string
	HandoffSecrets []string
	Gateway        gateway.Config

	LoginURL          *url.URL
	EmbedOrigins      []string
	APIKeys           []string
	WebhookURL        string
	WebhookSecrets    []string
	CustomerSearchURL string

	Features      customer.Features
	OrderFeatures []string
	ShopName      string
	ShopURL       *url.URL
	TermsURL      string
	Theme         static.Theme
	Logo          static.Logo
	Languages     []i18n.Language
	Language      i18n.Language
	Texts         i18n.Catalogues
	// skippedTexts are the entries of TEXTS_DIR that were not read.
	skippedTexts []string
	Zone         *time.Location

	CardSearch     bool
	OIDC           auth.OIDCConfig
	AuditRetention time.Duration
	RateLimit      int
	TrustedProxies []netip.Prefix
}

// setting is one row of the table from which settings are read and init's file is written.
type setting struct {
	name, fallback, help string
	required             bool
	// secret lets it come from the file that NAME_FILE names.
	secret bool
	// fresh makes a value for init.
	fresh func() string
	// parse is not called for an empty value. Its error must not quote a secret.
	parse func(s *Settings, value string) error
}

// Error lists what is wrong, by setting.
type Error map[string]error

func (e Error) Error() string {
	var b strings.Builder
	b.WriteString("bad settings (savedcards init prints a file to start from):")
	for _, row := range table {
		if err := e[row.name]; err != nil {
			fmt.Fprintf(&b, "\n  %s%s: %v", Prefix, row.name, err)
		}
	}
	return b.String()
}

// Settings checks everything, and reports all faults at once as a
// [Error]. A command that needs only some settings names them.
func (env Environment) Settings(only ...string) (Settings, error) {
	var s Settings
	faults := Error{}
	for _, row := range table {
		value, err := env.value(row)
		switch {
		case err != nil:
		case value != "":
			err = row.parse(&s, value)
		case row.required:
			err = errors.New("missing. " + row.help)
		}
		if err != nil {
			faults[row.name] = err
		}
	}
	s.placeURLs()
	s.checkTogether(faults)
	s.checkLanguages(faults)

	if len(only) > 0 {
		maps.DeleteFunc(faults, func(name string, _ error) bool { return !slices.Contains(only, name) })
	}
	if len(faults) > 0 {
		return Settings{}, faults
	}
	return s, nil
}

func (env Environment) value(row setting) (string, error) {
	value := env[row.name]
	if file := strings.TrimSpace(env[row.name+"_FILE"]); row.secret && file != "" {
		if strings.TrimSpace(value) != "" {
			return "", fmt.Errorf("set either it or %s%s_FILE, not both", Prefix, row.name)
		}
		var err error
		if value, err = readText(file); err != nil {
			return "", fmt.Errorf("%s_FILE: %w", row.name, err)
		}
	}
	return cmp.Or(strings.TrimSpace(value), row.fallback), nil
}

// Unknown returns the names that no setting has, which are most likely misspelt.
func (env Environment) Unknown() []string {
	var names []string
	for _, name := range slices.Sorted(maps.Keys(env)) {
		if !slices.ContainsFunc(table, func(row setting) bool { return name == row.name || row.secret && name == row.name+"_FILE" }) {
			names = append(names, Prefix+name)
		}
	}
	return names
}

// placeURLs fills in the two addresses, and turns the console off rather than
// let it share an origin with the shop, whose scripts could then act as staff.
func (s *Settings) placeURLs() {
	if s.PublicURL == nil {
		s.PublicURL = &url.URL{Scheme: "http", Host: strings.TrimSuffix(Reachable(s.Listen), ":80")}
	}
	s.SupportURL = cmp.Or(s.SupportURL, s.PublicURL)

	shopOrigins := slices.Clone(s.EmbedOrigins)
	for _, u := range []*url.URL{s.LoginURL, s.ShopURL} {
		if u != nil {
			shopOrigins = append(shopOrigins, origin(u))
		}
	}
	if s.PublicURL.Path != "" {
		shopOrigins = append(shopOrigins, origin(s.PublicURL))
	}
	if console := origin(s.SupportURL); slices.Contains(shopOrigins, console) {
		s.SupportURL = nil
		s.ConsoleOff = "the support console is off, because " + console + " is also the shop's origin; set " + Prefix + "SUPPORT_URL to another one"
	}
}

// Reachable turns a listening address into one that a client on this machine can use.
func Reachable(listen string) string {
	host, port, _ := net.SplitHostPort(listen) // LISTEN's own row reports a bad one.
	if ip, err := netip.ParseAddr(host); host == "" || err == nil && ip.IsUnspecified() {
		host = "127.0.0.1"
	}
	return net.JoinHostPort(host, port)
}

func (s *Settings) checkTogether(faults Error) {
	fault := func(when bool, name, reason string) {
		if when && faults[name] == nil {
			faults[name] = errors.New(reason)
		}
	}
	given := func(name, value string) bool { return value != "" || faults[name] != nil }
	fault(given("WEBHOOK_URL", s.WebhookURL) && s.WebhookSecrets == nil, "WEBHOOK_SECRET", "missing, and WEBHOOK_URL needs it")
	searches := given("CUSTOMER_SEARCH_URL", s.CustomerSearchURL)
	fault(searches && s.WebhookSecrets == nil, "WEBHOOK_SECRET", "missing, and CUSTOMER_SEARCH_URL needs it")
	fault(given("WEBHOOK_SECRET", strings.Join(s.WebhookSecrets, "")) && s.WebhookURL == "" && !searches, "WEBHOOK_URL", "missing, although WEBHOOK_SECRET is set")
	fault(given("OIDC_ISSUER", s.OIDC.Issuer) && s.OIDC.ClientID == "", "OIDC_CLIENT_ID", "missing, and OIDC_ISSUER needs it")
	fault(s.OIDC.ClientID != "" && s.OIDC.Issuer == "", "OIDC_ISSUER", "missing, although OIDC_CLIENT_ID is set")
	fault(s.Secret != "" && slices.Contains(s.HandoffSecrets, s.Secret), "SECRET", "must differ from HANDOFF_SECRET, which the shop knows")
	fault(s.MetricsListen == s.Listen && s.Listen != "" && !strings.HasSuffix(s.Listen, ":0"), "METRICS_LISTEN", "must differ from LISTEN")

	cfg := s.Gateway
	cfg.Protocol = cmp.Or(cfg.Protocol, gateway.REST)
	client, err := gateway.New(cfg)
	if err == nil {
		client.Close()
	} else if joined, ok := err.(interface{ Unwrap() []error }); ok {
		for _, part := range joined.Unwrap() {
			if field, ok := errors.AsType[*gateway.ConfigError](part); ok {
				fault(true, gatewaySettings[field.Field], field.Reason)
			}
		}
	}
}

var gatewaySettings = map[string]string{
	"URL": "GATEWAY_URL", "Protocol": "GATEWAY_PROTOCOL", "Username": "GATEWAY_USERNAME", "Password": "GATEWAY_PASSWORD",
	"Categories": "GATEWAY_CATEGORIES", "Timeout": "GATEWAY_TIMEOUT", "MaxInFlight": "GATEWAY_MAX_IN_FLIGHT", "ExtraRoots": "GATEWAY_CA_FILE",
}

// GatewayNames lists the settings that describe the bank.
func GatewayNames() []string { return slices.Collect(maps.Values(gatewaySettings)) }

// SSOCallback is where the sign-in provider sends staff back to.
func (s *Settings) SSOCallback() string {
	return cmp.Or(s.SupportURL, s.PublicURL).String() + "/support/sso/callback"
}

// LongestRequest allows for a removal in which every call to the bank times out.
func (s *Settings) LongestRequest() time.Duration { return 5*s.Gateway.Timeout + 15*time.Second }
