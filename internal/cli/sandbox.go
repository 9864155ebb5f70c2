package cli

import (
	"context"
	"crypto/rand"
	"errors"
	"log/slog"
	"maps"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"savedcards/internal/app"
	"savedcards/internal/demo"
	"savedcards/internal/settings"
)

type sandboxCommand struct {
	Empty       bool   `help:"Give no sample cards: customers have only those that they save."`
	CallbackURL string `help:"Where the simulated bank reports payments whose order names no dynamicCallbackUrl." placeholder:"URL"`
}

// Run serves the shop's own settings, less every one that could lead to a real bank or database.
func (cmd sandboxCommand) Run(ctx context.Context, in *invocation) (err error) {
	callbackURL := strings.TrimSpace(cmd.CallbackURL)
	if callbackURL != "" {
		if callbackURL, err = settings.ParseEndpoint(callbackURL); err != nil {
			return errors.New("--callback-url: want an absolute http or https address")
		}
	}
	dir, err := os.MkdirTemp("", "savedcards-sandbox-")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	// The app calls the bank here, whatever LISTEN and PUBLIC_URL are.
	private, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return err
	}
	defer private.Close()
	privateURL := &url.URL{Scheme: "http", Host: private.Addr().String()}

	maps.DeleteFunc(in.env, func(name, _ string) bool {
		return strings.HasPrefix(name, "DATABASE") || strings.HasPrefix(name, "GATEWAY_") && name != "GATEWAY_PROTOCOL"
	})
	maps.Copy(in.env, settings.Environment{
		"DATABASE": filepath.Join(dir, "sandbox.db"), "GATEWAY_URL": privateURL.String(), "GATEWAY_USERNAME": "unknown", "GATEWAY_PASSWORD": "unknown",
	})
	s, listener, err := in.listen()
	if err != nil {
		return err
	}
	defer listener.Close()
	if s.SupportURL == nil { // It would share the shop's origin.
		s.SupportURL, s.ConsoleOff = privateURL, ""
	}
	box := demo.NewSandbox(ctx, demo.SandboxConfig{
		Public: s.PublicURL, Support: s.SupportURL, Protocol: string(s.Gateway.Protocol), Secret: s.Secret,
		Empty: cmd.Empty, CallbackURL: callbackURL, Log: app.NewLogger(in.stderr, slog.LevelInfo),
	})
	// Production runs from the same settings, and must accept nothing that the sandbox seals or signs.
	s.Secret = rand.Text() + rand.Text()
	s.HandoffSecrets = slices.Insert(s.HandoffSecrets, 0, demo.SandboxLinkSecret(s.HandoffSecrets[0]))
	s.Gateway.URL += strings.TrimPrefix(box.BankURL, s.PublicURL.Scheme+"://"+s.PublicURL.Host)
	s.Gateway.Username, s.Gateway.Password, s.Gateway.Intercept = box.Login, box.Password, box.Intercept

	return in.runApp(ctx, s, app.Options{Sandbox: true}, func(program *app.App) sites {
		in.printf("Sandbox at %s, with a simulated bank. Ctrl+C stops it and deletes its data.\n", s.PublicURL)
		if cmd.Empty {
			in.printf("Nobody has cards yet: save one at your checkout, and sign its customer in from your shop.\n\n")
		} else {
			in.printf("Any customer starts with sample cards: sign one in from your shop, or with the command link.\n\n")
		}
		in.printf("Support console:    %s\n", box.ConsoleURL)
		in.printf("Take the bank down: %s\n\n", box.OutageURL)
		in.printf("For your checkout (%s):\n  Address:  %s\n  Login:    %s\n  Password: %s\n\n", s.Gateway.Protocol, box.BankURL, box.Login, box.Password)
		handler := box.Handler(program.Handler, program.Accounts)
		return sites{listener: handler, private: handler}
	})
}
