package check

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"net"
	"net/url"
	"syscall"
	"time"

	"savedcards/internal/settings"
)

const (
	dialTimeout     = 5 * time.Second
	trustAdvice     = "For a private CA, put its root certificate in a folder and set SSL_CERT_DIR to that folder."
	handshakeAdvice = "The server must offer TLS 1.3, or TLS 1.2 with ECDHE, and ask for no client certificate.\n" +
		"If it offers only RSA key exchange, ask for ECDHE; until then, GODEBUG=tlsrsakex=1 in the settings file allows it."
)

// listeners opens both addresses together, as serve does, and lets them go at once.
func (c *checklist) listeners(ctx context.Context, s settings.Settings) {
	running := false
	for _, listen := range []struct{ setting, address string }{{"LISTEN", s.Listen}, {"METRICS_LISTEN", s.MetricsListen}} {
		if listen.address == "" {
			continue
		}
		l, err := new(net.ListenConfig).Listen(ctx, "tcp", listen.address)
		switch {
		case err == nil:
			defer l.Close()
		case errors.Is(err, syscall.EADDRINUSE) && (running || listen.setting == "LISTEN"):
			running = true
			c.warn("address", listen.setting+" is in use, which is as it should be only if the app is running")
		default:
			c.fail("address", "the app cannot listen on "+listen.setting, err.Error())
		}
	}
}

// shop connects to one of the shop's addresses, and sends nothing.
func (c *checklist) shop(ctx context.Context, setting, address string) {
	u, err := url.Parse(address)
	if err != nil || address == "" {
		return
	}
	if proxy := proxyFor(address); proxy != "" {
		c.warn("shop", setting+" is reached through the proxy "+proxy+", and was not tried", "If the shop is on this network, add its host to NO_PROXY.")
		return
	}
	dial := new(net.Dialer).DialContext
	if u.Scheme == "https" {
		dial = new(tls.Dialer).DialContext
	}
	ctx, cancel := context.WithTimeout(ctx, dialTimeout)
	defer cancel()
	conn, err := dial(ctx, "tcp", net.JoinHostPort(u.Hostname(), cmp.Or(u.Port(), u.Scheme)))
	switch {
	case err == nil:
		_ = conn.Close() // Nothing has been sent.
		c.ok("shop", setting+" takes connections")
	case is[*tls.CertificateVerificationError](err):
		c.fail("shop", "the certificate at "+setting+" is not trusted", err.Error(), trustAdvice)
	case isTLSAlert(err), is[tls.RecordHeaderError](err):
		c.fail("shop", "the TLS handshake at "+setting+" failed", err.Error(), handshakeAdvice)
	default:
		c.warn("shop", setting+" does not answer now", err.Error())
	}
}
