// Package check tries the settings, the database, the bank and all else that
// the app needs, and says what to do about each fault. Only a [Trial] changes anything.
package check

import (
	"context"
	"fmt"
	"io"
	"strings"

	"savedcards/gateway"
	"savedcards/internal/settings"
)

// checklist prints findings as they come. A warning is something that the app can run with.
type checklist struct {
	out      io.Writer
	env      settings.Environment
	failures int
	// verdicts has each line's mark and subject.
	verdicts []string
}

func (c *checklist) printf(format string, args ...any) { fmt.Fprintf(c.out, format, args...) }

func (c *checklist) line(mark, subject, finding string, advice ...string) {
	c.verdicts = append(c.verdicts, mark+" "+subject)
	text := strings.Join(append([]string{finding}, advice...), "\n")
	c.printf("%-4s  %s: %s\n", mark, subject, strings.ReplaceAll(text, "\n", "\n      "))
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

// Samples are real things at the bank, with which the check can tell more.
type Samples struct {
	Customer gateway.ClientID
	// Order is a number or the bank's id, as typed.
	Order string
}

// Run prints its findings to out, and fails if the app is not ready to serve.
func Run(ctx context.Context, out io.Writer, env settings.Environment, unusedLines []string, samples Samples) error {
	c := &checklist{out: out, env: env}
	c.settings()
	for _, warning := range unusedLines {
		c.warn("settings", warning)
	}
	// One bad setting should not hide what is wrong with the rest.
	if s, err := env.Settings("DATABASE"); err == nil {
		c.database(ctx, s)
	}
	if s, err := env.Settings("LISTEN", "METRICS_LISTEN"); err == nil {
		c.listeners(ctx, s)
	}
	if c.variables() {
		if err := c.peers(ctx, samples); err != nil {
			return err
		}
	}
	if c.failures > 0 {
		return fmt.Errorf("%d of the checks failed", c.failures)
	}
	c.printf("\nReady to serve. Nothing was changed.\n")
	return nil
}

// peers tries the shop, the sign-in provider and the bank.
func (c *checklist) peers(ctx context.Context, samples Samples) error {
	if s, err := c.env.Settings("WEBHOOK_URL", "CUSTOMER_SEARCH_URL"); err == nil {
		c.shop(ctx, "WEBHOOK_URL", s.WebhookURL)
		c.shop(ctx, "CUSTOMER_SEARCH_URL", s.CustomerSearchURL)
	}
	if s, err := c.env.Settings("OIDC_ISSUER", "OIDC_CLIENT_ID", "OIDC_CLIENT_SECRET"); err == nil && s.OIDC.Issuer != "" {
		c.provider(ctx, s)
	}
	if s, err := c.env.Settings(settings.GatewayNames()...); err == nil {
		return c.bank(ctx, s, samples)
	}
	return nil
}

func (c *checklist) settings() {
	s, err := c.env.Settings()
	if err != nil {
		lines := strings.Split(err.Error(), "\n  ")
		c.fail("settings", "some are missing or bad", lines[1:]...)
		if unknown := c.env.Unknown(); len(unknown) > 0 {
			c.warn("settings", "these are not settings: "+strings.Join(unknown, ", "))
		}
		return
	}
	c.ok("settings", "the app will be at "+s.PublicURL.String())
	review := s.Review(c.env)
	for _, fault := range review.Faults {
		c.fail("settings", fault)
	}
	for _, warning := range review.Warnings {
		c.warn("settings", warning)
	}
}
