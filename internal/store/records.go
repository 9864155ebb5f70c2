package store

import (
	"context"
	"database/sql"

	"savedcards/internal/cards"
	"savedcards/internal/reconcile"
	"savedcards/internal/removal"
)

const (
	recordColumns  = `client_id, binding_id, nickname, is_default, sequence, removal, renewal, account, uses, warn_at, warning, replacement`
	findRecordsSQL = `SELECT ` + recordColumns + ` FROM card_records WHERE client_id = $1`
	openRemovalSQL = `removal_state IN ('removing', 'restoring')`
)

// storedRemoval is one flat JSON object with the fields of all its parts.
type storedRemoval struct {
	removal.Removal
	reconcile.Request
	Answer     cards.BankAnswer `json:"answer,omitzero"`
	WasDefault bool             `json:"was_default,omitempty"`
}

var records scanner[reconcile.Record] = func(rows *sql.Rows) (r reconcile.Record, err error) {
	var stored storedRemoval
	err = rows.Scan(&r.Customer, &r.Binding, &r.Nickname, &r.Default, &r.Sequence,
		documentOf(&stored), documentOf(&r.Renewal), &r.Login,
		documentOf(&r.Uses), millis{&r.Watch.Due}, documentOf(&r.Watch), documentOf(&r.Replacement))
	r.Removal, r.Request, r.Answer, r.WasDefault = stored.Removal, stored.Request, stored.Answer, stored.WasDefault
	return r, err
}

// Records implements [reconcile.Store].
func (s *Store) Records(ctx context.Context, customer cards.CustomerID) ([]reconcile.Record, error) {
	ctx, cancel := s.read(ctx)
	defer cancel()
	return records.query(ctx, s.reader, findRecordsSQL, string(customer))
}

// Transact implements [reconcile.Store].
func (s *Store) Transact(ctx context.Context, person cards.Person, fn func(map[cards.CustomerID]reconcile.Tx) error) error {
	keys := make([]string, len(person))
	for i, customer := range person {
		keys[i] = "customer " + string(customer)
	}
	return s.transact(ctx, keys, func(ctx context.Context, tx *sql.Tx) error {
		txs := map[cards.CustomerID]reconcile.Tx{}
		for _, customer := range person {
			txs[customer] = change{ctx: ctx, tx: tx, store: s, customer: customer}
		}
		return fn(txs)
	})
}

// change implements [reconcile.Tx]. It lives no longer than its context.
type change struct {
	ctx      context.Context
	tx       *sql.Tx
	store    *Store
	customer cards.CustomerID
}

func (c change) exec(query string, args ...any) error {
	_, err := c.tx.ExecContext(c.ctx, query, args...)
	return failure(err)
}

func (c change) Record(id cards.BindingID) (reconcile.Record, error) {
	found, err := records.query(c.ctx, c.tx, findRecordsSQL+` AND binding_id = $2`, c.customer, storable(id))
	if len(found) == 0 {
		return reconcile.Record{Ref: cards.Ref{Customer: c.customer, Binding: id}}, err
	}
	return found[0], nil
}

func (c change) Records() ([]reconcile.Record, error) {
	return records.query(c.ctx, c.tx, findRecordsSQL, c.customer)
}

func (c change) SaveRecord(r reconcile.Record) error {
	if r.Blank() {
		return c.exec(`DELETE FROM card_records WHERE client_id = $1 AND binding_id = $2`, c.customer, storable(r.Binding))
	}
	return c.exec(`
		INSERT INTO card_records (`+recordColumns+`, removal_state, requested_at, due_at, forget_at)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15, $16)
		ON CONFLICT (client_id, binding_id) DO UPDATE SET
			nickname = $3, is_default = $4, sequence = $5, removal = $6, renewal = $7,
			account = $8, uses = $9, warn_at = $10, warning = $11, replacement = $12,
			removal_state = $13, requested_at = $14, due_at = $15, forget_at = $16`,
		c.customer, storable(r.Binding), r.Nickname, r.Default, r.Sequence,
		documentIf(r.Removal.State != removal.None, storedRemoval{r.Removal, r.Request, r.Answer, r.WasDefault}),
		documentIf(r.Renewal.Open(), r.Renewal),
		r.Login, documentIf(len(r.Uses) > 0, r.Uses), at(r.Watch.Due), documentIf(len(r.Uses)+len(r.Watch.Sent) > 0, r.Watch),
		documentIf(r.Replacement.State != "", r.Replacement),
		r.Removal.State, at(r.Removal.Requested), at(r.Due()), at(r.ForgetAt()))
}
