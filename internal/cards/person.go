package cards

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"savedcards/gateway"
)

// MaxOtherIDs is how many ids a person may have besides the main one.
const MaxOtherIDs = 10

// Person is all the ids under which the bank may hold one person's cards, each
// once. New cards are saved under the first.
type Person []gateway.ClientID

// NewPerson drops the ids that are repeated.
func NewPerson(main gateway.ClientID, others ...gateway.ClientID) Person {
	person := Person{main}
	for _, id := range others {
		if !slices.Contains(person, id) {
			person = append(person, id)
		}
	}
	return person
}

// JSONID is a customer's id as a shop may write it in JSON: text, or a whole number.
type JSONID gateway.ClientID

var wholeNumber = regexp.MustCompile(`^-?[0-9]+$`)

// UnmarshalJSON keeps a number's digits. It refuses broken UTF-8, because the
// decoder's replacement character would make two customers one.
func (id *JSONID) UnmarshalJSON(data []byte) error {
	var text string
	if wholeNumber.Match(data) {
		text = string(data)
	} else if json.Unmarshal(data, &text) != nil || text == "" || strings.ContainsRune(text, utf8.RuneError) {
		return errors.New("want UTF-8 text or a whole number")
	}
	*id = JSONID(text)
	return nil
}

// PersonOf is [NewPerson] for one or more ids from JSON.
func PersonOf(ids []JSONID) Person {
	others := make([]gateway.ClientID, len(ids))
	for i, id := range ids {
		others[i] = gateway.ClientID(id)
	}
	return NewPerson(others[0], others...)
}

// AccountTag stands for a customer id in a form, which could not carry every id intact.
func AccountTag(id gateway.ClientID) string {
	sum := sha256.Sum256([]byte(id))
	return hex.EncodeToString(sum[:12])
}
