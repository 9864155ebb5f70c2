package customer

import (
	"cmp"
	"context"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"savedcards/gateway"
	"savedcards/internal/removal"
)

// Due returns the customers with unfinished work whose time has come, the longest waiting first.
func (s *Service) Due(ctx context.Context, limit int) ([]gateway.ClientID, error) {
	return s.store.DueCustomers(ctx, s.now(), limit)
}

// Resume carries on one batch of the work that a customer's requests left
// unfinished. Any number of processes may call it at once.
func (s *Service) Resume(ctx context.Context, customer gateway.ClientID) error {
	ctx = gateway.Background(ctx)
	var work claim
	err := s.store.Change(ctx, customer, func(tx Tx) (err error) {
		work, err = s.claimDue(tx)
		return err
	})
	if err != nil {
		return err
	}
	var g errgroup.Group
	for _, record := range work.renewals {
		g.Go(func() error { return s.followRenewal(ctx, record) })
	}
	for _, addition := range work.additions {
		g.Go(func() error { return s.followAddition(ctx, addition, false) })
	}
	if work.closure {
		g.Go(func() error {
			_, err := s.continueClosure(ctx, customer)
			return err
		})
	}
	s.try(ctx, work.removals)
	return g.Wait()
}

// A claim is due work that other processes leave alone for the time of a lease.
type claim struct {
	removals  batch
	renewals  []Record
	additions []Addition
	closure   bool
}

func (s *Service) claimDue(tx Tx) (work claim, err error) {
	now := s.now()
	leaseEnd := now.Add(s.leaseTime())
	isDue := func(due time.Time) bool { return !due.IsZero() && !due.After(now) }

	records, err := tx.Records()
	if err != nil {
		return claim{}, err
	}
	slices.SortStableFunc(records, func(a, b Record) int { return a.Due().Compare(b.Due()) })
	for _, record := range records {
		removalDue := isDue(record.Removal.Due) && len(work.removals) < batchSize
		if !removalDue && !isDue(record.Renewal.Due) {
			continue
		}
		_, err := s.updateIn(tx, record.Binding, func(d *draft) {
			if removalDue {
				s.lease(&work.removals, d, false)
			}
			if isDue(d.Renewal.Due) {
				d.Renewal.Late = cmp.Or(d.Renewal.Late, d.Renewal.Due.Add(removal.LateCallWindow)) // Schema 1 kept none.
				d.Renewal.Due = leaseEnd
				work.renewals = append(work.renewals, d.Record)
			}
		})
		if err != nil {
			return claim{}, err
		}
	}

	err = updateAdditions(tx, func(a *Addition) bool {
		if !isDue(a.Due) {
			return false
		}
		a.Due = leaseEnd
		work.additions = append(work.additions, *a)
		return true
	})
	if err != nil {
		return claim{}, err
	}

	closure, _, err := tx.Closure()
	if err != nil || !isDue(closure.Due) {
		return work, err
	}
	work.closure = true
	closure.Due = leaseEnd
	return work, tx.SaveClosure(closure)
}
