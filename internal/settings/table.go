package settings

import (
	"crypto/rand"
	"crypto/x509"
	"encoding/base64"
	"net/netip"
	"net/url"
	"time"

	"savedcards/auth"
	"savedcards/gateway"
	"savedcards/internal/i18n"
	"savedcards/static"
)

func freshSecret() string { return rand.Text() + rand.Text() }

func freshWebhookSecret() string {
	key := make([]byte, 32)
	rand.Read(key)
	return "whsec_" + base64.StdEncoding.EncodeToString(key)
}

// into makes a row's parse from a parser and the field that it fills.
func into[T any](parse func(string) (T, error), field func(*Settings) *T) func(*Settings, string) error {
	return func(s *Settings, value string) error {
		parsed, err := parse(value)
		if err == nil {
			*field(s) = parsed
		}
		return err
	}
}

// table is in the order of init's file and of docs/settings.md.
var table = []setting{
	{
		name: "GATEWAY_URL", required: true, help: "What precedes the method's name (…/payment/rest), or the SOAP endpoint.",
		parse: into(parseText, func(s *Settings) *string { return &s.Gateway.URL }),
	},
	{
		name: "GATEWAY_PROTOCOL", fallback: "rest", help: "rest, soap or json.",
		parse: into(ParseProtocol, func(s *Settings) *gateway.Protocol { return &s.Gateway.Protocol }),
	},
	{
		name: "GATEWAY_USERNAME", required: true, secret: true, help: "The merchant's API login at the bank.",
		parse: into(parseText, func(s *Settings) *string { return &s.Gateway.Username }),
	},
	{
		name: "GATEWAY_PASSWORD", required: true, secret: true, help: "The password of that login.",
		parse: into(parseText, func(s *Settings) *string { return &s.Gateway.Password }),
	},
	{
		name: "GATEWAY_CATEGORIES", fallback: "C,I,R,CR", help: "The categories to list, one call each, or any for one call that names none.",
		parse: into(parseCategories, func(s *Settings) *[]gateway.Category { return &s.Gateway.Categories }),
	},
	{
		name: "GATEWAY_TIMEOUT", fallback: "5s", help: "The time for one operation at the bank, retries included.",
		parse: into(parseTimeout, func(s *Settings) *time.Duration { return &s.Gateway.Timeout }),
	},
	{
		name: "GATEWAY_CA_FILE", help: "Extra root certificates for the gateway alone, PEM or DER.",
		parse: into(fromFile(parseCertificates), func(s *Settings) *[]*x509.Certificate { return &s.Gateway.ExtraRoots }),
	},
	{
		name: "GATEWAY_MAX_IN_FLIGHT", fallback: "256", help: "The most calls that one process has under way at the bank.",
		parse: into(between(4, 10_000), func(s *Settings) *int { return &s.Gateway.MaxInFlight }),
	},

	{
		name: "SECRET", required: true, secret: true, fresh: freshSecret,
		help:  "At least 32 characters, known to this app alone. Seals cookies, proofs and second-factor keys.",
		parse: into(parseSecret, func(s *Settings) *string { return &s.Secret }),
	},
	{
		name: "HANDOFF_SECRET", required: true, secret: true, fresh: freshSecret,
		help:  "At least 32 characters, with which the shop signs tokens. Several, comma-separated, during a rotation.",
		parse: into(listOf(parseSecret), func(s *Settings) *[]string { return &s.HandoffSecrets }),
	},
	{
		name: "LISTEN", fallback: "127.0.0.1:8080", help: "The address to listen on.",
		parse: into(parseAddress, func(s *Settings) *string { return &s.Listen }),
	},
	{
		name: "PUBLIC_URL", help: "The app's address as browsers see it; by default, from LISTEN. Every route is served under its path.",
		parse: into(parseBaseURL, func(s *Settings) **url.URL { return &s.PublicURL }),
	},
	{
		name: "DATABASE", fallback: "savedcards.db", secret: true, help: "A SQLite file, or a postgres:// URL.",
		parse: into(parseDatabase, func(s *Settings) *string { return &s.Database }),
	},
	{
		name: "TRUSTED_PROXIES", help: "Addresses or networks of the proxies whose X-Forwarded-For is believed, comma-separated.",
		parse: into(listOf(parseNetwork), func(s *Settings) *[]netip.Prefix { return &s.TrustedProxies }),
	},
	{
		name: "RATE_LIMIT", fallback: "120", help: "Requests a minute for one customer, or one member of staff, in one process; 0 is no limit.",
		parse: into(between(0, 1_000_000_000), func(s *Settings) *int { return &s.RateLimit }),
	},
	{
		name: "METRICS_LISTEN", help: "The address on which to serve /metrics; off by default.",
		parse: into(parseAddress, func(s *Settings) *string { return &s.MetricsListen }),
	},

	{
		name: "LOGIN_URL", help: "The shop's page that signs a shopper in and sends them back with a token.",
		parse: into(parseURL, func(s *Settings) **url.URL { return &s.LoginURL }),
	},
	{
		name: "EMBED_ORIGINS", help: "The origins that may frame /embed, comma-separated. An app's is like capacitor://localhost.",
		parse: into(listOf(parseOrigin), func(s *Settings) *[]string { return &s.EmbedOrigins }),
	},
	{
		name: "API_KEY", secret: true, fresh: freshSecret, help: "At least 32 characters; turns the API on. Several, comma-separated, during a rotation.",
		parse: into(listOf(parseSecret), func(s *Settings) *[]string { return &s.APIKeys }),
	},
	{
		name: "WEBHOOK_URL", secret: true, help: "Where the shop takes webhooks; off by default.",
		parse: into(ParseEndpoint, func(s *Settings) *string { return &s.WebhookURL }),
	},
	{
		name: "WEBHOOK_SECRET", secret: true, fresh: freshWebhookSecret, help: "whsec_ and base64; signs the webhooks. Several, comma-separated, during a rotation; each one signs.",
		parse: into(listOf(parseWebhookSecret), func(s *Settings) *[]string { return &s.WebhookSecrets }),
	},
	{
		name: "CUSTOMER_SEARCH_URL", secret: true, help: "Where the console asks the shop who a customer is; off by default. It needs WEBHOOK_SECRET.",
		parse: into(ParseEndpoint, func(s *Settings) *string { return &s.CustomerSearchURL }),
	},

	{
		name: "SHOP_NAME", help: "Shown at the top of every page.",
		parse: into(parseText, func(s *Settings) *string { return &s.ShopName }),
	},
	{
		name: "SHOP_URL", help: "Where the link back to the shop leads.",
		parse: into(parseURL, func(s *Settings) **url.URL { return &s.ShopURL }),
	},
	{
		name: "TERMS_URL", help: "The shop's terms, linked from the consent to save a card.",
		parse: into(ParseEndpoint, func(s *Settings) *string { return &s.TermsURL }),
	},
	{
		name: "SHOP_LOGO_FILE", help: "An SVG, PNG, JPEG, WebP or GIF file of up to 256 KiB.",
		parse: into(fromFile(static.ParseLogo), func(s *Settings) *static.Logo { return &s.Logo }),
	},
	{
		name: "SHOP_ACCENT", help: "The colour of buttons and links, such as #0a7d55.",
		parse: func(s *Settings, value string) error { return s.Theme.SetAccent(value) },
	},
	{
		name: "LANGUAGES", fallback: "ru,en", help: "The languages offered to shoppers: any of ru, en, kk, be, hy and ro, and those of TEXTS_DIR.",
		parse: into(parseLanguages, func(s *Settings) *[]i18n.Language { return &s.Languages }),
	},
	{
		name: "TEXTS_DIR", help: "A folder of files such as ru.toml that reword the texts or add a language.",
		parse: (*Settings).readTexts,
	},
	{
		name: "LANGUAGE", help: "For when neither the shopper, the token nor the browser says; by default ru, if it is offered, or else the first of LANGUAGES.",
		parse: into(parseLanguage, func(s *Settings) *i18n.Language { return &s.Language }),
	},
	{
		name: "TIMEZONE", fallback: "Europe/Moscow", help: "Decides when a card's month ends, and how times are shown.",
		parse: into(parseZone, func(s *Settings) **time.Location { return &s.Zone }),
	},
	{
		name: "ADD_CARD", fallback: "false", help: "Lets shoppers add a card. It needs the bank's permission for the features below.",
		parse: into(parseBool, func(s *Settings) *bool { return &s.Features.Add }),
	},
	{
		name: "ADD_CARD_FEATURES", fallback: "VERIFY", help: "The features of the order that saves a card, comma-separated.",
		parse: into(listOf(parseFeature), func(s *Settings) *[]string { return &s.OrderFeatures }),
	},
	{
		name: "EDIT_CARD", fallback: "true", help: "Lets shoppers set a nickname, a new expiry date and a default card.",
		parse: into(parseBool, func(s *Settings) *bool { return &s.Features.Edit }),
	},
	{
		name: "UNDO", fallback: "true", help: "Lets shoppers undo a removal for 15 minutes.",
		parse: into(parseBool, func(s *Settings) *bool { return &s.Features.Undo }),
	},

	{
		name: "SUPPORT_URL", help: "The only origin that serves /support; by default, PUBLIC_URL. It must not be one of the shop's.",
		parse: into(parseSupportURL, func(s *Settings) **url.URL { return &s.SupportURL }),
	},
	{
		name: "SUPPORT_PAN_SEARCH", fallback: "false", help: "Lets staff search by a full card number. This brings the app into PCI DSS scope.",
		parse: into(parseBool, func(s *Settings) *bool { return &s.CardSearch }),
	},
	{
		name: "AUDIT_RETENTION", fallback: "400d", help: "How long audit entries are kept, in days.",
		parse: into(parseDays, func(s *Settings) *time.Duration { return &s.AuditRetention }),
	},
	{
		name: "OIDC_ISSUER", help: "The OpenID Connect provider for staff; off by default.",
		parse: into(parseIssuer, func(s *Settings) *string { return &s.OIDC.Issuer }),
	},
	{
		name: "OIDC_CLIENT_ID", help: "This app's id at the provider.",
		parse: into(parseText, func(s *Settings) *string { return &s.OIDC.ClientID }),
	},
	{
		name: "OIDC_CLIENT_SECRET", secret: true, help: "This app's secret at the provider, unless it is a public client.",
		parse: into(parseText, func(s *Settings) *string { return &s.OIDC.ClientSecret }),
	},
	{
		name: "OIDC_SCOPES", fallback: "openid,profile,email", help: "The scopes to ask for, comma-separated.",
		parse: into(parseScopes, func(s *Settings) *[]string { return &s.OIDC.Scopes }),
	},
	{
		name: "OIDC_ROLE_CLAIM", fallback: "groups", help: "The claim, of the ID token or the userinfo, that gives the role. Dots lead into nested objects.",
		parse: into(parseText, func(s *Settings) *string { return &s.OIDC.RoleClaim }),
	},
	{
		name: "OIDC_ROLES", fallback: "viewer=viewer,agent=agent,admin=admin", help: "That claim's values and their roles, as value=role, comma-separated. A value may be in double quotes.",
		parse: into(parseRoles, func(s *Settings) *map[string]auth.Role { return &s.OIDC.Roles }),
	},
}
