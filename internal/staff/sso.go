package staff

import (
	"cmp"
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base32"
	"encoding/hex"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"savedcards/auth"
	"savedcards/internal/input"
)

// ErrDisabled refuses somebody whom the provider vouches for, but whom we have shut out.
var ErrDisabled = errors.New("the person is disabled")

// maxName is the most that is kept of the provider's name for a person, in characters.
const maxName = 120

// Fingerprint stands for the provider's settings. It is keyed, since they hold a secret.
func Fingerprint(cfg auth.OIDCConfig, secret string) string {
	mac := hmac.New(sha256.New, []byte(secret))
	fmt.Fprintf(mac, "provider %q", []string{cfg.Issuer, cfg.ClientID, cfg.ClientSecret, cfg.RoleClaim, fmt.Sprint(cfg.Scopes, cfg.Roles)})
	return hex.EncodeToString(mac.Sum(nil))
}

// Recognise finds or enrols the person whom the provider has named, with their
// present role, which may be none. With [ErrDisabled] it names them if it knows them.
func (t *Team) Recognise(ctx context.Context, who auth.Identity) (auth.Staff, error) {
	var member Member
	err := t.Store.SaveMembers(ctx, func(all []Member) (_ []Member, err error) {
		i := slices.IndexFunc(all, func(m Member) bool { return m.Issuer == who.Issuer && m.Subject == who.Subject })
		if i >= 0 {
			member = all[i]
			member.Email = cmp.Or(asInTrail(who.Email), member.Email)
		} else if member, err = newcomer(who, all); err != nil {
			return nil, err
		}
		if member.Role != who.Role || member.Provider != t.Provider {
			member.Role, member.Provider = who.Role, t.Provider
			member.endSessions()
		}
		return []Member{member}, nil
	})
	if err == nil && member.Disabled {
		err = ErrDisabled
	}
	return member.staff(), err
}

// newcomer gives a person a login that is theirs alone, and for good: it does
// not follow a change of e-mail, so the trail keeps one name for one person.
func newcomer(who auth.Identity, all []Member) (Member, error) {
	login := asInTrail(who.Login)
	mark := sha256.Sum256([]byte(who.Issuer + " " + who.Subject))
	taken := func(m Member) bool { return m.Login == login && m.Subject != "" }
	for slices.ContainsFunc(all, taken) {
		login += "#" + strings.ToLower(base32.StdEncoding.EncodeToString(mark[:5]))
	}
	member := Member{Account: auth.Account{Login: login}, Issuer: who.Issuer, Subject: who.Subject, Email: asInTrail(who.Email)}
	for _, m := range all {
		if m.Disabled && m.covers(member) {
			return Member{}, fmt.Errorf("%w: they have the name of %s", ErrDisabled, m.Login)
		}
	}
	return member, nil
}

// marks matches what newcomer adds to a name that is taken.
var marks = regexp.MustCompile(`(#[a-z2-7]{8})+$`)

// name is the login less any mark. Namesakes share it.
func (m Member) name() string { return marks.ReplaceAllString(m.Login, "") }

// goesBy reports whether a name is the member's, or their e-mail address.
func (m Member) goesBy(name string) bool {
	return name == m.name() || m.Email != "" && name == asInTrail(ssoPrefix+m.Email)
}

// covers reports whether shutting m out must shut another out.
func (m Member) covers(other Member) bool {
	switch {
	case other.Issuer != m.Issuer: // Across issuers, names are all that there is to go by.
		return other.goesBy(m.name()) || m.Email != "" && other.goesBy(asInTrail(ssoPrefix+m.Email))
	case m.Login == m.name(): // A bare name means everybody who goes by it, and a mark picks one of them.
		return other.goesBy(m.name())
	}
	return other.Login == m.Login
}

// asInTrail makes a name what the trail would show, so that two cannot look alike there.
func asInTrail(login string) string {
	name := []rune(input.Mask(input.Tidy(strings.ToLower(login))))
	return string(name[:min(len(name), maxName)])
}
