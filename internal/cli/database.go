package cli

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"savedcards/internal/settings"
	"savedcards/internal/store"
)

// absentDatabase explains a SQLite file that is not there, which most often
// means another folder or other settings than those of serve.
func absentDatabase(database string) error {
	if _, err := os.Stat(database); store.IsPostgres(database) || !errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	path, err := filepath.Abs(database)
	return errors.Join(fmt.Errorf("there is no database at %s; use the same folder and settings (--env-file) as serve", path), err)
}

// storeUse says what a command needs besides DATABASE.
type storeUse struct {
	settings []string
	// create lets it come before the first serve.
	create bool
}

func (in *invocation) withStore(ctx context.Context, use storeUse, fn func(settings.Settings, *store.Store) error) error {
	s, err := in.env.Settings(append(use.settings, "DATABASE")...)
	if err != nil {
		return err
	}
	if err := absentDatabase(s.Database); err != nil && use.create {
		fmt.Fprintf(in.stderr, "Creating a new database, since %v.\n", err)
	} else if err != nil {
		return err
	}
	db, err := store.Open(ctx, s.Database, store.Options{Webhooks: s.WebhookURL != ""})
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
	if err := absentDatabase(s.Database); err != nil {
		return err
	}
	if err := store.Backup(ctx, s.Database, cmd.File); err != nil {
		return err
	}
	in.printf("Copied the database to %s\n", cmd.File)
	return nil
}

type copyDatabaseCommand struct {
	URL string `arg:"" help:"The postgres:// URL of an empty database. Its password may come from PGPASSWORD."`
}

func (cmd copyDatabaseCommand) Run(ctx context.Context, in *invocation) error {
	s, err := in.env.Settings("DATABASE")
	if err != nil {
		return err
	}
	if err := absentDatabase(s.Database); err != nil {
		return err
	}
	err = store.Copy(ctx, s.Database, strings.TrimSpace(cmd.URL), func(table string, copied, total int64) {
		in.printf("%s: %d of %d\n", table, copied, total)
	})
	if err != nil {
		return fmt.Errorf("nothing was copied: %w", err)
	}
	in.printf("Copied, and the counts agree. Set %sDATABASE to that URL, keep SECRET as it is, and start the app.\n", settings.Prefix)
	return nil
}
