package store

import (
	"context"
	"database/sql"
	"errors"
	"slices"
	"time"

	"savedcards/internal/cards"
	"savedcards/internal/reconcile"
)

var customerIDs scanner[cards.CustomerID] = func(rows *sql.Rows) (id cards.CustomerID, err error) {
	err = rows.Scan(&id)
	return id, err
}

var leases scanner[reconcile.Lease] = func(rows *sql.Rows) (l reconcile.Lease, err error) {
	err = rows.Scan(&l.Token, millis{&l.Until}, millis{&l.FailingSince})
	return l, err
}

func findLease(ctx context.Context, q querier, customer cards.CustomerID) (reconcile.Lease, error) {
	found, err := leases.query(ctx, q, `SELECT token, expires_at, failing_since FROM leases WHERE client_id = $1`, customer)
	if len(found) == 0 {
		return reconcile.Lease{}, err
	}
	return found[0], nil
}

// Lease implements [reconcile.Store].
func (s *Store) Lease(ctx context.Context, customer cards.CustomerID) (reconcile.Lease, error) {
	ctx, cancel := s.read(ctx)
	defer cancel()
	return findLease(ctx, s.reader, customer)
}

func (c change) Lease() (reconcile.Lease, error) { return findLease(c.ctx, c.tx, c.customer) }

func (c change) SaveLease(l reconcile.Lease) error {
	if l.Until.IsZero() {
		return c.exec(`DELETE FROM leases WHERE client_id = $1`, c.customer)
	}
	return c.exec(`
		INSERT INTO leases (client_id, token, expires_at, failing_since) VALUES ($1, $2, $3, $4)
		ON CONFLICT (client_id) DO UPDATE SET token = $2, expires_at = $3, failing_since = $4`,
		c.customer, l.Token, at(l.Until), at(l.FailingSince))
}

// scheduledSQL is every record, addition and closure that will need a pass.
const scheduledSQL = `(
	SELECT client_id, due_at FROM card_records WHERE due_at IS NOT NULL
	UNION ALL SELECT client_id, due_at FROM additions WHERE due_at IS NOT NULL
	UNION ALL SELECT client_id, due_at FROM closures
) AS scheduled`

// ChangesDue implements [reconcile.Store].
func (s *Store) ChangesDue(ctx context.Context, now time.Time, limit int) ([]cards.CustomerID, error) {
	ctx, cancel := s.read(ctx)
	defer cancel()
	return customerIDs.query(ctx, s.reader, `
		SELECT client_id FROM `+scheduledSQL+` LEFT JOIN leases USING (client_id)
		WHERE due_at <= $1 AND coalesce(expires_at, 0) <= $1
		GROUP BY client_id ORDER BY coalesce(min(expires_at) + 30000, min(due_at)), client_id LIMIT $2`, at(now), limit)
}

// WatchesDue implements [reconcile.Store].
func (s *Store) WatchesDue(ctx context.Context, now time.Time, limit int) ([]cards.CustomerID, error) {
	ctx, cancel := s.read(ctx)
	defer cancel()
	due, err := customerIDs.query(ctx, s.reader, `
		SELECT client_id FROM card_records LEFT JOIN leases USING (client_id)
		WHERE warn_at <= $1 AND coalesce(expires_at, 0) <= $1 ORDER BY warn_at DESC LIMIT $2`, at(now), limit)
	slices.Sort(due)
	return slices.Compact(due), err
}

// OpenWork implements [reconcile.Store].
func (s *Store) OpenWork(ctx context.Context) ([]reconcile.Record, []reconcile.Closure, error) {
	ctx, cancel := s.read(ctx)
	defer cancel()
	open, recordsErr := records.query(ctx, s.reader, `
		SELECT `+recordColumns+` FROM card_records WHERE `+openRemovalSQL+`
		UNION SELECT `+recordColumns+` FROM card_records WHERE renewal IS NOT NULL`)
	closing, closuresErr := closures.query(ctx, s.reader, `SELECT data, account FROM closures`)
	return open, closing, errors.Join(recordsErr, closuresErr)
}

// BusyCustomers implements [reconcile.Store].
func (s *Store) BusyCustomers(ctx context.Context, since time.Time) ([]cards.CustomerID, error) {
	ctx, cancel := s.read(ctx)
	defer cancel()
	return customerIDs.query(ctx, s.reader, `
		SELECT client_id FROM `+scheduledSQL+`
		UNION SELECT client_id FROM card_records WHERE removal_state = 'removed' AND requested_at >= $1`, at(since))
}

// LastServed implements [reconcile.Store]. Schemas 1 and 2 kept no heartbeat, but
// their work was never overdue while they were served.
func (s *Store) LastServed(ctx context.Context) (served time.Time, err error) {
	ctx, cancel := s.read(ctx)
	defer cancel()
	err = s.reader.QueryRowContext(ctx, `
		SELECT coalesce((SELECT served_at FROM heartbeat), (SELECT min(due_at) FROM `+scheduledSQL+`), (SELECT max(at) FROM audit))`,
	).Scan(millis{&served})
	return served, failure(err)
}

const markServedSQL = `INSERT INTO heartbeat (id, served_at) VALUES (1, $1) ON CONFLICT (id) DO UPDATE SET served_at = $1`

// MarkServed implements [reconcile.Store].
func (s *Store) MarkServed(ctx context.Context, now time.Time) error {
	_, err := s.exec(ctx, markServedSQL, at(now))
	return err
}
