package banksim

import (
	"io"
	"mime"
	"net/http"
	"net/url"
	"strings"
)

const maxBodyBytes = 1 << 20

// A request is a call in terms common to all protocols.
type request struct {
	method  Method
	params  url.Values // under the form protocol's names
	dialect dialect
	origin  string // the scheme and host that the caller used

	noWelcome bool // whether the call has the NoWelcomeHeader

	// rejection is the answer to a request that is too malformed for an error code.
	rejection *response
}

func (r request) get(name string) string { return r.params.Get(name) }

func (r request) flag(name string) bool { return r.get(name) == "true" }

func (r request) language() string { return r.get("language") }

// require refuses a request in which any of the named parameters is empty.
func (r request) require(names ...string) result {
	for _, name := range names {
		if r.get(name) == "" {
			return missing(name)
		}
	}
	return success
}

func (r request) rejected(with response) request {
	r.rejection = &with
	return r
}

func originOf(r *http.Request) string {
	if r.TLS != nil {
		return "https://" + r.Host
	}
	return "http://" + r.Host
}

// readPost returns the body of a UTF-8 POST of the given media type with
// [http.StatusOK], or else the status with which to turn the request away.
func readPost(r *http.Request, mediaType string) (body []byte, status int) {
	if r.Method != http.MethodPost {
		return nil, http.StatusMethodNotAllowed
	}
	sent, params, err := mime.ParseMediaType(r.Header.Get("Content-Type"))
	charset := params["charset"]
	if err != nil || sent != mediaType || charset != "" && !strings.EqualFold(charset, "utf-8") {
		return nil, http.StatusUnsupportedMediaType
	}
	if body, err = io.ReadAll(r.Body); err != nil {
		return nil, http.StatusBadRequest
	}
	return body, http.StatusOK
}
