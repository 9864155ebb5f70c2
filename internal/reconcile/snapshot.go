package reconcile

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"savedcards/gateway"
	"savedcards/internal/cards"
	"savedcards/internal/removal"
)

// Scope says which categories a list asks for.
type Scope int

// The scopes.
const (
	ShownCategories Scope = iota // those that shoppers are shown
	AllCategories
)

// A Snapshot is one list of one customer's cards, as the bank gave it.
type Snapshot struct {
	Customer gateway.ClientID
	Cards    []cards.Card
	// Complete is false when the bank may hold more cards in the categories that were asked for.
	Complete bool
	// Asked is when the bank was asked.
	Asked time.Time
	// Err is why the bank gave no list.
	Err error

	login cards.Login
	// failed are the categories whose calls failed, if those are the list's only gaps. Their errors are joined in gaps.
	failed []gateway.Category
	gaps   error
	// assumed means that the bank was not asked, and Cards has only the ids that a request knows of.
	assumed bool
	// omitted are the categories about which even a complete list says nothing.
	omitted []gateway.Category
	// refused are those of them that the bank is taken not to have.
	refused []gateway.Category
}

// unlisted is a snapshot that shows nothing.
func (l *Loop) unlisted(customer gateway.ClientID) Snapshot {
	return Snapshot{Customer: customer, Asked: l.Now(), login: l.Login}
}

// Fetch asks the bank for a list.
func (l *Loop) Fetch(ctx context.Context, customer gateway.ClientID, scope Scope) Snapshot {
	snap, ask := l.unlisted(customer), l.Bank.AllBindings
	if scope == ShownCategories {
		ask = l.Bank.Bindings
		if snap.omitted = slices.DeleteFunc(slices.Clone(cards.Categories), l.Bank.Lists); len(snap.omitted) > 0 {
			snap.omitted = append(snap.omitted, "") // A card of unknown category may be in any of them.
		}
	}
	list, err := ask(ctx, customer)
	if err != nil {
		l.budget.obey(err)
		snap.Err = err
		return snap
	}
	for _, failure := range list.Failures {
		l.budget.obey(failure.Err)
		snap.failed, snap.gaps = append(snap.failed, failure.Category), errors.Join(snap.gaps, failure.Err)
		l.Log.WarnContext(ctx, "a category of cards is missing", "category", failure.Category, "error", failure.Err)
	}
	if list.Truncated || list.Unreadable > 0 {
		l.Log.WarnContext(ctx, "the bank's list has gaps", "truncated", list.Truncated, "unreadable", list.Unreadable)
		snap.failed = nil
	}
	for _, id := range list.Foreign {
		l.Log.ErrorContext(ctx, "dropped a listed binding that names another customer", "client_id", customer, "binding_id", id)
	}
	snap.Complete = list.Complete()
	snap.omitted, snap.refused = append(snap.omitted, list.Refused...), list.Refused
	snap.Cards = make([]cards.Card, len(list.Bindings))
	for i, binding := range list.Bindings {
		snap.Cards[i] = cards.NewCard(binding, snap.Asked)
	}
	return snap
}

// Given returns the snapshot with a gap for each refused category in which a record has a card that pays for something.
// The bank does have such a category, so its refusal is a failure.
func (s Snapshot) Given(records []Record) Snapshot {
	for _, r := range records {
		category := r.Card().Category
		if s.Complete && r.paysUnder(s.login) && slices.Contains(s.refused, category) {
			s.Complete, s.failed = false, s.refused
		}
	}
	return s
}

// Notice gives a request's list to the rules that need no lease, and returns the
// records as they then are. It writes nothing unless the list has news.
func (l *Loop) Notice(ctx context.Context, snap Snapshot, records []Record) ([]Record, error) {
	return l.Apply(ctx, snap.Customer, records, func(d *Draft) {
		d.observeSettled(snap)
		d.ObserveWatch(snap)
		d.forgetReplacement()
	})
}

// Find returns a card that the list has.
func (s Snapshot) Find(id gateway.BindingID) (cards.Card, bool) {
	return cards.Listing{Cards: s.Cards}.Find(id)
}

// Absence is the error for a card that the list lacks.
func (s Snapshot) Absence() error { return cards.Listing{Complete: s.Complete}.Absence(s.Err) }

// failure is the bank's answer to the list, or to one of its categories, if that failed.
func (s Snapshot) failure() cards.BankAnswer { return cards.AnswerOf(cmp.Or(s.Err, s.gaps), s.Asked) }

// sighting says what the list shows of a record's card. A list that has the card
// is believed from any login, and one that lacks it only from the login that
// held it: a test login's empty list must confirm nothing.
func (s Snapshot) sighting(r Record) removal.Sighting {
	seen := removal.Sighting{Asked: s.Asked}
	if _, listed := s.Find(r.Binding); listed {
		seen.Card = removal.Present
	} else if s.wouldList(r.Card().Category, r.Login) {
		seen.Card = removal.Absent
	}
	return seen
}

// AskedFor is false for a category that the list was not meant to have. A card of no known category may be in any list.
func (s Snapshot) AskedFor(category gateway.Category) bool {
	return category == "" || !slices.Contains(s.omitted, category)
}

// wouldList reports whether the list has every card that a login holds in a category.
func (s Snapshot) wouldList(category gateway.Category, login cards.Login) bool {
	return s.Complete && login == s.login && !slices.Contains(s.omitted, category)
}

// answersFor reports whether a list that lacks some categories has the whole of a card's own.
func (s Snapshot) answersFor(r Record) bool {
	category := r.Card().Category
	missing := slices.Concat(s.failed, s.omitted)
	known := category != "" && !slices.Contains(s.failed, "")
	return len(s.failed) > 0 && known && r.Login == s.login && !slices.Contains(missing, category)
}

// LeavesToRecord reports whether the list says nothing of a card that has uses, so that its record must stand in.
// The record shows whose the card is, because uses are stored only for a card that this login listed for its customer.
func (s Snapshot) LeavesToRecord(r Record) bool {
	unanswered := !s.Complete && !s.answersFor(r) && s.sighting(r).Card == removal.Unknown
	return unanswered && r.paysUnder(s.login)
}

// trust is the sighting, or Unknown if the list may be stale.
func (s Snapshot) trust(r Record) removal.Presence { return r.Removal.Trust(s.sighting(r)) }

// Presence is the sighting, or what the bank has confirmed since. It is for a request, which cannot wait for another list.
func (s Snapshot) Presence(r Record) removal.Presence { return r.Removal.Presence(s.sighting(r)) }

// card returns a record's card as the list has it, or else as we last saw it.
func (s Snapshot) card(r Record) cards.Card {
	if card, listed := s.Find(r.Binding); listed {
		return card
	}
	return r.Card()
}

// withUnrecorded adds a blank record for each listed card that has none.
func (s Snapshot) withUnrecorded(records []Record) []Record {
	recorded := map[gateway.BindingID]bool{}
	for _, record := range records {
		recorded[record.Binding] = true
	}
	for _, card := range s.Cards {
		if !recorded[card.ID] {
			records = append(records, Record{Ref: card.Ref(), Login: s.login})
		}
	}
	return records
}
