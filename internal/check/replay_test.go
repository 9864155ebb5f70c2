package check

import (
	"fmt"
	"io"
	"net/http"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"testing/synctest"
	"time"

	"savedcards/internal/transcript"
)

// TestTranscripts replays each file that "bank test --transcript" wrote and a maintainer has kept.
func TestTranscripts(t *testing.T) {
	files, _ := filepath.Glob("testdata/transcripts/*")
	if len(files) == 0 {
		t.Fatal("there are no transcripts")
	}
	for _, file := range files {
		t.Run(filepath.Base(file), func(t *testing.T) {
			content, err := os.ReadFile(file)
			if err != nil {
				t.Fatal(err)
			}
			synctest.Test(t, func(t *testing.T) { wantReplay(t, content) })
		})
	}
}

// replay answers each request with the replies that it got, in order, and then repeats the last.
type replay struct {
	t     *testing.T
	calls map[string][]transcript.Call
	// interrupt is called when untilInterrupted has counted down to 0.
	interrupt        func()
	untilInterrupted int
}

func newReplay(t *testing.T, record transcript.Transcript, interrupt func()) *replay {
	r := &replay{t, map[string][]transcript.Call{}, interrupt, record.InterruptedAfter}
	for _, call := range record.Calls {
		key := requestKey(call.Method, call.Request)
		r.calls[key] = append(r.calls[key], call)
	}
	return r
}

// requestKey leaves out the login, and whatever else a transcript blanks.
func requestKey(method string, body transcript.Body) string {
	if !strings.HasSuffix(method, ".do") {
		method = ""
	}
	return fmt.Sprint(method, slices.DeleteFunc(body.Fields(), func(f transcript.Field) bool { return f.Is("userName", "password", "Type") }))
}

func (r *replay) RoundTrip(req *http.Request) (*http.Response, error) {
	body, _ := io.ReadAll(req.Body)
	key := requestKey(path.Base(req.URL.Path), transcript.Body(body))
	calls := r.calls[key]
	if len(calls) == 0 {
		r.t.Logf("the transcript has no call %s", key) // A probe of the login can outlast the run.
		return nil, io.EOF
	}
	call := calls[0]
	r.calls[key] = calls[min(1, len(calls)-1):]

	if r.untilInterrupted--; r.untilInterrupted == 0 {
		r.interrupt()
	}
	time.Sleep(time.Duration(call.Millis) * time.Millisecond)
	if call.Failure == transcript.TimedOut {
		<-req.Context().Done()
	}
	if call.Status == 0 {
		return nil, io.EOF
	}
	var reply io.Reader = strings.NewReader(string(call.Reply))
	if call.Failure != "" {
		reply = iotest.ErrReader(io.ErrUnexpectedEOF)
	}
	return &http.Response{StatusCode: call.Status, Header: http.Header{"Content-Type": {call.ContentType}}, Body: io.NopCloser(reply)}, nil
}
