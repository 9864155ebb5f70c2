package check

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"savedcards/auth"
	"savedcards/internal/cards"
	"savedcards/internal/reconcile"
	"savedcards/internal/settings"
	"savedcards/internal/store"
)

func (c *checklist) database(ctx context.Context, s settings.Settings) {
	found, err := store.Inspect(ctx, s.Database)
	finding := strings.TrimPrefix(fmt.Sprint(err), cards.ErrStorage.Error()+": ")
	switch {
	case isTimeout(err):
		c.fail("database", finding, "Behind PgBouncer, a timeout can mean that its pool is used up. See docs/database.md.")
	case err != nil:
		c.fail("database", finding, "Check "+settings.Prefix+"DATABASE, and see docs/database.md.")
	case found.Current == 0:
		c.ok("database", "new; serve will set it up")
	case found.Current < found.Latest:
		c.ok("database", fmt.Sprintf("schema version %d; serve will migrate it to %d", found.Current, found.Latest))
	default:
		c.ok("database", "up to date")
	}
	for _, warning := range found.Warnings {
		c.warn("database", warning)
	}
	loop := reconcile.Loop{Login: cards.LoginOf(s.Gateway), Zone: s.Zone, Clock: time.Now}
	waiting := loop.Statuses(found.Records, found.Closures)
	c.waiting(waiting)
	held := cards.CountHeld(waiting)
	for _, hold := range slices.Sorted(maps.Keys(held)) {
		c.warn("database", fmt.Sprintf("pending changes that are held: %d", held[hold]), hold.Advice())
	}
	if held[cards.HoldStale] == 0 && len(found.Records)+len(found.Closures) > 0 && time.Since(found.Served) >= reconcile.StaleAfter {
		c.warn("database", "serve will hold any undo, new date or closure among its pending changes", cards.HoldStale.Advice())
	}

	var shutOut []string
	accounts := auth.NewAccounts(nil, s.Secret, time.Now)
	for _, account := range found.Enrolled {
		if !accounts.CanOpen(account) {
			shutOut = append(shutOut, account.Login)
		}
	}
	if len(shutOut) > 0 {
		c.fail("staff", "with this SECRET, the second factor does not open for: "+strings.Join(shutOut, ", "),
			"Put the earlier "+settings.Prefix+"SECRET back, or run staff reset for each of them.")
	}
}

// waiting shows what the bank last said to the oldest work that it has not confirmed.
func (c *checklist) waiting(work []cards.RemovalStatus) {
	const maxShown = 10
	work = slices.DeleteFunc(slices.Clone(work), func(w cards.RemovalStatus) bool { return w.Hold != cards.NotHeld })
	var lines []string
	for _, w := range work {
		if w.Answer.Text != "" {
			what := strings.TrimSpace(fmt.Sprintf("%s %s", w.Action(), w.Card.Summary()))
			lines = append(lines, fmt.Sprintf("%s of customer %q, at %s: %s", what, w.Customer, w.Answer.At.UTC().Format(time.RFC3339), w.Answer.Text))
		}
	}
	if len(lines) == 0 {
		return
	}
	finding := fmt.Sprintf("changes that wait for the bank: %d. Its last answers were:", len(work))
	advice := "They are retried by themselves. If the bank refuses them, run savedcards bank test with a card of your own."
	c.warn("removals", finding, append(lines[:min(len(lines), maxShown)], advice)...)
}
