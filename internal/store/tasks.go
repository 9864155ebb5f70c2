package store

import (
	"context"
	"database/sql"
	"slices"
	"time"

	"savedcards/internal/cards"
	"savedcards/internal/customer"
)

var additions scanner[customer.Addition] = func(rows *sql.Rows) (a customer.Addition, err error) {
	err = rows.Scan(documentOf(&a))
	return a, err
}

var closures scanner[customer.Closure] = func(rows *sql.Rows) (c customer.Closure, err error) {
	err = rows.Scan(documentOf(&c), &c.Login)
	return c, err
}

var customerIDs scanner[cards.CustomerID] = func(rows *sql.Rows) (id cards.CustomerID, err error) {
	err = rows.Scan(&id)
	return id, err
}

// Addition implements [customer.Store].
func (s *Store) Addition(ctx context.Context, number cards.OrderNumber) (customer.Addition, error) {
	ctx, cancel := s.read(ctx)
	defer cancel()
	found, err := additions.query(ctx, s.reader, `SELECT data FROM additions WHERE order_number = $1`, storable(number))
	if err != nil {
		return customer.Addition{}, err
	}
	if len(found) == 0 {
		return customer.Addition{}, cards.ErrNotFound
	}
	return found[0], nil
}

func (c change) Additions() ([]customer.Addition, error) {
	return additions.query(c.ctx, c.tx, `SELECT data FROM additions WHERE client_id = $1`, c.customer)
}

func (c change) SaveAddition(a customer.Addition) error {
	return c.exec(`
		INSERT INTO additions (order_number, client_id, data, opened_at, due_at) VALUES ($1, $2, $3, $4, $5)
		ON CONFLICT (order_number) DO UPDATE SET data = $3, due_at = $5`,
		a.Number, c.customer, documentOf(&a), at(a.Opened), at(a.Due))
}

// OpenClosures implements [customer.Store].
func (s *Store) OpenClosures(ctx context.Context, limit int) ([]customer.Closure, error) {
	ctx, cancel := s.read(ctx)
	defer cancel()
	return closures.query(ctx, s.reader, `SELECT data, account FROM closures ORDER BY due_at DESC LIMIT $1`, limit)
}

func (c change) Closure() (customer.Closure, bool, error) {
	found, err := closures.query(c.ctx, c.tx, `SELECT data, account FROM closures WHERE client_id = $1`, c.customer)
	if len(found) == 0 {
		return customer.Closure{}, false, err
	}
	return found[0], true, nil
}

func (c change) SaveClosure(closure customer.Closure) error {
	return c.exec(`
		INSERT INTO closures (client_id, data, due_at, account) VALUES ($1, $2, $3, $4)
		ON CONFLICT (client_id) DO UPDATE SET data = $2, due_at = $3, account = $4`,
		c.customer, documentOf(&closure), at(closure.Due), closure.Login)
}

func (c change) DeleteClosure() error {
	return c.exec(`DELETE FROM closures WHERE client_id = $1`, c.customer)
}

// DueCustomers implements [customer.Store].
func (s *Store) DueCustomers(ctx context.Context, now time.Time, limit int) ([]cards.CustomerID, error) {
	ctx, cancel := s.read(ctx)
	defer cancel()
	return customerIDs.query(ctx, s.reader, `
		SELECT client_id FROM (
			SELECT client_id, due_at FROM card_records WHERE due_at <= $1
			UNION ALL SELECT client_id, due_at FROM additions WHERE due_at <= $1
			UNION ALL SELECT client_id, due_at FROM closures WHERE due_at <= $1
		) AS due GROUP BY client_id ORDER BY min(due_at), client_id LIMIT $2`, at(now), limit)
}

// WarningsDue implements [customer.Store].
func (s *Store) WarningsDue(ctx context.Context, now time.Time, limit int) ([]cards.CustomerID, error) {
	ctx, cancel := s.read(ctx)
	defer cancel()
	due, err := customerIDs.query(ctx, s.reader, `SELECT client_id FROM card_records WHERE warn_at <= $1 ORDER BY warn_at DESC LIMIT $2`, at(now), limit)
	slices.Sort(due)
	return slices.Compact(due), err
}
