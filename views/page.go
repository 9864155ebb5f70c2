// Package views renders the pages. It does no I/O: a handler gives it all that it shows.
package views

//go:generate go tool templ generate

import (
	"cmp"
	"net/url"
	"strings"
	"time"

	"github.com/a-h/templ"

	"savedcards/auth"
	"savedcards/internal/cards"
	"savedcards/internal/customer"
	"savedcards/internal/i18n"
	"savedcards/internal/input"
	"savedcards/internal/support"
	"savedcards/static"
)

// Site is what is the same on every page.
type Site struct {
	Assets            *static.Bundle
	ShopName, ShopURL string
	TermsURL          string
	Zone              *time.Location
	Features          customer.Features
	Demo, Sandbox     bool
	// ShopSearch means that the console can ask the shop who a customer is.
	ShopSearch bool
}

// Surface is where a page is shown.
type Surface int

// The surfaces.
const (
	Standalone Surface = iota
	// Frame pages are fragments, which the frame's script puts into its shell.
	Frame
	Console
)

// Page is what every view needs to know about one request.
type Page struct {
	*Site
	*i18n.Translator
	// Languages are those that the switch offers, the page's own included.
	Languages []*i18n.Translator
	Surface   Surface
	// Base is the path under which this surface's routes lie.
	Base string
	// Here is where the page can be fetched again; its query is safe to show.
	Here url.URL
	// Shopper and Staff are zero unless signed in.
	Shopper auth.Shopper
	Staff   auth.Staff
	// ReturnURL is this session's way back to the shop, if its link named one.
	ReturnURL string
	// SearchKinds are the choices beside the console's search box.
	SearchKinds []support.SearchKind
	// Person is whom a page of the console is about.
	Person Person
}

// Person is somebody in the console, with the sealed form in which links carry the shop's word on them.
type Person struct {
	support.Person
	Sealed string
}

func (p *Page) asset(name string) string { return p.Base + "/static/" + p.Assets.Name(name) }

// shopURL may have an app's own scheme, which templ would refuse. Package links has checked it.
func (p *Page) shopURL() templ.SafeURL { return templ.SafeURL(cmp.Or(p.ReturnURL, p.ShopURL)) }

func withQuery(path string, query url.Values) string {
	if len(query) == 0 {
		return path
	}
	return path + "?" + query.Encode()
}

func (p *Page) inLanguage(l i18n.Language) string {
	query := p.Here.Query()
	query.Set("lang", string(l))
	return withQuery(p.Here.EscapedPath(), query)
}

// ListURL is the shopper's list.
func (p *Page) ListURL(f cards.Filter) string { return p.Base + "/cards" + f.Query() }

// AddPath is the consent's path below the base. The new card is to replace the given one, if any.
func AddPath(replaces cards.BindingID) string {
	return withParam("/cards/add", "replaces", url.QueryEscape(string(replaces)))
}

func (p *Page) cardPath(id cards.BindingID, action string) string {
	return p.Base + "/cards/" + url.PathEscape(string(id)) + "/" + action
}

func (p *Page) cardURL(id cards.BindingID, action string, f cards.Filter) string {
	return p.cardPath(id, action) + f.Query()
}

// withParam adds a value that needs no escaping to a link, unless it is blank.
func withParam(link, name, value string) string {
	if value == "" {
		return link
	}
	return link + paramSeparator(link) + name + "=" + value
}

func paramSeparator(link string) string {
	if strings.Contains(link, "?") {
		return "&"
	}
	return "?"
}

func (p *Page) customerPath(id cards.CustomerID) string {
	return p.Base + "/customers/" + url.PathEscape(string(id))
}

// CustomerURL is a customer's page in the console.
func (p *Page) CustomerURL(id cards.CustomerID, f cards.Filter) string {
	return withParam(p.customerPath(id)+f.Query(), "person", p.Person.Sealed)
}

// PersonURL is the page of somebody whom the shop has named.
func (p *Page) PersonURL(person Person) string {
	return withParam(p.customerPath(person.IDs[0]), "person", person.Sealed)
}

func (p *Page) supportRemovalURL(c cards.Card, f cards.Filter) string {
	path := p.customerPath(c.Customer) + "/cards/" + url.PathEscape(string(c.ID)) + "/remove"
	return withParam(path+f.Query(), "person", p.Person.Sealed)
}

// personTitle heads a customer's page in the console.
// personTitle is a customer's name, or their id if the shop has given no name.
func (p *Page) personTitle(name string, id cards.CustomerID) phrase {
	if name != "" {
		return verbatim(name)
	}
	return p.say("customer.title", verbatim(string(id)))
}

// BindingURL is a binding's page in the console.
func (p *Page) BindingURL(id cards.BindingID) string {
	return p.Base + "/bindings/" + url.PathEscape(string(id))
}

// OrderURL is an order's page in the console.
func (p *Page) OrderURL(key support.OrderKey) string {
	if key.ID == "" {
		return p.Base + "/orders/" + url.PathEscape(string(key.Number)) + "?by=number"
	}
	return p.Base + "/orders/" + url.PathEscape(string(key.ID))
}

// Problems holds what is wrong with a form, by field.
type Problems map[string]input.Problem
