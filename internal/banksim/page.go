package banksim

import (
	"bytes"
	_ "embed"
	"html/template"
	"net/http"
	"net/url"
	"slices"
)

const (
	pagePath       = "/payment/merchants/demo/payment.html"
	stylesheetPath = "/payment/merchants/demo/payment.css"

	// There is no form-action: browsers apply it to the redirect back to the shop.
	pagePolicy = "default-src 'none'; style-src 'self'; img-src data:; base-uri 'none'; frame-ancestors 'none'"
)

var (
	//go:embed page.css
	stylesheet []byte

	//go:embed page.html
	pageSource   string
	pageTemplate = template.Must(template.New("page").Parse(pageSource))
)

type pageView struct {
	language string

	Action, Stylesheet string
	Description        string
	Expiry             string
	Cards              []cardChoice
	Verify, ForceSave  bool
	// AlreadySaved means that the order names the saved card to pay with.
	AlreadySaved bool
}

type cardChoice struct {
	Value, Brand, Last4 string
	Declined            bool
}

// T picks the text in the order's language.
func (v pageView) T(ru, en string) string { return phrase{ru, en}.in(v.language) }

func (b *Bank) pageURL(orderID string) string {
	return b.prefix + pagePath + "?mdOrder=" + url.QueryEscape(orderID)
}

func (b *Bank) servePage(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Content-Security-Policy", pagePolicy)
	w.Header().Set("Cache-Control", "no-store")
	if !slices.Contains([]string{http.MethodGet, http.MethodHead, http.MethodPost}, r.Method) {
		errorPage(http.StatusMethodNotAllowed).send(w)
		return
	}
	r.Body = http.MaxBytesReader(w, r.Body, maxBodyBytes)
	if err := r.ParseForm(); err != nil {
		errorPage(http.StatusBadRequest).send(w)
		return
	}
	page, exitURL := b.visit(r)
	if exitURL != "" {
		http.Redirect(w, r, exitURL, http.StatusSeeOther) //nolint:gosec // The merchant registered this address.
		return
	}
	page.send(w)
}

// visit returns either a page to show or where to send the browser. An order that
// is over leads straight back to the shop, which makes a double click harmless.
func (b *Bank) visit(r *http.Request) (page response, exitURL string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	o, ok := b.orders.get(r.Form.Get("mdOrder"), b.now())
	switch {
	case !ok || o.ReturnURL == "":
		return errorPage(http.StatusNotFound), ""
	case o.Status != statusCreated || r.PostForm.Has("cancel"):
		return response{}, o.exitURL()
	case r.Method != http.MethodPost:
		return b.renderPage(o), ""
	case o.BindingID != "":
		b.charge(o, b.bindings.byID[o.BindingID])
		return response{}, o.exitURL()
	}
	i := slices.IndexFunc(testCards, func(c testCard) bool { return c.value == r.PostForm.Get("card") })
	if i < 0 {
		return errorPage(http.StatusBadRequest), ""
	}
	b.finish(o, testCards[i], testCards[i].ending(r.PostForm.Has("save")))
	return response{}, o.exitURL()
}

func (c testCard) ending(save bool) Ending {
	switch {
	case c.declined:
		return Declined
	case save:
		return Saved
	}
	return NotSaved
}

func (b *Bank) renderPage(o *storedOrder) response {
	view := pageView{
		language:    o.language,
		Action:      b.pageURL(o.ID),
		Stylesheet:  b.prefix + stylesheetPath,
		Description: o.Description,
		Expiry:      testCardExpiry(b.now()).Format("01/06"),
		Verify:      o.has(featureVerify),
		ForceSave:   o.has(featureForceBinding),
	}
	offered := testCards
	if c, ok := b.bindings.byID[o.BindingID]; ok {
		offered = []testCard{{value: "saved", brand: c.PaymentSystem, pan: c.PAN, declined: c.declines(b.now())}}
		view.AlreadySaved = true
	}
	for _, c := range offered {
		view.Cards = append(view.Cards, cardChoice{c.value, c.brand, c.pan[max(len(c.pan)-maskTail, 0):], c.declined})
	}
	var page bytes.Buffer
	if err := pageTemplate.Execute(&page, view); err != nil {
		return errorPage(http.StatusInternalServerError)
	}
	return response{http.StatusOK, htmlType, page.Bytes()}
}
