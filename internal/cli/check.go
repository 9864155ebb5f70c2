package cli

import (
	"context"

	"savedcards/gateway"
	"savedcards/internal/check"
)

type checkCommand struct {
	ClientID string `help:"A customer who has a saved card. With one, the check can tell whether the bank heeds categories." placeholder:"ID"`
	Order    string `help:"Also print the clientId under which the bank holds this order." placeholder:"NUMBER"`
}

func (cmd checkCommand) Run(ctx context.Context, in *invocation) error {
	return check.Run(ctx, in.stdout, in.env, in.unusedLines, check.Samples{Customer: gateway.ClientID(cmd.ClientID), Order: cmd.Order})
}
