package cli

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"savedcards/gateway"
	"savedcards/internal/store"
)

type checkCommand struct {
	ClientID string `help:"A customer who has a saved card. With one, the check can tell whether the bank heeds categories." placeholder:"ID"`
}

// checklist prints findings as they come. A warning is something that the app can run with.
type checklist struct {
	*invocation
	failures int
}

func (c *checklist) line(mark, subject, finding string, advice ...string) {
	c.printf("%-4s  %s: %s\n", mark, subject, finding)
	for _, step := range advice {
		c.printf("      %s\n", step)
	}
}

func (c *checklist) ok(subject, finding string, notes ...string) {
	c.line("ok", subject, finding, notes...)
}

func (c *checklist) warn(subject, finding string, advice ...string) {
	c.line("warn", subject, finding, advice...)
}

func (c *checklist) fail(subject, finding string, advice ...string) {
	c.failures++
	c.line("FAIL", subject, finding, advice...)
}

func (cmd checkCommand) Run(ctx context.Context, in *invocation) error {
	c := &checklist{invocation: in}
	c.settings()
	// One bad setting should not hide what is wrong with the rest.
	if s, err := in.env.Settings("DATABASE"); err == nil {
		c.database(ctx, s.Database)
	}
	if s, err := in.env.Settings(slices.Collect(maps.Values(gatewaySettings))...); err == nil {
		if err := c.bank(ctx, s, gateway.ClientID(cmd.ClientID)); err != nil {
			return err
		}
	}
	if c.failures > 0 {
		return fmt.Errorf("%d of the checks failed", c.failures)
	}
	c.printf("\nReady to serve. Nothing was changed.\n")
	return nil
}

func (c *checklist) settings() {
	s, err := c.env.Settings()
	if err != nil {
		lines := strings.Split(err.Error(), "\n  ")
		c.fail("settings", "some are missing or bad", lines[1:]...)
		if unknown := c.env.unknown(); len(unknown) > 0 {
			c.warn("settings", "these are not settings: "+strings.Join(unknown, ", "))
		}
		return
	}
	c.ok("settings", "the app will be at "+s.PublicURL.String())
	for _, warning := range s.warnings(c.env) {
		c.warn("settings", warning)
	}
}

func (c *checklist) database(ctx context.Context, database string) {
	switch schema, err := store.Inspect(ctx, database); {
	case err != nil:
		c.fail("database", err.Error(), "Check "+envPrefix+"DATABASE, and that this user may write there.")
	case schema.Current == 0:
		c.ok("database", "new; serve will set it up")
	case schema.Current < schema.Latest:
		c.ok("database", fmt.Sprintf("schema version %d; serve will migrate it to %d", schema.Current, schema.Latest))
	default:
		c.ok("database", "up to date")
	}
}
