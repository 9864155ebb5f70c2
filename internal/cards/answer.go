package cards

import (
	"errors"
	"strconv"
	"strings"
	"time"

	"savedcards/gateway"
)

// BankAnswer is the last thing that the bank said to work that still waits. It
// is for staff and operators, never for shoppers. It is stored as JSON.
type BankAnswer struct {
	At time.Time `json:"at"`
	// Text has the method, the code and the bank's words, or says why no reply came.
	Text string `json:"text"`
}

// AnswerOf describes a failed call. It is zero if the call was never sent.
func AnswerOf(err error, now time.Time) BankAnswer {
	failure, ok := errors.AsType[*gateway.Error](err)
	if !ok || failure.Is(gateway.ErrBusy) {
		return BankAnswer{}
	}
	parts := []string{failure.Method}
	switch {
	case failure.Code != "":
		parts = append(parts, "code "+failure.Code)
	case failure.HTTPStatus != 0:
		parts = append(parts, "HTTP "+strconv.Itoa(failure.HTTPStatus))
	default:
		parts = append(parts, "no reply")
	}
	if failure.Message != "" {
		parts = append(parts, failure.Message)
	}
	return BankAnswer{At: now, Text: strings.Join(parts, ": ")}
}

// OfList reports whether it is the answer to a list, which the next list makes stale.
func (a BankAnswer) OfList() bool { return strings.HasPrefix(a.Text, "getBindings:") }

// Then returns the answer to keep. One that only repeats within a minute is
// not news, so that an outage does not rewrite every waiting record on every pass.
func (a BankAnswer) Then(next BankAnswer) BankAnswer {
	if next.Text == "" || next.Text == a.Text && next.At.Sub(a.At) < time.Minute {
		return a
	}
	return next
}
