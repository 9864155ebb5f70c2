package gateway

import (
	"bytes"
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"io"
	"math/rand/v2"
	"net"
	"net/http"
	"net/http/httptrace"
	"net/url"
	"strconv"
	"strings"
	"sync/atomic"
	"time"
)

const (
	maxReplyBytes = 4 << 20
	readAttempts  = 3
	firstBackoff  = 25 * time.Millisecond
	maxRetryAfter = time.Hour
	warmFor       = 30 * time.Second // the pool hands out its most recently used connection first
	idleTimeout   = 45 * time.Second // under the usual minute, so that we hang up first
)

// A transport carries single calls to the gateway, in any protocol.
type transport struct {
	url       string
	protocol  Protocol
	login     credentials
	redactor  redactor
	observe   func(Call)
	intercept func(*http.Request, http.RoundTripper) (*http.Response, error)

	// The far side may have dropped a pooled connection, and nobody can tell
	// whether a request sent on it arrived. A write therefore uses the pool only
	// within warmFor of a read on it, which is long enough for a person to confirm,
	// and otherwise pays for a fresh connection. A write that is lost all the same
	// is unconfirmed: net/http never resends a POST once any of it has been written.
	// Retries use a fresh connection too, since the rest of the pool is probably stale.
	pooled, fresh *http.Transport
	// pooledAnswer is when the pool last brought an answer, in Unix nanoseconds.
	pooledAnswer atomic.Int64
}

// newTransport expects a valid Config with its defaults filled in.
func newTransport(cfg Config) *transport {
	pooled := &http.Transport{
		Proxy:       proxyUnlessLoopback,
		DialContext: (&net.Dialer{Timeout: cfg.Timeout}).DialContext,
		TLSClientConfig: &tls.Config{
			MinVersion:         tls.VersionTLS12,
			RootCAs:            trustedRoots(cfg.ExtraRoots),
			ClientSessionCache: tls.NewLRUClientSessionCache(0),
		},
		TLSHandshakeTimeout:    cfg.Timeout,
		MaxIdleConnsPerHost:    cfg.MaxInFlight,
		IdleConnTimeout:        idleTimeout,
		MaxResponseHeaderBytes: 64 << 10,
		Protocols:              new(http.Protocols),
	}
	pooled.Protocols.SetHTTP1(true) // HTTP/2 has replay rules of its own
	fresh := pooled.Clone()
	fresh.DisableKeepAlives = true

	return &transport{
		url:       strings.TrimRight(cfg.URL, "/"),
		protocol:  cfg.Protocol,
		login:     credentials{cfg.Username, cfg.Password},
		redactor:  newRedactor(cfg.Password),
		observe:   cfg.Observe,
		intercept: cfg.Intercept,
		pooled:    pooled,
		fresh:     fresh,
	}
}

func proxyUnlessLoopback(r *http.Request) (*url.URL, error) {
	if isLoopback(r.URL.Hostname()) {
		return nil, nil
	}
	return http.ProxyFromEnvironment(r)
}

// An answer is the result of one call, or its failure.
type answer struct {
	reply node
	err   *Error
}

func (a answer) refused() bool { return a.err != nil && a.err.Is(ErrRefused) }

// send makes one call. It retries a read after a transient failure, unless it is
// background work. It never retries a write: the gateway has no idempotency keys.
func (t *transport) send(ctx context.Context, req request) answer {
	warm := time.Since(time.Unix(0, t.pooledAnswer.Load())) < warmFor
	switch {
	case req.method.writes() && warm:
		return t.exchange(ctx, t.pooled, req)
	case req.method.writes():
		return t.exchange(ctx, t.fresh, req)
	}
	a := t.exchange(ctx, t.pooled, req)
	if a.err == nil {
		t.pooledAnswer.Store(time.Now().UnixNano())
	}
	for retry := range readAttempts - 1 {
		if a.err == nil || !a.err.transient || inBackground(ctx) || !backOff(ctx, firstBackoff<<retry) {
			break
		}
		a = t.exchange(ctx, t.fresh, req)
	}
	return a
}

// backOff waits for between d and twice d, and reports false if ctx ends first.
func backOff(ctx context.Context, d time.Duration) bool {
	select {
	case <-time.After(d + rand.N(d)): //nolint:gosec // jitter is no secret
		return true
	case <-ctx.Done():
		return false
	}
}

// exchange makes one HTTP round trip and reports it to the observer.
func (t *transport) exchange(ctx context.Context, via *http.Transport, req request) answer {
	var connected atomic.Bool
	if req.method.writes() {
		ctx = httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{
			GotConn: func(httptrace.GotConnInfo) { connected.Store(true) },
		})
	}
	start := time.Now()
	var reply node
	res, err := t.post(ctx, via, req)
	if err == nil {
		reply, err = t.protocol.interpret(req.method, res)
	}
	if err != nil {
		err.HTTPStatus, err.RetryAfter = res.status, res.retryAfter
		err.transient = err.transient && err.RetryAfter == 0
		err.unconfirmed = connected.Load() && (err.Is(ErrUnavailable) || err.Is(ErrBadReply))
		t.redactor.redact(err, req)
	}
	t.report(req.method, time.Since(start), err)
	return answer{reply, err}
}

func (t *transport) report(m method, took time.Duration, err *Error) {
	if t.observe != nil {
		t.observe(Call{Method: string(m), Duration: took, Err: asError(err)})
	}
}

// post goes below http.Client, so no redirect can take the password elsewhere.
func (t *transport) post(ctx context.Context, via *http.Transport, req request) (response, *Error) {
	wire := codecs[t.protocol]
	body := bytes.NewReader(wire.encode(t.login, req))
	r, err := http.NewRequestWithContext(ctx, http.MethodPost, t.url+wire.path(req.method), body)
	if err != nil {
		return response{}, failure(req.method, ErrInvalid, err.Error())
	}
	r.Header = wire.header()
	res, err := t.roundTrip(r, via)
	if err != nil {
		return response{}, networkFailure(ctx, req.method, err)
	}
	defer res.Body.Close()
	return receive(ctx, req.method, res)
}

func (t *transport) roundTrip(r *http.Request, via http.RoundTripper) (*http.Response, error) {
	if t.intercept != nil {
		return t.intercept(r, via)
	}
	return via.RoundTrip(r)
}

func receive(ctx context.Context, m method, res *http.Response) (response, *Error) {
	body, err := io.ReadAll(io.LimitReader(res.Body, maxReplyBytes+1))
	got := response{status: res.StatusCode, retryAfter: retryAfter(res)}
	switch {
	case err != nil && ctx.Err() != nil:
		return got, networkFailure(ctx, m, err)
	case err == nil && len(body) <= maxReplyBytes:
		got.body = toUTF8(body, res.Header.Get("Content-Type"))
		return got, nil
	case got.status != http.StatusOK:
		return got, statusFailure(m, got.status)
	case err != nil:
		return got, failure(m, ErrBadReply, "cut short: "+err.Error())
	}
	return got, failure(m, ErrBadReply, "larger than 4 MiB")
}

// retryAfter reads the Retry-After header, which holds seconds or an HTTP date.
func retryAfter(res *http.Response) time.Duration {
	if res.StatusCode != http.StatusTooManyRequests && res.StatusCode != http.StatusServiceUnavailable {
		return 0
	}
	header := res.Header.Get("Retry-After")
	if date, err := http.ParseTime(header); err == nil {
		return min(max(time.Until(date), 0), maxRetryAfter)
	}
	seconds, _ := strconv.ParseUint(header, 10, 32) // A malformed number gives 0, and an overflow the maximum.
	return min(time.Duration(seconds)*time.Second, maxRetryAfter)
}

func networkFailure(ctx context.Context, m method, err error) *Error {
	e := interrupted(m, cmp.Or(ctx.Err(), err))
	_, untrusted := errors.AsType[*tls.CertificateVerificationError](err)
	e.transient = ctx.Err() == nil && !untrusted
	return e
}
