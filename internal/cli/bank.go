package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"savedcards/gateway"
	"savedcards/internal/check"
	"savedcards/internal/settings"
	"savedcards/internal/transcript"
)

type bankCommands struct {
	Test bankTest `cmd:"" help:"Try the bank's methods on a customer's cards. With --card, remove that card and restore it."`
}

type bankTest struct {
	ClientID   string  `required:"" help:"A customer who has a saved card." placeholder:"ID"`
	Card       *string `help:"A card of that customer's to remove and restore. Use one of your own." placeholder:"BINDING_ID"`
	Transcript string  `help:"Write the calls and replies to this file, without logins, ids or card digits." placeholder:"FILE"`
}

func (cmd bankTest) Run(ctx context.Context, in *invocation) error {
	s, err := in.env.Settings(append(settings.GatewayNames(), "TIMEZONE", "UNDO")...)
	if err != nil {
		return err
	}
	trial := check.Trial{Settings: s, Customer: gateway.ClientID(cmd.ClientID)}
	if cmd.Card != nil {
		if trial.Card = gateway.BindingID(strings.Trim(*cmd.Card, "\" \t\r\n")); trial.Card == "" {
			return errors.New("--card is empty; give a binding id, or leave it out")
		}
	}
	if cmd.Transcript != "" {
		if err := checkTranscriptFile(cmd.Transcript); err != nil {
			return fmt.Errorf("--transcript: %w", err)
		}
	}
	// No signal, not even a second Ctrl+C or a closed pipe, may end the process while the card is removed.
	ctx, stop := signal.NotifyContext(ctx, os.Interrupt, syscall.SIGTERM, syscall.SIGQUIT)
	defer stop()
	signal.Ignore(syscall.SIGPIPE)

	record, err := trial.Run(ctx, in.stdout)
	if cmd.Transcript == "" {
		return err
	}
	record.Version = currentVersion()
	if writeErr := os.WriteFile(cmd.Transcript, record.Encode(), 0o600); writeErr != nil {
		return errors.Join(err, writeErr)
	}
	in.printf("The transcript is in %s. Read it, and share that and not the lines above, which have ids in them.\n", cmd.Transcript)
	return err
}

// checkTranscriptFile finds out, before any call, whether the file can be written without losing anything.
func checkTranscriptFile(name string) error {
	if info, err := os.Stat(name); err == nil && info.Mode().IsRegular() && info.Size() > 0 {
		const largest = 64 << 20
		var content []byte
		if info.Size() <= largest {
			content, _ = os.ReadFile(name) //nolint:gosec // The operator names the file. One that cannot be read is no transcript.
		}
		if _, err := transcript.Decode(content); err != nil {
			return fmt.Errorf("%s exists, and %w; name another file", name, err)
		}
	}
	file, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE, 0o600) //nolint:gosec // The operator names the file.
	if err != nil {
		return err
	}
	return file.Close()
}
