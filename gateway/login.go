package gateway

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/singleflight"
)

const (
	firstPause   = 15 * time.Second
	longestPause = 5 * time.Minute

	// proofLifetime is how long one probe explains the refusals of a merchant
	// whose lists have never worked.
	proofLifetime = time.Minute

	// The customer and the order that probes ask about. Neither should exist.
	probeClientID = "gateway-probe"
	probeOrderID  = "00000000-0000-4000-8000-000000000000"
)

// A loginGuard finds out whether a refusal is of the login, for which the
// gateway has no code of its own, by sending a probe: a read known to be well
// formed. While the login is refused it lets nothing else through, because
// wrong passwords may lock the account. It assumes that the gateway checks the
// login before it looks up an order or a customer.
type loginGuard struct {
	transport *transport
	timeout   time.Duration
	flight    singleflight.Group
	works     atomic.Bool   // whether the login has been accepted since it was last refused
	trial     chan struct{} // held by the one operation that may run until it has

	mu       sync.Mutex
	category Category  // what a probing list asks for
	listed   bool      // whether that category is known to be accepted
	proved   time.Time // when a probe last passed
	pause    pause
}

// A pause is the state that follows a refused login. It is zero otherwise.
type pause struct {
	refusal *Error
	probes  int // how many have been refused
	length  time.Duration
	until   time.Time
}

func newLoginGuard(t *transport, timeout time.Duration, category Category) *loginGuard {
	if category == CategoryRecipient {
		category = CategoryCommon // not every bank has the former
	}
	return &loginGuard{transport: t, timeout: timeout, category: category, trial: make(chan struct{}, 1)}
}

// admit stops an operation during a pause, unless a probe is due and passes.
func (g *loginGuard) admit(ctx context.Context, m method) *Error {
	g.mu.Lock()
	p := g.pause
	g.mu.Unlock()
	if p.refusal == nil || !time.Now().Before(p.until) && g.probe(ctx, m) == nil {
		return nil
	}
	err := *p.refusal
	err.Method = string(m)
	return &err
}

// takeTurn lets operations through one at a time until the login has worked, so
// that a crowd does not try a wrong password all at once. Refusals come quickly,
// so nobody waits long behind an operation that is merely slow. The caller must call done.
func (g *loginGuard) takeTurn(ctx context.Context, m method) (done func(), _ *Error) {
	done = func() {}
	if g.works.Load() {
		return done, nil
	}
	select {
	case g.trial <- struct{}{}:
		if g.works.Load() {
			<-g.trial
		} else {
			done = func() { <-g.trial }
		}
	case <-time.After(min(g.timeout/4, time.Second)):
	case <-ctx.Done():
		return done, interrupted(m, ctx.Err())
	}
	return done, g.admit(ctx, m)
}

// witness notes an answer that shows the login to work.
func (g *loginGuard) witness(err *Error) {
	if err == nil || err.Is(ErrNotFound) {
		g.works.Store(true)
	}
}

// suspect treats a server's fault like a denial until the login has worked,
// since a gateway may report a wrong password so. It stays ErrUnavailable. A
// write is left alone: it may have been carried out.
func (g *loginGuard) suspect(err *Error) *Error {
	if err == nil || !err.serverFault || err.unconfirmed || g.works.Load() {
		return err
	}
	err = err.recast(ErrUnavailable, meaningsServerFault)
	err.denied = true
	return err
}

// answered notes a request that worked, as a model for later probes.
func (g *loginGuard) answered(req request) {
	if req.method != methodBindings {
		return
	}
	g.mu.Lock()
	defer g.mu.Unlock()
	g.category, g.listed = Category(req.get(paramCategory)), true
}

// explain turns the denial of a call to m into what it meant.
func (g *loginGuard) explain(ctx context.Context, m method, denial *Error) *Error {
	var verdict *Error
	if !g.expects(m) {
		verdict = g.probe(ctx, m)
	}
	switch {
	case denial.serverFault:
		return denial.recast(ErrUnavailable, meaningsServerFault)
	case verdict == nil && m == methodOrder && g.transport.protocol == JSON:
		return denial.recast(ErrNotFound, meaningsUnknownOrder)
	case verdict == nil:
		return denial.recast(ErrRefused, meaningsRefused)
	case verdict.Is(ErrLoginRefused):
		return denial.recast(ErrLoginRefused, meaningsLogin)
	}
	unexplained := denial.recast(verdict.kind, meaningsDenied+", and the call to tell which failed")
	unexplained.cause, unexplained.RetryAfter = verdict.cause, verdict.RetryAfter
	return unexplained
}

// expects reports whether a recent probe has already explained refusals of m.
func (g *loginGuard) expects(m method) bool {
	g.mu.Lock()
	defer g.mu.Unlock()
	return m == methodBindings && !g.listed && time.Since(g.proved) < proofLifetime
}

// probe returns nil if the login works, ErrLoginRefused if it does not, and
// another error if there is no telling. Concurrent callers share one call,
// which outlives any of them that gives up.
func (g *loginGuard) probe(ctx context.Context, refused method) *Error {
	result := g.flight.DoChan("", func() (any, error) {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), g.timeout)
		defer cancel()
		req, standing := g.nextProbe(refused)
		if standing != nil {
			return standing, nil
		}
		return g.record(req, g.suspect(g.transport.send(ctx, req).err)), nil
	})
	select {
	case r := <-result:
		return r.Val.(*Error)
	case <-ctx.Done():
		return interrupted(refused, ctx.Err())
	}
}

// nextProbe returns the probe to send, or the standing refusal if none is due.
//
// A probe can be refused for want of a permission too. So it repeats a list
// that has worked, and failing that avoids the method just refused. A pause
// alternates the two kinds, the list first. JSON has only the list, since it answers an
// unknown order with the very code in question.
func (g *loginGuard) nextProbe(refused method) (request, *Error) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if time.Now().Before(g.pause.until) {
		return request{}, g.pause.refusal
	}
	byOrder := !g.listed && refused == methodBindings
	if p := g.pause; p.refusal != nil {
		byOrder = p.probes%2 == 0
	}
	if byOrder && g.transport.protocol != JSON {
		return newRequest(methodOrder, param{paramOrderID, probeOrderID}), nil
	}
	return listRequest(probeClientID, g.category), nil
}

// record starts, lengthens or ends the pause after a probe that ended in err,
// and returns the verdict.
func (g *loginGuard) record(probe request, err *Error) *Error {
	g.mu.Lock()
	defer g.mu.Unlock()
	switch {
	case err != nil && err.denied:
		g.proved = time.Time{}
		g.works.Store(false)
		g.listed = g.listed && probe.method != methodBindings
		g.pause.lengthen(err)
		return g.pause.refusal
	case err != nil && (err.Is(ErrUnavailable) || err.Is(ErrBadReply)):
		if g.pause.refusal != nil {
			g.pause.until = time.Now().Add(g.pause.length)
		}
		return err
	}
	g.pause, g.proved = pause{}, time.Now()
	g.works.Store(true)
	return nil
}

func (p *pause) lengthen(denial *Error) {
	if denial.serverFault {
		p.refusal = denial.recast(ErrUnavailable, meaningsServerFault)
	} else {
		p.refusal = denial.recast(ErrLoginRefused, meaningsLogin)
	}
	p.probes++
	p.length = min(max(2*p.length, firstPause), longestPause)
	p.until = time.Now().Add(p.length)
}

// reachable reports whether the gateway answers a list about nobody, once.
func (g *loginGuard) reachable(ctx context.Context) bool {
	g.mu.Lock()
	req := listRequest(probeClientID, g.category)
	g.mu.Unlock()
	return g.transport.exchange(ctx, g.transport.fresh, req).err == nil
}
