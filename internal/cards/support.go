package cards

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"savedcards/gateway"
)

// onRecord ends every look by staff: it returns what was found, and its error,
// only once the entries are written.
func onRecord[T any](ctx context.Context, s *Service, found T, err error, entries ...Entry) (T, error) {
	if auditErr := s.Audit(ctx, entries...); auditErr != nil {
		var nothing T
		return nothing, auditErr
	}
	return found, err
}

// Dossier is what support sees of a customer.
type Dossier struct {
	Listing
	// BankErr is why the listing has only the pending cards.
	BankErr error
	// History is the latest changes, newest first; Older means that there are more.
	History []Entry
	Older   bool
}

func (s *Service) dossier(ctx context.Context, customer gateway.ClientID, before Cursor) (d Dossier, err error) {
	d.Listing, d.BankErr = s.List(ctx, customer)
	if _, invalid := errors.AsType[*FieldError](d.BankErr); invalid || errors.Is(d.BankErr, ErrStorage) {
		return Dossier{}, d.BankErr
	}
	d.History, d.Older, err = s.page(ctx, TrailQuery{Customer: customer, Actions: changes, Before: before})
	return d, err
}

func (d Dossier) empty() bool { return len(d.Cards) == 0 && len(d.History) == 0 }

// ViewCustomer returns a customer's cards and a page of their history.
func (s *Service) ViewCustomer(ctx context.Context, actor Actor, customer gateway.ClientID, before Cursor) (Dossier, error) {
	d, err := s.dossier(ctx, customer, before)
	entry := Entry{Actor: actor, Action: ActionViewCustomer, Customer: customer}
	if masked := Mask(customer); masked != customer && d.empty() {
		// It is a card number, for all we know, and must not be shown or kept.
		entry.Customer = masked
		if err == nil {
			err = d.absence(d.BankErr)
		}
	}
	entry.Outcome = outcomeOf(errors.Join(err, d.BankErr))
	return onRecord(ctx, s, d, err, entry)
}

// ViewRemoval is [Service.Confirm] for staff.
func (s *Service) ViewRemoval(ctx context.Context, actor Actor, ref Ref, proofs []Proof) (Confirmation, error) {
	c, err := s.Confirm(ctx, ref, proofs)
	entry := Entry{Actor: actor, Action: ActionViewBinding, Outcome: outcomeOf(err), Customer: ref.Customer, Binding: ref.Binding, Card: c.Card.Summary()}
	if err != nil {
		entry.Customer, entry.Binding = Mask(ref.Customer), Mask(ref.Binding)
	}
	return onRecord(ctx, s, c, err, entry)
}

// Holding is a card with its owner, who is "" if the bank does not say.
type Holding struct {
	Customer gateway.ClientID
	Card     Card
}

// BindingReport is what the bank knows from a binding's id.
type BindingReport struct {
	// Holding has no card when the binding is inactive.
	Holding
	ID gateway.BindingID
	// Removal is set if it is inactive and was removed here.
	Removal *Entry
	// Others are bindings of the same card if SameCard, else of the same customer.
	Others   []Holding
	SameCard bool
	Complete bool
}

func (s *Service) holdings(list gateway.List) []Holding {
	now := s.now()
	holdings := make([]Holding, len(list.Bindings))
	for i, b := range list.Bindings {
		holdings[i] = Holding{b.ClientID, newCard(b).with(Record{}, now)}
	}
	return holdings
}

func (s *Service) findBinding(ctx context.Context, id gateway.BindingID) (BindingReport, error) {
	list, err := s.bank.BindingsByID(ctx, id)
	if err != nil {
		return BindingReport{}, lookupError(err)
	}
	r := BindingReport{
		ID: id, Others: s.holdings(list), Complete: list.Complete(),
		SameCard: s.bank.Supports(gateway.FeatureSameCardByBinding),
	}
	if i := slices.IndexFunc(r.Others, func(h Holding) bool { return h.Card.ID == id }); i >= 0 {
		r.Holding = r.Others[i]
		r.Others = slices.Delete(r.Others, i, i+1)
		return r, nil
	}
	switch r.Removal, err = s.store.LastRemoval(ctx, id); {
	case err != nil:
		return BindingReport{}, err
	case r.Removal != nil:
		r.Customer = r.Removal.Customer
	case len(r.Others) == 0:
		return BindingReport{}, ErrNotFound
	}
	return r, nil
}

// lookupError counts an id that the protocol cannot carry as one that the bank does not have.
func lookupError(err error) error {
	answer, _ := errors.AsType[*gateway.Error](err)
	switch {
	case errors.Is(err, gateway.ErrNotFound) && answer.Ambiguous:
		return ErrMaybeForbidden
	case errors.Is(err, gateway.ErrNotFound), errors.Is(err, gateway.ErrInvalid):
		return ErrNotFound
	}
	return err
}

// ViewBinding says whose a binding is, and who else has the card.
func (s *Service) ViewBinding(ctx context.Context, actor Actor, id gateway.BindingID) (BindingReport, error) {
	r, err := BindingReport{}, ErrNotFound
	if Mask(id) == id {
		r, err = s.findBinding(ctx, id)
	}
	entry := Entry{Actor: actor, Action: ActionViewBinding, Outcome: outcomeOf(err), Binding: Mask(id), Card: r.Card.Summary()}
	return onRecord(ctx, s, r, err, entry.forEach(r.customers())...)
}

func (r BindingReport) customers() []gateway.ClientID {
	return append(owners(r.Others), r.Customer)
}

func owners(holdings []Holding) []gateway.ClientID {
	customers := make([]gateway.ClientID, len(holdings))
	for i, h := range holdings {
		customers[i] = h.Customer
	}
	return customers
}

// forEach repeats an entry for every customer whose data was shown, so that
// each one's trail is whole. With none, it returns the entry alone.
func (e Entry) forEach(customers []gateway.ClientID) []Entry {
	var entries []Entry
	slices.Sort(customers)
	for _, e.Customer = range slices.Compact(customers) {
		if e.Customer != "" {
			entries = append(entries, e)
		}
	}
	if entries == nil {
		return []Entry{e}
	}
	return entries
}

// OrderKey names an order by the bank's id or, without one, by the shop's number.
type OrderKey struct {
	ID     gateway.OrderID
	Number gateway.OrderNumber
}

func (s *Service) findOrder(ctx context.Context, key OrderKey, language string) (order gateway.Order, err error) {
	if key.ID != "" {
		order, err = s.bank.OrderByID(ctx, key.ID, language)
	} else {
		order, err = s.bank.OrderByNumber(ctx, key.Number, language)
	}
	if err != nil {
		return gateway.Order{}, lookupError(err)
	}
	order.ID, order.Number = cmp.Or(order.ID, key.ID), cmp.Or(order.Number, key.Number)
	return order, nil
}

// ViewOrder returns an order, with the bank's texts in the given language.
func (s *Service) ViewOrder(ctx context.Context, actor Actor, key OrderKey, language string) (gateway.Order, error) {
	order, err := s.findOrder(ctx, key, language)
	entry := Entry{
		Actor: actor, Action: ActionViewOrder, Outcome: outcomeOf(err), Customer: order.ClientID, Binding: order.BindingID,
		Detail: cmp.Or(string(order.Number), Mask(string(key.ID)+string(key.Number))),
	}
	return onRecord(ctx, s, order, err, entry)
}

// ViewOpenRemovals returns the oldest removals and undos that wait for the
// bank. An account that is being closed is among them, with no card.
func (s *Service) ViewOpenRemovals(ctx context.Context, actor Actor) ([]RemovalStatus, error) {
	records, recordsErr := s.store.OpenRemovals(ctx, TrailPageSize)
	closures, closuresErr := s.store.OpenClosures(ctx, TrailPageSize)
	if err := errors.Join(recordsErr, closuresErr); err != nil || len(records)+len(closures) == 0 {
		return nil, err
	}
	now := s.now()
	var open []RemovalStatus
	var customers []gateway.ClientID
	for _, c := range closures {
		records = append(records, Record{Ref: Ref{Customer: c.Customer}, Removal: Removal{State: Removing, Requested: c.Requested, Final: true}})
	}
	for _, rec := range records {
		open, customers = append(open, s.status(rec, now)), append(customers, rec.Customer)
	}
	slices.SortStableFunc(open, func(a, b RemovalStatus) int { return a.Requested.Compare(b.Requested) })
	entry := Entry{Actor: actor, Action: ActionViewPending, Outcome: OutcomeOK}
	return onRecord(ctx, s, open, nil, entry.forEach(customers)...)
}
