package gateway

import (
	"bytes"
	"cmp"
	"errors"
	"net/http"
	"strings"
	"time"
)

// The error codes that mean more than "refused".
const (
	codeOK          = "0"
	codeMissing     = "1" // a missing parameter; in JSON from version 1.0.7, no such binding
	codeNoBinding   = "2"
	codeDenied      = "5"
	codeNoOrder     = "6"
	codeSystemError = "7"
)

// What an ambiguous code can stand for, before and after the login is tested.
const (
	meaningsDenied       = "a refused login, a missing permission or a refused value"
	meaningsRefused      = "a missing permission or a refused value"
	meaningsLogin        = "a wrong username or password, a password that must be changed, a login meant for another host, or an account without permissions"
	meaningsUnknownOrder = "an unknown order, a missing permission or a refused value"
	meaningsServerFault  = "an outage or a refused login"
	meaningsNoBinding    = "an unknown binding, another merchant's, or one whose state does not allow this"
)

// A response is what came back over HTTP.
type response struct {
	status     int
	body       []byte // UTF-8
	retryAfter time.Duration
}

// interpret returns the result that res holds for m, or the reason why it holds
// none. The error is not yet redacted.
func (p Protocol) interpret(m method, res response) (node, *Error) {
	reply, err := codecs[p].decode(res.body)
	if fault, ok := errors.AsType[*faultError](err); ok {
		return node{}, faultFailure(m, fault)
	}
	code := reply.text("errorCode")
	switch {
	case res.status == http.StatusUnauthorized && code != codeDenied:
		return node{}, deny(failure(m, ErrRefused, http.StatusText(res.status)))
	case res.status != http.StatusOK && !isRefusal(res.status, code):
		return node{}, statusFailure(m, res.status)
	case err != nil && isWebPage(res.body):
		return node{}, failure(m, ErrBadReply, "a web page in place of a reply")
	case err != nil:
		return node{}, failure(m, ErrBadReply, err.Error())
	case (code == "" || code == codeOK) && carriesError(reply):
		return node{}, failure(m, ErrBadReply, "both a success and an error")
	case code == "" || code == codeOK:
		return reply, checkResult(m, reply, code == codeOK)
	case m.lists() && p.meansNoBinding(code):
		return node{}, nil
	}
	return node{}, p.codeFailure(m, code, errorMessage(reply))
}

// errorMessage also reads "error", which at ArCa is either the message or a boolean.
func errorMessage(reply node) string {
	message := reply.text("errorMessage")
	if other := reply.text("error"); message == "" && other != "true" && other != "false" {
		return other
	}
	return message
}

// carriesError recognises the other ways in which a gateway reports a failure:
// a second code, "success": false, or an "error" with something in it.
func carriesError(reply node) bool {
	isFailure := func(code string) bool { return code != "" && code != codeOK }
	for code := range reply.all("errorCode") {
		if isFailure(meaningful(code.value)) {
			return true
		}
	}
	report := reply.child("error")
	code := cmp.Or(report.text("code"), report.text("message"), report.text("description"), meaningful(report.value))
	return isFailure(code) && code != "false" || strings.EqualFold(reply.text("success"), "false")
}

// isRefusal recognises the gateway's own refusal under a fitting HTTP status.
// No other code is believed without HTTP 200: a proxy may have made it up.
func isRefusal(status int, code string) bool {
	return code == codeDenied &&
		(status == http.StatusBadRequest || status == http.StatusUnauthorized || status == http.StatusForbidden)
}

func isWebPage(body []byte) bool {
	head := bytes.ToLower(body[:min(len(body), 512)])
	return bytes.Contains(head, []byte("<html")) || bytes.Contains(head, []byte("<!doctype html"))
}

func (p Protocol) meansNoBinding(code string) bool {
	return code == codeNoBinding || p == JSON && code == codeMissing
}

// checkResult refuses a reply that reports no error, yet lacks what m asked for.
func checkResult(m method, reply node, confirmed bool) *Error {
	switch {
	case m == methodOrder && !holdsOrder(reply):
		return failure(m, ErrBadReply, "neither an error nor an order")
	case m == methodRegister && !decodePaymentPage(reply).usable():
		return failure(m, ErrBadReply, "neither an error nor an order id with an https payment page")
	case confirmed || m == methodOrder || m == methodRegister:
		return nil
	case m.lists() && reply.has("bindings"):
		return nil
	}
	return failure(m, ErrBadReply, "neither an error code nor a result")
}

func (p Protocol) codeFailure(m method, code, message string) *Error {
	e := &Error{Method: string(m), Code: code, Message: message, kind: ErrRefused}
	switch {
	case len(code) > 3 || !isDigits(code):
		return failure(m, ErrBadReply, "an error code that is not the gateway's: "+code+" "+message)
	case code == codeDenied:
		return deny(e)
	case code == codeSystemError:
		e.kind, e.transient = ErrUnavailable, true
	case m == methodOrder && code == codeNoOrder:
		e.kind = ErrNotFound
	case m.writes() && m != methodRegister && p.meansNoBinding(code):
		return e.recast(ErrNotFound, meaningsNoBinding)
	}
	return e
}

// faultFailure never calls for a retry, since a gateway might blame itself for
// a wrong password.
func faultFailure(m method, fault *faultError) *Error {
	e := &Error{Method: string(m), Code: fault.code, Message: fault.text, kind: ErrUnavailable}
	if fault.blamesServer() {
		e.serverFault = true
		return e
	}
	return deny(e)
}

func deny(e *Error) *Error {
	e = e.recast(ErrRefused, meaningsDenied)
	e.denied = true
	return e
}

func statusFailure(m method, status int) *Error {
	e := failure(m, ErrBadReply, http.StatusText(status))
	switch {
	case status >= http.StatusInternalServerError:
		e.kind, e.transient = ErrUnavailable, true
	case status == http.StatusTooManyRequests:
		e.kind = ErrUnavailable
	case status >= http.StatusMultipleChoices && status < http.StatusBadRequest:
		e.Message = "a redirect, which is never followed"
	}
	return e
}
