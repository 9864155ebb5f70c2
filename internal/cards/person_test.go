package cards

import (
	"encoding/json"
	"testing"

	"savedcards/internal/testenv"
)

func TestIDsInJSON(t *testing.T) {
	var ids []JSONID
	testenv.Check(t, json.Unmarshal([]byte(`["a", 9007199254740993, "a"]`), &ids))
	testenv.Equal(t, "ids", PersonOf(ids), Person{"a", "9007199254740993"})
	for _, id := range []string{`1e3`, `""`, `null`, "\"a\xff\""} {
		if json.Unmarshal([]byte("["+id+"]"), &ids) == nil {
			t.Errorf("%q is taken for an id", id)
		}
	}
}
