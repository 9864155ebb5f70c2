package banksim

import (
	"encoding/xml"
	"errors"
	"fmt"
	"html"
	"net/http"
	"net/url"
	"strings"
)

const (
	envelopeNS   = "http://schemas.xmlsoap.org/soap/envelope/"
	merchantNS   = "http://engine.paymentgate.ru/webservices/merchant"
	securityNS   = "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-secext-1.0.xsd"
	plainTextURI = "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-username-token-profile-1.0#PasswordText"
)

// soapProtocol is SOAP 1.1, rpc/literal, with a WS-Security user name token.
type soapProtocol struct {
	dialect dialect
}

func (p soapProtocol) decode(r *http.Request) (request, result) {
	req := request{params: url.Values{}, dialect: p.dialect}
	body, status := readPost(r, "text/xml")
	if status != http.StatusOK {
		return req.rejected(errorPage(status)), success
	}
	var envelope element
	err := xml.Unmarshal(body, &envelope)
	if err == nil {
		req.method, err = readOperation(envelope, req.params)
	}
	loginErr := readLogin(envelope, req.params)
	if err = errors.Join(err, checkAction(r.Header)); err != nil {
		return req.rejected(soapFault("soap:Client", err.Error())), success
	}
	if loginErr != nil {
		return req.rejected(soapFault("wsse:InvalidSecurity", loginErr.Error())), success
	}
	return req, success
}

func checkAction(header http.Header) error {
	if action := header.Values("SOAPAction"); len(action) != 1 || action[0] != "" && action[0] != `""` {
		return errors.New("the SOAPAction header must be present and empty")
	}
	return nil
}

func readOperation(envelope element, params url.Values) (Method, error) {
	body := envelope.child(envelopeNS, "Body")
	if envelope.XMLName != (xml.Name{Space: envelopeNS, Local: "Envelope"}) || len(body.Children) != 1 {
		return "", errors.New("want a SOAP 1.1 envelope with one operation in its body")
	}
	call := body.Children[0]
	for method, operation := range soapOperations {
		if call.XMLName == (xml.Name{Space: merchantNS, Local: operation.name}) {
			return method, operation.read(call, params)
		}
	}
	return "", fmt.Errorf("unknown operation %s", qualified(call.XMLName))
}

func readLogin(envelope element, params url.Values) error {
	token := envelope.child(envelopeNS, "Header").child(securityNS, "Security").child(securityNS, "UsernameToken")
	name, password := token.child(securityNS, "Username"), token.child(securityNS, "Password")
	if name.XMLName.Local == "" || password.attr("Type") != plainTextURI {
		return errors.New("want a WS-Security UsernameToken with a Username and a PasswordText")
	}
	params.Set("userName", name.Text)
	params.Set("password", password.Text)
	return nil
}

func (soapProtocol) encode(method Method, body reply) response {
	var content strings.Builder
	if body != nil {
		start := xml.StartElement{Name: xml.Name{Local: "return"}}
		if err := xml.NewEncoder(&content).EncodeElement(body, start); err != nil {
			return soapFault("soap:Server", err.Error())
		}
	}
	return soapResponse(http.StatusOK, fmt.Sprintf(`<ns1:%[1]sResponse xmlns:ns1=%[2]q>%[3]s</ns1:%[1]sResponse>`,
		soapOperations[method].name, merchantNS, content.String()))
}

func (p soapProtocol) refuseLogin(req request) response {
	if p.dialect.legacy {
		return soapFault("wsse:FailedAuthentication", "The security token could not be authenticated or authorized")
	}
	return p.encode(req.method, req.outcomeOf(accessDenied))
}

func soapFault(code, reason string) response {
	const fault = `<soap:Fault xmlns:wsse=%q><faultcode>%s</faultcode><faultstring>%s</faultstring></soap:Fault>`
	return soapResponse(http.StatusInternalServerError, fmt.Sprintf(fault, securityNS, code, html.EscapeString(reason)))
}

func soapResponse(status int, body string) response {
	const envelope = `<soap:Envelope xmlns:soap=%q><soap:Body>%s</soap:Body></soap:Envelope>`
	return response{status, "text/xml;charset=UTF-8", fmt.Appendf(nil, envelope, envelopeNS, body)}
}
