package cards

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"net/url"
	"slices"
	"strings"
	"time"

	"savedcards/gateway"
)

// TrailPageSize is how many entries a page of the trail holds.
const TrailPageSize = 50

// TrailQuery picks audit entries. A zero field does not restrict.
type TrailQuery struct {
	Person   string
	Customer gateway.ClientID
	Actions  []Action
	// From is inclusive and Until exclusive.
	From, Until time.Time
	// Before continues after the last entry of a page.
	Before Cursor
	Limit  int
}

// Cursor is an entry's place in the trail.
type Cursor struct {
	Millis, ID int64
}

// Cursor returns the entry's place.
func (e Entry) Cursor() Cursor { return Cursor{e.Time.UnixMilli(), e.ID} }

func (c Cursor) String() string { return fmt.Sprintf("%d_%d", c.Millis, c.ID) }

// ParseCursor reads what String wrote. A damaged one starts at the newest entry.
func ParseCursor(text string) (c Cursor) {
	if _, err := fmt.Sscanf(text, "%d_%d", &c.Millis, &c.ID); err != nil {
		return Cursor{}
	}
	return c
}

// ParseTrailQuery reads the parameters person, customer, action, from, to and
// before. Both dates are whole days in the configured zone.
func (s *Service) ParseTrailQuery(ctx context.Context, v url.Values) (TrailQuery, error) {
	q := TrailQuery{
		Person:   strings.ToLower(tidy(v.Get("person"))),
		Customer: gateway.ClientID(strings.TrimSpace(v.Get("customer"))),
		Before:   ParseCursor(v.Get("before")),
	}
	var actionErr, fromErr, toErr error
	if text, chosen := choice(v.Get("action")); chosen {
		if q.Actions = []Action{Action(text)}; !slices.Contains(Actions, Action(text)) {
			actionErr = &FieldError{Field: "action", Problem: ProblemAction}
		}
	}
	q.From, fromErr = s.parseDay("from", v.Get("from"))
	if q.Until, toErr = s.parseDay("to", v.Get("to")); !q.Until.IsZero() {
		if q.Until.Before(q.From) {
			toErr = &FieldError{Field: "to", Problem: ProblemDateOrder}
		}
		q.Until = q.Until.AddDate(0, 0, 1)
	}
	return q, errors.Join(s.refuseCardNumbers(ctx, q), actionErr, fromErr, toErr)
}

// refuseCardNumbers lets through only one that the trail has as a customer's id.
func (s *Service) refuseCardNumbers(ctx context.Context, q TrailQuery) error {
	if Mask(q.Person) != q.Person {
		return &FieldError{Field: "person", Problem: ProblemNoCardNumber}
	}
	if Mask(q.Customer) == q.Customer {
		return nil
	}
	for _, err := range s.store.Trail(ctx, TrailQuery{Customer: q.Customer, Limit: 1}) {
		return err
	}
	return &FieldError{Field: "customer", Problem: ProblemNoCardNumber}
}

// parseDay takes no date with slashes and the year last: 01/02/2026 is two different days.
func (s *Service) parseDay(field, text string) (time.Time, error) {
	if text = strings.Join(strings.Fields(text), ""); text == "" {
		return time.Time{}, nil
	}
	for _, layout := range []string{"2006-1-2", "2.1.2006", "2.1.06", "2006/1/2", "2006.1.2"} {
		if day, err := time.ParseInLocation(layout, text, s.cfg.Zone); err == nil {
			return day, nil
		}
	}
	return time.Time{}, &FieldError{Field: field, Problem: ProblemDate}
}

// describe says, for the trail itself, what somebody looked for in it.
func (q TrailQuery) describe() string {
	var parts []string
	if q.Person != "" {
		parts = append(parts, "person="+q.Person)
	}
	for _, action := range q.Actions {
		parts = append(parts, "action="+string(action))
	}
	if !q.From.IsZero() {
		parts = append(parts, "from="+q.From.Format(time.DateOnly))
	}
	if !q.Until.IsZero() {
		parts = append(parts, "to="+q.Until.AddDate(0, 0, -1).Format(time.DateOnly))
	}
	return strings.Join(parts, " ")
}

func (s *Service) auditTrailRead(ctx context.Context, actor Actor, action Action, q TrailQuery) error {
	return s.Audit(ctx, Entry{Actor: actor, Action: action, Outcome: OutcomeOK, Customer: q.Customer, Detail: q.describe()})
}

// TrailPage returns one page of the trail, and whether there are older entries.
func (s *Service) TrailPage(ctx context.Context, actor Actor, q TrailQuery) (entries []Entry, more bool, err error) {
	if err := s.auditTrailRead(ctx, actor, ActionViewTrail, q); err != nil {
		return nil, false, err
	}
	return s.page(ctx, q)
}

func (s *Service) page(ctx context.Context, q TrailQuery) (entries []Entry, more bool, err error) {
	q.Limit = TrailPageSize + 1
	for entry, err := range s.store.Trail(ctx, q) {
		if err != nil {
			return nil, false, err
		}
		entries = append(entries, entry)
	}
	return entries[:min(len(entries), TrailPageSize)], len(entries) > TrailPageSize, nil
}

// ExportTrail streams every matching entry.
func (s *Service) ExportTrail(ctx context.Context, actor Actor, q TrailQuery) (iter.Seq2[Entry, error], error) {
	q.Before = Cursor{}
	if err := s.auditTrailRead(ctx, actor, ActionExport, q); err != nil {
		return nil, err
	}
	return s.store.Trail(ctx, q), nil
}
