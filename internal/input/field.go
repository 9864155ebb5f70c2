package input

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
	ProblemExpiryWaiting   Problem = "expiry_waiting"
	ProblemTooManyCards    Problem = "too_many_cards"
	ProblemNothingTicked   Problem = "nothing_ticked"
	ProblemReplacement     Problem = "replacement"
	ProblemNicknameLong    Problem = "nickname_long"
	ProblemNicknameNumber  Problem = "nickname_number"
	ProblemCannotPay       Problem = "cannot_pay"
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
	ProblemPasswordCommon  Problem = "password_common"
	ProblemOldPassword     Problem = "old_password"
	ProblemLogin           Problem = "login"
	ProblemLoginTaken      Problem = "login_taken"
	ProblemRole            Problem = "role"
	ProblemCode            Problem = "code"
)

// FieldError refuses one field of a request. It never holds the field's value.
type FieldError struct {
	Field   string
	Problem Problem
	// Cause, if set, says it more exactly, in English.
	Cause error
}

// Unwrap returns the cause.
func (e *FieldError) Unwrap() error { return e.Cause }

func (e *FieldError) Error() string {
	if e.Cause != nil {
		return "field " + e.Field + ": " + e.Cause.Error()
	}
	return "field " + e.Field + ": " + string(e.Problem)
}
