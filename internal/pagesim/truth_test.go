package pagesim

import (
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/PuerkitoBio/goquery"

	"savedcards/internal/banksim"
	"savedcards/internal/removal"
)

// This file answers the judges' questions from the bank and from what people have done, never from the app.

type binding = banksim.Binding

func filter(all []binding, keep func(binding) bool) []binding {
	return slices.DeleteFunc(slices.Clone(all), func(b binding) bool { return !keep(b) })
}

func every(all []binding, holds func(binding) bool) bool { return len(filter(all, holds)) == len(all) }

func some(all []binding, holds func(binding) bool) bool { return slices.ContainsFunc(all, holds) }

func isActive(b binding) bool { return !b.Inactive }

func isInactive(b binding) bool { return b.Inactive }

func among(all []binding) func(binding) bool {
	return func(b binding) bool { return some(all, func(other binding) bool { return other.ID == b.ID }) }
}

// noteAcceptance keeps the fates in step with a request whose first answer has come.
func (w *world) noteAcceptance(x *exchange, status int) {
	if x.method != http.MethodPost {
		return
	}
	w.epoch++
	x.accepted = status == http.StatusSeeOther
	if x.url.Path == "/logout" {
		x.tab.session().person = nil
	}
	if !x.accepted {
		return
	}
	for _, id := range x.bindingIDs() {
		switch f := w.fate(id); {
		case x.posts("remove"):
			if f.removalAsked.IsZero() {
				f.askedIn = x
			}
			f.askRemoval(x.from != nil && x.from.shows("remove.title_alone"))
		case x.posts("restore") && !f.final:
			f.removalAsked, f.undoAsked, f.mustGo = time.Time{}, time.Now(), false
			f.askedIn = nil
		}
	}
}

func (f *fate) askRemoval(turnOff bool) {
	if f.removalAsked.IsZero() {
		f.removalAsked, f.turnOff = time.Now(), turnOff
	}
	f.turnOff = f.turnOff && turnOff
	f.everAsked, f.mustStay = true, false
}

// own returns the bindings of whoever is signed in.
func (p *page) own() []binding {
	if p.person == nil {
		return nil
	}
	return p.w.bindings(p.person)
}

func (p *page) withIDs(ids []string) []binding {
	return filter(p.own(), func(b binding) bool { return slices.Contains(ids, b.ID) })
}

// twinsOf returns the person's bindings of the same plastics, the given ones included.
func (p *page) twinsOf(bindings []binding) []binding {
	return filter(p.own(), func(b binding) bool {
		return some(bindings, func(other binding) bool { return areTwins(b, other) })
	})
}

func (p *page) isFar(b binding) bool { return slices.Contains(p.person.farIDs, b.ClientID) }

// isInReach reports whether a healthy list would have the binding, were it active.
func (p *page) isInReach(b binding) bool { return !p.isFar(b) && !p.w.bank.hides(b) }

func (p *page) wasAsked(b binding) bool { return p.w.fate(b.ID).everAsked }

func (p *page) undoWasAsked(b binding) bool { return !p.w.fate(b.ID).undoAsked.IsZero() }

// removalMayWait reports whether a removal was asked for, and the bank may not have confirmed it yet.
func (p *page) removalMayWait(b binding) bool {
	f := p.w.fate(b.ID)
	return !f.removalAsked.IsZero() && (p.mayBeUnconfirmed(f.removalAsked) || f.deactivated)
}

// staysRemoved is also true of a binding that is still to go, if the shop has ruled out its undo.
func (p *page) staysRemoved(b binding) bool { return b.Inactive || p.w.fate(b.ID).final }

func (p *page) undoMayWait(b binding) bool {
	f := p.w.fate(b.ID)
	return f.removalAsked.IsZero() && !f.undoAsked.IsZero() && (p.mayBeUnconfirmed(f.undoAsked) || f.deactivated)
}

// mayBeUnconfirmed reports whether the bank has had a reason to leave a request from that time unconfirmed.
func (p *page) mayBeUnconfirmed(asked time.Time) bool {
	failedSince := p.w.bank.failing || p.w.bank.healed.After(asked.Add(-time.Minute))
	return failedSince || p.mayLagBehind(asked)
}

// mayLagBehind allows for the background work's own list, which settles what a lagging one has left in doubt.
func (p *page) mayLagBehind(change time.Time) bool {
	return p.w.bank.lag > 0 && p.began.Sub(change) < time.Minute
}

func (p *page) wasTurnedOff(b binding) bool { return p.w.fate(b.ID).turnOff }

func (p *page) hasUse(b binding) bool { return p.w.fate(b.ID).hasUse }

func (p *page) isAutomatic(b binding) bool {
	category := p.w.bank.category(b)
	return category == "R" || category == "I"
}

func (p *page) isBilled(b binding) bool { return p.isAutomatic(b) || p.hasUse(b) }

// isUnknowable reports whether the shop has changed a binding at the bank in a way that the app may not have seen. That is
// so while the bank fails or lags, and on a page that rests on the proofs of a list from the last five minutes.
func (p *page) isUnknowable(b binding) bool {
	changed := p.w.fate(b.ID).changedAtBank
	if changed.IsZero() {
		return false
	}
	restsOnProofs := p.w.bank.lists == p.listsBefore && time.Since(changed) < 5*time.Minute
	mayLag := p.wasAsked(b) && p.began.Sub(changed) < removal.ListLag
	return p.w.bank.failing || restsOnProofs || mayLag
}

// mayBeActive is true of a binding that is active, or that the app cannot know to be inactive.
func (p *page) mayBeActive(b binding) bool { return !b.Inactive || p.isUnknowable(b) }

// A description is what a name or a face says of a card.
type description struct {
	w    *world
	text string
}

var (
	digitsInText = regexp.MustCompile(`•••• (\d{4})`)
	dateInText   = regexp.MustCompile(`\b(\d\d)/(\d\d)\b`)
)

// fits reports whether a shopper could take the description for this binding, as it is now.
func (d description) fits(b binding) bool { return d.fitsWith(b, []string{b.Expiry}) }

// fitted is like fits, and also allows a date that the binding had before.
func (d description) fitted(b binding) bool { return d.fitsWith(b, d.w.fate(b.ID).dates) }

func (d description) fitsWith(b binding, dates []string) bool {
	digits, date := digitsInText.FindAllStringSubmatch(d.text, -1), dateInText.FindStringSubmatch(d.text)
	inWallet := b.PaymentWay == "APPLE_PAY"
	switch {
	case len(digits) == 0 || digits[0][1] != d.w.bank.digits(b):
		return false
	case len(digits) > 1 && !strings.HasSuffix(b.PAN, digits[1][1]):
		return false
	case date != nil && !slices.Contains(dates, "20"+date[2]+date[1]):
		return false
	case mentions(d.text, "wallet.apple_pay"):
		return inWallet
	case mentions(d.text, "card.no_wallet"):
		return !inWallet
	}
	return true
}

// hasPurpose reports whether the description names the binding's purpose, or names none.
func (d description) hasPurpose(b binding) bool {
	return !strings.Contains(d.text, "⟦category.") || mentions(d.text, "category."+d.w.bank.category(b))
}

// name is the card's name in a claim's placeholder.
func (c claim) name() description { return description{c.w, c.value} }

// noticeSays reports whether the notice or form that holds the claim has any of some texts too.
func (c claim) noticeSays(keys ...string) bool {
	text := c.element.Closest(".notice:not(form *), form").Text()
	return slices.ContainsFunc(keys, func(key string) bool { return mentions(text, key) })
}

// requested returns the bindings that the exchange was about.
func (p *page) requested() []binding {
	ids := p.bindingIDs()
	for _, path := range p.path {
		if m := cardAction.FindStringSubmatch(path); m != nil && (p.method == http.MethodGet || len(ids) == 0) {
			ids = append(ids, m[1])
		}
	}
	if len(ids) == 0 {
		for _, order := range p.orders() {
			ids = append(ids, order.BindingID)
		}
	}
	return p.withIDs(ids)
}

// orders returns those whose result the page may be telling. On the way back from the bank, those are the ones not told yet.
func (p *page) orders() (orders []banksim.Order) {
	for id, returned := range p.w.returned {
		order, _ := p.w.bank.Order(id)
		isNews := p.person != nil && (returned.After(p.person.toldOfOrder) || !strings.HasPrefix(p.url.Path, "/returned/"))
		if isNews && order.ClientID == p.person.ids[0] {
			orders = append(orders, order)
		}
	}
	return orders
}

// subject returns the bindings that a claim stands beside: those of its row, tile or form,
// or else those that its sentence names, or else those of the request.
func (c claim) subject() []binding {
	holder := c.element.Closest("li, .tile > .row, form")
	switch {
	case holder.Length() == 0 && digitsInText.MatchString(c.element.Text()):
		return filter(c.own(), description{c.w, c.element.Text()}.fitted)
	case holder.Length() == 0:
		return c.requested()
	case holder.Is("form"):
		return c.withIDs(slices.Concat(c.requestOf(holder).bindingIDs(), c.requestOf(holder).form["tile"]))
	case holder.Is(".row"):
		return c.fittingFace(holder.Closest(".tile"), holder)
	}
	if listed := c.listedIn(holder); len(listed) > 0 {
		return listed
	}
	return c.fittingFace(holder, holder)
}

func (p *page) listedIn(element *goquery.Selection) []binding {
	marked := element.Find("[data-binding-id]").AddSelection(element.Filter("[data-binding-id]"))
	return p.withIDs(marked.Map(func(_ int, s *goquery.Selection) string { return s.AttrOr("data-binding-id", "") }))
}

// fittingFace returns the bindings of an entry that is not in the list: those of its undo, or else the removed ones that look like it.
func (p *page) fittingFace(tile, entry *goquery.Selection) []binding {
	if undo := entry.Find("form"); undo.Length() > 0 {
		return p.withIDs(p.requestOf(undo.First()).bindingIDs())
	}
	return filter(filter(p.own(), p.wasAsked), faceOf(p.w, tile).fitted)
}

func faceOf(w *world, tile *goquery.Selection) description {
	number := tile.Find(".face .number").First()
	return description{w, number.Find("b").Text() + " " + number.Find(".muted").Text()}
}

// passesFilter reports whether a binding belongs in the list, as it is filtered.
func (p *page) passesFilter(b binding) bool {
	query := p.last.url.Query()
	if category := query.Get("category"); category != "" && p.w.bank.category(b) != "" && category != p.w.bank.category(b) {
		return false
	}
	switch query.Get("expiry") {
	case "valid":
		return !isExpired(b)
	case "expiring":
		return isExpiring(b)
	case "expired":
		return isExpired(b)
	}
	return true
}

// A run stays within December 2026.
func isExpired(b binding) bool { return b.Expiry < "202612" }

func isExpiring(b binding) bool { return b.Expiry == "202612" || b.Expiry == "202701" }

func inWallet(b binding) bool { return b.PaymentWay == "APPLE_PAY" }

func (p *page) changedNothing() bool { return p.w.bank.changes == p.changesBefore }

func (p *page) mayBeInactive(b binding) bool { return b.Inactive || p.isUnknowable(b) }

func (p *page) isKept(b binding) bool {
	return !b.Inactive && p.isInReach(b) && p.w.fate(b.ID).removalAsked.IsZero() && !p.undoWasAsked(b)
}

func (p *page) canPay(b binding) bool { return p.w.bank.category(b) != "CR" }

// formerTwinsOf is twinsOf, and also has the bindings that a new date has parted from them.
func (p *page) formerTwinsOf(bindings []binding) []binding {
	return filter(p.own(), func(b binding) bool {
		return some(bindings, func(other binding) bool { return b.PAN == other.PAN })
	})
}

// requestedPlastic allows for a twin that was given a new date after the request's own binding had gone.
func (p *page) requestedPlastic() []binding {
	requested := p.requested()
	return filter(p.formerTwinsOf(requested), func(b binding) bool {
		return some(requested, func(other binding) bool {
			return slices.ContainsFunc(p.w.fate(b.ID).dates, func(date string) bool { return slices.Contains(p.w.fate(other.ID).dates, date) })
		})
	})
}

// wantsDefault returns the state of the form's box, and whether the shopper has changed it.
func (p *page) wantsDefault() (wanted, changed bool) {
	wanted = slices.Contains(p.form["default"], "true")
	return wanted, p.form.Has("default") && !slices.Contains(p.form["was_default"], strconv.FormatBool(wanted))
}

// typedDate is the form's new date, as the bank writes it, or "".
func (p *page) typedDate() string {
	if month, year, found := strings.Cut(p.form.Get("expiry"), "/"); found {
		return "20" + year + month
	}
	return ""
}

// editedPlastic returns the active bindings that a settings form is about.
func (p *page) editedPlastic() []binding {
	requested := p.requested()
	if !some(requested, isActive) {
		return filter(p.requestedPlastic(), isActive)
	}
	return filter(p.own(), func(b binding) bool {
		return !b.Inactive && (among(requested)(b) || among(p.twinsOf(p.withIDs(p.bindingIDs()[:1])))(b))
	})
}
