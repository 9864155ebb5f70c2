package pagesim

import (
	"net/http"
	"net/http/httptest"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/PuerkitoBio/goquery"
	"golang.org/x/net/html"

	"savedcards/internal/i18n"
	"savedcards/internal/testenv"
)

// markedTexts replaces each text with its key, as a shop could, so that a page says which texts it shows.
// "{{.}} has been removed." becomes "⟦notice.removed|{{.}}⟧".
func markedTexts() i18n.Catalogue {
	marked := i18n.Catalogue{}
	for key, text := range i18n.BuiltIn()[i18n.English] {
		marked[key] = "⟦" + key + "⟧"
		if strings.Contains(text, "{{.}}") {
			marked[key] = "⟦" + key + "|{{.}}⟧"
		}
	}
	return marked
}

func mentions(text, key string) bool {
	return strings.Contains(text, "⟦"+key+"⟧") || strings.Contains(text, "⟦"+key+"|")
}

// An exchange is one request of a shopper's with its redirects, and how things stood before it.
type exchange struct {
	request
	tab *tab
	// person is who is signed in, or nil.
	person *person
	began  time.Time
	idle   time.Duration
	// path has each address on the way.
	path []string
	// current means that nothing has happened since the request was offered, so it must work.
	current bool
	// accepted means that a form was answered with a redirect.
	accepted bool
	// editedIDs are the bindings of the plastic whose settings it saves, as that was before.
	editedIDs []string
	// askedBefore has when each of its bindings was asked to go, before this request.
	askedBefore map[string]time.Time
	// listsBefore and changesBefore are the bank's counts of calls.
	listsBefore, changesBefore int
}

// A page is what an exchange ended with.
type page struct {
	*exchange
	*goquery.Document
	w      *world
	status int
	// last is the request that fetched it, which a reload repeats.
	last  request
	body  string
	epoch int
	// failing is whether the bank was.
	failing bool
}

func (w *world) beginExchange(r request, t *tab) *exchange {
	session := t.session()
	x := &exchange{
		request: r, tab: t, person: session.person, began: time.Now(), idle: time.Since(session.lastUsed), path: []string{r.url.Path},
		listsBefore: w.bank.lists, changesBefore: w.bank.changes,
	}
	x.current = r.from != nil && r.from.epoch == w.epoch && r.from.person == x.person && x.person != nil && r.from.tab.session() == session
	x.askedBefore = map[string]time.Time{}
	for _, id := range r.bindingIDs() {
		x.askedBefore[id] = w.fate(id).removalAsked
	}
	if r.posts("edit") {
		before := page{exchange: x, w: w}
		for _, b := range before.editedPlastic() {
			x.editedIDs = append(x.editedIDs, b.ID)
		}
	}
	shown := url.Values{}
	for name, values := range r.form {
		if name != "proof" && name != "account" && name != "tile" {
			shown[name] = values
		}
	}
	w.note("%s (frame: %t, current: %t) %s %s %v", x.who(), t.framed, x.current, r.method, r.url.Path, shown)
	return x
}

func (x *exchange) who() string {
	if x.person == nil {
		return "nobody"
	}
	return x.person.name
}

func (w *world) newPage(x *exchange, last request, reply *httptest.ResponseRecorder) *page {
	p := &page{exchange: x, w: w, status: reply.Code, last: last, body: reply.Body.String(), epoch: w.epoch, failing: w.bank.failing}
	var err error
	p.Document, err = goquery.NewDocumentFromReader(reply.Body)
	testenv.Check(w.t, err)
	// The title repeats the heading, and a frame's script shows its messages only when it cannot reach the app.
	p.Find("head, [data-message]").Remove()
	w.note("  %d %s?%s %s", p.status, last.url.Path, filterOf(last.url).Encode(), strings.Join(strings.Fields(p.Find(".notice, h1, h2, .badge").Text()), " "))
	const remembered = 12
	w.seen = append(w.seen[max(len(w.seen)-remembered, 0):], p)
	return p
}

func filterOf(u *url.URL) url.Values {
	filter := url.Values{}
	for _, name := range []string{"category", "expiry"} {
		if value := u.Query().Get(name); value != "" {
			filter.Set(name, value)
		}
	}
	return filter
}

func (p *page) shows(keys ...string) bool {
	return slices.ContainsFunc(keys, func(key string) bool { return mentions(p.Text(), key) })
}

func (p *page) isList() bool { return p.Find("#list").Length() > 0 }

// controls returns the requests that a page offers, with each form as it is drawn.
func (p *page) controls() (offered []request) {
	for _, link := range p.Find("a[href]").EachIter() {
		offered = append(offered, p.requestOf(link))
	}
	for _, form := range p.Find("form").EachIter() {
		offered = append(offered, p.requestOf(form))
	}
	return offered
}

func (p *page) requestOf(control *goquery.Selection) request {
	target, err := p.last.url.Parse(control.AttrOr("href", control.AttrOr("action", "")))
	testenv.Check(p.w.t, err)
	if control.Is("a") {
		return request{method: http.MethodGet, url: target, from: p}
	}
	form := url.Values{}
	for _, input := range control.Find("input:not([type=checkbox]), input[checked]").EachIter() {
		form.Add(input.AttrOr("name", ""), input.AttrOr("value", ""))
	}
	return request{method: http.MethodPost, url: target, form: form, from: p}
}

var cardAction = regexp.MustCompile(`^/cards/([^/]+)/(\w+)$`)

// action is what a request does to a card, such as "remove", or "".
func (r request) action() string {
	if m := cardAction.FindStringSubmatch(r.url.Path); m != nil {
		return m[2]
	}
	return ""
}

func (r request) posts(action string) bool {
	return r.method == http.MethodPost && r.action() == action
}

// bindingIDs returns the bindings that a request names, as the contract reads its fields.
func (r request) bindingIDs() (ids []string) {
	if m := cardAction.FindStringSubmatch(r.url.Path); m != nil && !r.form.Has("ticked") {
		ids = append(ids, m[1])
	}
	for _, id := range r.form["also"] {
		ids = slices.Concat(ids, []string{id}, r.form["also."+id])
	}
	return ids
}

// A claim is one text on a page, with the value in its placeholder.
type claim struct {
	*page
	key, value string
	element    *goquery.Selection
}

var marker = regexp.MustCompile(`⟦([\w.]+)[|⟧]`)

// claims returns every text on the page. A text within another's value is one too.
func (p *page) claims() (found []claim) {
	for _, element := range p.Find("*").EachIter() {
		hasOwnText := slices.ContainsFunc(element.Contents().Nodes, func(n *html.Node) bool {
			return n.Type == html.TextNode && strings.Contains(n.Data, "⟦")
		})
		if !hasOwnText {
			continue
		}
		text := element.Text()
		for _, m := range marker.FindAllStringSubmatchIndex(text, -1) {
			found = append(found, claim{page: p, key: text[m[2]:m[3]], value: placeholderValue(text[m[3]:]), element: element})
		}
	}
	return found
}

// placeholderValue reads from the end of a key to the bracket that closes its text.
func placeholderValue(rest string) string {
	depth := 1
	for i, r := range rest {
		switch r {
		case '⟦':
			depth++
		case '⟧':
			depth--
		}
		if depth == 0 {
			return strings.TrimPrefix(rest[:i], "|")
		}
	}
	return rest
}
