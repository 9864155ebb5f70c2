package handlers

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"unicode/utf8"

	"savedcards/internal/cards"
	"savedcards/internal/input"
	"savedcards/internal/links"
)

// maxLinkField keeps a token short enough for a URL, in characters.
const maxLinkField = 255

// fieldReaders says how to read each field of a JSON object.
type fieldReaders map[string]func(json.RawMessage) error

// readBody reads a body of one JSON object.
func (readers fieldReaders) readBody(body io.Reader) error {
	data, err := io.ReadAll(body)
	if err != nil {
		return bodyError(err)
	}
	var fields map[string]json.RawMessage
	if err := json.Unmarshal(bytes.TrimPrefix(data, []byte("\uFEFF")), &fields); err != nil {
		return errMalformed
	}
	return readers.read("", fields)
}

// read refuses an unknown field, which is most likely a misspelt one. An error names the field after the prefix.
func (readers fieldReaders) read(prefix string, fields map[string]json.RawMessage) error {
	for _, name := range slices.Sorted(maps.Keys(fields)) {
		read, known := readers[name]
		if !known {
			names := strings.Join(slices.Sorted(maps.Keys(readers)), ", ")
			return &input.FieldError{Field: prefix + name, Cause: errors.New("no such field; the fields are " + names)}
		}
		if err := read(fields[name]); err != nil {
			return &input.FieldError{Field: prefix + name, Cause: err}
		}
	}
	return nil
}

func readLinkRequest(body io.Reader) (link links.Link, err error) {
	// The fields are read in alphabetical order, so client_id is known before client_ids.
	err = fieldReaders{
		"client_id":  func(raw json.RawMessage) error { return json.Unmarshal(raw, (*cards.JSONID)(&link.ClientID)) },
		"client_ids": link.ReadOthers,
		"more_ids":   readBool(&link.MoreIDs),
		"open":       link.ReadOpen,
		"return_url": link.ReadReturnURL,
		"confirm":    readBool(&link.Confirm),
		"name":       readText(&link.Name, maxLinkField),
		"locale":     readText(&link.Locale, maxLinkField),
		"state":      readText(&link.State, maxLinkField),
	}.readBody(body)
	return link, err
}

func readUses(body io.Reader) ([]cards.Use, error) {
	var objects []map[string]json.RawMessage
	notAList := errors.New(`want a list such as [{"title": "Coffee club"}]`)
	err := fieldReaders{"uses": func(raw json.RawMessage) error {
		if json.Unmarshal(raw, &objects) != nil {
			return notAList
		}
		return nil
	}}.readBody(body)
	if err == nil && objects == nil {
		err = &input.FieldError{Field: "uses", Cause: notAList}
	}
	uses := make([]cards.Use, len(objects))
	for i := 0; i < len(objects) && err == nil; i++ {
		// The service enforces the real length limits.
		readers := fieldReaders{
			"title":   readText(&uses[i].Title, maxBodyBytes),
			"url":     readText(&uses[i].URL, maxBodyBytes),
			"movable": readBool(&uses[i].Movable),
		}
		err = readers.read(fmt.Sprintf("uses[%d].", i), objects[i])
	}
	return uses, err
}

func readBool(target *bool) func(json.RawMessage) error {
	return func(raw json.RawMessage) error {
		if json.Unmarshal(raw, target) != nil {
			return errors.New("want true or false")
		}
		return nil
	}
}

func readText(target *string, limit int) func(json.RawMessage) error {
	return func(raw json.RawMessage) error {
		switch {
		case json.Unmarshal(raw, target) != nil:
			return errors.New("want a string")
		case strings.ContainsRune(*target, utf8.RuneError):
			return errors.New("want valid UTF-8")
		case utf8.RuneCountInString(*target) > limit:
			return fmt.Errorf("want at most %d characters", limit)
		}
		return nil
	}
}
