package reconcile

import (
	"context"
	"crypto/rand"
	"errors"
	"math"
	"time"
)

var errLeased = errors.New("another pass holds the customer's lease")

// A Lease keeps a customer to one pass at a time, across all processes. After a
// pass that left work unsettled it stays, with no token, as that work's backoff.
type Lease struct {
	// Token names the pass that holds the lease.
	Token string
	// Until is when the background work may next take the customer.
	Until time.Time
	// Failures counts the passes in a row that left work unsettled.
	Failures int
}

func (l Lease) live(now time.Time) bool { return l.Token != "" && now.Before(l.Until) }

// A backoff is the range of waits between retries. Each is a quarter longer than the one before.
type backoff struct{ shortest, longest time.Duration }

var (
	// outageBackoff stays short, so that the work resumes soon after the bank does. The budget spares the bank meanwhile.
	outageBackoff = backoff{3 * time.Second, 15 * time.Second}
	// refusalBackoff is for work that the bank answers and does not settle.
	refusalBackoff = backoff{3 * time.Second, 5 * time.Minute}
	// watchBackoff is for a customer who has nothing but watches left.
	watchBackoff = backoff{time.Minute, 24 * time.Hour}
)

// maxFailures is enough to reach every backoff's longest wait.
const maxFailures = 40

func (b backoff) after(failures int) time.Duration {
	return min(time.Duration(float64(b.shortest)*math.Pow(1.25, float64(failures))), b.longest)
}

// workTime bounds a pass: a list, a call and a second list.
func (l *Loop) workTime() time.Duration { return 3 * l.BankTimeout }

// leaseTime is how long a pass may go without renewing its lease before it is taken for dead.
func (l *Loop) leaseTime() time.Duration { return l.workTime() + 5*time.Second }

// claim takes the lease and returns the customer's work. If none is due it takes nothing.
func (p *pass) claim(ctx context.Context) (w work, err error) {
	err = p.transact(ctx, p.customer, func(c *Change) error {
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
		p.lease = Lease{Token: rand.Text(), Until: c.now.Add(p.leaseTime()), Failures: lease.Failures}
		return c.SaveLease(p.lease)
	})
	return w, err
}

// change is a transaction under the lease, which it renews. It is committed
// even while the process shuts down, since it may hold the bank's answer.
func (p *pass) change(ctx context.Context, fn func(*Change) error) error {
	return p.transact(context.WithoutCancel(ctx), p.customer, func(c *Change) error {
		lease, err := c.Lease()
		if err != nil {
			return err
		}
		if lease.Token != p.lease.Token {
			return errors.New("the pass has lost its lease")
		}
		p.lease = lease
		p.lease.Until = c.now.Add(p.leaseTime())
		if err := fn(c); err != nil {
			return err
		}
		return c.SaveLease(p.lease)
	})
}

// release ends the pass. Work that it could not settle is still due, and waits out a backoff.
func (p *pass) release(ctx context.Context) error {
	return p.change(ctx, func(c *Change) error {
		w, err := p.readWork(c)
		failures, wait := p.lease.Failures, refusalBackoff
		p.lease = Lease{}
		switch {
		case !w.changesDue && !w.watchesDue, p.outOfTime && p.failure == nil:
			return err
		case !w.changesDue:
			wait = watchBackoff
		case p.outage:
			wait = outageBackoff
		}
		p.lease = Lease{Until: earliest(c.now.Add(wait.after(failures)), w.next), Failures: min(failures+1, maxFailures)}
		w.logStuck(ctx, p, c.now)
		return err
	})
}

// resetBackoff gives a customer's work a fresh start, since somebody has just changed it.
func (c *Change) resetBackoff() error {
	lease, err := c.Lease()
	if err != nil || lease.Failures == 0 {
		return err
	}
	if !lease.live(c.now) {
		lease = Lease{}
	}
	lease.Failures = 0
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
