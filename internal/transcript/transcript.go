// Package transcript records the calls to a bank in a form that can be made
// public. It keeps the shape of each body, and only the values known to be harmless.
package transcript

import (
	"bytes"
	"encoding/json"
	"errors"
)

// Format is the version of the file's layout.
const Format = 1

// Transcript is what one run of "bank test" sent, heard and concluded.
type Transcript struct {
	Format  int    `json:"savedcards_transcript"`
	Version string `json:"version"`
	// Settings are those that decide which calls are made, without their prefix.
	Settings map[string]string `json:"settings"`
	// Customer and Card are the pseudonyms of the ids that were tested.
	Customer string   `json:"client_id"`
	Card     string   `json:"card,omitempty"`
	Verdicts []string `json:"verdicts"`
	// InterruptedAfter is how many calls had begun when the run was interrupted, or 0.
	InterruptedAfter int    `json:"interrupted_after,omitempty"`
	Calls            []Call `json:"calls"`
}

// Call is one HTTP exchange. It omits the bank's host, and every header but the reply's content type.
type Call struct {
	// Method is the end of the address, such as "getBindings.do". SOAP has none.
	Method  string `json:"method,omitempty"`
	Request Body   `json:"request"`
	Millis  int64  `json:"ms"`
	// Status is 0 if no reply came.
	Status      int     `json:"status,omitempty"`
	ContentType string  `json:"content_type,omitempty"`
	Reply       Body    `json:"reply,omitempty"`
	Failure     Failure `json:"failure,omitempty"`
}

// Failure says why a call has no reply, or only part of one.
type Failure string

// The failures.
const (
	TimedOut         Failure = "timed out"
	ConnectionFailed Failure = "connection failed"
)

// Encode returns the transcript as a file's content.
func (t Transcript) Encode() []byte {
	var file bytes.Buffer
	encoder := json.NewEncoder(&file)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	_ = encoder.Encode(t) // It holds only text and numbers.
	return file.Bytes()
}

// Decode reads a file's content, which an editor may have given a byte order mark.
func Decode(file []byte) (t Transcript, err error) {
	if json.Unmarshal(bytes.TrimPrefix(file, []byte("\uFEFF")), &t) != nil || t.Format != Format {
		return Transcript{}, errors.New("it is not a transcript that this version can read")
	}
	return t, nil
}
