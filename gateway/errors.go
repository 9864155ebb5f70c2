package gateway

import (
	"errors"
	"strconv"
	"strings"
	"time"
)

// Every failed operation matches exactly one of these with [errors.Is].
var (
	// ErrNotFound means that there is no such order or binding. From a write
	// it may also mean that the binding is already in the state asked for, or
	// is another merchant's, so its text then says "request refused".
	ErrNotFound = errors.New("not found")

	// ErrLoginRefused means that the gateway refuses the username or the
	// password. It is also returned, without a call, during the pause that
	// follows.
	ErrLoginRefused = errors.New("login refused")

	// ErrRefused means that the login works but the request was turned down:
	// the merchant lacks a permission, or a value is not accepted.
	ErrRefused = errors.New("request refused")

	// ErrUnavailable means a network or TLS failure, a timeout, a cancelled
	// context, HTTP 5xx or 429, or the gateway's own "system error". The cause,
	// if there is one, is wrapped.
	ErrUnavailable = errors.New("unavailable")

	// ErrBadReply means that what came back is not an answer: a web page, a
	// redirect, half a reply, an empty one, or one over 4 MiB.
	ErrBadReply = errors.New("unusable reply")

	// ErrBusy means that nothing was sent, because the circuit breaker is open
	// or too many calls are in flight.
	ErrBusy = errors.New("busy")

	// ErrUnsupported means that nothing was sent, because the protocol lacks
	// the [Feature].
	ErrUnsupported = errors.New("not supported by the protocol")

	// ErrInvalid means that nothing was sent, because a value is malformed or
	// the protocol cannot carry it intact.
	ErrInvalid = errors.New("invalid value")
)

// ErrUnconfirmed is matched, in addition to [ErrUnavailable] or [ErrBadReply],
// by a write that may have been carried out. Read again to learn whether it was.
var ErrUnconfirmed = errors.New("the change may have been made")

// Error describes a failed operation. Its text is for operators, and holds
// neither the password nor a card number.
type Error struct {
	Method     string // as in [Call]; empty outside an operation
	Code       string // the gateway's errorCode or SOAP faultcode, if it sent one
	Message    string // the gateway's words, or else ours; at most 300 characters
	HTTPStatus int    // 0 if no reply came
	Ambiguous  bool   // Code has several meanings, which the error's text lists

	// RetryAfter is how long the gateway asked to be left alone, by the
	// Retry-After header of an HTTP 429 or 503. It is at most an hour, and zero
	// if the header is absent or malformed. When every call of a list fails, it
	// is the longest of theirs. The Client does not wait: that is up to the caller.
	RetryAfter time.Duration

	kind        error  // one of the Err values
	cause       error  // what the network or the context reported
	meanings    string // set when Ambiguous
	denied      bool   // a refusal that may be of the login itself
	serverFault bool   // a SOAP fault that blames the server, and may yet mean the login
	transient   bool   // trying again at once may help
	unconfirmed bool
}

// Error returns one line: the method, the outcome and what the gateway said.
func (e *Error) Error() string {
	parts := []string{"gateway"}
	add := func(present bool, part string) {
		if present {
			parts = append(parts, part)
		}
	}
	add(e.Method != "", e.Method)
	if e.meanings == meaningsNoBinding {
		parts = append(parts, ErrRefused.Error())
	} else if e.kind != nil {
		parts = append(parts, e.kind.Error())
	}
	add(e.HTTPStatus != 0 && e.HTTPStatus != 200, "HTTP "+strconv.Itoa(e.HTTPStatus))
	add(e.Code != "", "code "+e.Code)
	add(e.Message != "", e.Message)

	text := strings.Join(parts, ": ")
	if e.meanings != "" {
		text += " (this can mean " + e.meanings + ")"
	}
	if e.unconfirmed {
		text += "; " + ErrUnconfirmed.Error()
	}
	return text
}

// Is reports whether target is an Err value that describes e.
func (e *Error) Is(target error) bool {
	return target == e.kind || e.unconfirmed && target == ErrUnconfirmed
}

// Unwrap returns the network, TLS or context error behind e, or nil.
func (e *Error) Unwrap() error { return e.cause }

// recast returns a copy of e with another outcome, for when a refusal has been
// explained. The original may already be in an observer's hands.
func (e *Error) recast(kind error, meanings string) *Error {
	c := *e
	c.kind, c.meanings, c.Ambiguous, c.denied = kind, meanings, meanings != "", false
	return &c
}

func failure(m method, kind error, message string) *Error {
	return &Error{Method: string(m), Message: message, kind: kind}
}

// interrupted describes an operation that the network or its context ended.
func interrupted(m method, cause error) *Error {
	return &Error{Method: string(m), Message: cause.Error(), kind: ErrUnavailable, cause: cause}
}

// asError keeps a nil *Error from becoming a non-nil error.
func asError(e *Error) error {
	if e == nil {
		return nil
	}
	return e
}
