package banksim

import (
	"net/http"
	"net/url"
)

var restMethods = map[string]Method{
	"/getBindings.do":            GetBindings,
	"/getBindingsByCardOrId.do":  GetBindingsByCardOrID,
	"/unBindCard.do":             UnbindCard,
	"/bindCard.do":               BindCard,
	"/extendBinding.do":          ExtendBinding,
	"/getOrderStatusExtended.do": GetOrderStatus,
	"/register.do":               Register,
}

// restProtocol takes a form and answers in JSON. It reads nothing from the URL's
// query, and ignores parameters that it does not know.
type restProtocol struct {
	dialect  dialect
	endpoint string // the path below RESTPath
}

func (p restProtocol) decode(r *http.Request) (request, result) {
	req := request{method: restMethods[p.endpoint], dialect: p.dialect}
	if req.method == "" {
		return req.rejected(errorPage(http.StatusNotFound)), success
	}
	body, status := readPost(r, "application/x-www-form-urlencoded")
	if status != http.StatusOK {
		return req.rejected(errorPage(status)), success
	}
	var err error
	if req.params, err = url.ParseQuery(string(body)); err != nil {
		return req.rejected(errorPage(http.StatusBadRequest)), success
	}
	return req, checkForm(req.params)
}

func checkForm(form url.Values) result {
	for name, values := range form {
		if len(values) > 1 && name != "features" {
			return invalid(name)
		}
	}
	if v := form.Get("showExpired"); v != "" && v != "true" && v != "false" {
		return invalid("showExpired")
	}
	return success
}

func (p restProtocol) encode(_ Method, body reply) response {
	if registered, ok := body.(*registerReply); ok {
		registered.setOutcome(outcome{}) // Here alone, a success never has a code.
	}
	if p.dialect.legacy {
		return jsonResponse("text/plain;charset=UTF-8", body)
	}
	return jsonResponse(jsonType, body)
}

func (p restProtocol) refuseLogin(req request) response {
	return p.encode(req.method, req.outcomeOf(accessDenied))
}
