package cli

import (
	"context"
	"time"

	"savedcards/internal/audit"
	"savedcards/internal/cards"
	"savedcards/internal/settings"
	"savedcards/internal/store"
)

type loginRenamedCommand struct{}

func (loginRenamedCommand) Run(ctx context.Context, in *invocation) error {
	use := storeUse{settings: []string{"GATEWAY_URL", "GATEWAY_USERNAME"}}
	return in.withStore(ctx, use, func(s settings.Settings, db *store.Store) error {
		login := cards.LoginOf(s.Gateway)
		held, err := db.HeldWork(ctx, login)
		if err != nil {
			return err
		}
		entry := audit.Entry{Time: time.Now(), Actor: audit.Actor{Kind: audit.ActorOperator}, Action: audit.ActionLoginRenamed, Outcome: audit.OutcomeOK}
		if err := db.AdoptAll(ctx, login, entry); err != nil {
			return err
		}
		in.printf("Removals and closures that this login may now confirm: %d\n", held)
		return nil
	})
}
