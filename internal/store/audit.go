package store

import (
	"context"
	"database/sql"
	"iter"
	"strconv"
	"strings"

	"savedcards/internal/audit"
	"savedcards/internal/cards"
)

const entryColumns = `at, actor_kind, actor, address, request_id, action, outcome, client_id, binding_id, card, detail`

// trailBatch is how many entries one query fetches. A long export is many short
// queries, so a slow reader holds no connection and no snapshot.
const trailBatch = 1000

// maxEntryText keeps an oversized request from filling the trail, in characters.
const maxEntryText = 600

var entries scanner[audit.Entry] = func(rows *sql.Rows) (e audit.Entry, err error) {
	err = rows.Scan(&e.ID, millis{&e.Time}, &e.Actor.Kind, &e.Actor.Name, &e.Actor.Address, &e.Actor.Request,
		&e.Action, &e.Outcome, &e.Customer, &e.Binding, &e.Card, &e.Detail)
	return e, err
}

func clip[T ~string](text T) string {
	runes := []rune(storable(text))
	return string(runes[:min(len(runes), maxEntryText)])
}

// Audit implements [audit.Store].
func (s *Store) Audit(ctx context.Context, entries ...audit.Entry) error {
	return s.transact(ctx, nil, func(ctx context.Context, tx *sql.Tx) error {
		return change{ctx: ctx, tx: tx}.Audit(entries...)
	})
}

func (c change) Audit(entries ...audit.Entry) error {
	for _, e := range entries {
		e = e.Redacted()
		err := c.exec(`INSERT INTO audit (`+entryColumns+`) VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11)`,
			at(e.Time), e.Actor.Kind, clip(e.Actor.Name), clip(e.Actor.Address), e.Actor.Request,
			e.Action, e.Outcome, clip(e.Customer), clip(e.Binding), e.Card, clip(e.Detail))
		if err != nil {
			return err
		}
	}
	return nil
}

// LastRemoval implements [audit.Store].
func (s *Store) LastRemoval(ctx context.Context, id cards.BindingID) (*audit.Entry, error) {
	ctx, cancel := s.read(ctx)
	defer cancel()
	found, err := entries.query(ctx, s.reader, lastRemovalSQL, storable(id))
	if len(found) == 0 {
		return nil, err
	}
	return &found[0], nil
}

const lastRemovalSQL = `SELECT id, ` + entryColumns + ` FROM audit
	WHERE action = 'card.remove' AND outcome = 'ok' AND binding_id = $1 ORDER BY at DESC LIMIT 1`

// Trail implements [audit.Store].
func (s *Store) Trail(ctx context.Context, q audit.Query) iter.Seq2[audit.Entry, error] {
	return func(yield func(audit.Entry, error) bool) {
		for cursor, sent := q.Before, 0; ; {
			size := trailBatch
			if q.Limit > 0 {
				size = min(size, q.Limit-sent)
			}
			batch, err := s.trailBatch(ctx, q, cursor, size)
			if err != nil {
				yield(audit.Entry{}, err)
				return
			}
			for _, e := range batch {
				if !yield(e, nil) {
					return
				}
				cursor = e.Cursor()
			}
			if sent += len(batch); len(batch) < size || sent == q.Limit {
				return
			}
		}
	}
}

func (s *Store) trailBatch(ctx context.Context, q audit.Query, before audit.Cursor, size int) ([]audit.Entry, error) {
	ctx, cancel := s.read(ctx)
	defer cancel()
	q.Before, q.Limit = before, size
	query, args := trailSQL(q)
	return entries.query(ctx, s.reader, query, args...)
}

// trailSQL always walks an index in its order: by customer, else by person or
// action or both, else by time.
func trailSQL(q audit.Query) (query string, args []any) {
	arg := func(value any) string {
		args = append(args, value)
		return "$" + strconv.Itoa(len(args))
	}
	conditions := []string{"TRUE"}
	// With a customer, || '' hides the other columns' indexes from the planner.
	hide := ""
	if q.Customer != "" {
		conditions, hide = append(conditions, "client_id = "+arg(storable(q.Customer))), " || ''"
	}
	if q.Person != "" {
		conditions = append(conditions, "actor"+hide+" = "+arg(storable(q.Person)))
	}
	if len(q.Actions) > 0 {
		marks := make([]string, len(q.Actions))
		for i, action := range q.Actions {
			marks[i] = arg(action)
		}
		conditions = append(conditions, "action"+hide+" IN ("+strings.Join(marks, ", ")+")")
	}
	if !q.From.IsZero() {
		conditions = append(conditions, "at >= "+arg(at(q.From)))
	}
	// Of two upper bounds the index would use only one, so only the lower is given.
	if cursor := q.Before; cursor != (audit.Cursor{}) && (q.Until.IsZero() || cursor.Millis < q.Until.UnixMilli()) {
		conditions = append(conditions, "(at, id) < ("+arg(cursor.Millis)+", "+arg(cursor.ID)+")")
	} else if !q.Until.IsZero() {
		conditions = append(conditions, "at < "+arg(at(q.Until)))
	}
	query = `SELECT id, ` + entryColumns + ` FROM audit WHERE ` + strings.Join(conditions, " AND ") +
		` ORDER BY at DESC, id DESC LIMIT ` + strconv.Itoa(q.Limit)
	return query, args
}
