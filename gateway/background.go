package gateway

import "context"

type backgroundKey struct{}

// Background marks the operations under the returned context as work that
// nobody is waiting for. Like writes, they cannot open the circuit breaker, and
// take at most half of the calls in flight, so that they never shut out a read.
// They are not retried, since such a caller has a backoff of its own.
func Background(ctx context.Context) context.Context {
	return context.WithValue(ctx, backgroundKey{}, true)
}

func inBackground(ctx context.Context) bool { return ctx.Value(backgroundKey{}) != nil }

// yields reports whether an operation must give way to the reads that people wait for.
func yields(ctx context.Context, m method) bool {
	return m.writes() || inBackground(ctx)
}
