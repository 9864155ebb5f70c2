package cards

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// Problem says what is wrong with a field. Each has a message in the catalogues.
type Problem string

// The problems.
const (
	ProblemCustomerID      Problem = "customer_id"
	ProblemCategory        Problem = "category"
	ProblemNoCategories    Problem = "no_categories"
	ProblemExpiryFilter    Problem = "expiry_filter"
	ProblemExpiryFormat    Problem = "expiry_format"
	ProblemExpiryPast      Problem = "expiry_past"
	ProblemExpiryFar       Problem = "expiry_far"
	ProblemExpiryFixed     Problem = "expiry_fixed"
	ProblemNicknameLong    Problem = "nickname_long"
	ProblemNicknameNumber  Problem = "nickname_number"
	ProblemReasonMissing   Problem = "reason_missing"
	ProblemReasonLong      Problem = "reason_long"
	ProblemSearchEmpty     Problem = "search_empty"
	ProblemSearchLong      Problem = "search_long"
	ProblemSearchKind      Problem = "search_kind"
	ProblemCardSearchOff   Problem = "card_search_off"
	ProblemCardNumber      Problem = "card_number"
	ProblemNoCardNumber    Problem = "no_card_number"
	ProblemDate            Problem = "date"
	ProblemDateOrder       Problem = "date_order"
	ProblemAction          Problem = "action"
	ProblemConsentRequired Problem = "consent"
	ProblemPassword        Problem = "password"
	ProblemCode            Problem = "code"
)

// FieldError refuses one field of a request. It never holds the field's value.
type FieldError struct {
	Field   string
	Problem Problem
	// Cause, if set, says it more exactly, in English.
	Cause error
}

func (e *FieldError) Error() string {
	if e.Cause != nil {
		return "field " + e.Field + ": " + e.Cause.Error()
	}
	return "field " + e.Field + ": " + string(e.Problem)
}

// Limits on what people type, in characters.
const (
	maxNickname = 40
	maxReason   = 500
	maxID       = 255
)

// tidy makes typed text one line: it collapses white space and drops control
// characters and those that reverse the direction of the text around them.
func tidy(text string) string {
	text = strings.Map(func(r rune) rune {
		switch {
		case unicode.IsSpace(r):
			return ' '
		case unicode.IsControl(r), unicode.Is(unicode.Bidi_Control, r), r == '\uFEFF', r == '\u200B':
			return -1
		}
		return r
	}, text)
	return norm.NFC.String(strings.Join(strings.Fields(text), " "))
}

func parseNickname(text string) (string, error) {
	text = tidy(text)
	switch {
	case LikeCardNumber(text):
		return "", &FieldError{Field: "nickname", Problem: ProblemNicknameNumber}
	case utf8.RuneCountInString(text) > maxNickname:
		return "", &FieldError{Field: "nickname", Problem: ProblemNicknameLong}
	}
	return text, nil
}

// parseReason requires a reason of staff, and masks card numbers in it.
func parseReason(text string, actor Actor) (string, error) {
	text = tidy(text)
	switch {
	case text == "" && actor.Kind == ActorSupport:
		return "", &FieldError{Field: "reason", Problem: ProblemReasonMissing}
	case utf8.RuneCountInString(text) > maxReason:
		return "", &FieldError{Field: "reason", Problem: ProblemReasonLong}
	}
	return Mask(text), nil
}
