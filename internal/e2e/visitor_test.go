package e2e

import (
	"crypto/rand"
	"encoding/json"
	"io"
	"maps"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/PuerkitoBio/goquery"
	"github.com/golang-jwt/jwt/v5"
	"github.com/pquerna/otp/totp"
)

type form = url.Values

// visitor is a browser without JavaScript. It follows redirects within the app, and no others.
type visitor struct {
	t      testing.TB
	base   string
	client *http.Client
	header http.Header
}

func newVisitor(t testing.TB, base string) *visitor {
	jar, err := cookiejar.New(nil)
	check(t, err)
	v := &visitor{t: t, base: base, header: http.Header{}}
	v.client = &http.Client{Jar: jar, Transport: &http.Transport{}, CheckRedirect: func(next *http.Request, via []*http.Request) error {
		if next.URL.Host != via[0].URL.Host || len(via) > 5 {
			return http.ErrUseLastResponse
		}
		return nil
	}}
	t.Cleanup(v.client.CloseIdleConnections)
	return v
}

func (s *site) visitor() *visitor { return newVisitor(s.t, s.url) }

// with returns the same browser sending one more header.
func (v *visitor) with(name, value string) *visitor {
	other := *v
	other.header = v.header.Clone()
	other.header.Set(name, value)
	return &other
}

// staying returns the same browser following no redirect.
func (v *visitor) staying() *visitor {
	other, client := *v, *v.client
	client.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	other.client = &client
	return &other
}

type page struct {
	*goquery.Document
	v      *visitor
	status int
	header http.Header
	url    *url.URL
	body   string
}

// untranslated is a catalogue's key or template where its text should be.
var untranslated = regexp.MustCompile(`\b(error|notice|problem|audit|outcome|wallet|column|order|remove|search|list|filter)\.[a-z]+[._a-z]*\b|\{\{`)

func (v *visitor) try(method, target, contentType, body string) (*page, error) {
	if !strings.HasPrefix(target, "http") {
		target = v.base + target
	}
	req, err := http.NewRequest(method, target, strings.NewReader(body))
	if err != nil {
		return nil, err
	}
	maps.Copy(req.Header, v.header)
	req.Host = v.header.Get("Host")
	if contentType != "" {
		req.Header.Set("Content-Type", contentType)
	}
	resp, err := v.client.Do(req)
	if err != nil {
		return nil, err
	}
	defer resp.Body.Close()
	data, err := io.ReadAll(resp.Body)
	if err != nil {
		return nil, err
	}
	p := &page{v: v, status: resp.StatusCode, header: resp.Header, url: resp.Request.URL, body: string(data)}
	p.Document, err = goquery.NewDocumentFromReader(strings.NewReader(p.body))
	return p, err
}

func (v *visitor) do(method, target, contentType, body string) *page {
	v.t.Helper()
	p, err := v.try(method, target, contentType, body)
	check(v.t, err)
	if key := untranslated.FindString(p.text("main")); key != "" {
		v.t.Errorf("%s shows %q", target, key)
	}
	return p
}

func (v *visitor) get(target string) *page {
	v.t.Helper()
	return v.do(http.MethodGet, target, "", "")
}

func (v *visitor) post(target string, fields form) *page {
	v.t.Helper()
	return v.do(http.MethodPost, target, "application/x-www-form-urlencoded", fields.Encode())
}

func (v *visitor) put(target, body string) *page {
	v.t.Helper()
	return v.do(http.MethodPut, target, "application/json", body)
}

func (v *visitor) delete(target string) *page {
	v.t.Helper()
	return v.do(http.MethodDelete, target, "", "")
}

// want checks the status, and what the page says.
func (p *page) want(status int, texts ...string) *page {
	p.v.t.Helper()
	if p.status != status {
		p.v.t.Fatalf("%s: status %d, want %d: %.600s", p.url, p.status, status, p.text("body"))
	}
	contains(p.v.t, p.text("body"), texts...)
	return p
}

func (p *page) text(selector string) string {
	return strings.Join(strings.Fields(p.Find(selector).Text()), " ")
}

func (p *page) has(selector string) bool { return p.Find(selector).Length() > 0 }

func (p *page) attrs(selector, name string) []string {
	return p.Find(selector).Map(func(_ int, s *goquery.Selection) string { return s.AttrOr(name, "") })
}

func (p *page) cards() []string { return p.attrs("[data-binding-id]", "data-binding-id") }

func (p *page) pending() []string { return p.attrs("[data-pending]", "data-binding-id") }

func (p *page) link(selector, attr string) string {
	p.v.t.Helper()
	target, ok := p.Find(selector).Attr(attr)
	if !ok {
		p.v.t.Fatalf("%s has no %s: %.600s", p.url, selector, p.text("body"))
	}
	u, err := p.url.Parse(target)
	check(p.v.t, err)
	return u.String()
}

func (p *page) click(selector string) *page {
	p.v.t.Helper()
	return p.v.get(p.link(selector, "href"))
}

// submit posts the form whose action has a given part, with its own values and then the given ones.
func (p *page) submit(action string, typed form) *page {
	p.v.t.Helper()
	selector := `form[action*="` + action + `"]`
	fields := form{}
	for _, input := range p.Find(selector).First().Find(`input:not([type=checkbox]), input[checked]`).EachIter() {
		fields.Add(input.AttrOr("name", ""), input.AttrOr("value", ""))
	}
	maps.Copy(fields, typed)
	return p.v.post(p.link(selector, "action"), fields)
}

func tile(id string) string { return `[data-binding-id="` + id + `"]` }

// confirm opens a listed card's confirmation.
func (p *page) confirm(id string) *page {
	p.v.t.Helper()
	return p.click(`a[href*="/` + id + `/remove"]`)
}

func (p *page) remove(id string) *page {
	p.v.t.Helper()
	return p.confirm(id).submit("/remove", nil)
}

func (p *page) decode(into any) {
	p.v.t.Helper()
	check(p.v.t, json.Unmarshal([]byte(p.body), into))
}

// token signs as a shop would, with none of the app's code. A nil claim is left out.
func (s *surroundings) token(customer any, more ...jwt.MapClaims) string {
	claims := jwt.MapClaims{"sub": customer, "aud": "savedcards", "exp": s.now().Add(time.Minute).Unix(), "jti": rand.Text()}
	for _, m := range more {
		maps.Copy(claims, m)
	}
	maps.DeleteFunc(claims, func(_ string, value any) bool { return value == nil })
	token, err := jwt.NewWithClaims(jwt.SigningMethodHS256, claims).SignedString([]byte(handoffSecret))
	check(s.t, err)
	return token
}

// enter returns a new browser's first page.
func (s *site) enter(customer any, more ...jwt.MapClaims) *page {
	s.t.Helper()
	return s.visitor().get("/enter?token=" + s.token(customer, more...))
}

// frame returns a client that acts as the frame's script does.
func (s *site) frame(customer string, more ...jwt.MapClaims) *visitor {
	s.t.Helper()
	var reply struct{ Session string }
	v := s.visitor()
	v.post("/embed/session", form{"token": {s.token(customer, more...)}}).want(200).decode(&reply)
	return v.with("Savedcards-Session", reply.Session)
}

func apiClient(t testing.TB, base string) *visitor {
	return newVisitor(t, base+"/api/v1").with("Authorization", "Bearer "+apiKey)
}

func (s *site) api() *visitor { return apiClient(s.t, s.url) }

const staffPassword = "correct horse батарейка"

// member is a member of staff, signed in.
type member struct {
	*visitor
	login, key string
}

func (s *surroundings) invite(args ...string) string {
	s.t.Helper()
	out, code := s.run(append([]string{"staff"}, args...)...)
	if code != 0 {
		s.t.Fatal(out)
	}
	words := strings.Fields(out)
	return words[len(words)-1]
}

func (s *surroundings) code(key string) string {
	code, err := totp.GenerateCode(key, s.now())
	check(s.t, err)
	return code
}

func totpKey(t testing.TB, link string) string {
	u, err := url.Parse(link)
	check(t, err)
	return u.Query().Get("secret")
}

// staff invites a person whose login is their role, and accepts for them.
func (s *site) staff(role string) member {
	s.t.Helper()
	v := s.visitor()
	invitation := v.get(s.invite("add", role, "--role", role)).want(200)
	key := totpKey(s.t, invitation.link(`a[href^="otpauth://"]`, "href"))
	invitation.submit("/invite/", form{"password": {staffPassword}, "code": {s.code(key)}}).want(200, "Search")
	return member{v, role, key}
}

func (v *visitor) search(q, kind string) *page {
	v.t.Helper()
	return v.post("/support/search", form{"q": {q}, "kind": {kind}})
}
