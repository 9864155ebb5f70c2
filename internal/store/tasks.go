package store

import (
	"context"
	"database/sql"
	"math"

	"savedcards/internal/cards"
	"savedcards/internal/reconcile"
)

var additions scanner[reconcile.Addition] = func(rows *sql.Rows) (a reconcile.Addition, err error) {
	err = rows.Scan(documentOf(&a))
	return a, err
}

var closures scanner[reconcile.Closure] = func(rows *sql.Rows) (c reconcile.Closure, err error) {
	err = rows.Scan(documentOf(&c), &c.Login)
	return c, err
}

// Addition implements [reconcile.Store].
func (s *Store) Addition(ctx context.Context, number cards.OrderNumber) (reconcile.Addition, error) {
	ctx, cancel := s.read(ctx)
	defer cancel()
	found, err := additions.query(ctx, s.reader, `SELECT data FROM additions WHERE order_number = $1`, storable(number))
	if err != nil {
		return reconcile.Addition{}, err
	}
	if len(found) == 0 {
		return reconcile.Addition{}, cards.ErrNotFound
	}
	return found[0], nil
}

func (c change) Additions() ([]reconcile.Addition, error) {
	return additions.query(c.ctx, c.tx, `SELECT data FROM additions WHERE client_id = $1`, c.customer)
}

func (c change) SaveAddition(a reconcile.Addition) error {
	return c.exec(`
		INSERT INTO additions (order_number, client_id, data, opened_at, due_at) VALUES ($1, $2, $3, $4, $5)
		ON CONFLICT (order_number) DO UPDATE SET data = $3, due_at = $5`,
		a.Number, c.customer, documentOf(&a), at(a.Opened), at(a.Due))
}

func (c change) Closure() (*reconcile.Closure, error) {
	found, err := closures.query(c.ctx, c.tx, `SELECT data, account FROM closures WHERE client_id = $1`, c.customer)
	if len(found) == 0 {
		return nil, err
	}
	return &found[0], nil
}

func (c change) SaveClosure(closure reconcile.Closure) error {
	due := closure.Due.UnixMilli()
	if closure.Held {
		due = math.MaxInt64 // The column takes no NULL.
	}
	return c.exec(`
		INSERT INTO closures (client_id, data, due_at, account) VALUES ($1, $2, $3, $4)
		ON CONFLICT (client_id) DO UPDATE SET data = $2, due_at = $3, account = $4`,
		c.customer, documentOf(&closure), due, closure.Login)
}

func (c change) DeleteClosure() error {
	return c.exec(`DELETE FROM closures WHERE client_id = $1`, c.customer)
}
