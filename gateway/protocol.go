package gateway

import "net/http"

// Protocol is one of the gateway's wire formats.
type Protocol string

// The protocols.
const (
	REST Protocol = "rest" // forms in, JSON out
	SOAP Protocol = "soap" // SOAP 1.1 with a WS-Security username token
	JSON Protocol = "json" // JSON both ways: Sberbank's newer gateway
)

// Feature is something that not every protocol has. The merchant may still
// need the bank's permission to use it.
type Feature int

// The features.
const (
	// FeatureCategories: bindings have a [Category], and can be listed by it.
	FeatureCategories Feature = iota
	// FeatureExtend: [Client.Extend] exists.
	FeatureExtend
	// FeatureBindExpired: [Client.Bind] restores a binding that has expired.
	FeatureBindExpired
	// FeatureSameCardByBinding: [Client.BindingsByID] lists the bindings of
	// the same card, rather than those of the same payer.
	FeatureSameCardByBinding
)

func (p Protocol) supports(f Feature) bool {
	switch f {
	case FeatureCategories, FeatureExtend, FeatureBindExpired, FeatureSameCardByBinding:
		return p != JSON
	}
	return false
}

// A codec is all that differs between protocols on the wire.
type codec interface {
	// problem says why the protocol cannot carry p intact, or returns "".
	problem(p param) string
	// path returns what follows the configured URL in m's address.
	path(m method) string
	header() http.Header
	encode(login credentials, req request) []byte
	// decode returns the part of a UTF-8 body that holds errorCode and the
	// result. The error may be a *faultError.
	decode(body []byte) (node, error)
}

var codecs = map[Protocol]codec{REST: restCodec{}, SOAP: soapCodec{}, JSON: jsonCodec{}}

type credentials struct{ username, password string }
