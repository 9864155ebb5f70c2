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
	if json.Unmarshal([]byte(`[1e3]`), &ids) == nil {
		t.Error("a number that is not written as a whole one was taken")
	}
}
