package gateway

import (
	"crypto/x509"
	"errors"
	"fmt"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"
	"time"
)

const (
	defaultTimeout     = 5 * time.Second
	defaultMaxInFlight = 256
)

// Config says which gateway a [Client] calls, and how. URL, Protocol, Username
// and Password are required.
type Config struct {
	// URL is what precedes "/getBindings.do" for REST and JSON, and the
	// service's own address for SOAP. It must be https, except on loopback.
	URL      string
	Protocol Protocol

	// Username and Password are the merchant's API login. No length is refused,
	// since the documents limit a password to both 30 and 200 characters.
	Username, Password string

	// Categories are listed with one call each, in parallel. If there are
	// none, one call is made that names none. JSON does not use them.
	Categories []Category

	// Timeout bounds one operation, retries included. Zero means 5 seconds.
	Timeout time.Duration

	// ExtraRoots are trusted in addition to the system's authorities.
	ExtraRoots []*x509.Certificate

	// MaxInFlight caps the calls that are under way at once. Zero means 256.
	MaxInFlight int

	// Observe, if set, is told of each HTTP exchange, and of each operation
	// that the breaker, the cap or the login pause stopped. It is called from
	// many goroutines and must not block.
	Observe func(Call)

	// Intercept, if set, makes each HTTP exchange, usually by calling next. It
	// sees the password and whole replies, and must never send a request twice.
	Intercept func(r *http.Request, next http.RoundTripper) (*http.Response, error)
}

// Call is what [Config.Observe] is told.
type Call struct {
	// Method is the name that the REST protocol uses, such as "getBindings"
	// or "unBindCard", whichever protocol is spoken.
	Method string
	// Duration is zero if nothing was sent.
	Duration time.Duration
	// Err is nil for an answer, even an empty list. A refusal is ErrRefused
	// here, although the operation may go on to find a better explanation.
	Err error
}

// ConfigError describes one bad field of a [Config]. It never quotes the URL
// or the password.
type ConfigError struct {
	Field  string // the field's name, such as "URL"
	Reason string // reads on from the name, as in "must not be empty"
}

// Error returns the field and the reason as a sentence.
func (e *ConfigError) Error() string { return "gateway: " + e.Field + " " + e.Reason }

func (cfg Config) validate() error {
	var errs []error
	check := func(field, reason string) {
		if reason != "" {
			errs = append(errs, &ConfigError{Field: field, Reason: reason})
		}
	}
	check("URL", urlProblem(cfg.URL))
	wire, known := codecs[cfg.Protocol]
	if !known {
		check("Protocol", "must be rest, soap or json")
		wire = restCodec{}
	}
	check("Username", textProblem(wire, param{paramUsername, cfg.Username}))
	check("Password", textProblem(wire, param{paramPassword, cfg.Password}))
	check("Categories", categoriesProblem(cfg.Categories))
	if cfg.Timeout < 0 {
		check("Timeout", "must not be negative")
	}
	if slices.Contains(cfg.ExtraRoots, nil) {
		check("ExtraRoots", "must not contain nil")
	}
	if cfg.MaxInFlight < 0 {
		check("MaxInFlight", "must not be negative")
	}
	return errors.Join(errs...)
}

func urlProblem(address string) string {
	u, err := url.Parse(address)
	switch {
	case address == "":
		return "must not be empty"
	case err != nil || !isSecure(u):
		return "must be an absolute https address (http is allowed only on loopback)"
	case u.User != nil:
		return "must not contain a username or password"
	case strings.ContainsAny(address, "?#"):
		return "must not have a query, such as ?wsdl, or a fragment"
	case strings.HasSuffix(u.Path, ".do"):
		return "must stop before the method's name"
	}
	return ""
}

func isSecure(u *url.URL) bool {
	return u.Scheme == "https" && u.Hostname() != "" || u.Scheme == "http" && isLoopback(u.Hostname())
}

func isLoopback(host string) bool {
	ip, err := netip.ParseAddr(host)
	return err == nil && ip.IsLoopback() || strings.EqualFold(host, "localhost")
}

func categoriesProblem(categories []Category) string {
	for _, category := range categories {
		if _, known := ParseCategory(string(category)); !known {
			return fmt.Sprintf("must be among C, I, R and CR, not %q", category)
		}
	}
	return ""
}

// queries returns the category of each call that makes up a list.
func (cfg Config) queries() []Category {
	if len(cfg.Categories) == 0 || !cfg.Protocol.supports(FeatureCategories) {
		return []Category{""}
	}
	var queries []Category
	for _, given := range cfg.Categories {
		if category, _ := ParseCategory(string(given)); !slices.Contains(queries, category) {
			queries = append(queries, category)
		}
	}
	return queries
}
