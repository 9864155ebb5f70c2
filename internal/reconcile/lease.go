package reconcile

import (
	"context"
	"crypto/rand"
	"errors"
	"slices"
	"time"

	"savedcards/gateway"
	"savedcards/internal/cards"
)

var errLeased = errors.New("another pass holds the customer's lease")

// A Lease keeps a customer to one pass at a time, across all processes. After a
// pass that left work unsettled it stays, with no token, as that work's backoff.
type Lease struct {
	// Token names the pass that holds the lease.
	Token string
	// Until is when the background work may next take the customer.
	Until time.Time
	// FailingSince is when passes began to leave work unsettled, or zero.
	FailingSince time.Time
}

func (l Lease) live(now time.Time) bool { return l.Token != "" && now.Before(l.Until) }

// A backoff makes the wait before a retry a fraction of how long the work has been failing.
type backoff struct {
	divisor           int64
	shortest, longest time.Duration
}

var (
	// outageBackoff stays short, so that the work resumes soon after the bank does. The budget spares the bank meanwhile.
	outageBackoff = backoff{100, 3 * time.Second, 15 * time.Second}
	// refusalBackoff is for work that the bank answers and does not settle.
	refusalBackoff = backoff{100, 3 * time.Second, 5 * time.Minute}
	// watchBackoff is for a customer who has nothing but watches left.
	watchBackoff = backoff{2, time.Minute, 24 * time.Hour}
)

func (b backoff) after(failing time.Duration) time.Duration {
	return min(max(failing/time.Duration(b.divisor), b.shortest), b.longest)
}

// workTime bounds a pass: a list, a call and a second list.
func (l *Loop) workTime() time.Duration { return 3 * l.BankTimeout }

// leaseTime is how long a pass may go without renewing its lease before it is taken for dead.
func (l *Loop) leaseTime() time.Duration { return l.workTime() + 5*time.Second }

// claim takes the lease and returns the customer's work. If none is due it takes nothing.
func (p *pass) claim(ctx context.Context) (w work, err error) {
	err = p.transact(ctx, cards.Person{p.customer}, func(c *Change) error {
		lease, err := c.Lease()
		if err != nil {
			return err
		}
		if lease.live(c.now) {
			return errLeased
		}
		if w, err = p.readWork(c); err != nil || !w.changesDue && !w.watchesDue {
			return err
		}
		p.lease = Lease{Token: rand.Text(), Until: c.now.Add(p.leaseTime()), FailingSince: lease.FailingSince}
		return c.SaveLease(p.lease)
	})
	return w, err
}

// change is a transaction under the lease, which it renews. It is committed
// even while the process shuts down, since it may hold the bank's answer. It also covers the other ids.
func (p *pass) change(ctx context.Context, fn func(*Change) error, others ...gateway.ClientID) error {
	return p.transact(context.WithoutCancel(ctx), cards.NewPerson(p.customer, others...), func(c *Change) error {
		lease, err := c.Lease()
		if err != nil {
			return err
		}
		if lease.Token != p.lease.Token {
			return errors.New("the pass has lost its lease")
		}
		p.lease = lease
		if lease.Until.Sub(c.now) < p.leaseTime()-time.Second {
			p.lease.Until = c.now.Add(p.leaseTime())
		}
		if err := fn(c); err != nil || p.lease == lease {
			return err
		}
		return c.SaveLease(p.lease)
	})
}

// release ends the pass. Work that it could not settle is still due, and waits out a backoff.
func (p *pass) release(ctx context.Context) error {
	return p.change(ctx, func(c *Change) error {
		w, err := p.readWork(c)
		since, wait := earliest(p.lease.FailingSince, c.now), refusalBackoff
		p.lease = Lease{}
		if !w.changesDue && !w.watchesDue || p.outOfTime && p.failure == nil {
			return err
		}
		switch p.failure = errors.Join(p.failure, p.gaps); {
		case !w.changesDue:
			wait = watchBackoff
		case isOutage(p.failure):
			wait = outageBackoff
		}
		p.lease = Lease{Until: earliest(c.now.Add(wait.after(c.now.Sub(since))), w.next), FailingSince: since}
		w.logStuck(ctx, p, c.now)
		return err
	})
}

// isOutage reports whether the bank failed to answer, rather than refused.
func isOutage(err error) bool {
	kinds := []error{gateway.ErrUnavailable, gateway.ErrBusy, gateway.ErrBadReply, gateway.ErrLoginRefused}
	return slices.ContainsFunc(kinds, func(kind error) bool { return errors.Is(err, kind) })
}

// resetBackoff gives a customer's work a fresh start, since somebody has just changed it.
func (c *Change) resetBackoff() error {
	lease, err := c.Lease()
	if err != nil || lease.FailingSince.IsZero() {
		return err
	}
	if !lease.live(c.now) {
		lease = Lease{}
	}
	lease.FailingSince = time.Time{}
	return c.SaveLease(lease)
}

// earliest ignores a zero time, which means never.
func earliest(a, b time.Time) time.Time {
	if a.IsZero() || !b.IsZero() && b.Before(a) {
		return b
	}
	return a
}

func isDue(due, now time.Time) bool { return !due.IsZero() && !due.After(now) }
