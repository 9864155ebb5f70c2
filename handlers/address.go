package handlers

import (
	"net"
	"net/http"
	"net/netip"
	"slices"
	"strings"

	"github.com/labstack/echo/v4"
)

// ipExtractor trusts X-Forwarded-For only as far as the configured proxies wrote
// it. Echo's own extractor fails on an address with a port.
func ipExtractor(proxies []netip.Prefix) echo.IPExtractor {
	return func(r *http.Request) string {
		caller, _ := parseHop(r.RemoteAddr)
		hops := strings.Split(strings.Join(r.Header.Values(echo.HeaderXForwardedFor), ","), ",")
		for _, text := range slices.Backward(hops) {
			hop, err := parseHop(text)
			if err != nil || !slices.ContainsFunc(proxies, func(p netip.Prefix) bool { return p.Contains(caller) }) {
				break
			}
			caller = hop
		}
		return caller.String()
	}
}

// parseHop reads an address, with or without a port or brackets.
func parseHop(text string) (netip.Addr, error) {
	text = strings.TrimSpace(text)
	if host, _, err := net.SplitHostPort(text); err == nil {
		text = host
	}
	address, err := netip.ParseAddr(strings.Trim(text, "[]"))
	return address.Unmap().WithZone(""), err
}
