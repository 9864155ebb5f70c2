package handlers

import (
	"net"
	"net/http"
	"net/netip"
	"strings"

	"github.com/labstack/echo/v4"
)

// ipExtractor believes X-Forwarded-For only as far as it was written by the
// configured proxies. Echo would by default trust every private address.
func ipExtractor(proxies []netip.Prefix) echo.IPExtractor {
	if len(proxies) == 0 {
		return echo.ExtractIPDirect()
	}
	trust := []echo.TrustOption{echo.TrustLoopback(false), echo.TrustLinkLocal(false), echo.TrustPrivateNet(false)}
	for _, p := range proxies {
		trust = append(trust, echo.TrustIPRange(&net.IPNet{IP: p.Addr().AsSlice(), Mask: net.CIDRMask(p.Bits(), p.Addr().BitLen())}))
	}
	return echo.ExtractIPFromXFFHeader(trust...)
}

// isConsoleHost reports whether the browser asked for SUPPORT_URL's host.
// X-Forwarded-Host does not count: a shop's script could set it.
func (s *server) isConsoleHost(r *http.Request) bool {
	if s.SupportURL == nil {
		return false
	}
	defaultPort := ":80"
	if s.SupportURL.Scheme == "https" {
		defaultPort = ":443"
	}
	return strings.EqualFold(strings.TrimSuffix(r.Host, defaultPort), s.SupportURL.Host)
}
