package check

import (
	"cmp"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
)

// proxyFor returns the proxy that calls to an address go through, without its login, or "".
func proxyFor(address string) string {
	u, err := url.Parse(address)
	if err != nil {
		return ""
	}
	if proxy, _ := http.ProxyFromEnvironment(&http.Request{URL: u}); proxy != nil {
		return proxy.Scheme + "://" + proxy.Host
	}
	return ""
}

// variables checks what Go's libraries read from the environment, since they pass over a bad value
// in silence. After a malformed proxy nothing can be tried: part of its password would be taken for its host.
func (c *checklist) variables() (mayConnect bool) {
	for _, name := range []string{"SSL_CERT_FILE", "SSL_CERT_DIR"} {
		for _, path := range filepath.SplitList(os.Getenv(name)) {
			if _, err := os.Stat(path); err != nil { //nolint:gosec // The operator names the path.
				c.warn("settings", name+" has no effect: "+err.Error())
			}
		}
	}
	for _, name := range []string{"HTTPS_PROXY", "HTTP_PROXY"} {
		value := cmp.Or(os.Getenv(name), os.Getenv(strings.ToLower(name)))
		if !strings.Contains(value, "://") {
			value = "http://" + value
		}
		if u, err := url.Parse(value); err != nil || strings.Contains(u.Path+u.RawQuery+u.Fragment, "@") {
			c.fail("proxy", name+" is malformed, so no address was tried", "Write http://HOST:PORT, and percent-encode any special character in its login.")
			return false
		}
	}
	return true
}

func (c *checklist) bankProxy(address string) {
	switch proxy := proxyFor(address); {
	case proxy != "":
		c.ok("proxy", "the bank is reached through "+proxy)
	case os.Getenv("HTTPS_PROXY")+os.Getenv("https_proxy") != "":
		c.warn("proxy", "the bank is reached directly, although HTTPS_PROXY is set", "Its host is in NO_PROXY or is this machine.")
	default:
		c.ok("proxy", "none; the bank is reached directly")
	}
}
