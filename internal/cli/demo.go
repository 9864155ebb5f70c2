package cli

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"time"

	"savedcards/internal/app"
	"savedcards/internal/demo"
	"savedcards/internal/settings"
)

type demoCommand struct {
	Listen   string `default:"127.0.0.1:8080" placeholder:"ADDR" help:"The address to listen on (default: 127.0.0.1:8080)."`
	Protocol string `default:"rest" placeholder:"rest|soap|json" help:"The protocol to speak to the simulated bank."`
}

// Run reads nothing from the environment, so a demo cannot reach a real bank or database.
func (cmd demoCommand) Run(ctx context.Context, in *invocation) (err error) {
	if in.envFile != "" {
		fmt.Fprintf(in.stderr, "The demo ignores %s. To try your own settings without a bank, run sandbox in place of demo.\n", in.envFile)
	}
	protocol, err := settings.ParseProtocol(cmd.Protocol)
	if err != nil {
		return fmt.Errorf("--protocol: %w", err)
	}
	listener, err := net.Listen("tcp", cmd.Listen)
	if err != nil {
		return fmt.Errorf("%w; choose another address with --listen", err)
	}
	defer listener.Close()
	address, _ := listener.Addr().(*net.TCPAddr)
	if !address.IP.IsUnspecified() && !address.IP.Equal(net.IPv4(127, 0, 0, 1)) {
		return errors.New("--listen: the demo is opened as 127.0.0.1 and as localhost, so it must listen on 127.0.0.1 or on every address")
	}
	dir, err := os.MkdirTemp("", "savedcards-demo-")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()

	world := demo.New(strconv.Itoa(address.Port), string(protocol), time.Now())
	in.env, in.unusedLines = world.Settings(), nil
	in.env["DATABASE"] = filepath.Join(dir, "demo.db")
	s, err := in.env.Settings()
	if err != nil {
		return err
	}
	return in.runApp(ctx, s, app.Options{Demo: true}, func(program *app.App) sites {
		in.printf("Open %s\nThis is a demo with a simulated bank. Ctrl+C stops it and deletes its data.\n", world.ShopURL)
		return sites{listener: world.Handler(program.Handler, program.Accounts)}
	})
}
