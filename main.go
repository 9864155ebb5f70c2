// Savedcards lets a shop's customers see and remove the cards that they have
// saved in the Sberbank (RBS) acquiring gateway.
package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"savedcards/internal/cli"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // A second signal ends the process at once.
	os.Exit(cli.Run(ctx, os.Args[1:], os.Environ(), os.Stdout, os.Stderr))
}
