package pagesim

import (
	"flag"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"

	"savedcards/internal/i18n"
	"savedcards/internal/testenv"
)

var (
	steps     = flag.Int("steps", usualSteps, "how many random steps to take in all")
	firstSeed = flag.Uint64("seed", 1, "the seed of the first run")
)

const (
	usualSteps = 5000
	// stepsInRun is how long one world lives. Each run has a seed, a bank and a database of its own.
	stepsInRun = 250
)

// everydayTexts come up dozens of times in the usual number of steps. Without them, a page that only ever hedged would pass.
var everydayTexts = []string{
	"notice.removed", "notice.removed_off", "notice.removing", "notice.restored", "notice.saved", "notice.add.added_card",
	"badge.default", "badge.last_known", "list.recent",
}

func TestEverySentenceIsTrue(t *testing.T) {
	runs := max(*steps/stepsInRun, 1)
	if testing.Short() {
		runs = min(runs, 4)
	}
	total := tally{counts: map[string]int{}}
	t.Cleanup(func() {
		t.Log(total.String())
		for _, key := range everydayTexts {
			if runs*stepsInRun >= usualSteps && total.counts["claim "+key] == 0 && !t.Failed() {
				t.Errorf("no page showed %s", key)
			}
		}
	})
	for i := range uint64(runs) {
		seed := *firstSeed + i
		t.Run(fmt.Sprint("seed=", seed), func(t *testing.T) {
			t.Parallel()
			database := newDatabase(t)
			synctest.Test(t, func(t *testing.T) {
				w := newWorld(t, seed, database, &total)
				for range stepsInRun {
					w.step()
				}
				w.comeToRest()
			})
		})
	}
}

// TestEveryTextHasAJudge makes whoever adds a text say whether it makes a claim, even if no run comes across it.
func TestEveryTextHasAJudge(t *testing.T) {
	file, err := os.ReadFile("../i18n/en.toml")
	testenv.Check(t, err)
	shoppersPart, _, _ := strings.Cut(string(file), "# Everything from here on is for staff")
	texts, err := i18n.ParseCatalogue(shoppersPart)
	testenv.Check(t, err)

	used := map[string]bool{}
	for key := range texts {
		pattern, found := findPattern(key, slices.Concat(slices.Collect(maps.Keys(judges)), labels, unreached))
		if !found {
			t.Errorf("%s needs a judge, or a place among the labels if it claims nothing", key)
		}
		used[pattern] = true
	}
	for _, pattern := range slices.Concat(slices.Collect(maps.Keys(judges)), labels, unreached) {
		if !used[pattern] {
			t.Errorf("%s is not a text", pattern)
		}
	}
}

// A tally counts what the runs have done and judged.
type tally struct {
	mu     sync.Mutex
	counts map[string]int
}

func (t *tally) add(what string) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.counts[what]++
}

func (t *tally) String() string {
	var text strings.Builder
	for _, what := range slices.Sorted(maps.Keys(t.counts)) {
		fmt.Fprintf(&text, "\n%8d %s", t.counts[what], what)
	}
	for _, pattern := range slices.Sorted(maps.Keys(judges)) {
		if t.counts["claim "+pattern] == 0 {
			fmt.Fprintf(&text, "\n%8s claim %s", "never", pattern)
		}
	}
	return text.String()
}
