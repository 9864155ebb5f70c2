package check

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptrace"
	"strings"
	"sync/atomic"
	"syscall"

	"savedcards/gateway"
	"savedcards/internal/settings"
)

// usualPaths is how each protocol's address ends at the banks that we know of.
var usualPaths = map[gateway.Protocol]string{
	gateway.REST: "/payment/rest",
	gateway.SOAP: "/payment/webservices/merchant-ws",
	gateway.JSON: "/ecomm/gw/partner/api/v1",
}

func is[E error](err error) bool {
	_, ok := errors.AsType[E](err)
	return ok
}

// isTLSAlert reports whether the other side has refused the connection's terms. crypto/tls does not export the alert's type.
func isTLSAlert(err error) bool {
	op, ok := errors.AsType[*net.OpError](err)
	return ok && op.Op == "remote error"
}

func isProxyFailure(err error) bool {
	op, ok := errors.AsType[*net.OpError](err)
	return ok && op.Op == "proxyconnect"
}

func isTimeout(err error) bool {
	timeout, ok := errors.AsType[net.Error](err)
	return ok && timeout.Timeout()
}

// A handshakeTrace tells how far a call got. Its error does not, since a server may refuse a handshake by hanging up.
type handshakeTrace struct{ begun, failed atomic.Bool }

func (h *handshakeTrace) follow(ctx context.Context) context.Context {
	return httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{
		TLSHandshakeStart: func() { h.begun.Store(true) },
		TLSHandshakeDone:  func(_ tls.ConnectionState, err error) { h.failed.Store(err != nil) },
	})
}

// diagnose says in plain words why the first call to the bank failed, and what to do.
func diagnose(err error, cfg gateway.Config, handshake *handshakeTrace) (finding string, advice []string) {
	const checkURL = "Check the host and port in " + settings.Prefix + "GATEWAY_URL"
	switch {
	case errors.Is(err, context.Canceled):
		return "the check was interrupted", nil
	case isProxyFailure(err), proxyFor(cfg.URL) != "" && !handshake.begun.Load():
		return "the proxy is unreachable, or does not connect to the bank", []string{"Check HTTPS_PROXY, with its scheme and any login, and that the proxy allows the bank's host."}
	case is[x509.UnknownAuthorityError](err) && len(cfg.ExtraRoots) > 0:
		unknown, _ := errors.AsType[x509.UnknownAuthorityError](err)
		return "the bank's certificate comes from a root that is not in " + settings.Prefix + "GATEWAY_CA_FILE", []string{
			fmt.Sprintf("It was issued by %q. For Sberbank, the file needs the Russian Trusted Root CA from gosuslugi.ru/crt.", unknown.Cert.Issuer),
		}
	case is[x509.UnknownAuthorityError](err):
		return "the bank's certificate comes from a root that this machine does not trust", []string{
			"Sberbank's chains to the Russian Trusted Root CA (Минцифры), which most systems lack.",
			"Download it from gosuslugi.ru/crt and set " + settings.Prefix + "GATEWAY_CA_FILE to the file.",
		}
	case is[x509.HostnameError](err):
		return "the certificate is for another host", []string{checkURL + "."}
	case is[*tls.CertificateVerificationError](err):
		return "the bank's certificate is not valid", []string{"Check this machine's clock."}
	case is[tls.RecordHeaderError](err), errors.Is(err, http.ErrSchemeMismatch):
		return "that port does not speak TLS", []string{checkURL + "."}
	case is[*net.DNSError](err):
		return "the host is unreachable: its name does not resolve", []string{checkURL + ", and this machine's DNS."}
	case isTimeout(err):
		return "the host is unreachable or slow: no answer in " + cfg.Timeout.String(), []string{
			checkURL + ", the firewall, and whether the bank admits this machine's address.",
		}
	case handshake.failed.Load(), isTLSAlert(err):
		return "the host takes connections, but the TLS handshake fails", []string{handshakeAdvice}
	case errors.Is(err, io.EOF), errors.Is(err, syscall.ECONNRESET):
		return "the host is unreachable: it closed the connection without a reply", []string{"Ask whether the bank, or a firewall, admits this machine's address."}
	case is[*net.OpError](err):
		return "the host is unreachable: the connection failed", []string{checkURL + ", and the firewall."}
	}
	if finding, advice, wrong := wrongProtocol(cfg); wrong {
		return finding, advice
	}
	switch {
	case errors.Is(err, gateway.ErrLoginRefused):
		advice = []string{
			"Check " + settings.Prefix + "GATEWAY_USERNAME (the API login, often ending in -api) and " + settings.Prefix + "GATEWAY_PASSWORD.",
			"A test login on the production host, or the reverse, is the usual cause. The bank may also want the password changed.",
			"Do not repeat this many times: the bank may lock the account.",
		}
		if cfg.Protocol == gateway.JSON {
			advice = append(advice, "A new merchant's password is temporary, and must first be replaced with the bank's set-permanent-password.",
				"In this protocol, a login that may not use bindings gets the same answer. "+askForBindings)
		}
		return "the bank refuses the login", advice
	case errors.Is(err, gateway.ErrBadReply):
		return "the host answers, but not as a gateway: the path or the protocol is wrong", []string{
			fmt.Sprintf("For %sGATEWAY_PROTOCOL=%s, %[1]sGATEWAY_URL usually ends in %[3]s.", settings.Prefix, cfg.Protocol, usualPaths[cfg.Protocol]),
			"A proxy or a filter on the way can also answer in the bank's place.",
		}
	}
	advice = []string{"Try again later, and ask the bank if it lasts."}
	if cfg.Protocol == gateway.SOAP {
		advice = append(advice, "Check the login and the password first: a SOAP gateway may report a wrong one as its own fault.")
	}
	return "the bank reports a failure of its own", advice
}

// wrongProtocol recognises another protocol's address. Sent there, a request can
// fail in any way, even as a refused login.
func wrongProtocol(cfg gateway.Config) (finding string, advice []string, wrong bool) {
	for protocol, path := range usualPaths {
		if protocol != cfg.Protocol && strings.HasSuffix(strings.TrimRight(cfg.URL, "/"), path[strings.LastIndex(path, "/"):]) {
			return fmt.Sprintf("the protocol is wrong: the address is that of %s, and the setting says %s", protocol, cfg.Protocol),
				[]string{fmt.Sprintf("Set %sGATEWAY_PROTOCOL=%s", settings.Prefix, protocol)}, true
		}
	}
	return "", nil, false
}
