package auth

import (
	"sync"
	"time"

	"github.com/hashicorp/golang-lru/v2/simplelru"
	"golang.org/x/time/rate"
)

// limiterKeys bounds a Limiter's memory. Past it, the key that has been quiet
// for longest is forgotten.
const limiterKeys = 20_000

// Limiter gives each key an allowance that refills at a steady rate. It counts
// in this process only. A nil Limiter allows everything.
type Limiter struct {
	refill rate.Limit
	burst  int
	now    func() time.Time

	mu      sync.Mutex
	buckets *simplelru.LRU[string, *rate.Limiter]
}

// NewLimiter allows burst events at once, and perMinute in the long run. It
// returns nil if perMinute is 0.
func NewLimiter(perMinute, burst int, now func() time.Time) *Limiter {
	if perMinute == 0 {
		return nil
	}
	buckets, _ := simplelru.NewLRU[string, *rate.Limiter](limiterKeys, nil) // Fails only for a size below 1.
	return &Limiter{refill: rate.Limit(perMinute) / 60, burst: burst, now: now, buckets: buckets}
}

// Take spends one of key's allowance, and refund gives it back. If none is
// left, wait says for how long.
func (l *Limiter) Take(key string) (refund func(), wait time.Duration) {
	if l == nil {
		return func() {}, 0
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	bucket, ok := l.buckets.Get(key)
	if !ok {
		bucket = rate.NewLimiter(l.refill, l.burst)
		l.buckets.Add(key, bucket)
	}
	now := l.now()
	if missing := 1 - bucket.TokensAt(now); missing > 0 {
		return func() {}, max(time.Duration(missing/float64(l.refill)*float64(time.Second)), time.Millisecond)
	}
	bucket.ReserveN(now, 1)
	// Reservation.Cancel returns nothing once its moment has passed.
	return func() { bucket.ReserveN(l.now(), -1) }, 0
}
