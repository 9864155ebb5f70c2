package banksim

import (
	"bytes"
	"encoding/json"
	"io"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"
)

var lenientMethods = append(slices.Collect(maps.Values(restMethods)), RegisterPreAuth, PaymentOrderBinding, RecurrentPayment, Deposit, Reverse, Refund)

// lenientProtocol takes a call however a shop's library sends it: in the query,
// or as a form, multipart or JSON body. It answers as the strict protocol does.
type lenientProtocol struct {
	strict   protocol
	dialect  dialect
	endpoint string // the path below the protocol's base
	username string // the merchant whom a token stands for
}

func (p lenientProtocol) decode(r *http.Request) (request, result) {
	req := request{method: lenientMethod(p.endpoint), dialect: p.dialect}
	if req.method == "" {
		return req.rejected(errorPage(http.StatusNotFound)), success
	}
	var err error
	if req.params, err = bodyParams(r); err != nil {
		return req, invalid("body")
	}
	query, _ := parseForm(r.URL.RawQuery) // A pair that cannot be read is left out.
	for name, values := range query {
		req.params[name] = append(req.params[name], values...)
	}
	if token := req.get("token"); token != "" {
		req.params.Set("userName", p.username)
		req.params.Set("password", token)
	}
	features := strings.Join(slices.Concat(req.params["features"], req.params["features[]"]), ";")
	req.params["features"] = strings.FieldsFunc(features, func(c rune) bool { return strings.ContainsRune(`;, []"`, c) })
	return req, success
}

// lenientMethod ignores case, since the protocols spell unBindCard differently.
func lenientMethod(endpoint string) Method {
	for _, method := range lenientMethods {
		if strings.EqualFold(endpoint, "/"+string(method)+".do") {
			return method
		}
	}
	return ""
}

// parseForm takes a bare semicolon, which some clients leave between features.
func parseForm(form string) (url.Values, error) {
	return url.ParseQuery(strings.ReplaceAll(form, ";", "%3B"))
}

// bodyParams tells a form from JSON by its first character, since clients mislabel both.
func bodyParams(r *http.Request) (url.Values, error) {
	if strings.HasPrefix(r.Header.Get("Content-Type"), "multipart/") {
		err := r.ParseMultipartForm(maxBodyBytes)
		return r.PostForm, err
	}
	body, err := io.ReadAll(r.Body)
	body = bytes.TrimSpace(bytes.TrimPrefix(body, []byte("\uFEFF")))
	switch {
	case err != nil:
		return nil, err
	case !bytes.HasPrefix(body, []byte("{")):
		return parseForm(string(body))
	}
	var object map[string]json.RawMessage
	err = json.Unmarshal(body, &object)
	params := url.Values{}
	for name, raw := range object {
		var text string
		if json.Unmarshal(raw, &text) != nil {
			text = string(raw)
		}
		params.Set(name, text)
	}
	return params, err
}

func (p lenientProtocol) encode(method Method, body reply) response {
	if refusal, refused := body.(*outcome); refused && method == RecurrentPayment {
		body = &recurrentReply{}
		body.setOutcome(*refusal)
	}
	return p.strict.encode(method, body)
}

func (p lenientProtocol) refuseLogin(req request) response {
	return p.encode(req.method, req.outcomeOf(accessDenied))
}
