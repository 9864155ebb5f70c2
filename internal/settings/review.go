package settings

import (
	"net/netip"
	"net/url"
	"slices"
	"strings"

	"savedcards/gateway"
	"savedcards/internal/input"
	"savedcards/internal/store"
)

// Review is what is wrong with settings that can be read. Only check fails on
// any of it: serve logs it all and starts, so that an upgrade stops no running shop.
type Review struct {
	// Faults will fail at their first use.
	Faults []string
	// Warnings work, but probably not as the operator means them to.
	Warnings []string
}

func (r *Review) fault(when bool, text string) {
	if when {
		r.Faults = append(r.Faults, text)
	}
}

func (r *Review) warn(when bool, text string) {
	if when {
		r.Warnings = append(r.Warnings, text)
	}
}

// Review looks at the settings, and at the text from which they were read.
func (s *Settings) Review(env Environment) (r Review) {
	for _, name := range env.Unknown() {
		r.warn(true, name+" is not a setting, and is ignored")
	}
	r.leftovers(env)
	r.fault(!store.IsPostgres(s.Database) && connectionString.MatchString(s.Database),
		"DATABASE is not a postgres:// URL, so the data is in a SQLite file of that name. Stop the app, rename the file, and then see copy-database")
	r.addresses(s, env)
	if s.Features.Add {
		r.addCard(s)
	}
	r.texts(s)
	return r
}

// leftovers finds the quotes and comments that Docker's --env-file leaves in a value.
func (r *Review) leftovers(env Environment) {
	for _, row := range table {
		value, _ := env.value(row) // It has been read once already.
		// A name may really be in quotes, and the bank itself says whether its password is right.
		mustMatch := row.name != "SHOP_NAME" && row.name != "GATEWAY_PASSWORD"
		if quoted.MatchString(value) {
			text := row.name + " has quotes around it, which count as part of it. Docker's --env-file keeps them: write the value bare"
			r.fault(mustMatch, text)
			r.warn(!mustMatch, text)
		} else {
			r.warn(mustMatch && strings.Contains(value, " #"), row.name+" seems to end in a comment, which counts as part of it")
		}
	}
}

func inTheClear(address string) bool {
	u, err := url.Parse(address)
	return err == nil && u.Scheme == "http" && !isLoopback(u.Hostname())
}

func (r *Review) addresses(s *Settings, env Environment) {
	public := s.PublicURL.String()
	secureShop := slices.ContainsFunc(s.EmbedOrigins, func(origin string) bool { return strings.HasPrefix(origin, "https:") })
	trustsAll := slices.ContainsFunc(s.TrustedProxies, func(p netip.Prefix) bool { return p.Bits() == 0 })
	r.fault(inTheClear(public) && secureShop, "PUBLIC_URL is not HTTPS, so browsers will not show it in a frame on an HTTPS page of EMBED_ORIGINS")
	for _, origin := range s.EmbedOrigins {
		scheme, host, _ := strings.Cut(origin, "://")
		r.warn(input.IsAppScheme(scheme) && strings.Contains(host, "."), "EMBED_ORIGINS has "+origin+", which only an app can have. For a site, write https://"+host)
	}
	r.warn(s.ConsoleOff != "", s.ConsoleOff)
	r.warn(env["PUBLIC_URL"] == "" && Reachable(s.Listen) != s.Listen, "PUBLIC_URL is not set, so links lead to "+public+", which works only on this machine")
	r.warn(inTheClear(public), "PUBLIC_URL is not HTTPS, so sessions can be stolen on the way")
	r.warn(s.SupportURL != nil && s.SupportURL != s.PublicURL && inTheClear(s.SupportURL.String()), "SUPPORT_URL is not HTTPS, so staff passwords can be stolen on the way")
	r.warn(inTheClear(s.WebhookURL), "WEBHOOK_URL is plain HTTP to another host, so customers' ids and cards can be read on the way")
	r.warn(inTheClear(s.CustomerSearchURL), "CUSTOMER_SEARCH_URL is plain HTTP to another host, so its answers can be read and changed on the way")
	r.warn(s.PublicURL.Scheme == "https" && len(s.TrustedProxies) == 0, "TRUSTED_PROXIES is not set, so every request seems to come from the proxy")
	r.warn(trustsAll, "TRUSTED_PROXIES trusts every address, so anybody can choose theirs")
}

// The features of an order, by the banks' documents. Only the JSON protocol's list is closed.
var (
	jsonFeatures  = []string{"VERIFY", "AUTO_PAYMENT", "FORCE_SSL", "FORCE_TDS", "FORCE_FULL_TDS"}
	otherFeatures = []string{"FORCE_CREATE_BINDING", "SBP_BINDING"}
)

func (r *Review) addCard(s *Settings) {
	r.fault(!slices.Contains(s.OrderFeatures, "VERIFY"), "ADD_CARD_FEATURES lacks VERIFY, without which the bank refuses an order that charges nothing")
	for _, feature := range s.OrderFeatures {
		switch {
		case slices.Contains(jsonFeatures, feature):
		case s.Gateway.Protocol == gateway.JSON:
			r.fault(true, "ADD_CARD_FEATURES has "+feature+", which the json protocol lacks")
		case !slices.Contains(otherFeatures, feature):
			r.warn(true, "ADD_CARD_FEATURES has "+feature+", which is in none of the banks' documents that we know")
		}
	}
	r.warn(s.LoginURL == nil, "without LOGIN_URL, a card can be added only in the embed")
}
