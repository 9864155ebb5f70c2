package banksim

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strconv"
)

const (
	htmlType = "text/html; charset=utf-8"
	jsonType = "application/json;charset=UTF-8"
)

// A response is an HTTP answer, held whole so that a fault can cut or lose it.
type response struct {
	status      int
	contentType string
	body        []byte
}

func (r response) send(w http.ResponseWriter) { r.sendFirst(w, len(r.body)) }

// sendFirst announces the whole body and writes n bytes of it.
func (r response) sendFirst(w http.ResponseWriter, n int) {
	w.Header().Set("Content-Type", r.contentType)
	w.Header().Set("Content-Length", strconv.Itoa(len(r.body)))
	w.WriteHeader(r.status)
	_, _ = w.Write(r.body[:n]) // A caller that has left cannot be told.
}

func (r response) sendHalf(w http.ResponseWriter) {
	r.sendFirst(w, len(r.body)/2)
	_ = http.NewResponseController(w).Flush() // Unflushed, the reply is merely cut shorter.
	hangUp()
}

// hangUp closes the connection. It does not return.
func hangUp() { panic(http.ErrAbortHandler) }

// errorPage is what the web server in front of a gateway answers.
func errorPage(status int) response {
	return htmlPage(status, fmt.Sprintf("%d %s", status, http.StatusText(status)))
}

func htmlPage(status int, title string) response {
	const page = `<!doctype html><html lang="en"><title>%[1]s</title><main><h1>%[1]s</h1></main></html>`
	return response{status, htmlType, fmt.Appendf(nil, page, title)}
}

func jsonResponse(contentType string, body reply) response {
	if body == nil {
		body = &outcome{}
	}
	data, err := json.Marshal(body)
	if err != nil {
		return errorPage(http.StatusInternalServerError)
	}
	return response{http.StatusOK, contentType, data}
}
