package demo

import (
	"bytes"
	"cmp"
	"embed"
	"encoding/json"
	"html/template"
	"net/http"
	"net/url"
	"slices"
	"time"

	"savedcards/auth"
	"savedcards/internal/links"
)

const shopName = "Demo Coffee"

//go:embed shop.html assets
var files embed.FS

var pages = template.Must(template.ParseFS(files, "shop.html"))

// visit is what the shop's pages show. The shop has no passwords: whoever you pick, you are.
type visit struct {
	Shop, App, Language string
	Customers           []customer
	Customer            customer
	State               string
	// Replace is the card that the shop's e-mail is about.
	Replace       string
	Subscriptions []subscription
	BankDown      bool
	Received      []received
}

// T picks the text in the visitor's language.
func (v visit) T(english, russian string) string {
	if v.Language == "en" {
		return english
	}
	return russian
}

// remembered returns a parameter and keeps it in a cookie, or else returns the cookie.
func remembered(rw http.ResponseWriter, r *http.Request, name string) string {
	if value := r.FormValue(name); value != "" {
		http.SetCookie(rw, &http.Cookie{Name: "demo_" + name, Value: value, Path: "/", HttpOnly: true, SameSite: http.SameSiteLaxMode}) //nolint:gosec // The demo has no TLS.
		return value
	}
	if cookie, err := r.Cookie("demo_" + name); err == nil {
		return cookie.Value
	}
	return ""
}

func (w *World) visit(rw http.ResponseWriter, r *http.Request) visit {
	w.mu.Lock()
	defer w.mu.Unlock()
	language := w.languages.Accepted(cmp.Or(remembered(rw, r, "lang"), r.Header.Get("Accept-Language")))
	v := visit{
		Shop: shopName, App: w.appURL, Language: string(language.Language), Customers: customers,
		State: r.FormValue("state"), BankDown: w.outage.isDown(), Received: slices.Clone(w.received),
		Replace: r.FormValue("replace"), Subscriptions: w.subscriptions,
	}
	id := remembered(rw, r, "customer")
	if i := slices.IndexFunc(customers, func(c customer) bool { return c.ID == id }); i >= 0 {
		v.Customer = customers[i]
	}
	return v
}

func show(rw http.ResponseWriter, name string, v visit) {
	var page bytes.Buffer
	if err := pages.ExecuteTemplate(&page, name, v); err != nil {
		http.Error(rw, err.Error(), http.StatusInternalServerError)
		return
	}
	rw.Header().Set("Content-Type", "text/html; charset=utf-8")
	rw.Header().Set("Cache-Control", "no-store")
	_, _ = page.WriteTo(rw) // The visitor has gone.
}

func (w *World) front(rw http.ResponseWriter, r *http.Request) { show(rw, "front", w.visit(rw, r)) }

func (w *World) account(rw http.ResponseWriter, r *http.Request) {
	v := w.visit(rw, r)
	v.Customer = cmp.Or(v.Customer, customers[0])
	show(rw, "account", v)
}

func (w *World) sign(v visit) (string, error) {
	shopper := auth.Shopper{ClientID: v.Customer.ID, Name: v.T("Customer ", "Покупатель ") + v.Customer.ID, Locale: v.Language, State: v.State}
	link := links.Link{Shopper: shopper, Others: formerIDs[v.Customer.ID]}
	if v.Replace != "" {
		link.Task = links.Task{Open: "/cards/" + url.PathEscape(v.Replace) + "/replace", ReturnURL: w.ShopURL + "/subscriptions"}
	}
	token, _, err := links.Sign(w.handoffSecret, link, time.Now())
	return token, err
}

// login is the shop's LOGIN_URL.
func (w *World) login(rw http.ResponseWriter, r *http.Request) {
	v := w.visit(rw, r)
	if v.Customer.ID == "" {
		show(rw, "front", v)
		return
	}
	token, err := w.sign(v)
	if err != nil {
		http.Error(rw, err.Error(), http.StatusInternalServerError)
		return
	}
	http.Redirect(rw, r, w.appURL+"/enter?token="+token, http.StatusSeeOther) //nolint:gosec // The host is our own.
}

// token is the embed's token-url.
func (w *World) token(rw http.ResponseWriter, r *http.Request) {
	v := w.visit(rw, r)
	token, err := w.sign(v)
	if err != nil || v.Customer.ID == "" {
		http.Error(rw, "no customer is signed in", http.StatusUnauthorized)
		return
	}
	rw.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(rw).Encode(map[string]string{"token": token}) // The visitor has gone.
}
