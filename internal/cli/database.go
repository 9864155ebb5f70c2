package cli

import (
	"context"
	"errors"

	"savedcards/internal/store"
)

// withStore runs fn on the database. Besides DATABASE, it needs only the named settings.
func (in *invocation) withStore(ctx context.Context, fn func(Settings, *store.Store) error, needs ...string) error {
	s, err := in.env.Settings(append(needs, "DATABASE")...)
	if err != nil {
		return err
	}
	db, err := store.Open(ctx, s.Database, store.Options{})
	if err != nil {
		return err
	}
	return errors.Join(fn(s, db), db.Close())
}

type backupCommand struct {
	File string `arg:"" help:"The new file to write."`
}

func (cmd backupCommand) Run(ctx context.Context, in *invocation) error {
	s, err := in.env.Settings("DATABASE")
	if err != nil {
		return err
	}
	if err := store.Backup(ctx, s.Database, cmd.File); err != nil {
		return err
	}
	in.printf("Copied %s to %s\n", s.Database, cmd.File)
	return nil
}
