package staff

import (
	"context"
	"errors"

	"savedcards/auth"
)

// Verify returns [auth.ErrNoSession] if anything that a session rests on has changed since it began.
func (t *Team) Verify(ctx context.Context, session auth.Staff) error {
	member, err := t.Store.Member(ctx, session.Login)
	if errors.Is(err, auth.ErrNoAccount) || err == nil && (!t.hasWayIn(member) || member.staff() != session) {
		return auth.ErrNoSession
	}
	return err
}

// hasWayIn reports whether a member has a password, or a role from the provider as it is now set up.
func (t *Team) hasWayIn(m Member) bool {
	return !m.Disabled && (m.PasswordHash != "" || m.Provider != "" && m.Provider == t.Provider)
}

// NoteSignIn keeps the time of a sign-in that has been checked.
func (t *Team) NoteSignIn(ctx context.Context, login string) error {
	return t.Store.SaveMembers(ctx, func(all []Member) ([]Member, error) {
		i := indexOf(all, login)
		if i < 0 {
			return nil, auth.ErrNoAccount
		}
		all[i].LastSignIn = t.Now()
		return all[i : i+1], nil
	})
}
