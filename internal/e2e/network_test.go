package e2e

import (
	"crypto/rand"
	"crypto/rsa"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"savedcards/internal/banksim"
	"savedcards/internal/testenv"
)

// secureBank serves the bank over TLS, as 127.0.0.1 and as bank.invalid, and has the settings trust it.
func (s *surroundings) secureBank(config *tls.Config) *httptest.Server {
	key, err := rsa.GenerateKey(rand.Reader, 2048)
	check(s.t, err)
	template := &x509.Certificate{DNSNames: []string{"bank.invalid"}, IPAddresses: []net.IP{{127, 0, 0, 1}}, NotAfter: time.Now().AddDate(1, 0, 0)}
	der, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	check(s.t, err)
	s.env["GATEWAY_CA_FILE"] = writeFile(s.t, string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der})))
	config.Certificates = []tls.Certificate{{Certificate: [][]byte{der}, PrivateKey: key}}

	server := httptest.NewUnstartedServer(s.bank)
	server.TLS, server.Config.ErrorLog = config, log.New(io.Discard, "", 0)
	server.StartTLS()
	s.t.Cleanup(server.Close)
	s.env["GATEWAY_URL"] = server.URL + banksim.RESTPath
	return server
}

func writeFile(t testing.TB, content string) string {
	path := filepath.Join(t.TempDir(), "file")
	check(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

// checkWithFile runs the real program, since a settings file changes its environment.
func (s *surroundings) checkWithFile(lines ...string) string {
	p := launch(s.t, s.environ(), "--env-file", writeFile(s.t, strings.Join(lines, "\n")), "check")
	_ = p.Wait() // The output says how it went.
	return p.output.String()
}

// startProxy tunnels to one address, whatever it is asked for, if it is given a login.
func startProxy(t *testing.T, to net.Addr) (address string) {
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("Proxy-Authorization") == "" {
			w.WriteHeader(http.StatusProxyAuthRequired)
			return
		}
		far, err := net.Dial("tcp", to.String())
		if err != nil {
			t.Error(err)
			return
		}
		defer far.Close()
		near, _, err := http.NewResponseController(w).Hijack()
		if err != nil {
			t.Error(err)
			return
		}
		defer near.Close()
		// If this came before Hijack, the server could take the handshake's first byte for itself.
		_, _ = io.WriteString(near, "HTTP/1.1 200 OK\r\n\r\n")
		go io.Copy(near, far)     //nolint:errcheck // It ends when either side hangs up,
		_, _ = io.Copy(far, near) // as this does.
	}))
	t.Cleanup(proxy.Close)
	return proxy.Listener.Addr().String()
}

func TestProxyInTheSettingsFile(t *testing.T) {
	t.Parallel()
	s := surround(t, banksim.Sberbank)
	proxy := startProxy(t, s.secureBank(&tls.Config{}).Listener.Addr())
	contains(t, s.checkWithFile(), "proxy: none")
	contains(t, s.checkWithFile("HTTPS_PROXY="+proxy), "directly, although HTTPS_PROXY is set")

	s.env["GATEWAY_URL"] = "https://bank.invalid" + banksim.RESTPath
	working := []string{"https_proxy=http://shop:hidden@" + proxy, "GOGC=50"}
	const unused = "line 2 of the settings file is ignored: GOGC"
	out := s.checkWithFile(working...)
	contains(t, out, "the bank is reached through http://"+proxy, unused, "Ready to serve")
	lacks(t, out, "hidden")
	for _, broken := range []string{proxy, "https://" + proxy, testenv.FreeAddress(t)} {
		contains(t, s.checkWithFile("HTTPS_PROXY="+broken), "FAIL  bank: the proxy is unreachable, or does not connect")
	}

	for _, password := range []string{"a@hidden/9", "2026#hidden", "hidden%"} {
		out := s.checkWithFile("HTTPS_PROXY=http://shop:"+password+"@"+proxy, "SSL_CERT_DIR=/no/such/folder")
		contains(t, out, "HTTPS_PROXY is malformed", "SSL_CERT_DIR has no effect")
		lacks(t, out, "hidden", "bank:")
	}

	app := launch(t, s.environ(), "--env-file", writeFile(t, strings.Join(working, "\n")), "serve").awaitURL(t)
	apiClient(t, app.url).delete("/customers/a/cards/" + s.card("a", visa, "C")).want(204)
	contains(t, app.output.String(), unused)
}

func TestCheckNamesAFailedHandshake(t *testing.T) {
	t.Parallel()
	onlyRSA := func() *tls.Config {
		return &tls.Config{MaxVersion: tls.VersionTLS12, CipherSuites: []uint16{tls.TLS_RSA_WITH_AES_128_GCM_SHA256}}
	}
	hangUp := func(hello *tls.ClientHelloInfo) (*tls.Config, error) { return nil, hello.Conn.Close() }
	for name, config := range map[string]*tls.Config{
		"only RSA key exchange": onlyRSA(),
		"only TLS 1.1":          {MinVersion: tls.VersionTLS10, MaxVersion: tls.VersionTLS11},
		"no alert":              {GetConfigForClient: hangUp},
	} {
		parallel(t, name, func(t *testing.T) {
			s := surround(t, banksim.Sberbank)
			s.secureBank(config)
			lacks(t, s.wantRun("check", 1, "the TLS handshake fails", "RSA key exchange"), "unreachable", "firewall")
		})
	}

	s := surround(t, banksim.Sberbank)
	server := s.secureBank(onlyRSA())
	contains(t, s.checkWithFile("GODEBUG=tlsrsakex=1"), "Ready to serve")
	s.env["WEBHOOK_URL"], s.env["OIDC_ISSUER"], s.env["OIDC_CLIENT_ID"] = server.URL, server.URL, "app"
	s.wantRun("check", 1, "handshake at WEBHOOK_URL failed", "handshake with the provider failed")
}
