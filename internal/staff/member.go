// Package staff keeps the people who may use the console, with a password or
// through single sign-on, and records every change to them.
package staff

import (
	"slices"
	"strings"
	"time"

	"savedcards/auth"
)

// ssoPrefix starts the login of somebody who comes through single sign-on. No other login can.
const ssoPrefix = "sso:"

// Member is one person of the team.
type Member struct {
	auth.Account
	// Issuer and Subject say who the person is at the provider.
	Issuer, Subject string
	// Email is the provider's latest word, as the trail would show it. It may be unverified, so it only ever keeps people out.
	Email string
	// Provider is the fingerprint of the settings under which single sign-on last let them in.
	Provider   string
	LastSignIn time.Time
	// State is not stored. [Team.Members] works it out.
	State State
}

// UsesSSO reports whether a login belongs to somebody whose password and role the provider keeps.
func UsesSSO(login string) bool { return strings.HasPrefix(login, ssoPrefix) }

// ParseLogin also takes a name from single sign-on, as the trail shows it.
func ParseLogin(text string) (string, error) {
	if login := strings.ToLower(strings.TrimSpace(text)); UsesSSO(login) {
		return login, nil
	}
	return auth.ParseLogin(text)
}

// State says whether a member can sign in.
type State string

// The states.
const (
	Active            State = "active"
	Invited           State = "invited"
	InvitationExpired State = "invitation expired"
	Locked            State = "locked"
	Disabled          State = "disabled"
	// Lapsed is somebody whom single sign-on has not let in since its settings changed, or it was turned off.
	Lapsed State = "lapsed"
	// NeedsReset is somebody whose second factor was sealed with another SECRET.
	NeedsReset State = "needs reset"
)

func (t *Team) state(m Member) State {
	switch now := t.Now(); {
	case m.Disabled:
		return Disabled
	case UsesSSO(m.Login) && m.Provider == "":
		return Lapsed
	case m.InviteHash != "" && now.After(m.InviteExpires):
		return InvitationExpired
	case m.InviteHash != "":
		return Invited
	case now.Before(m.LockedUntil):
		return Locked
	case !UsesSSO(m.Login) && !t.Accounts.CanOpen(m.Account):
		return NeedsReset
	}
	return Active
}

// staff is what a session must hold to be the member's present one.
func (m Member) staff() auth.Staff {
	return auth.Staff{Login: m.Login, Role: m.Role, Generation: m.Generation}
}

func (m *Member) endSessions() { m.Generation++ }

// memberOrName returns the member with a login, or else one who has nothing but that login.
func memberOrName(members []Member, login string) Member {
	if i := indexOf(members, login); i >= 0 {
		return members[i]
	}
	return Member{Account: auth.Account{Login: login}}
}

func indexOf(members []Member, login string) int {
	return slices.IndexFunc(members, func(m Member) bool { return m.Login == login })
}
