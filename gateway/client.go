package gateway

import (
	"cmp"
	"context"
	"slices"
	"sync"
	"time"
)

// Client calls one merchant's gateway. It is safe for concurrent use and should
// be shared, since its connections, cap, breaker and login pause are its own.
type Client struct {
	protocol  Protocol
	queries   []Category // one for each call of a list; "" names no category
	timeout   time.Duration
	transport *transport
	login     *loginGuard
	breaker   *breaker
	slots     *slots
	refusals  refusals
}

// New returns a Client without contacting the gateway. Its error joins one
// [*ConfigError] for each bad field.
func New(cfg Config) (*Client, error) {
	if err := cfg.validate(); err != nil {
		return nil, err
	}
	cfg.Timeout = cmp.Or(cfg.Timeout, defaultTimeout)
	cfg.MaxInFlight = cmp.Or(cfg.MaxInFlight, defaultMaxInFlight)

	c := &Client{
		protocol:  cfg.Protocol,
		queries:   cfg.queries(),
		timeout:   cfg.Timeout,
		transport: newTransport(cfg),
		slots:     newSlots(cfg.MaxInFlight),
		refusals:  refusals{byCategory: map[Category]categoryHistory{}},
	}
	c.login = newLoginGuard(c.transport, c.timeout, c.queries[0])
	c.breaker = newBreaker(c.login.reachable)
	return c, nil
}

// Close closes idle connections. Operations under way are not disturbed.
func (c *Client) Close() { c.transport.pooled.CloseIdleConnections() }

// Supports reports whether the client's protocol has f.
func (c *Client) Supports(f Feature) bool { return c.protocol.supports(f) }

// CheckClientID returns [ErrInvalid], with the reason, for an id that could not
// reach the gateway intact. It makes no call.
func (c *Client) CheckClientID(id ClientID) error {
	req := newRequest("", param{paramClientID, string(id)})
	return asError(req.check(codecs[c.protocol]))
}

// call runs an operation of one request.
func (c *Client) call(ctx context.Context, req request) (node, *Error) {
	answers, err := c.operate(ctx, []request{req})
	if err != nil {
		return node{}, err
	}
	return answers[0].reply, nil
}

// operate runs requests of one method as one operation, which fails only if
// they all do. The guards admit or stop it whole, so that none of them can
// make a list partial.
func (c *Client) operate(caller context.Context, reqs []request) ([]answer, *Error) {
	m := reqs[0].method
	for _, req := range reqs {
		if err := req.check(codecs[c.protocol]); err != nil {
			return nil, err
		}
	}
	if err := caller.Err(); err != nil {
		return nil, interrupted(m, err)
	}
	ctx, cancel := context.WithTimeout(caller, c.timeout)
	defer cancel()

	if err := c.login.admit(ctx, m); err != nil {
		return nil, c.stopped(m, err)
	}
	yielding := yields(ctx, m)
	width, err := c.slots.acquire(ctx, m, len(reqs), yielding)
	if err != nil {
		return nil, c.stopped(m, err)
	}
	defer c.slots.release(width, yielding)
	done, err := c.breaker.allow(m, yielding)
	if err != nil {
		return nil, c.stopped(m, err)
	}

	endTurn, err := c.login.takeTurn(ctx, m)
	defer endTurn()
	if err != nil {
		done(errNoEvidence)
		return nil, c.stopped(m, err)
	}

	answers := c.sendAll(ctx, reqs, width)
	for i := range answers {
		answers[i].err = c.login.suspect(answers[i].err)
	}
	err = c.conclude(ctx, reqs, answers)
	if !yielding {
		done(c.breaker.evidence(caller, ctx, err))
	}
	return answers, err
}

func (c *Client) stopped(m method, err *Error) *Error {
	c.transport.report(m, 0, err)
	return err
}

// sendAll sends reqs, width of them at a time.
func (c *Client) sendAll(ctx context.Context, reqs []request, width int) []answer {
	answers := make([]answer, len(reqs))
	sendFrom := func(first int) {
		for i := first; i < len(reqs); i += width {
			answers[i] = c.transport.send(ctx, reqs[i])
			c.login.witness(answers[i].err)
			if answers[i].err == nil {
				c.refusals.answered(Category(reqs[i].get(paramCategory)))
			}
		}
	}
	var wg sync.WaitGroup
	for first := 1; first < width; first++ {
		wg.Go(func() { sendFrom(first) })
	}
	sendFrom(0)
	wg.Wait()
	return answers
}

// conclude returns the operation's error, or nil if any call was answered. One
// answer proves the login, which explains the refusals beside it.
func (c *Client) conclude(ctx context.Context, reqs []request, answers []answer) *Error {
	answered := slices.IndexFunc(answers, func(a answer) bool { return a.err == nil })
	if answered < 0 {
		err := *c.explain(ctx, reqs[0].method, answers) // A copy, since an observer may hold the original.
		for _, a := range answers {
			err.RetryAfter = max(err.RetryAfter, a.err.RetryAfter)
		}
		return &err
	}
	c.login.answered(reqs[answered])
	for i, a := range answers {
		if a.err != nil && a.err.denied {
			answers[i].err = a.err.recast(ErrRefused, meaningsRefused)
		}
	}
	return nil
}

// explain picks the error that stands for calls that all failed. An outage
// outranks a refusal, which may be of one category that is always refused.
func (c *Client) explain(ctx context.Context, m method, failed []answer) *Error {
	for _, a := range failed {
		if !a.err.denied && (a.err.Is(ErrUnavailable) || a.err.Is(ErrBadReply)) {
			return a.err
		}
	}
	for _, a := range failed {
		if a.err.denied {
			return c.login.explain(ctx, m, a.err)
		}
	}
	return failed[0].err
}
