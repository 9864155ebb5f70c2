package cli

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"text/tabwriter"
	"time"

	"savedcards/internal/settings"
	"savedcards/internal/store"
	"savedcards/internal/webhook"
)

type webhookCommands struct {
	Test  webhookTest  `cmd:"" help:"Send one signed event of type test now, and print the answer."`
	List  webhookList  `cmd:"" help:"List the webhooks that have failed and are not yet delivered."`
	Retry webhookRetry `cmd:"" help:"Send failed webhooks again now, with the same id and body."`
}

type webhookTest struct{}

func (webhookTest) Run(ctx context.Context, in *invocation) error {
	s, err := in.env.Settings("WEBHOOK_URL", "WEBHOOK_SECRET")
	if err != nil {
		return err
	}
	if s.WebhookURL == "" {
		return errors.New(settings.Prefix + "WEBHOOK_URL is not set")
	}
	endpoint, err := webhook.NewEndpoint(s.WebhookURL, s.WebhookSecrets...)
	if err != nil {
		return err
	}
	answer, err := endpoint.Test(ctx)
	if answer.Status != 0 {
		in.printf("HTTP %d %.500q\n", answer.Status, answer.Body)
	}
	return err
}

func failedDeliveries(ctx context.Context, db *store.Store) (failed []webhook.Delivery, err error) {
	for d, err := range db.FailedDeliveries(ctx) {
		if err != nil {
			return nil, err
		}
		failed = append(failed, d)
	}
	return failed, nil
}

type webhookList struct{}

func (webhookList) Run(ctx context.Context, in *invocation) error {
	return in.withStore(ctx, storeUse{}, func(_ settings.Settings, db *store.Store) error {
		failed, err := failedDeliveries(ctx, db)
		if err != nil {
			return err
		}
		table := tabwriter.NewWriter(in.stdout, 0, 0, 2, ' ', 0)
		fmt.Fprintln(table, "ID\tTYPE\tCLIENT_ID\tCREATED\tATTEMPTS\tNEXT\tLAST ERROR")
		for _, d := range failed {
			next := "given up"
			if !d.Next.IsZero() {
				next = d.Next.UTC().Format(time.RFC3339)
			}
			fmt.Fprintf(table, "%s\t%s\t%q\t%s\t%d\t%s\t%q\n",
				d.ID, d.Type, d.Customer, d.Created.UTC().Format(time.RFC3339), d.Attempts, next, d.LastError)
		}
		return table.Flush()
	})
}

type webhookRetry struct {
	IDs []string `arg:"" optional:"" name:"id" help:"From webhooks list."`
	All bool     `help:"Every failed webhook."`
}

func (cmd webhookRetry) Validate() error {
	if cmd.All == (len(cmd.IDs) > 0) {
		return errors.New("give either ids or --all")
	}
	return nil
}

func (cmd webhookRetry) Run(ctx context.Context, in *invocation) error {
	return in.withStore(ctx, storeUse{}, func(_ settings.Settings, db *store.Store) error {
		failed, err := failedDeliveries(ctx, db)
		if err != nil {
			return err
		}
		for _, id := range cmd.IDs {
			if !slices.ContainsFunc(failed, func(d webhook.Delivery) bool { return d.ID == id }) {
				return fmt.Errorf("%q is not a failed webhook, so none was sent; see webhooks list", id)
			}
		}
		queued := 0
		for _, d := range failed {
			if cmd.All || slices.Contains(cmd.IDs, d.ID) {
				if err := db.Redeliver(ctx, d); err != nil {
					return err
				}
				queued++
			}
		}
		in.printf("Queued %d for the running app to send\n", queued)
		return nil
	})
}
