package store

import (
	"context"
	"database/sql"

	"savedcards/auth"
	"savedcards/internal/staff"
)

const (
	memberColumns = `login, role, password_hash, sealed_key, spent_step, failures, locked_until,
		disabled, generation, invite_hash, invite_expires_at, issuer, subject, provider, signed_in_at, email`
	memberValues    = `($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15, $16)`
	insertMemberSQL = `INSERT INTO staff (` + memberColumns + `) VALUES ` + memberValues
	saveMemberSQL   = insertMemberSQL + ` ON CONFLICT (login) DO UPDATE SET (` + memberColumns + `) = ` + memberValues
	allMembersSQL   = `SELECT ` + memberColumns + ` FROM staff ORDER BY login`
)

// memberFields serves both as the arguments of a write and as the targets of a read.
func memberFields(m *staff.Member) []any {
	return []any{
		&m.Login, &m.Role, &m.PasswordHash, &m.SealedKey, &m.SpentStep, &m.Failures, millis{&m.LockedUntil},
		&m.Disabled, &m.Generation, &m.InviteHash, millis{&m.InviteExpires}, &m.Issuer, &m.Subject, &m.Provider, millis{&m.LastSignIn}, &m.Email,
	}
}

var members scanner[staff.Member] = func(rows *sql.Rows) (m staff.Member, err error) {
	err = rows.Scan(memberFields(&m)...)
	return m, err
}

func findMember(ctx context.Context, q querier, column, value string) (staff.Member, error) {
	found, err := members.query(ctx, q, `SELECT `+memberColumns+` FROM staff WHERE `+column+` = $1`, storable(value))
	if err != nil {
		return staff.Member{}, err
	}
	if len(found) == 0 {
		return staff.Member{}, auth.ErrNoAccount
	}
	return found[0], nil
}

// Member implements [staff.Store].
func (s *Store) Member(ctx context.Context, login string) (staff.Member, error) {
	ctx, cancel := s.read(ctx)
	defer cancel()
	return findMember(ctx, s.reader, "login", login)
}

// Members implements [staff.Store].
func (s *Store) Members(ctx context.Context) ([]staff.Member, error) {
	ctx, cancel := s.read(ctx)
	defer cancel()
	return members.query(ctx, s.reader, allMembersSQL)
}

// changeStaff has one lock for the whole team, since some rules are about all of it.
func (s *Store) changeStaff(ctx context.Context, fn func(context.Context, *sql.Tx) ([]staff.Member, error)) error {
	return s.transact(ctx, []string{"staff"}, func(ctx context.Context, tx *sql.Tx) error {
		changed, err := fn(ctx, tx)
		if err != nil {
			return err
		}
		for _, member := range changed {
			if _, err := tx.ExecContext(ctx, saveMemberSQL, memberFields(&member)...); err != nil {
				return failure(err)
			}
		}
		return nil
	})
}

// SaveMembers implements [staff.Store].
func (s *Store) SaveMembers(ctx context.Context, fn func(all []staff.Member) ([]staff.Member, error)) error {
	return s.changeStaff(ctx, func(ctx context.Context, tx *sql.Tx) ([]staff.Member, error) {
		all, err := members.query(ctx, tx, allMembersSQL)
		if err != nil {
			return nil, err
		}
		return fn(all)
	})
}

// EndSessionsOfOtherProviders ends for good every session that single sign-on gave under other settings.
func (s *Store) EndSessionsOfOtherProviders(ctx context.Context, provider string) error {
	_, err := s.exec(ctx, `UPDATE staff SET generation = generation + 1, provider = '' WHERE provider NOT IN ('', $1)`, provider)
	return err
}

// CreateAccount implements [auth.AccountStore].
func (s *Store) CreateAccount(ctx context.Context, a auth.Account) error {
	n, err := s.exec(ctx, insertMemberSQL+` ON CONFLICT DO NOTHING`, memberFields(&staff.Member{Account: a})...)
	if err == nil && n == 0 {
		return auth.ErrAccountExists
	}
	return err
}

// Account implements [auth.AccountStore].
func (s *Store) Account(ctx context.Context, login string) (auth.Account, error) {
	member, err := s.Member(ctx, login)
	return member.Account, err
}

// InvitedAccount implements [auth.AccountStore].
func (s *Store) InvitedAccount(ctx context.Context, inviteHash string) (auth.Account, error) {
	ctx, cancel := s.read(ctx)
	defer cancel()
	member, err := findMember(ctx, s.reader, "invite_hash", inviteHash)
	return member.Account, err
}

// UpdateAccount implements [auth.AccountStore].
func (s *Store) UpdateAccount(ctx context.Context, login string, fn func(*auth.Account)) error {
	return s.changeStaff(ctx, func(ctx context.Context, tx *sql.Tx) ([]staff.Member, error) {
		member, err := findMember(ctx, tx, "login", login)
		if err == nil {
			fn(&member.Account)
		}
		return []staff.Member{member}, err
	})
}
