package transcript

import (
	"bytes"
	"context"
	"errors"
	"io"
	"mime"
	"net/http"
	"path"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"
	"unicode/utf8"

	"golang.org/x/net/html/charset"
)

// maxReplyBytes is just past the most that the gateway client accepts.
const maxReplyBytes = 4<<20 + 1

// Recorder keeps a client's calls as they were, and gives them out only redacted.
type Recorder struct {
	// PublicIDs are made-up ids that stay as they are.
	PublicIDs []string

	mu    sync.Mutex
	calls []Call
}

// Intercept is for the gateway client's Config.
func (r *Recorder) Intercept(req *http.Request, next http.RoundTripper) (*http.Response, error) {
	sent, err := io.ReadAll(req.Body)
	if err != nil {
		return nil, err
	}
	req.Body = io.NopCloser(bytes.NewReader(sent))
	call := Call{Request: Body(sent)}
	if strings.HasSuffix(req.URL.Path, ".do") {
		call.Method = path.Base(req.URL.Path)
	}

	start := time.Now()
	res, err := next.RoundTrip(req)
	failure := err
	if err == nil {
		failure = call.receive(res)
	}
	call.Millis = time.Since(start).Milliseconds()
	if failure != nil && errors.Is(req.Context().Err(), context.DeadlineExceeded) {
		call.Failure = TimedOut
	} else if failure != nil {
		call.Failure = ConnectionFailed
	}

	r.mu.Lock()
	defer r.mu.Unlock()
	r.calls = append(r.calls, call)
	return res, err
}

var xmlEncoding = regexp.MustCompile(`^\s*<\?xml[^>]*encoding\s*=\s*.([\w-]+)`)

// receive copies the reply, and leaves res to be read as if nobody had, down to its error.
func (c *Call) receive(res *http.Response) error {
	body, err := io.ReadAll(io.LimitReader(res.Body, maxReplyBytes))
	_ = res.Body.Close() // All that matters has been read.
	res.Body = io.NopCloser(replayedBody{bytes.NewReader(body), err})

	contentType := res.Header.Get("Content-Type")
	declared := contentType
	if match := xmlEncoding.FindSubmatch(body); match != nil {
		declared = "text/xml; charset=" + string(match[1])
	}
	if encoding, _, certain := charset.DetermineEncoding(body, declared); certain && !utf8.Valid(body) {
		body, _ = encoding.NewDecoder().Bytes(body) // A decoder replaces what it cannot read.
	}
	c.Status, c.ContentType = res.StatusCode, plainContentType(contentType)
	c.Reply = Body(strings.TrimPrefix(strings.ToValidUTF8(string(body), "\uFFFD"), "\uFEFF"))
	return err
}

// replayedBody ends with the error that the first reading did.
type replayedBody struct {
	io.Reader
	err error
}

func (b replayedBody) Read(p []byte) (int, error) {
	n, err := b.Reader.Read(p)
	if err != nil && b.err != nil {
		err = b.err
	}
	return n, err
}

var usualMediaType = regexp.MustCompile(`^(text|application)/(json|xml|soap\+xml|plain|html)$`)

// plainContentType keeps only a usual media type and a known charset.
func plainContentType(header string) string {
	mediaType, params, _ := mime.ParseMediaType(header)
	if !usualMediaType.MatchString(mediaType) {
		return ""
	}
	if _, name := charset.Lookup(params["charset"]); name != "" {
		return mediaType + "; charset=" + name
	}
	return mediaType
}

// Transcript returns the calls so far, redacted, with the pseudonyms of a customer and a card.
func (r *Recorder) Transcript(customer, card string) Transcript {
	r.mu.Lock()
	calls := slices.Clone(r.calls)
	r.mu.Unlock()

	red := newRedactor(r.PublicIDs, calls)
	t := Transcript{Format: Format, Customer: red.value(Field{Name: "clientId", Value: customer}), Card: red.pseudonym(card), Calls: calls}
	for i, call := range calls {
		calls[i].Request, calls[i].Reply = call.Request.rewrite(red), call.Reply.rewrite(red)
	}
	return t
}
