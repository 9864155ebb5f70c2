package e2e

import (
	"strings"
	"sync"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
)

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func equal[T any](t testing.TB, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateEmpty()); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

func contains(t testing.TB, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("want %q in: %.1500s", part, text)
		}
	}
}

func lacks(t testing.TB, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if strings.Contains(text, part) {
			t.Errorf("want no %q in: %.1500s", part, text)
		}
	}
}

// race runs fn n times at once, and counts the results.
func race[T comparable](n int, fn func(i int) T) map[T]int {
	var mu sync.Mutex
	var wg sync.WaitGroup
	counts := map[T]int{}
	for i := range n {
		wg.Go(func() {
			result := fn(i)
			mu.Lock()
			defer mu.Unlock()
			counts[result]++
		})
	}
	wg.Wait()
	return counts
}

// parallel runs a named subtest beside the others.
func parallel(t *testing.T, name string, fn func(*testing.T)) {
	t.Run(name, func(t *testing.T) {
		t.Parallel()
		fn(t)
	})
}

func eachProtocol(t *testing.T, fn func(t *testing.T, s *site), changes ...settings) {
	t.Parallel()
	for _, protocol := range protocols {
		parallel(t, protocol, func(t *testing.T) { fn(t, start(t, append([]settings{{"GATEWAY_PROTOCOL": protocol}}, changes...)...)) })
	}
}
