package cards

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
)

// SearchKind says what a search's text is.
type SearchKind string

// The kinds of search.
const (
	SearchAuto     SearchKind = "auto"
	SearchCustomer SearchKind = "customer"
	SearchOrder    SearchKind = "order"
	SearchBinding  SearchKind = "binding"
	SearchCard     SearchKind = "card"
)

// SearchKinds lists the kinds that staff can choose.
func (s *Service) SearchKinds() []SearchKind {
	kinds := []SearchKind{SearchAuto, SearchCustomer, SearchOrder, SearchBinding}
	if s.cfg.CardSearch {
		kinds = append(kinds, SearchCard)
	}
	return kinds
}

// Findings is everything that a search matched.
type Findings struct {
	// Text is safe to show: a card number in it is masked.
	Text      string
	Customers []Listing
	Orders    []gateway.Order
	Binding   *BindingReport
	// Holders have saved the card whose number was searched for.
	Holders []Holding
	// Failures are the look-ups that could not say yes or no.
	Failures map[SearchKind]error
	// MaybeForbidden means that the bank's "no such order" could also be a missing permission.
	MaybeForbidden bool
}

// Matches counts what was found.
func (f Findings) Matches() int {
	n := len(f.Customers) + len(f.Orders) + len(f.Holders)
	if f.Binding != nil {
		n++
	}
	return n
}

// Search works out what text is and looks it up, in every way that it could be meant.
func (s *Service) Search(ctx context.Context, actor Actor, kind SearchKind, text, language string) (Findings, error) {
	text = strings.TrimFunc(text, func(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) })
	run := &search{Service: s, language: language, found: Findings{Text: Mask(tidy(text)), Failures: map[SearchKind]error{}}}
	err := run.start(ctx, kind, text)
	run.wg.Wait()
	f := run.found
	if f.Matches() == 0 {
		f.Text = maskNear(f.Text)
	}

	entry := Entry{Actor: actor, Action: ActionSearch, Outcome: outcomeOf(err), Detail: f.Text}
	if err == nil && f.Matches() == 0 {
		entry.Outcome = OutcomeNotFound
		if len(f.Failures) > 0 {
			entry.Outcome = OutcomeFailed
		}
	}
	return onRecord(ctx, s, f, err, entry.forEach(f.customers())...)
}

func (f Findings) customers() []gateway.ClientID {
	customers := owners(f.Holders)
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
	*Service
	language string
	wg       sync.WaitGroup
	mu       sync.Mutex
	found    Findings
}

// uuidShape admits any letter, as the bank's own examples do.
var uuidShape = regexp.MustCompile(`^[0-9a-z]{8}(-[0-9a-z]{4}){3}-[0-9a-z]{12}$`)

func (r *search) start(ctx context.Context, kind SearchKind, text string) error {
	// The mark may be part of the id, so both spellings are tried.
	bare := strings.TrimLeftFunc(text, func(r rune) bool { return r == '#' || r == '№' || unicode.IsSpace(r) })
	spellings := slices.Compact([]string{bare, text})
	uuid := strings.ToLower(strings.Join(strings.Fields(bare), ""))
	if !uuidShape.MatchString(uuid) {
		uuid = ""
	}
	explicit := kind == SearchCustomer || kind == SearchOrder
	switch {
	case bare == "":
		return &FieldError{Field: "q", Problem: ProblemSearchEmpty}
	case utf8.RuneCountInString(text) > maxID:
		r.found.Text = ""
		return &FieldError{Field: "q", Problem: ProblemSearchLong}
	case !explicit && kind != SearchAuto && kind != SearchBinding && kind != SearchCard:
		return &FieldError{Field: "kind", Problem: ProblemSearchKind}
	case kind == SearchCard, !explicit && r.found.Text != tidy(text):
		return r.byCard(ctx, bare)
	}

	if kind == SearchAuto || kind == SearchCustomer {
		for _, id := range spellings {
			r.run(SearchCustomer, func() error { return r.byCustomer(ctx, gateway.ClientID(id)) })
		}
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
		case err != nil && !errors.Is(err, ErrNotFound):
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
	if r.CheckCustomer(customer) != nil {
		return ErrNotFound
	}
	d, err := r.dossier(ctx, customer, Cursor{})
	switch {
	case err != nil:
		return err
	case d.empty():
		return d.absence(d.BankErr)
	}
	r.note(func(f *Findings) { f.Customers = append(f.Customers, d.Listing) })
	return nil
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
	} else if r.found.Text == tidy(text) {
		r.found.Text = "" // A mistyped number is most of a real one.
	}
	switch {
	case !r.cfg.CardSearch:
		return &FieldError{Field: "q", Problem: ProblemCardSearchOff}
	case err != nil || !pan.Luhn():
		return &FieldError{Field: "q", Problem: ProblemCardNumber}
	}
	r.run(SearchCard, func() error {
		list, err := r.bank.BindingsByCard(ctx, pan)
		r.note(func(f *Findings) { f.Holders = r.holdings(list) })
		if err == nil && !list.Complete() {
			return ErrIncomplete
		}
		return lookupError(err)
	})
	return nil
}
