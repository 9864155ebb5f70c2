package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"text/tabwriter"
	"time"

	"savedcards/auth"
	"savedcards/internal/audit"
	"savedcards/internal/settings"
	"savedcards/internal/staff"
	"savedcards/internal/store"
)

type staffCommands struct {
	Add     staffAdd     `cmd:"" help:"Create an account and print its one-time invitation."`
	List    staffList    `cmd:"" help:"List the staff, also those of single sign-on, and whether each can sign in."`
	Reset   staffReset   `cmd:"" help:"Void an account's password, code and sessions, and print a new invitation. It also undoes disable."`
	Disable staffDisable `cmd:"" help:"End a person's sessions and keep them out. A name such as sso:ivan@shop.example covers everybody who goes by it."`
}

// loginArgument and roleFlag are checked as the command line is parsed.
type (
	loginArgument string
	roleFlag      auth.Role
)

func (l *loginArgument) UnmarshalText(text []byte) error {
	login, err := staff.ParseLogin(string(text))
	*l = loginArgument(login)
	return err
}

func (r *roleFlag) UnmarshalText(text []byte) error {
	role, ok := auth.ParseRole(string(text))
	if !ok {
		return errors.New("want viewer, agent or admin")
	}
	*r = roleFlag(role)
	return nil
}

var operator = audit.Actor{Kind: audit.ActorOperator}

func newTeam(s settings.Settings, db *store.Store) *staff.Team {
	return &staff.Team{Store: db, Accounts: auth.NewAccounts(db, s.Secret, time.Now), Trail: audit.NewTrail(db, time.UTC, time.Now), Now: time.Now}
}

// invite runs a change that lets somebody in, and prints the invitation that it gives, if any.
func (in *invocation) invite(ctx context.Context, login loginArgument, create bool, change func(*staff.Team) (token string, err error)) error {
	use := storeUse{settings: []string{"LISTEN", "PUBLIC_URL", "SUPPORT_URL"}, create: create}
	return in.withStore(ctx, use, func(s settings.Settings, db *store.Store) error {
		if s.SupportURL == nil {
			return errors.New(s.ConsoleOff)
		}
		team := newTeam(s, db)
		token, err := change(team)
		switch {
		case errors.Is(err, auth.ErrAccountExists):
			return fmt.Errorf("%s: %w; staff reset gives it a new invitation", login, err)
		case err != nil:
			return fmt.Errorf("%s: %w", login, err)
		case token == "":
			return in.reportEnabled(ctx, team, login)
		default:
			in.printf("Invitation for %s, good once within three days: %s/support/invite/%s\n", login, s.SupportURL, token)
		}
		return nil
	})
}

func (in *invocation) reportEnabled(ctx context.Context, team *staff.Team, login loginArgument) error {
	in.printf("Enabled %s\n", login)
	namesakes, err := team.StillDisabled(ctx, string(login))
	if len(namesakes) > 0 {
		in.printf("These go by the same name, and stay disabled until their own reset: %s\n", strings.Join(namesakes, ", "))
	}
	return err
}

type staffAdd struct {
	Login loginArgument `arg:"" help:"Up to 64 letters, digits and . _ @ + -"`
	Role  roleFlag      `required:"" placeholder:"viewer|agent|admin" help:"A viewer reads, an agent also removes cards, an admin also reads the audit trail and runs the team."`
}

func (cmd staffAdd) Validate() error {
	if staff.UsesSSO(string(cmd.Login)) {
		return errors.New("somebody who uses single sign-on needs no account, only a role at the provider")
	}
	return nil
}

func (cmd staffAdd) Run(ctx context.Context, in *invocation) error {
	return in.invite(ctx, cmd.Login, true, func(team *staff.Team) (string, error) {
		return team.Invite(ctx, operator, string(cmd.Login), auth.Role(cmd.Role))
	})
}

type staffReset struct {
	Login loginArgument `arg:""`
	Role  roleFlag      `placeholder:"viewer|agent|admin" help:"Also change the role."`
}

func (cmd staffReset) Run(ctx context.Context, in *invocation) error {
	return in.invite(ctx, cmd.Login, false, func(team *staff.Team) (string, error) {
		return team.Reset(ctx, operator, string(cmd.Login), auth.Role(cmd.Role))
	})
}

type staffDisable struct {
	Login loginArgument `arg:""`
}

func (cmd staffDisable) Run(ctx context.Context, in *invocation) error {
	return in.withStore(ctx, storeUse{}, func(s settings.Settings, db *store.Store) error {
		disabled, err := newTeam(s, db).Disable(ctx, operator, string(cmd.Login))
		for _, login := range disabled {
			in.printf("Disabled %s\n", login)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", cmd.Login, err)
		}
		return nil
	})
}

type staffList struct{}

func (staffList) Run(ctx context.Context, in *invocation) error {
	return in.withStore(ctx, storeUse{}, func(s settings.Settings, db *store.Store) error {
		members, err := newTeam(s, db).Members(ctx)
		if err != nil {
			return err
		}
		table := tabwriter.NewWriter(in.stdout, 0, 0, 2, ' ', 0)
		fmt.Fprintln(table, "LOGIN\tROLE\tSTATE")
		for _, m := range members {
			state := string(m.State)
			if m.State == staff.Locked {
				state += " until " + m.LockedUntil.Format(time.RFC3339)
			} else if m.State == staff.NeedsReset && s.Secret == "" {
				state = "active, if SECRET is unchanged"
			}
			fmt.Fprintf(table, "%s\t%s\t%s\n", m.Login, cmp.Or(m.Role, "none"), state)
		}
		return table.Flush()
	})
}
