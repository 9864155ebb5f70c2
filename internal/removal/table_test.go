package removal

import (
	"bytes"
	"cmp"
	"flag"
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"
	"time"
)

var update = flag.Bool("update", false, "rewrite the table in docs/removal.md")

func markdownTable() string {
	join := func(words []string) string { return strings.Join(words, "; ") }
	var b strings.Builder
	b.WriteString("| When | From | If | To | And |\n|---|---|---|---|---|\n")
	for _, t := range table {
		var inputs, states, effects []string
		for _, kind := range t.on {
			inputs = append(inputs, string(kind))
		}
		for _, state := range t.from {
			states = append(states, cmp.Or(string(state), "none"))
		}
		for _, effect := range t.do {
			if strings.HasPrefix(string(effect), "card.") {
				effect = "send `" + effect + "`"
			}
			effects = append(effects, string(effect))
		}
		fmt.Fprintf(&b, "| %s | %s | %s | %s | %s |\n", join(inputs), strings.Join(states, ", "), t.when.words, t.to, join(effects))
	}
	return b.String()
}

func TestManualShowsTheTable(t *testing.T) {
	const path = "../../docs/removal.md"
	page, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	current := regexp.MustCompile(`(?m)^\| When \|.*\n(\|.*\n)*`).ReplaceAllLiteral(page, []byte(markdownTable()))
	switch {
	case *update:
		if err := os.WriteFile(path, current, 0o600); err != nil {
			t.Fatal(err)
		}
	case !bytes.Contains(page, []byte(markdownTable())):
		t.Error("the manual is behind; run: go test ./internal/removal -update")
	}
}

var noon = time.Date(2026, 12, 1, 12, 0, 0, 0, time.UTC)

func TestTimeLimits(t *testing.T) {
	removed := Removal{State: Removed, Requested: noon, Settled: noon, Calls: Calls{UnboundByUs: true}}
	for name, tt := range map[string]struct {
		input         Input
		limit         time.Duration
		before, after State
	}{
		"an undo": {Input{Kind: ShopperUndoes}, 15*time.Minute - time.Millisecond, Restoring, Removed},
	} {
		before, _ := removed.Step(tt.input, noon.Add(tt.limit))
		after, _ := removed.Step(tt.input, noon.Add(tt.limit+time.Millisecond))
		if before.State != tt.before || after.State != tt.after {
			t.Errorf("%s leads to %s at its limit, and to %s just after", name, before.State, after.State)
		}
	}
	pending := Removal{State: Removing, Requested: noon}
	if pending.Stuck(noon.Add(14*time.Minute)) || !pending.Stuck(noon.Add(15*time.Minute)) || removed.Stuck(noon.Add(time.Hour)) {
		t.Error("only an open removal is stuck, and only after 15 minutes")
	}
}
