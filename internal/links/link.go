// Package links makes and redeems the one-time tokens that sign a shopper in.
// It adds to package handoff what only the app needs.
package links

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	"savedcards/auth"
	"savedcards/gateway"
	"savedcards/internal/cards"
	"savedcards/internal/handoff"
)

// madeClaim dates a token of ours, in microseconds. The shop's own tokens
// come from another clock, so their iat cannot be compared with ours.
const madeClaim = "savedcards_made"

// spellingsOfNo are the JSON values that leave a flag off. Any other turns more_ids on, which is the safe side.
var spellingsOfNo = []string{``, `null`, `false`, `0`, `""`, `"false"`, `"0"`}

// ErrTooLong refuses a link whose token nobody could redeem.
var ErrTooLong = errors.New("the token would be longer than 8 KiB")

// Link is what a token says.
type Link struct {
	auth.Shopper
	Task
	// Others are more ids of the same person.
	Others []gateway.ClientID `json:"client_ids,omitempty"`
	// MoreIDs means that the person has further ids still, so that no list of theirs is complete.
	MoreIDs bool `json:"more_ids,omitempty"`
	// Confirm makes the link open a page with a button, so that a mail scanner does not spend it.
	Confirm bool `json:"-"`
	// made is zero unless we made the token.
	made time.Time
}

// Person returns all the ids that the link opens.
func (l Link) Person() cards.Person {
	return cards.NewPerson(gateway.ClientID(l.ClientID), l.Others...)
}

// Sign returns a token of ours, and when it expires.
func Sign(secret string, link Link, now time.Time) (token string, expires time.Time, err error) {
	claims := map[string]any{madeClaim: now.UnixMicro(), "open": link.Open, "return_url": link.ReturnURL}
	if len(link.Others) > 0 {
		claims["client_ids"] = link.Others
	}
	if link.MoreIDs {
		claims["more_ids"] = true
	}
	if link.Confirm {
		claims["confirm"] = true
	}
	token, expires, err = handoff.Sign(secret, handoff.Shopper(link.Shopper), claims, now)
	if len(token) > handoff.MaxBytes {
		return "", time.Time{}, ErrTooLong
	}
	return token, expires, err
}

// readOwnClaims reads the claims that only the app knows from a verified payload.
func (l *Link) readOwnClaims(payload []byte) error {
	var claims map[string]json.RawMessage
	if err := json.Unmarshal(payload, &claims); err != nil {
		return err
	}
	if micros, err := strconv.ParseInt(string(claims[madeClaim]), 10, 64); err == nil {
		l.made = time.UnixMicro(micros)
	}
	l.MoreIDs = !slices.Contains(spellingsOfNo, string(claims["more_ids"]))
	if err := l.ReadOthers(claims["client_ids"]); err != nil {
		return fmt.Errorf("client_ids: %w", err)
	}
	return nil
}

// ReadOthers sets Others from a JSON list of ids, which may be absent or null, and may repeat the main id.
func (l *Link) ReadOthers(list json.RawMessage) error {
	var ids []cards.JSONID
	if list != nil && json.Unmarshal(list, &ids) != nil {
		return errors.New("want a list of ids, each UTF-8 text or a whole number")
	}
	person := cards.PersonOf(append([]cards.JSONID{cards.JSONID(l.ClientID)}, ids...))
	if len(person) > 1+cards.MaxOtherIDs {
		return errors.New("want at most ten more ids")
	}
	l.Others = person[1:]
	return nil
}
