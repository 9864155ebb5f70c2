package e2e

import (
	"cmp"
	"encoding/pem"
	"io"
	"log"
	"maps"
	"net"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/oauth2-proxy/mockoidc"

	"savedcards/internal/banksim"
	"savedcards/internal/testenv"
)

func TestCheckTellsFaultsApart(t *testing.T) {
	t.Parallel()
	untrusted := func(s *surroundings) *httptest.Server {
		server := httptest.NewUnstartedServer(s.bank)
		server.Config.ErrorLog = log.New(io.Discard, "", 0)
		server.StartTLS()
		s.t.Cleanup(server.Close)
		return server
	}
	overTLS := func(s *surroundings) *httptest.Server {
		server := untrusted(s)
		s.env["GATEWAY_URL"] = server.URL + banksim.RESTPath
		return server
	}
	addWith := func(features string) func(*surroundings) {
		return func(s *surroundings) { s.env["ADD_CARD"], s.env["ADD_CARD_FEATURES"] = "true", features }
	}
	provider := func(spoil func(settings)) func(*surroundings) {
		return func(s *surroundings) {
			_, oidc := startProvider(s.t)
			maps.Copy(s.env, oidc)
			spoil(s.env)
		}
	}
	quirky := func(q quirk) func(*surroundings) {
		return func(s *surroundings) {
			_, oidc := startProvider(s.t, q)
			maps.Copy(s.env, oidc)
		}
	}
	set := func(name, value string) func(*surroundings) { return func(s *surroundings) { s.env[name] = value } }
	deny := func(method banksim.Method) func(*surroundings) {
		return func(s *surroundings) { s.fault(banksim.Denied, method) }
	}
	canned := func(reply string) func(*surroundings) {
		return func(s *surroundings) { maps.Copy(s.env, cannedBank(s.t, reply)) }
	}
	type scenario struct {
		flavor   banksim.Flavor
		protocol string
		spoil    func(*surroundings)
		code     int
		says     string
	}
	scenarios := map[string]scenario{
		"unreachable": {spoil: func(s *surroundings) { s.env["GATEWAY_URL"] = "http://" + testenv.FreeAddress(s.t) }, code: 1, says: "unreachable"},
		"silent host": {spoil: func(s *surroundings) {
			silent, err := net.Listen("tcp", "127.0.0.1:0")
			check(s.t, err)
			s.t.Cleanup(func() { silent.Close() })
			s.env["GATEWAY_URL"], s.env["GATEWAY_TIMEOUT"] = "https://"+silent.Addr().String(), "200ms"
		}, code: 1, says: "unreachable or slow"},
		"missing root": {spoil: func(s *surroundings) { overTLS(s) }, code: 1, says: "Russian Trusted Root CA"},
		"given root": {spoil: func(s *surroundings) {
			s.env["GATEWAY_CA_FILE"] = filepath.Join(s.t.TempDir(), "root.pem")
			check(s.t, os.WriteFile(s.env["GATEWAY_CA_FILE"], pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: overTLS(s).Certificate().Raw}), 0o600))
		}, says: "Ready to serve"},
		"refused category":  {flavor: banksim.Alfa, code: 1, says: "GATEWAY_CATEGORIES=C,I,R\n"},
		"ignored category":  {flavor: banksim.Legacy, says: "GATEWAY_CATEGORIES=any"},
		"needed category":   {spoil: set("GATEWAY_CATEGORIES", "any"), code: 1, says: "GATEWAY_CATEGORIES=C,I,R,CR\n"},
		"left-out category": {spoil: set("GATEWAY_CATEGORIES", "c"), says: "I,R,CR will not be shown"},
		"failing category":  {spoil: func(s *surroundings) { s.bank.Inject(banksim.Fault{Kind: banksim.SystemError, Category: "R"}) }, code: 1, says: "Keep the category"},
		"closed connection": {spoil: func(s *surroundings) { s.fault(banksim.Drop, "") }, code: 1, says: "without a reply"},
		"unreadable cards":  {spoil: canned(`{"bindings": [{"maskedPan": "411111**1111"}]}`), code: 1, says: "no binding id"},
		"another's cards":   {spoil: canned(`{"bindings": [{"bindingId": "1", "clientId": "A"}]}`), code: 1, says: "another client id"},
		"no bindings":       {spoil: deny(banksim.GetBindings), code: 1, says: "permission for getBindings\n"},
		"no look-up":        {spoil: deny(banksim.GetBindingsByCardOrID), says: "permission for getBindingsByCardOrId"},
		"bad setting":       {spoil: set("SECRET", "short"), code: 1, says: "accepts the login"},
		"kept quotes":       {spoil: set("HANDOFF_SECRET", `"`+handoffSecret+`"`), code: 1, says: "HANDOFF_SECRET has quotes"},
		"no VERIFY":         {spoil: addWith("FORCE_TDS"), code: 1, says: "lacks VERIFY"},
		"lacking feature":   {protocol: "json", spoil: addWith("VERIFY,FORCE_CREATE_BINDING"), code: 1, says: "json protocol lacks"},
		"issuer's slash":    {spoil: provider(func(env settings) { env["OIDC_ISSUER"] += "/" }), code: 1, says: "down to a last slash"},
		"client's secret":   {spoil: provider(func(env settings) { env["OIDC_CLIENT_SECRET"] = "wrong" }), code: 1, says: "refuses our client"},
		"only HS256": {
			spoil: quirky(answering(mockoidc.DiscoveryEndpoint, 200, `{"issuer": "ISSUER", "id_token_signing_alg_values_supported": ["HS256"]}`)),
			code:  1, says: `signs only with ["HS256"]`,
		},
		"no keys":           {spoil: quirky(answering(mockoidc.JWKSEndpoint, 200, `{"keys": [{"kty": "oct"}]}`)), code: 1, says: "publishes no keys"},
		"no token endpoint": {spoil: quirky(answering(mockoidc.TokenEndpoint, 404, ``)), code: 1, says: "without an OAuth error"},
		"keys down":         {spoil: quirky(answering(mockoidc.JWKSEndpoint, 404, ``)), code: 1, says: "keys cannot be fetched"},
		"good provider":     {spoil: provider(func(settings) {}), says: "the provider answers"},
		"issuer's root":     {spoil: func(s *surroundings) { s.env["OIDC_ISSUER"], s.env["OIDC_CLIENT_ID"] = untrusted(s).URL, "app" }, code: 1, says: "SSL_CERT_DIR"},
		"shop's root":       {spoil: func(s *surroundings) { s.env["WEBHOOK_URL"] = untrusted(s).URL }, code: 1, says: "WEBHOOK_URL is not trusted"},
		"shop down":         {spoil: func(s *surroundings) { s.env["WEBHOOK_URL"] = "http://" + testenv.FreeAddress(s.t) }, says: "does not answer now"},
		"one port twice": {spoil: func(s *surroundings) {
			s.env["LISTEN"] = testenv.FreeAddress(s.t)
			s.env["METRICS_LISTEN"] = strings.TrimPrefix(s.env["LISTEN"], "127.0.0.1")
		}, code: 1, says: "cannot listen on METRICS_LISTEN"},
		"foreign address": {spoil: set("LISTEN", "192.0.2.1:8080"), code: 1, says: "cannot listen on LISTEN"},
		"no folder":       {spoil: set("DATABASE", "/no/such/folder/x.db"), code: 1, says: "cannot write in the folder"},
	}
	for _, protocol := range protocols {
		scenarios[protocol] = scenario{protocol: protocol, says: "cards listed: 1"}
		scenarios[protocol+" login"] = scenario{protocol: protocol, spoil: set("GATEWAY_PASSWORD", "wrong"), code: 1, says: "refuses the login"}
		scenarios[protocol+" path"] = scenario{protocol: protocol, spoil: func(s *surroundings) { s.env["GATEWAY_URL"] += "/x" }, code: 1, says: "path or the protocol is wrong"}
		for _, other := range protocols {
			if other != protocol {
				scenarios[other+" spoken to "+protocol] = scenario{protocol: protocol, spoil: set("GATEWAY_PROTOCOL", other), code: 1, says: "GATEWAY_PROTOCOL=" + protocol}
			}
		}
	}
	for name, sc := range scenarios {
		parallel(t, name, func(t *testing.T) {
			s := surround(t, sc.flavor, settings{"GATEWAY_PROTOCOL": cmp.Or(sc.protocol, "rest")})
			s.card("a", visa, "C")
			if sc.spoil != nil {
				sc.spoil(s)
			}
			out, code := s.run("check", "--client-id", "a")
			equal(t, out, code, sc.code)
			contains(t, out, sc.says)
			lacks(t, out, bankPassword)
			equal(t, "writes", s.bank.Calls(banksim.UnbindCard, banksim.BindCard, banksim.ExtendBinding, banksim.Register), nil)
			equal(t, "few refused logins", !strings.HasSuffix(name, "login") || len(s.bank.Calls()) <= 3, true)
			_, err := os.Stat(s.env["DATABASE"])
			equal(t, "no database was made", os.IsNotExist(err), true)
		})
	}
}

func TestCheckNoticesANewSecret(t *testing.T) {
	t.Parallel()
	s := start(t)
	s.staff("agent")
	s.wantRun("staff list", 0, "active\n")
	s.env["SECRET"] += "-new"
	s.wantRun("staff list", 0, "needs reset")
	blind := s.with(s.env["DATABASE"])
	delete(blind.env, "SECRET")
	blind.wantRun("staff list", 0, "active, if SECRET is unchanged")
	out, code := s.run("check")
	equal(t, out, code, 1)
	contains(t, out, "second factor does not open for: agent")
	s.invite("reset", "agent")
	out, code = s.run("check")
	equal(t, out, code, 0)
}
