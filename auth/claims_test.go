package auth

import (
	"encoding/json"
	"errors"
	"slices"
	"strings"
	"testing"
)

func parseClaims(t *testing.T, text string) (c claims) {
	t.Helper()
	if err := json.Unmarshal([]byte(text), &c); err != nil {
		t.Fatal(err)
	}
	return c
}

func TestRoleFromClaims(t *testing.T) {
	const group = "CN=Helpdesk,OU=Groups,DC=shop,DC=example"
	o := NewOIDC(OIDCConfig{RoleClaim: "access.roles", Roles: map[string]Role{"agent": RoleAgent, "boss": RoleAdmin, group: RoleViewer}})
	for text, want := range map[string]string{
		`{"access.roles": "agent"}`:                                                 "agent",
		`{"access": {"roles": ["agent", 7, "boss"]}}`:                               "admin",
		`{"access": {"roles": ["` + group + `"]}}`:                                  "viewer",
		`{"access": {"roles": {"agent": {"1234": "shop.example"}, "boss": false}}}`: "agent",
		`{"access": {"roles": ["sales"]}}`:                                          `mapped to one: ["sales"]`,
		`{"access": {}}`:                                                            "is missing",
	} {
		role, err := o.role(parseClaims(t, text).values(o.cfg.RoleClaim))
		if string(role) != want && (!errors.Is(err, ErrNoRole) || !strings.Contains(err.Error(), want)) {
			t.Errorf("%s: got %q and %v, want %s", text, role, err, want)
		}
	}
}

func TestUnverifiedEmailNamesNobody(t *testing.T) {
	for text, want := range map[string]string{
		`{"email": "ivan@shop.example", "preferred_username": "ivan"}`:                                         "ivan@shop.example",
		`{"email": "ivan@shop.example", "email_verified": false, "preferred_username": "eve"}`:                 "eve",
		`{"email": "ivan@shop.example", "email_verified": "false", "preferred_username": "ivan@shop.example"}`: "",
	} {
		if got := parseClaims(t, text).name(); got != want {
			t.Errorf("%s: got %q, want %q", text, got, want)
		}
	}
}

func TestClaimNames(t *testing.T) {
	c := parseClaims(t, `{"role": "a", "realm": {"roles": ["b", "c"]}, "https://x.example/roles": ["d"], "n": 1,
		"access": {"cards": {"roles": ["e"]}, "cards.shop.example": {"roles": ["f"]}}}`)
	for name, want := range map[string][]string{
		"role": {"a"}, "realm.roles": {"b", "c"}, "https://x.example/roles": {"d"}, "n": nil, "role.x": nil, "none": nil,
		"access.cards.roles": {"e"}, "access.cards.shop.example.roles": {"f"}, "access.cards.shop.roles": nil,
	} {
		if got, _ := c.values(name); !slices.Equal(got, want) {
			t.Errorf("%s: %q, want %q", name, got, want)
		}
	}
}
