package auth

import (
	"encoding/json"
	"maps"
	"slices"
	"strings"
)

// claims is what an OpenID provider says about a person.
type claims map[string]json.RawMessage

func (c claims) text(name string) string {
	var text string
	_ = json.Unmarshal(c[name], &text) // Anything but a string reads as absent.
	return text
}

// name is what to call the person, or "". An address that the provider marks
// as unverified may be somebody else's, even when it is also the user name.
func (c claims) name() string {
	email, userName := c.text("email"), c.text("preferred_username")
	unverified := strings.Trim(string(c["email_verified"]), `"`) == "false"
	switch {
	case email != "" && !unverified:
		return email
	case unverified && strings.Contains(userName, "@"):
		return ""
	}
	return userName
}

// values reads a claim that is a string, a list of them, or an object keyed by them. A dot
// leads into an object, or is part of a name, as in a namespaced claim or a client's id.
func (c claims) values(name string) (values []string, found bool) {
	raw, found := c[name]
	if !found {
		return c.nestedValues(name)
	}
	var object claims
	if one := c.text(name); one != "" {
		return []string{one}, true
	}
	if json.Unmarshal(raw, &object) == nil {
		maps.DeleteFunc(object, func(_ string, value json.RawMessage) bool { return string(value) == "false" || string(value) == "null" })
		return slices.Sorted(maps.Keys(object)), true
	}
	_ = json.Unmarshal(raw, &values) // An item that is not a string stays blank, and the rest are read.
	return values, true
}

// nestedValues tries each dot in turn as the one that leads into an object.
func (c claims) nestedValues(name string) (values []string, found bool) {
	for i := 0; i < len(name) && !found; i++ {
		var object claims
		if name[i] == '.' && json.Unmarshal(c[name[:i]], &object) == nil {
			values, found = object.values(name[i+1:])
		}
	}
	return values, found
}
