package e2e

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"

	"golang.org/x/net/dns/dnsmessage"

	"savedcards/internal/testenv"
)

// startNginx runs a file of contrib with only its port, certificate and upstream changed.
func startNginx(t *testing.T, config, upstream string) (address string) {
	dir, address := t.TempDir(), testenv.FreeAddress(t)
	sample := httptest.NewTLSServer(nil)
	sample.Close()
	key, err := x509.MarshalPKCS8PrivateKey(sample.TLS.Certificates[0].PrivateKey)
	check(t, err)
	config = strings.NewReplacer("listen 443", "listen "+address, "listen 80", "listen "+address, "/etc/ssl/shop.example", dir, "http://127.0.0.1:8080", upstream).Replace(config)
	for _, use := range []string{"client_body", "proxy", "fastcgi", "uwsgi", "scgi"} {
		config += fmt.Sprintf("%s_temp_path %s;", use, dir)
	}
	for name, content := range map[string][]byte{
		"fullchain.pem": pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: sample.Certificate().Raw}),
		"privkey.pem":   pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key}),
		"nginx.conf":    fmt.Appendf(nil, "daemon off; master_process off; pid pid; events {} http { access_log off;\n%s }", config),
	} {
		check(t, os.WriteFile(filepath.Join(dir, name), content, 0o600))
	}
	testenv.Serve(t, exec.Command(testenv.Program(t, "nginx", "/usr/sbin/nginx"), "-e", "stderr", "-p", dir, "-c", "nginx.conf"), address)
	return address
}

func TestBehindNginx(t *testing.T) {
	t.Parallel()
	for _, file := range []string{"prefix.conf", "subdomain.conf"} {
		parallel(t, file, func(t *testing.T) {
			config, err := os.ReadFile("../../contrib/nginx/" + file)
			check(t, err)
			asCommented := settings{}
			for _, m := range regexp.MustCompile(`SAVEDCARDS_(\w+)=(\S+)`).FindAllStringSubmatch(string(config), -1) {
				asCommented[m[1]] = m[2]
			}
			s := start(t, asCommented)
			nginx := startNginx(t, string(config), s.origin)
			v := newVisitor(t, s.env["PUBLIC_URL"])
			v.client.Transport = &http.Transport{
				DialContext: func(ctx context.Context, network, _ string) (net.Conn, error) {
					return new(net.Dialer).DialContext(ctx, network, nginx)
				},
				TLSClientConfig: &tls.Config{InsecureSkipVerify: true},
			}

			const customer = "a/b"
			id := s.card(customer, visa, "C")
			list := v.get("//enter?token=" + s.token(customer)).want(200)
			contains(t, list.header.Get("Strict-Transport-Security"), "max-age")
			list.click("link[rel=stylesheet]").want(200)
			v.with("Authorization", "Bearer "+apiKey).get("/api/v1/customers/a%2Fb/cards").want(200, id)
			list.remove(id).want(200, "has been removed")
			v.get(s.invite("add", "olga", "--role", "viewer")).want(200, "Set up your account")
		})
	}
}

// startDNS answers every question with the loopback addresses that end in the bytes that hosts holds.
func startDNS(t *testing.T, hosts *atomic.Pointer[[]byte]) (address string) {
	conn, err := net.ListenPacket("udp", "127.0.0.1:0")
	check(t, err)
	t.Cleanup(func() { conn.Close() })
	go func() {
		for packet := make([]byte, 512); ; {
			var m dnsmessage.Message
			n, asker, err := conn.ReadFrom(packet)
			if err != nil || m.Unpack(packet[:n]) != nil {
				return
			}
			m.Response = true
			for _, host := range *hosts.Load() {
				header := dnsmessage.ResourceHeader{Name: m.Questions[0].Name, Class: dnsmessage.ClassINET, TTL: 600} // Docker's.
				m.Answers = append(m.Answers, dnsmessage.Resource{Header: header, Body: &dnsmessage.AResource{A: [4]byte{127, 0, 0, host}}})
			}
			if reply, err := m.Pack(); err == nil {
				_, _ = conn.WriteTo(reply, asker) // nginx asks again.
			}
		}
	}()
	return conn.LocalAddr().String()
}

func TestComposeBalancerFollowsItsReplicas(t *testing.T) {
	t.Parallel()
	_, port, _ := net.SplitHostPort(testenv.FreeAddress(t))
	replica := func(host int) *httptest.Server {
		listener, err := net.Listen("tcp", fmt.Sprintf("127.0.0.%d:%s", host, port))
		if err != nil {
			testenv.Missing(t, "a second loopback address: "+err.Error())
		}
		server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { fmt.Fprint(w, host, " ", r.RequestURI) }))
		check(t, server.Listener.Close())
		server.Listener = listener
		server.Start()
		t.Cleanup(server.Close)
		return server
	}
	var hosts atomic.Pointer[[]byte]
	hosts.Store(&[]byte{2, 3})
	first, second := replica(2), replica(3)
	config, err := os.ReadFile("../../contrib/compose/nginx.conf")
	check(t, err)
	v := newVisitor(t, "http://"+startNginx(t, strings.NewReplacer("127.0.0.11", startDNS(t, &hosts), ":8080", ":"+port).Replace(string(config)), ""))

	const target = "/customers/a%2Fb?x=1"
	await := func(host string) {
		testenv.Eventually(t, "replica "+host, func() bool { return v.get(target).body == host+" "+target })
	}
	await("2")
	await("3")
	first.Close()
	equal(t, "with one replica gone", race(8, func(int) int { return v.get(target).status }), map[int]int{200: 8})
	second.Close()
	replica(4)
	hosts.Store(&[]byte{4})
	await("4")
}
