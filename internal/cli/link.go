package cli

import (
	"context"
	"errors"
	"time"
	"unicode/utf8"

	"savedcards/auth"
	"savedcards/internal/demo"
	"savedcards/internal/links"
	"savedcards/internal/settings"
)

type linkCommand struct {
	ClientID string `arg:"" name:"client-id" help:"The customer's clientId at the bank."`
	Confirm  bool   `help:"Open a page with a button first, so that a mail scanner does not spend the link."`
}

func (cmd linkCommand) Run(ctx context.Context, in *invocation) error {
	s, err := in.env.Settings("HANDOFF_SECRET", "LISTEN", "PUBLIC_URL")
	if err != nil {
		return err
	}
	if n := utf8.RuneCountInString(cmd.ClientID); n == 0 || n > 255 || !utf8.ValidString(cmd.ClientID) {
		return errors.New("a client id is from 1 to 255 characters of UTF-8")
	}
	secret := s.HandoffSecrets[0]
	if sandboxRuns(ctx, s) {
		secret = demo.SandboxLinkSecret(secret)
	}
	token, _, err := links.Sign(secret, links.Link{Shopper: auth.Shopper{ClientID: cmd.ClientID}, Confirm: cmd.Confirm}, time.Now())
	if err != nil {
		return err
	}
	in.printf("%s/enter?token=%s\n", s.PublicURL, token)
	return nil
}

// sandboxRuns reports whether the app on LISTEN is a sandbox. A link needs no app to be running.
func sandboxRuns(ctx context.Context, s settings.Settings) bool {
	resp, err := askApp(ctx, s, "/healthz")
	if err != nil {
		return false
	}
	defer resp.Body.Close()
	return resp.Header.Get(demo.SandboxHeader) != ""
}
