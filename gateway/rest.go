package gateway

import (
	"net/http"
	"net/url"
)

// restCodec posts a form and reads JSON.
type restCodec struct{}

func (restCodec) problem(param) string { return "" }

func (restCodec) path(m method) string { return "/" + string(m) + ".do" }

func (restCodec) header() http.Header {
	// A Java server reads a form as Latin-1 unless it is told otherwise.
	return http.Header{"Content-Type": {"application/x-www-form-urlencoded; charset=UTF-8"}}
}

func (restCodec) encode(login credentials, req request) []byte {
	form := make([]byte, 0, 192)
	form = appendFormField(form, param{paramUsername, login.username})
	form = appendFormField(form, param{paramPassword, login.password})
	for _, p := range req.params {
		form = appendFormField(form, p)
	}
	return form
}

func appendFormField(form []byte, p param) []byte {
	if len(form) > 0 {
		form = append(form, '&')
	}
	form = append(form, p.name...)
	form = append(form, '=')
	return append(form, url.QueryEscape(p.value)...)
}

func (restCodec) decode(body []byte) (node, error) { return parseJSON(body) }
