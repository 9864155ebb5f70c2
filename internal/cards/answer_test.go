package cards

import (
	"errors"
	"testing"
	"time"

	"savedcards/gateway"
	"savedcards/internal/testenv"
)

func TestAnswerOf(t *testing.T) {
	for want, err := range map[string]error{
		"unBindCard: code 2: No rights":  &gateway.Error{Method: "unBindCard", Code: "2", Message: "No rights", HTTPStatus: 200},
		"getBindings: code 5":            errors.Join(ErrIncomplete, &gateway.Error{Method: "getBindings", Code: "5"}),
		"getBindings: HTTP 503: Down":    &gateway.Error{Method: "getBindings", Message: "Down", HTTPStatus: 503},
		"getBindings: no reply: timeout": &gateway.Error{Method: "getBindings", Message: "timeout"},
		"":                               nil,
	} {
		testenv.Equal(t, "text", AnswerOf(err, time.Now()).Text, want)
	}
}

func TestWhichAnswerIsKept(t *testing.T) {
	at := func(seconds int64, text string) BankAnswer { return BankAnswer{time.Unix(seconds, 0), text} }
	first := at(0, "no")
	testenv.Equal(t, "after nothing", first.Then(at(90, "")), first)
	testenv.Equal(t, "after a quick repeat", first.Then(at(59, "no")), first)
	testenv.Equal(t, "after a late repeat", first.Then(at(60, "no")), at(60, "no"))
	testenv.Equal(t, "after another answer", first.Then(at(1, "never")), at(1, "never"))
}
