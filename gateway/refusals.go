package gateway

import (
	"sync"
	"time"
)

// refusalGrace is how long a category that has answered before must be refused
// until the gateway is taken to have dropped it.
const refusalGrace = time.Minute

// refusals tells a category that the gateway lacks from one that it refuses in
// passing. No error code does that.
type refusals struct {
	mu         sync.Mutex
	byCategory map[Category]categoryHistory
}

type categoryHistory struct {
	answered     bool      // whether the category has ever answered this client
	refusedSince time.Time // when a refusal first repeated; zero again after an answer
}

// answered notes an answer for category, which ends any run of refusals.
func (r *refusals) answered(category Category) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.byCategory[category] = categoryHistory{answered: true}
}

// ongoing reports whether category has been refused repeatedly since its last answer.
func (r *refusals) ongoing(category Category) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return !r.byCategory[category].refusedSince.IsZero()
}

// repeated notes a repeated refusal, and reports whether the gateway lacks category.
func (r *refusals) repeated(category Category) (lacking bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	history := r.byCategory[category]
	if history.refusedSince.IsZero() {
		history.refusedSince = time.Now()
		r.byCategory[category] = history
	}
	return !history.answered || time.Since(history.refusedSince) >= refusalGrace
}
