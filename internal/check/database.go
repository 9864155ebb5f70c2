package check

import (
	"context"
	"errors"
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
	switch {
	case errors.Is(err, store.ErrDamaged):
		c.fail("database", err.Error(), "Stop the app, keep a copy of the file, and restore a backup.")
	case err != nil:
		c.fail("database", err.Error(), "The database is the one that "+settings.Prefix+"DATABASE names.")
	case found.Current == 0:
		c.ok("database", "new; serve will set it up")
	case found.Current < found.Latest:
		c.ok("database", fmt.Sprintf("schema version %d; serve will migrate it to %d", found.Current, found.Latest))
	default:
		c.ok("database", "up to date")
	}
	for _, schema := range found.OtherSchemas {
		c.warn("database", "the schema "+schema+" has another set of the app's tables, which is not in use",
			"If that set has your staff and pending removals, put its schema first in search_path.")
	}
	loop := reconcile.Loop{Login: cards.LoginOf(s.Gateway), Zone: s.Zone, Clock: time.Now}
	waiting := loop.Statuses(found.Records, found.Closures)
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
