// Package cli has the commands.
package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"

	"savedcards/internal/settings"

	"github.com/alecthomas/kong"
)

type commands struct {
	EnvFile string `help:"Read settings from this file too. The environment takes precedence." placeholder:"FILE"`

	Demo         demoCommand         `cmd:"" help:"Run the app, a simulated bank and a sample shop, with no set-up."`
	Init         initCommand         `cmd:"" help:"Print a commented settings file with fresh secrets."`
	Sandbox      sandboxCommand      `cmd:"" help:"Run the app with your shop's settings, a simulated bank and a throwaway database."`
	Check        checkCommand        `cmd:"" help:"Try the settings, the database and the bank, changing nothing."`
	Bank         bankCommands        `cmd:"" help:"Find out what your bank does."`
	Serve        serveCommand        `cmd:"" help:"Run the app."`
	Link         linkCommand         `cmd:"" help:"Print a one-time sign-in URL for a customer."`
	WooCommerce  wooCommerceCommand  `cmd:"" name:"woocommerce" help:"Write the WooCommerce plugin's zip, and print the text that connects it to the app."`
	Staff        staffCommands       `cmd:"" help:"Manage the support console's accounts."`
	Webhooks     webhookCommands     `cmd:"" help:"Send a test webhook, and see and resend failed ones."`
	Held         heldCommands        `cmd:"" help:"See and decide on the work that a restore or a long stop has held."`
	LoginRenamed loginRenamedCommand `cmd:"" help:"Let the present gateway login confirm the work that an earlier one accepted."`
	Backup       backupCommand       `cmd:"" help:"Copy a live SQLite database consistently."`
	CopyDatabase copyDatabaseCommand `cmd:"" help:"Copy the SQLite database, which must not be in use, into an empty PostgreSQL one."`
	Healthcheck  healthcheckCommand  `cmd:"" help:"Exit with 0 if the app on LISTEN is ready."`
	Version      versionCommand      `cmd:"" help:"Print the version."`
}

// invocation is what a command runs with.
type invocation struct {
	env     settings.Environment
	envFile string
	// unusedLines are warnings about the lines of envFile that have no effect.
	unusedLines    []string
	stdout, stderr io.Writer
}

func (in *invocation) printf(format string, args ...any) { fmt.Fprintf(in.stdout, format, args...) }

// Exit codes.
const (
	exitFailure = 1
	exitUsage   = 2
)

// Run runs one command line until it ends or ctx does, and returns the exit code.
func Run(ctx context.Context, args, environ []string, stdout, stderr io.Writer) int {
	if len(args) == 0 || args[0] == "help" {
		args = append(args[min(len(args), 1):len(args):len(args)], "--help")
	}
	var cmds commands
	helped := false
	parser := kong.Must(&cmds,
		kong.Name("savedcards"), kong.Description("Lets a shop's customers see and remove their saved cards."),
		kong.Writers(stdout, stderr), kong.Exit(func(int) { helped = true }),
		kong.ConfigureHelp(kong.HelpOptions{Compact: true}))
	command, err := parser.Parse(args)
	if helped {
		return 0
	}
	if err != nil {
		fmt.Fprintf(stderr, "savedcards: %v\nSee savedcards --help.\n", err)
		return exitUsage
	}

	// A closed terminal ends a command as Ctrl+C does, so that it cleans up. Only serve, or one under nohup, goes on.
	if command.Command() != "serve" && !signal.Ignored(syscall.SIGHUP) {
		var stop func()
		ctx, stop = signal.NotifyContext(ctx, syscall.SIGHUP)
		defer stop()
	}
	command.BindTo(ctx, (*context.Context)(nil))

	env, file, err := settings.ReadEnvironment(environ, cmds.EnvFile)
	for name, value := range file.Variables {
		err = errors.Join(err, os.Setenv(name, value))
	}
	if err == nil {
		err = command.Run(&invocation{env, cmds.EnvFile, file.Unused, stdout, stderr})
	}
	if err != nil {
		fmt.Fprintf(stderr, "savedcards: %v\n", err)
		return exitFailure
	}
	return 0
}

// version can be set at build time: -ldflags "-X savedcards/internal/cli.version=1.2.3".
var version string

func currentVersion() string {
	if info, ok := debug.ReadBuildInfo(); version == "" && ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return cmp.Or(version, "(devel)")
}

type versionCommand struct{}

func (versionCommand) Run(in *invocation) error {
	in.printf("savedcards %s\n", currentVersion())
	return nil
}
