package links

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"strings"

	"savedcards/internal/handoff"
	"savedcards/internal/input"
)

// AddPage is the value of Open for adding a card.
const AddPage = "/cards/add"

const maxAddressBytes = 2048

// Task is what a link is for. Its zero value opens the list.
type Task struct {
	// Open is the path of the page to start on.
	Open string `json:"-"`
	// ReturnURL is where "Back to the shop" leads.
	ReturnURL string `json:"return_url,omitempty"`
}

// TaskOf reads a token's claims open and return_url. It leaves out one that is bad, and its error says why.
func TaskOf(token handoff.Token) (task Task, err error) {
	var claims map[string]json.RawMessage
	_ = json.Unmarshal(token.Payload, &claims) // A token with a bad signature has no payload, and so no task.
	if cause := task.ReadOpen(claims["open"]); cause != nil {
		err = fmt.Errorf("open: %w", cause)
	}
	if cause := task.ReadReturnURL(claims["return_url"]); cause != nil {
		err = errors.Join(err, fmt.Errorf("return_url: %w", cause))
	}
	return task, err
}

var cardPage = regexp.MustCompile(`^/cards/([^/?#\\]+)/(remove|edit|replace)$`)

// ReadOpen sets Open from a JSON string, which may be absent, null or empty.
func (t *Task) ReadOpen(raw json.RawMessage) error {
	text, err := readAddress(raw)
	if err != nil || text == "" || text == AddPage {
		t.Open = text
		return err
	}
	if m := cardPage.FindStringSubmatch(text); m != nil {
		if binding, err := url.PathUnescape(m[1]); err == nil && strings.Trim(binding, ".") != "" {
			t.Open = "/cards/" + url.PathEscape(binding) + "/" + m[2]
			return nil
		}
	}
	return errors.New("want /cards/add, or /cards/{bindingId}/ and remove, edit or replace")
}

// hostAndPort matches an address that has lost its scheme, whose host a parser takes for one.
var hostAndPort = regexp.MustCompile(`^[^:/]+:\d`)

// ReadReturnURL sets ReturnURL from a JSON string, which may be absent, null or empty.
func (t *Task) ReadReturnURL(raw json.RawMessage) error {
	text, err := readAddress(raw)
	if err != nil || text == "" {
		return err
	}
	if !input.IsWebAddress(text) && !isAppAddress(text) {
		return errors.New("want a full address with no login, that starts with https://, http:// or your app's own scheme")
	}
	t.ReturnURL = text
	return nil
}

func isAppAddress(text string) bool {
	u, err := url.Parse(text)
	return err == nil && u.User == nil && input.IsAppScheme(u.Scheme) && !hostAndPort.MatchString(text)
}

func readAddress(raw json.RawMessage) (text string, err error) {
	switch {
	case raw != nil && json.Unmarshal(raw, &text) != nil:
		return "", errors.New("want a string")
	case len(text) > maxAddressBytes:
		return "", errors.New("want at most 2048 bytes")
	}
	return strings.TrimSpace(text), nil
}
