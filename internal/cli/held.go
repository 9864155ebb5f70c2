package cli

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"text/tabwriter"
	"time"

	"savedcards/internal/audit"
	"savedcards/internal/cards"
	"savedcards/internal/reconcile"
	"savedcards/internal/settings"
	"savedcards/internal/store"
)

type heldCommands struct {
	List   heldList   `cmd:"" help:"List the undos, new dates and closures that wait for an admin."`
	Resume heldResume `cmd:"" help:"Carry them out."`
	Cancel heldCancel `cmd:"" help:"Drop them. The card of a cancelled undo is removed."`
}

// withHeld gives fn the work that is held for a reason, and a loop that has no bank.
func (in *invocation) withHeld(ctx context.Context, hold cards.Hold, fn func(*store.Store, *reconcile.Loop, []cards.RemovalStatus) error) error {
	use := storeUse{settings: []string{"GATEWAY_URL", "GATEWAY_USERNAME", "WEBHOOK_URL", "WEBHOOK_SECRET"}}
	return in.withStore(ctx, use, func(s settings.Settings, db *store.Store) error {
		loop := &reconcile.Loop{Login: cards.LoginOf(s.Gateway), Store: db, Zone: time.UTC, Clock: time.Now}
		// No process may have served the database since it was restored or upgraded.
		_, err := loop.HoldIfStale(ctx)
		if err := errors.Join(err, db.AdoptUnclaimed(ctx, loop.Login)); err != nil {
			return err
		}
		waiting, err := loop.Waiting(ctx)
		if err != nil {
			return err
		}
		return fn(db, loop, slices.DeleteFunc(waiting, func(status cards.RemovalStatus) bool { return status.Hold != hold }))
	})
}

type heldList struct{}

func (heldList) Run(ctx context.Context, in *invocation) error {
	return in.withHeld(ctx, cards.HoldStale, func(_ *store.Store, _ *reconcile.Loop, held []cards.RemovalStatus) error {
		table := tabwriter.NewWriter(in.stdout, 0, 0, 2, ' ', 0)
		fmt.Fprintln(table, "CLIENT_ID\tWORK\tBINDING_ID\tCARD")
		for _, status := range held {
			fmt.Fprintf(table, "%q\t%s\t%q\t%s\n", status.Customer, status.Action(), status.Card.ID, status.Card.Summary())
		}
		return table.Flush()
	})
}

type heldChoice struct {
	Customers []cards.CustomerID `arg:"" optional:"" name:"client-id" help:"From held list."`
	All       bool               `help:"All held work."`
}

func (cmd heldChoice) Validate() error {
	if cmd.All == (len(cmd.Customers) > 0) {
		return errors.New("give either client ids or --all")
	}
	return nil
}

type (
	heldResume struct{ heldChoice }
	heldCancel struct{ heldChoice }
)

func (cmd heldResume) Run(ctx context.Context, in *invocation) error {
	return cmd.decide(ctx, in, reconcile.Resume, "Resumed")
}

func (cmd heldCancel) Run(ctx context.Context, in *invocation) error {
	return cmd.decide(ctx, in, reconcile.Cancel, "Cancelled")
}

func (cmd heldChoice) decide(ctx context.Context, in *invocation, decision reconcile.Decision, done string) error {
	return in.withHeld(ctx, cards.HoldStale, func(db *store.Store, loop *reconcile.Loop, held []cards.RemovalStatus) error {
		for _, customer := range cmd.Customers {
			if !slices.ContainsFunc(held, func(status cards.RemovalStatus) bool { return status.Customer == customer }) {
				return fmt.Errorf("%q has no held work, so nothing was changed; see held list", customer)
			}
		}
		held = slices.DeleteFunc(held, func(status cards.RemovalStatus) bool {
			return !cmd.All && !slices.Contains(cmd.Customers, status.Customer)
		})
		for _, status := range held {
			if err := loop.Decide(ctx, audit.Actor{Kind: audit.ActorOperator}, status.Card.Ref(), decision); err != nil {
				return err
			}
		}
		in.printf("%s: %d\n", done, len(held))
		return db.MarkServed(ctx, time.Now()) // Otherwise the next start would hold it again.
	})
}

type loginRenamedCommand struct{}

func (loginRenamedCommand) Run(ctx context.Context, in *invocation) error {
	return in.withHeld(ctx, cards.HoldLogin, func(db *store.Store, loop *reconcile.Loop, held []cards.RemovalStatus) error {
		entry := audit.Entry{Time: time.Now(), Actor: audit.Actor{Kind: audit.ActorOperator}, Action: audit.ActionLoginRenamed, Outcome: audit.OutcomeOK}
		if err := db.AdoptAll(ctx, loop.Login, entry); err != nil {
			return err
		}
		in.printf("Removals and closures that this login may now confirm: %d\n", len(held))
		return nil
	})
}
