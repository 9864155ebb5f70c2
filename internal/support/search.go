package support

import (
	"cmp"
	"context"
	"errors"
	"regexp"
	"slices"
	"strings"
	"sync"
	"unicode"
	"unicode/utf8"

	"savedcards/gateway"
	"savedcards/internal/audit"
	"savedcards/internal/cards"
	"savedcards/internal/input"
)

// maxSearch is the length of the longest id, in characters.
const maxSearch = 255

// SearchKind says what a search's text is.
type SearchKind string

// The kinds of search.
const (
	SearchAuto     SearchKind = "auto"
	SearchCustomer SearchKind = "customer"
	SearchOrder    SearchKind = "order"
	SearchBinding  SearchKind = "binding"
	SearchCard     SearchKind = "card"
	// SearchShop is not a choice. It names the question to the shop among a search's failures.
	SearchShop SearchKind = "shop"
)

// SearchKinds lists the kinds that staff can choose.
func (d *Desk) SearchKinds() []SearchKind {
	kinds := []SearchKind{SearchAuto, SearchCustomer, SearchOrder, SearchBinding}
	if d.CardSearch {
		kinds = append(kinds, SearchCard)
	}
	return kinds
}

// Findings is everything that a search matched.
type Findings struct {
	// Text is safe to show: a card number in it is masked.
	Text string
	// People are the shop's matches, and MorePeople means that it had more than are shown.
	People     []Person
	MorePeople bool
	Customers  []cards.Listing
	Orders     []gateway.Order
	Binding    *BindingReport
	// Holders have saved the card whose number was searched for.
	Holders []cards.Holding
	// Failures are the look-ups that could not say yes or no.
	Failures map[SearchKind]error
	// MaybeForbidden means that the bank's "no such order" could also be a missing permission.
	MaybeForbidden bool
}

// Matches counts what was found.
func (f Findings) Matches() int {
	n := len(f.People) + len(f.Customers) + len(f.Orders) + len(f.Holders)
	if f.Binding != nil {
		n++
	}
	return n
}

// Search works out what text is and looks it up, in every way that it could be meant.
func (d *Desk) Search(ctx context.Context, actor audit.Actor, kind SearchKind, text, language string) (Findings, error) {
	text = strings.TrimFunc(text, func(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) })
	run := &search{Desk: d, language: language, found: Findings{Text: input.Mask(input.Tidy(text)), Failures: map[SearchKind]error{}}}
	err := run.start(ctx, kind, text)
	run.wg.Wait()
	f := run.found
	slices.SortFunc(f.Orders, func(a, b gateway.Order) int { return cmp.Compare(b.Number, a.Number) })
	f.Customers = slices.DeleteFunc(f.Customers, func(l cards.Listing) bool {
		return slices.ContainsFunc(f.People, func(p Person) bool { return slices.Contains(p.IDs, l.Customer) })
	})

	entry := audit.Entry{Actor: actor, Action: audit.ActionSearch, Outcome: cards.OutcomeOf(err), Detail: f.Text}
	if err == nil && f.Matches() == 0 {
		entry.Outcome = audit.OutcomeNotFound
		if len(f.Failures) > 0 {
			entry.Outcome = audit.OutcomeFailed
		}
	}
	return onRecord(ctx, d, f, err, entry.ForEach(f.customers())...)
}

func (f Findings) customers() []gateway.ClientID {
	customers := owners(f.Holders)
	for _, p := range f.People {
		customers = append(customers, p.IDs...)
	}
	for _, l := range f.Customers {
		customers = append(customers, l.Customer)
	}
	for _, o := range f.Orders {
		customers = append(customers, o.ClientID)
	}
	if f.Binding != nil {
		customers = append(customers, f.Binding.Customer)
	}
	return customers
}

// search is the parallel look-ups of one Search.
type search struct {
	*Desk
	language string
	wg       sync.WaitGroup
	mu       sync.Mutex
	found    Findings
}

// uuidShape admits any letter, as the bank's own examples do.
var uuidShape = regexp.MustCompile(`^[0-9a-z]{8}(-[0-9a-z]{4}){3}-[0-9a-z]{12}$`)

var idShape = regexp.MustCompile(`^[\pL\d_.@/:-]+$`)

func (r *search) start(ctx context.Context, kind SearchKind, text string) error {
	// The mark may be part of the id, so both spellings are tried.
	bare := strings.TrimLeftFunc(text, func(r rune) bool { return r == '#' || r == '№' || unicode.IsSpace(r) })
	spellings := slices.Compact([]string{bare, text})
	uuid := strings.ToLower(strings.Join(strings.Fields(bare), ""))
	if !uuidShape.MatchString(uuid) {
		uuid = ""
	}
	explicit := kind == SearchCustomer || kind == SearchOrder
	// Staff may insist that something like a card number is an id, if it is written like one.
	insisted := explicit && idShape.MatchString(bare)
	holdsCardNumber := input.Mask(text) != text
	switch {
	case bare == "":
		return &input.FieldError{Field: "q", Problem: input.ProblemSearchEmpty}
	case utf8.RuneCountInString(text) > maxSearch:
		r.found.Text = ""
		return &input.FieldError{Field: "q", Problem: input.ProblemSearchLong}
	case !explicit && kind != SearchAuto && kind != SearchBinding && kind != SearchCard:
		return &input.FieldError{Field: "kind", Problem: input.ProblemSearchKind}
	case kind == SearchCard, holdsCardNumber && !insisted:
		return r.byCard(ctx, bare)
	}

	if kind == SearchAuto || kind == SearchCustomer {
		for _, id := range spellings {
			r.run(SearchCustomer, func() error { return r.byCustomer(ctx, gateway.ClientID(id)) })
		}
	}
	if r.Shop != nil && kind != SearchBinding && !holdsCardNumber {
		r.run(SearchShop, func() error { return r.byShop(ctx, kind, input.Tidy(text)) })
	}
	if kind == SearchAuto || kind == SearchOrder {
		if uuid != "" {
			r.run(SearchOrder, func() error { return r.byOrder(ctx, OrderKey{ID: gateway.OrderID(uuid)}) })
			spellings = slices.Compact([]string{uuid, bare})
		}
		for _, number := range spellings {
			r.run(SearchOrder, func() error { return r.byOrder(ctx, OrderKey{Number: gateway.OrderNumber(number)}) })
		}
	}
	if kind == SearchBinding || kind == SearchAuto && uuid != "" {
		r.run(SearchBinding, func() error { return r.byBinding(ctx, gateway.BindingID(cmp.Or(uuid, bare))) })
	}
	return nil
}

func (r *search) run(kind SearchKind, lookup func() error) {
	r.wg.Go(func() {
		switch err := lookup(); {
		case errors.Is(err, ErrMaybeForbidden):
			r.note(func(f *Findings) { f.MaybeForbidden = true })
		case err != nil && !errors.Is(err, cards.ErrNotFound):
			r.note(func(f *Findings) { f.Failures[kind] = err })
		}
	})
}

func (r *search) note(fn func(*Findings)) {
	r.mu.Lock()
	defer r.mu.Unlock()
	fn(&r.found)
}

// byCustomer also finds somebody whose cards are all gone: their history is the answer.
func (r *search) byCustomer(ctx context.Context, customer gateway.ClientID) error {
	if r.Cards.CheckCustomer(customer) != nil {
		return cards.ErrNotFound
	}
	c, err := r.findCustomer(ctx, cards.NewPerson(customer), audit.Cursor{})
	switch {
	case err != nil:
		return err
	case c.empty():
		return c.Absence(c.BankErr)
	}
	r.note(func(f *Findings) { f.Customers = append(f.Customers, c.Listing) })
	return nil
}

func (r *search) byShop(ctx context.Context, kind SearchKind, query string) error {
	matches, err := r.askShop(ctx, query)
	if people := matches.People; kind != SearchOrder {
		r.note(func(f *Findings) {
			f.People, f.MorePeople = people[:min(len(people), maxPeople)], len(people) > maxPeople
		})
	}
	if kind != SearchCustomer {
		for _, id := range matches.Orders[:min(len(matches.Orders), maxOrders)] {
			r.run(SearchOrder, func() error { return r.byOrder(ctx, OrderKey{ID: id}) })
		}
	}
	return err
}

func (r *search) byOrder(ctx context.Context, key OrderKey) error {
	order, err := r.findOrder(ctx, key, r.language)
	if err != nil {
		return err
	}
	r.note(func(f *Findings) {
		if !slices.ContainsFunc(f.Orders, func(o gateway.Order) bool { return o.Number == order.Number }) {
			f.Orders = append(f.Orders, order)
		}
	})
	return nil
}

func (r *search) byBinding(ctx context.Context, id gateway.BindingID) error {
	report, err := r.findBinding(ctx, id)
	if err == nil {
		r.note(func(f *Findings) { f.Binding = &report })
	}
	return err
}

// byCard is the only place where a full card number is held, and it goes to the bank alone.
func (r *search) byCard(ctx context.Context, text string) error {
	pan, err := gateway.ParsePAN(text)
	if err == nil {
		r.found.Text = string(pan.Mask())
	} else if r.found.Text == input.Tidy(text) {
		r.found.Text = "" // A mistyped number is most of a real one.
	}
	switch {
	case !r.CardSearch:
		return &input.FieldError{Field: "q", Problem: input.ProblemCardSearchOff}
	case err != nil || !pan.Luhn():
		return &input.FieldError{Field: "q", Problem: input.ProblemCardNumber}
	}
	r.run(SearchCard, func() error {
		list, err := r.Bank.BindingsByCard(ctx, pan)
		r.note(func(f *Findings) { f.Holders = r.Cards.Holdings(list) })
		if err == nil && !list.Complete() {
			return cards.ErrIncomplete
		}
		return lookupError(err)
	})
	return nil
}
