package auth

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"time"
	"unicode/utf8"
)

const (
	maxFailures = 10
	lockTime    = 30 * time.Minute
)

var (
	// ErrBadSignIn wraps every reason for refusing a sign-in. The reason is
	// for the audit trail: the person must not learn it.
	ErrBadSignIn = errors.New("sign-in refused")
	// ErrNoAccount means that no account has the login.
	ErrNoAccount = errors.New("no such account")
	// ErrAccountExists means that the login is taken.
	ErrAccountExists = errors.New("the account already exists")
)

// Account is a local staff account as it is stored.
type Account struct {
	Login string
	Role  Role
	// PasswordHash and SealedKey are empty until the invitation is accepted.
	PasswordHash string
	SealedKey    []byte
	// SpentStep is the time step of the latest code used.
	SpentStep   int64
	Failures    int
	LockedUntil time.Time
	Disabled    bool
	// Generation grows when the account is reset or disabled, which ends its sessions.
	Generation    int64
	InviteHash    string
	InviteExpires time.Time
}

// AccountStore keeps staff accounts. A look-up that finds nothing returns [ErrNoAccount].
type AccountStore interface {
	// CreateAccount returns [ErrAccountExists] if the login is taken.
	CreateAccount(ctx context.Context, a Account) error
	Account(ctx context.Context, login string) (Account, error)
	InvitedAccount(ctx context.Context, inviteHash string) (Account, error)
	// UpdateAccount saves what fn changes, with no other update in between.
	UpdateAccount(ctx context.Context, login string, fn func(*Account)) error
}

// Accounts signs staff in with a password and a one-time code.
type Accounts struct {
	store  AccountStore
	secret string
	sealer *Sealer
	hasher hasher
	now    func() time.Time
}

// NewAccounts returns Accounts whose second-factor keys are sealed with secret.
func NewAccounts(store AccountStore, secret string, now func() time.Time) *Accounts {
	return &Accounts{store: store, secret: secret, sealer: NewSealer(secret), hasher: make(hasher, hashesAtOnce), now: now}
}

const maxLogin = 64

var loginShape = regexp.MustCompile(`^[\pL\pN][\pL\pN._@+-]*$`)

// ParseLogin folds a login's case and drops the spaces around it.
func ParseLogin(text string) (string, error) {
	login := strings.ToLower(strings.TrimSpace(text))
	if utf8.RuneCountInString(login) > maxLogin || !loginShape.MatchString(login) {
		return "", errors.New("a login is up to 64 letters, digits and . _ @ + -, and starts with a letter or digit")
	}
	return login, nil
}

// SignIn checks all three factors. It does the same slow work for every login,
// known or not. If it refuses a known login, it still names it.
func (a *Accounts) SignIn(ctx context.Context, login, password, code string) (Staff, error) {
	login, _ = ParseLogin(login) // A malformed login is merely unknown.
	seen, err := a.store.Account(ctx, login)
	if err != nil && !errors.Is(err, ErrNoAccount) {
		return Staff{}, err
	}
	passwordOK, err := a.hasher.matches(ctx, password, seen.PasswordHash)
	if err != nil {
		return Staff{}, err
	}
	// The verdict is reached under the account's lock, so that parallel
	// guesses cannot outrun the count of failures or share a code.
	var staff Staff
	var refusal string
	err = a.store.UpdateAccount(context.WithoutCancel(ctx), login, func(acc *Account) {
		refusal = a.admit(acc, passwordOK && acc.Generation == seen.Generation, code)
		staff = acc.staff()
	})
	switch {
	case errors.Is(err, ErrNoAccount):
		refusal = "unknown login"
	case err != nil:
		return Staff{}, err
	}
	if refusal != "" {
		return Staff{Login: staff.Login}, fmt.Errorf("%w: %s", ErrBadSignIn, refusal)
	}
	return staff, nil
}

// ChangePassword checks the old password and a code as [Accounts.SignIn] does,
// and ends the account's sessions. The result is for the one that should go on.
func (a *Accounts) ChangePassword(ctx context.Context, login, old, code, password string) (Staff, error) {
	// A refused new password must not spend the code.
	hash, err := a.hasher.hashNew(ctx, password, login)
	if err != nil {
		return Staff{}, err
	}
	checked, err := a.SignIn(ctx, login, old, code)
	if err != nil {
		return Staff{}, err
	}
	var staff Staff
	err = a.store.UpdateAccount(ctx, checked.Login, func(acc *Account) {
		if acc.staff() == checked {
			acc.PasswordHash = hash
			acc.Generation++
			staff = acc.staff()
		}
	})
	if err == nil && staff.Login == "" {
		err = fmt.Errorf("%w: the account was changed meanwhile", ErrBadSignIn)
	}
	return staff, err
}

// admit returns why the attempt is refused, or "".
func (a *Accounts) admit(acc *Account, passwordOK bool, code string) (refusal string) {
	now := a.now()
	switch {
	case acc.Disabled:
		return "the account is disabled"
	case now.Before(acc.LockedUntil):
		return "the account is locked"
	case !passwordOK:
		return acc.fail("wrong password", now)
	}
	key, err := a.sealer.Open(acc.SealedKey, keyContext(acc.Login))
	if err != nil {
		return "the second factor was sealed with another SECRET; reset the account"
	}
	step, ok := codeStep(key, code, now, acc.SpentStep)
	if !ok {
		return acc.fail("wrong or used code", now)
	}
	acc.SpentStep, acc.Failures = step, 0
	return ""
}

func (acc *Account) fail(reason string, now time.Time) string {
	if acc.Failures++; acc.Failures < maxFailures {
		return reason
	}
	acc.Failures, acc.LockedUntil = 0, now.Add(lockTime)
	return reason + "; the account is now locked"
}

func (acc *Account) staff() Staff {
	return Staff{Login: acc.Login, Role: acc.Role, Generation: acc.Generation}
}

// CanOpen reports whether an account's second factor was sealed with this secret.
func (a *Accounts) CanOpen(acc Account) bool {
	_, err := a.sealer.Open(acc.SealedKey, keyContext(acc.Login))
	return err == nil
}

func keyContext(login string) string { return "totp " + login }

// Verify returns [ErrNoSession] if a local account was reset or disabled after staff signed in.
func (a *Accounts) Verify(ctx context.Context, staff Staff) error {
	if strings.HasPrefix(staff.Login, ssoPrefix) {
		return nil
	}
	acc, err := a.store.Account(ctx, staff.Login)
	if errors.Is(err, ErrNoAccount) || err == nil && acc.staff() != staff {
		return ErrNoSession
	}
	return err
}

// Disable shuts an account, its sessions and its invitation.
func (a *Accounts) Disable(ctx context.Context, login string) error {
	return a.store.UpdateAccount(ctx, login, func(acc *Account) {
		acc.Disabled, acc.InviteHash = true, ""
		acc.Generation++
	})
}
