package staff

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"savedcards/auth"
	"savedcards/internal/audit"
)

var (
	// ErrLastAdmin refuses a change in the console that would leave no admin who can sign in.
	ErrLastAdmin = errors.New("this is the last admin")
	// ErrProviderDecides refuses a role for somebody who comes through single sign-on.
	ErrProviderDecides = errors.New("the sign-in provider decides this person's role")
)

// Store keeps the team.
type Store interface {
	// Member returns [auth.ErrNoAccount] for an unknown login.
	Member(ctx context.Context, login string) (Member, error)
	Members(ctx context.Context) ([]Member, error)
	// SaveMembers saves the members that fn returns, unless it fails, with no other change to the team in between.
	SaveMembers(ctx context.Context, fn func(all []Member) ([]Member, error)) error
}

// Team runs the staff.
type Team struct {
	Store    Store
	Accounts *auth.Accounts
	Trail    *audit.Trail
	// Provider is the [Fingerprint] of single sign-on, or "" when it is off.
	Provider string
	Now      func() time.Time
}

// Members returns everybody, by login, but those whom the provider has turned away.
func (t *Team) Members(ctx context.Context) ([]Member, error) {
	all, err := t.Store.Members(ctx)
	for i := range all {
		all[i].State = t.state(all[i])
	}
	return slices.DeleteFunc(all, func(m Member) bool { return m.Role == "" && !m.Disabled }), err
}

// StillDisabled returns the logins that [Team.Disable] would shut out with this one, and that are shut out now.
func (t *Team) StillDisabled(ctx context.Context, login string) (logins []string, err error) {
	all, err := t.Store.Members(ctx)
	for _, m := range all {
		if m.Disabled && memberOrName(all, login).covers(m) {
			logins = append(logins, m.Login)
		}
	}
	return logins, err
}

// Invite creates an account and returns its one-time invitation.
func (t *Team) Invite(ctx context.Context, actor audit.Actor, login string, role auth.Role) (token string, err error) {
	err = t.onRecord(ctx, actor, audit.ActionStaffAdd, login, role, func() (err error) {
		token, err = t.Accounts.Invite(ctx, login, role)
		return err
	})
	return token, err
}

// Reset ends a member's sessions and enables them. One with a password loses it and
// their second factor, and gets a new invitation. A blank role keeps the present one.
func (t *Team) Reset(ctx context.Context, actor audit.Actor, login string, role auth.Role) (token string, err error) {
	err = t.onRecord(ctx, actor, audit.ActionStaffReset, login, role, func() error {
		if UsesSSO(login) && role != "" {
			return ErrProviderDecides
		}
		err := t.change(ctx, actor, login, func(m *Member) { m.Disabled, m.PasswordHash = false, "" })
		if err == nil && !UsesSSO(login) {
			token, err = t.Accounts.Reset(ctx, login, role)
		}
		return err
	})
	return token, err
}

// Disable ends the sessions and invitations of everybody whom a login covers, keeps
// each of them out until their own reset, and returns their logins.
func (t *Team) Disable(ctx context.Context, actor audit.Actor, login string) (logins []string, err error) {
	var disabled []Member
	err = t.onRecord(ctx, actor, audit.ActionStaffDisable, login, "", func() error {
		// Somebody from before such people were remembered is only in the trail. Their name then keeps newcomers out.
		inTrail, err := t.Trail.Knows(ctx, login)
		if err != nil {
			return err
		}
		return t.Store.SaveMembers(ctx, func(all []Member) (_ []Member, err error) {
			named := memberOrName(all, login)
			if indexOf(all, login) < 0 && UsesSSO(login) && inTrail {
				all = append(all, named)
			}
			disabled, err = t.edit(actor, all, named.covers, func(m *Member) { m.Disabled, m.InviteHash = true, "" })
			return disabled, err
		})
	})
	if err != nil {
		return nil, err
	}
	for _, m := range disabled {
		if logins = append(logins, m.Login); m.Login != login {
			entry := audit.Entry{Actor: actor, Action: audit.ActionStaffDisable, Outcome: audit.OutcomeOK, Detail: m.Login + ", with " + login}
			err = errors.Join(err, t.Trail.Write(ctx, entry))
		}
	}
	return logins, err
}

// SetRole ends a member's sessions and changes their role.
func (t *Team) SetRole(ctx context.Context, actor audit.Actor, login string, role auth.Role) error {
	return t.onRecord(ctx, actor, audit.ActionStaffSetRole, login, role, func() error {
		if UsesSSO(login) {
			return ErrProviderDecides
		}
		return t.change(ctx, actor, login, func(m *Member) { m.Role = role })
	})
}

// EndSessions signs a member out everywhere. They can sign in again.
func (t *Team) EndSessions(ctx context.Context, actor audit.Actor, login string) error {
	return t.onRecord(ctx, actor, audit.ActionStaffEndSessions, login, "", func() error {
		return t.change(ctx, actor, login, func(*Member) {})
	})
}

// ChangePassword ends a member's sessions, and returns one that takes their place.
func (t *Team) ChangePassword(ctx context.Context, actor audit.Actor, old, code, password string) (session auth.Staff, err error) {
	err = t.onRecord(ctx, actor, audit.ActionStaffPassword, actor.Name, "", func() (err error) {
		session, err = t.Accounts.ChangePassword(ctx, actor.Name, old, code, password)
		return err
	})
	return session, err
}

func (t *Team) change(ctx context.Context, actor audit.Actor, login string, change func(*Member)) error {
	return t.Store.SaveMembers(ctx, func(all []Member) ([]Member, error) {
		return t.edit(actor, all, func(m Member) bool { return m.Login == login }, change)
	})
}

// edit changes the chosen members, ends their sessions, and returns them. Only the
// command line, from which anything can be mended, may take away the last admin.
func (t *Team) edit(actor audit.Actor, all []Member, chosen func(Member) bool, change func(*Member)) (edited []Member, err error) {
	for i := range all {
		if chosen(all[i]) {
			change(&all[i])
			all[i].endSessions()
			edited = append(edited, all[i])
		}
	}
	switch {
	case len(edited) == 0:
		return nil, auth.ErrNoAccount
	case actor.Kind != audit.ActorOperator && !slices.ContainsFunc(all, t.isWorkingAdmin):
		return nil, ErrLastAdmin
	}
	return edited, nil
}

func (t *Team) isWorkingAdmin(m Member) bool {
	return m.Role == auth.RoleAdmin && t.hasWayIn(m) && t.state(m) != NeedsReset
}

// onRecord writes one entry before a change and one for how it ended.
func (t *Team) onRecord(ctx context.Context, actor audit.Actor, action audit.Action, login string, role auth.Role, change func() error) error {
	entry := audit.Entry{Actor: actor, Action: action, Outcome: audit.OutcomeRequested, Detail: strings.TrimSpace(login + " " + string(role))}
	if err := t.Trail.Write(ctx, entry); err != nil {
		return err
	}
	err := change()
	entry.Outcome = audit.OutcomeOK
	if err != nil {
		entry.Outcome, entry.Detail = audit.OutcomeFailed, fmt.Sprintf("%s: %v", entry.Detail, err)
	}
	return cmp.Or(t.Trail.Write(ctx, entry), err)
}
