package gateway_test

import (
	"encoding/json"
	"maps"
	"net/http"
	"path/filepath"
	"slices"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"

	"savedcards/gateway"
	"savedcards/internal/testenv"
)

func TestJSONRequestsFollowTheOpenAPIFile(t *testing.T) {
	spec := must(openapi3.NewLoader().LoadFromFile(filepath.Join(testenv.Samples(t), "spec", "sber-json-openapi-1.0.4.json")))
	requests := 0
	client := connect(t, gateway.JSON, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		requests++
		if err := validateRequest(spec, r); err != nil {
			t.Errorf("%s: %v", r.URL.Path, err)
		}
		reply(http.StatusOK, "application/json", `{"errorCode":"0"}`)(w, r)
	}))

	ctx, registration := t.Context(), verification()
	registration.Features = []string{"VERIFY", "FORCE_TDS"}
	sent := []error{
		errOf(client.Bindings(ctx, `a&"b"`)),
		errOf(client.Binding(ctx, "alice", unknownID)),
		errOf(client.BindingsByID(ctx, unknownID)),
		errOf(client.BindingsByCard(ctx, must(gateway.ParsePAN(visa)))),
		client.Unbind(ctx, unknownID),
		client.Bind(ctx, unknownID),
		errOf(client.OrderByID(ctx, unknownID, "en")),
		errOf(client.OrderByNumber(ctx, "Заказ №1", "")),
		errOf(client.Register(ctx, registration)),
	}
	wantEqual(t, requests, len(sent))
}

func validateRequest(spec *openapi3.T, r *http.Request) error {
	path := spec.Paths.Value(r.URL.Path)
	if path == nil {
		return http.ErrNotSupported
	}
	var body any
	if err := json.NewDecoder(r.Body).Decode(&body); err != nil {
		return err
	}
	schema := path.GetOperation(r.Method).RequestBody.Value.Content.Get(r.Header.Get("Content-Type")).Schema.Value
	return repaired(schema).VisitJSON(body)
}

// repaired gives each alternative of a oneOf the fields that they share. As
// published, the alternatives forbid the credentials that their parent demands.
func repaired(schema *openapi3.Schema) *openapi3.Schema {
	if len(schema.OneOf) == 0 {
		return schema
	}
	var alternatives []*openapi3.Schema
	for _, ref := range schema.OneOf {
		alternative := *ref.Value
		alternative.Properties = maps.Clone(alternative.Properties)
		maps.Copy(alternative.Properties, schema.Properties)
		alternative.Required = slices.Concat(alternative.Required, schema.Required)
		alternatives = append(alternatives, &alternative)
	}
	return openapi3.NewOneOfSchema(alternatives...)
}
