package e2e

import (
	"fmt"
	"maps"
	"net"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/golang-jwt/jwt/v5"
	"github.com/oauth2-proxy/mockoidc"

	"savedcards/internal/testenv"
)

// A quirk makes a provider answer in its own way at some of its endpoints.
type quirk func(http.Handler) http.Handler

func answering(endpoint string, status int, body string) quirk {
	return func(usual http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if r.URL.Path != endpoint {
				usual.ServeHTTP(w, r)
				return
			}
			w.WriteHeader(status)
			fmt.Fprint(w, strings.ReplaceAll(body, "ISSUER", "http://"+r.Host+mockoidc.IssuerBase))
		})
	}
}

func startProvider(t testing.TB, quirks ...quirk) (*mockoidc.MockOIDC, settings) {
	provider, err := mockoidc.NewServer(nil)
	check(t, err)
	for _, quirk := range quirks {
		check(t, provider.AddMiddleware(quirk))
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	check(t, err)
	check(t, provider.Start(listener, nil))
	t.Cleanup(func() { check(t, provider.Shutdown()) })
	return provider, settings{
		"OIDC_ISSUER": provider.Issuer(), "OIDC_CLIENT_ID": provider.ClientID, "OIDC_CLIENT_SECRET": provider.ClientSecret,
		"OIDC_SCOPES": "openid email groups", "OIDC_ROLES": "desk=viewer, cn=leads=agent",
	}
}

func TestSingleSignOn(t *testing.T) {
	t.Parallel()
	provider, oidc := startProvider(t)
	s := start(t, oidc)
	// callback returns where the provider sends the browser back, after tamper has had its way with the request.
	callback := func(v *visitor, tamper func(string) string, groups ...string) string {
		provider.QueueUser(&mockoidc.MockUser{Subject: "7", Email: "Desk@shop.example", EmailVerified: true, Groups: groups})
		authorize := v.get("/support/customers/a").click(`a[href$="/sso"]`).want(303).header.Get("Location")
		contains(t, authorize, "code_challenge_method=S256", "nonce=", "state=")
		return v.get(tamper(authorize)).header.Get("Location")
	}
	honest := func(link string) string { return link }
	replace := func(name string) func(string) string {
		return func(link string) string {
			return regexp.MustCompile(name+`=[^&]+`).ReplaceAllString(link, name+"=other")
		}
	}

	v := s.visitor()
	back := callback(v, honest, "desk", "cn=leads", "admin")
	s.visitor().get(back).want(401)
	v.get(back).want(200, "Customer a", "sso:desk@shop.example · agent")
	v.get("/support/audit").want(403)

	for _, name := range []string{"state", "nonce", "code_challenge"} {
		v = s.visitor()
		v.get(callback(v, replace(name), "desk")).want(401, "Company sign-in did not work")
	}
	v.get(callback(v, honest, "sales")).want(403, "no role")
	v.staying().get("/support").want(303)
	equal(t, "the last refusal", s.column(`SELECT actor || ' ' || outcome FROM audit ORDER BY id DESC LIMIT 1`), []string{"sso:desk@shop.example denied"})
}

func TestProviderThatIsDownStopsNothingElse(t *testing.T) {
	t.Parallel()
	issuer := url.URL{Scheme: "http", Host: testenv.FreeAddress(t)}
	s := start(t, settings{"OIDC_ISSUER": issuer.String(), "OIDC_CLIENT_ID": "app"})
	s.enter("a").want(200)
	s.visitor().get("/support/sso").want(503, "not answering")
	s.staff("viewer")
}

// signOn has a new browser come back from the provider as the given user.
func (s *site) signOn(provider *mockoidc.MockOIDC, user mockoidc.User) *page {
	s.t.Helper()
	provider.QueueUser(user)
	v := s.visitor()
	return v.get(v.get(v.get("/support/sso").header.Get("Location")).header.Get("Location"))
}

func deskUser(subject string) *mockoidc.MockUser {
	return &mockoidc.MockUser{Subject: subject, Email: "ivan@shop.example", EmailVerified: true, Groups: []string{"desk"}}
}

func (v *visitor) isStaff() bool { return v.staying().get("/support").status == 200 }

func TestPersonFromSingleSignOnCanBeShutOut(t *testing.T) {
	t.Parallel()
	provider, oidc := startProvider(t)
	s := start(t, oidc)
	ivan, namesake := s.signOn(provider, deskUser("1")).want(200), s.signOn(provider, deskUser("2")).want(200)
	names := s.column(`SELECT DISTINCT actor FROM audit WHERE action = 'sign_in' ORDER BY 1`)
	equal(t, "names in the trail", len(names), 2)
	out, _ := s.run("staff", "list")
	contains(t, out, names...)

	lacks(t, s.wantRun("staff disable "+names[1], 0), names[0]+"\n")
	equal(t, "signed in", []bool{ivan.v.isStaff(), namesake.v.isStaff()}, []bool{true, false})
	s.wantRun("staff reset "+names[1], 0, "Enabled")
	namesake = s.signOn(provider, deskUser("2")).want(200)

	s.wantRun("staff disable SSO:Ivan@shop.example", 0, "Disabled "+names[0]+"\n", "Disabled "+names[1])
	equal(t, "signed in", []bool{ivan.v.isStaff(), namesake.v.isStaff()}, []bool{false, false})
	s.signOn(provider, deskUser("an account made anew")).want(403, "turned off")
	renamed := deskUser("1")
	renamed.Email = "new@shop.example"
	s.signOn(provider, renamed).want(403, "turned off")
	s.wantRun("staff reset sso:ivan@shop.example", 0, "stay disabled until their own reset: "+names[1])
	s.signOn(provider, renamed).want(200, "sso:ivan@shop.example")
	s.signOn(provider, deskUser("2")).want(403, "turned off")

	s.wantRun("staff disable sso:nobody@shop.example", 1)
}

func TestNameThatOnlyTheTrailKnowsCanBeShutOut(t *testing.T) {
	t.Parallel()
	provider, oidc := startProvider(t)
	s := start(t, oidc)
	s.signOn(provider, deskUser("1")).want(200)
	s.exec(`DELETE FROM staff`)
	out, code := s.run("staff", "disable", "sso:ivan@shop.example")
	equal(t, out, code, 0)
	unverified := deskUser("1")
	unverified.EmailVerified, unverified.PreferredUsername = false, "ivan"
	s.signOn(provider, unverified).want(403, "turned off")
	s.signOn(provider, deskUser("1")).want(403, "turned off")
	s.run("staff", "reset", "sso:ivan@shop.example")
	s.signOn(provider, deskUser("1")).want(200, "sso:ivan@shop.example ·")
}

func TestBlockOutlivesAMoveOfTheProvider(t *testing.T) {
	t.Parallel()
	provider, oidc := startProvider(t)
	s := start(t, oidc)
	s.signOn(provider, deskUser("1")).want(200)
	s.run("staff", "disable", "sso:ivan@shop.example")
	provider, oidc = startProvider(t)
	maps.Copy(s.env, oidc)
	s.restart()
	s.signOn(provider, deskUser("1")).want(403, "turned off")
}

func TestDisablingCoversAPersonAtEveryIssuer(t *testing.T) {
	t.Parallel()
	for i, name := range []string{"by the old name", "by the new name"} {
		parallel(t, name, func(t *testing.T) {
			first, firstSettings := startProvider(t)
			s := start(t, firstSettings)
			moveTo := func(oidc settings) {
				maps.Copy(s.env, oidc)
				s.restart()
			}
			s.signOn(first, deskUser("1")).want(200)
			second, secondSettings := startProvider(t)
			moveTo(secondSettings)
			lacks(t, s.wantRun("staff list", 0, "lapsed"), "active")
			ivan := s.signOn(second, deskUser("1")).want(200).v
			s.staff("admin").get("/support/staff").want(200, "Lapsed")

			logins := s.column(`SELECT login FROM staff WHERE subject <> '' ORDER BY login`)
			s.wantRun("staff disable "+logins[i], 0, logins[0]+"\n", logins[1])
			equal(t, "signed in", ivan.isStaff(), false)
			contains(t, strings.Join(s.column(`SELECT detail FROM audit WHERE outcome = 'ok'`), "\n"), logins[1-i]+", with "+logins[i])
			s.signOn(second, deskUser("1")).want(403, "turned off")
			moveTo(firstSettings)
			s.signOn(first, deskUser("1")).want(403, "turned off")

			s.wantRun("staff reset "+logins[0], 0)
			third, thirdSettings := startProvider(t)
			moveTo(thirdSettings)
			s.signOn(third, deskUser("1")).want(403, "turned off")
		})
	}
}

func TestDisablingGoesByTheLatestEmailToo(t *testing.T) {
	t.Parallel()
	provider, oidc := startProvider(t)
	s := start(t, oidc)
	unverified, renamed, bystander := deskUser("1"), deskUser("2"), deskUser("3")
	unverified.EmailVerified, renamed.Email, bystander.Email = false, "old@shop.example", "olga@shop.example"
	s.signOn(provider, renamed).want(200)
	var people []*visitor
	for _, user := range []mockoidc.User{unverified, deskUser("2"), bystander} {
		people = append(people, s.signOn(provider, user).want(200).v)
	}
	s.wantRun("staff disable sso:ivan@shop.example", 0, "Disabled sso:old@shop.example")
	equal(t, "signed in", []bool{people[0].isStaff(), people[1].isStaff(), people[2].isStaff()}, []bool{false, false, true})
}

func TestOutageOfTheProviderIsToldFromARefusal(t *testing.T) {
	t.Parallel()
	const later, noRole = "Try again in a few minutes", "You have no role"
	for name, tt := range map[string]struct {
		quirk  quirk
		groups []string
		status int
		says   string
	}{
		"userinfo refuses, with a group": {answering(mockoidc.UserinfoEndpoint, 401, ""), []string{"desk"}, 200, "viewer"},
		"userinfo refuses":               {answering(mockoidc.UserinfoEndpoint, 401, ""), nil, 403, noRole},
		"userinfo is down":               {answering(mockoidc.UserinfoEndpoint, 502, ""), nil, 503, later},
		"userinfo is busy":               {answering(mockoidc.UserinfoEndpoint, 429, ""), nil, 503, later},
		"the keys are down":              {answering(mockoidc.JWKSEndpoint, 502, ""), []string{"desk"}, 503, later},
		"the key is unknown":             {answering(mockoidc.JWKSEndpoint, 200, `{"keys": []}`), []string{"desk"}, 401, "did not work"},
		"the token endpoint is busy":     {answering(mockoidc.TokenEndpoint, 429, ""), []string{"desk"}, 503, later},
	} {
		parallel(t, name, func(t *testing.T) {
			provider, oidc := startProvider(t, tt.quirk)
			start(t, oidc).signOn(provider, &mockoidc.MockUser{Subject: "1", Groups: tt.groups}).want(tt.status, tt.says)
		})
	}

	_, oidc := startProvider(t)
	v := start(t, oidc).visitor()
	for answer, status := range map[string]int{"temporarily_unavailable": 503, "server_error": 503, "access_denied": 401} {
		authorize, err := url.Parse(v.get("/support/sso").header.Get("Location"))
		check(t, err)
		v.get("/support/sso/callback?error=" + answer + "&state=" + authorize.Query().Get("state")).want(status)
	}
}

func TestRoleFromEarlierSettingsKeepsNoAdminIn(t *testing.T) {
	t.Parallel()
	provider, oidc := startProvider(t)
	s := start(t, oidc, settings{"OIDC_ROLES": "desk=admin"})
	s.signOn(provider, deskUser("1")).want(200)
	s.env["OIDC_ROLES"] = "desk=viewer"
	s.restart()
	s.staff("admin").post("/support/staff/admin/disable", nil).want(409)
}

func TestSessionEndsWithItsProvidersSettings(t *testing.T) {
	t.Parallel()
	provider, oidc := startProvider(t)
	s := start(t, oidc)
	for _, change := range []settings{{"OIDC_ROLES": "desk=viewer"}, {"OIDC_ISSUER": "", "OIDC_CLIENT_ID": ""}} {
		v := s.signOn(provider, deskUser("1")).want(200).v
		s.restart()
		equal(t, "after a restart", v.isStaff(), true)
		maps.Copy(s.env, change)
		s.restart()
		equal(t, fmt.Sprint("after ", change), v.isStaff(), false)
		maps.Copy(s.env, oidc)
		s.restart()
		equal(t, "with the settings as they were", v.isStaff(), false)
	}
}

// borrowedToken is a user whose ID token was issued to another client.
type borrowedToken struct{ *mockoidc.MockUser }

func (borrowedToken) Claims(_ []string, base *mockoidc.IDTokenClaims) (jwt.Claims, error) {
	return struct {
		*mockoidc.IDTokenClaims
		Party  string `json:"azp"`
		Groups string `json:"groups"`
	}{base, "another-app", "desk"}, nil
}

func TestTokenOfAnotherClientIsRefused(t *testing.T) {
	t.Parallel()
	provider, oidc := startProvider(t)
	s := start(t, oidc)
	s.signOn(provider, borrowedToken{deskUser("1")}).want(401)
	contains(t, s.logs.String(), "another-app")
}

// startRealProvider runs npm's oidc-provider for a site, with people's claims by subject.
func (s *site) startRealProvider(people string) {
	folder := os.Getenv("OIDC_PROVIDER")
	if folder == "" {
		testenv.Missing(s.t, "npm's oidc-provider: set OIDC_PROVIDER to its folder")
	}
	address := testenv.FreeAddress(s.t)
	issuer := "http://" + strings.Replace(address, "127.0.0.1", "localhost", 1)
	node := exec.Command(testenv.Program(s.t, "node"), "testdata/provider.mjs", folder, issuer, s.url+"/support/sso/callback", people)
	testenv.Serve(s.t, node, address)
	maps.Copy(s.env, settings{
		"OIDC_ISSUER": issuer, "OIDC_CLIENT_ID": "savedcards", "OIDC_CLIENT_SECRET": "provider-secret", "OIDC_SCOPES": "openid email groups",
		"OIDC_ROLES": `agent=agent,"CN=Helpdesk,OU=Groups,DC=shop,DC=example"=admin`,
	})
	s.restart()
}

func TestBrowserSignsInThroughARealProvider(t *testing.T) {
	t.Parallel()
	b := openChromium(t, ordinaryProfile)
	s := start(t)
	s.startRealProvider(`{
		"ivan": {"email": "ivan@shop.example", "email_verified": true, "groups": ["CN=Helpdesk,OU=Groups,DC=shop,DC=example"]},
		"other": {"email": "ivan@shop.example", "email_verified": false, "groups": {"agent": {"1234": "shop.example"}}},
		"sales": {"groups": ["sales"]},
		"bare": {}}`)
	begin := func(page string) (providerPage string) {
		b.open(s.url + page).click(`a[href$="/sso"]`).until(element("#ivan"))
		return b.eval("location.href")
	}
	as := func(subject string) *tab {
		b.sameCookies(s.visitor(), s.url)
		begin("/support")
		return b.click("#" + subject)
	}
	as("sales").sees("You have no role")
	as("bare").sees("You have no role")
	contains(t, s.logs.String(), `mapped to one: [\"sales\"]`, "is missing from both")
	as("other").sees("sso:other · agent")

	b.sameCookies(s.visitor(), s.url)
	first, _ := begin("/support/staff"), begin("/support/audit")
	b.open(first).click("#ivan").sees("sso:ivan@shop.example · admin").sees("Invite somebody")
	b.click(`[action$="other/disable"] button`).sees("Your changes are saved")
	as("other").sees("Your access has been turned off")
}
