package links

import (
	"encoding/json"
	"strings"
	"testing"

	"savedcards/internal/handoff"
	"savedcards/internal/testenv"
)

func taskWith(t *testing.T, claim, value string) (Task, error) {
	payload, err := json.Marshal(map[string]string{claim: value})
	testenv.Check(t, err)
	return TaskOf(handoff.Token{Payload: payload})
}

func TestOpenIsOneOfFourPages(t *testing.T) {
	for text, want := range map[string]string{
		"": "", " /cards/add ": "/cards/add", "/cards/7/remove": "/cards/7/remove", "/cards/7/edit": "/cards/7/edit",
		"/cards/a%2Fb/replace": "/cards/a%2Fb/replace", "/cards/a b\n/replace": "/cards/a%20b%0A/replace",
	} {
		task, err := taskWith(t, "open", text)
		testenv.Check(t, err)
		testenv.Equal(t, text, task.Open, want)
	}
	for _, text := range []string{
		"/cards", "/logout", "cards/add", "/cards/add?replaces=7", "//evil.invalid/cards/add", "https://evil.invalid/cards/7/edit",
		"/cards/7/restore", "/cards//edit", "/cards/../edit", "/cards/%2e%2e/edit", "/cards/%zz/edit", "/cards/7/edit?x", `/cards/\evil/edit`,
	} {
		if task, err := taskWith(t, "open", text); err == nil || task != (Task{}) {
			t.Errorf("%q: got %+v, %v", text, task, err)
		}
	}
}

func TestReturnURLNeverRunsScript(t *testing.T) {
	for _, text := range []string{"https://shop.invalid/me?a=1#b", "HTTP://shop.invalid", "myshop://", "com.shop.app:/cards", "capacitor://localhost/me"} {
		task, err := taskWith(t, "return_url", " "+text)
		testenv.Check(t, err)
		testenv.Equal(t, text, task.ReturnURL, text)
	}
	for _, text := range []string{
		"javascript:alert(1)", " JavaScript://%0aalert(1)", "java\tscript:alert(1)", "\x01javascript:alert(1)", "data:text/html,x", "vbscript:x",
		"blob:https://shop.invalid/1", "file:///etc/passwd", "/me", "//shop.invalid", "shop.invalid:8080/me", "https:me", "https://u:p@shop.invalid",
		"https://shop.invalid/" + strings.Repeat("a", maxAddressBytes),
	} {
		if task, err := taskWith(t, "return_url", text); err == nil || task != (Task{}) {
			t.Errorf("%q: got %+v, %v", text, task, err)
		}
	}
}

func TestOneBadClaimLeavesTheOther(t *testing.T) {
	task, err := TaskOf(handoff.Token{Payload: []byte(`{"open": 7, "return_url": "myshop://back"}`)})
	testenv.Equal(t, "task", task, Task{ReturnURL: "myshop://back"})
	testenv.Equal(t, "error", err.Error(), "open: want a string")
}
