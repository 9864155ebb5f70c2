package staff

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"savedcards/auth"
	"savedcards/internal/audit"
	"savedcards/internal/testenv"
)

func TestNoTwoPeopleLookAlikeInTheTrail(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	// Some differ only in what the trail masks or tidies away.
	names := []string{"ivan", "Ivan", "ivan ", "4111110000001111", "4111119999991111"}
	var all []Member
	shown := map[string]bool{}
	for i := range 200 {
		who := auth.Identity{Issuer: fmt.Sprint("issuer", i%2), Subject: fmt.Sprint(i / 2)}
		who.Login = ssoPrefix + names[random.IntN(len(names))]
		if i%5 == 4 { // Somebody takes a colleague's whole name, mark and all.
			who.Login = all[random.IntN(len(all))].Login
		}
		member, err := newcomer(who, all)
		testenv.Check(t, err)
		inTrail := audit.Entry{Actor: audit.Actor{Name: member.Login}}.Redacted().Actor.Name
		if shown[inTrail] || inTrail != member.Login {
			t.Fatalf("%q got the login %q, which the trail shows as %q", who.Login, member.Login, inTrail)
		}
		all, shown[inTrail] = append(all, member), true
	}
}

func TestWhomDisablingCovers(t *testing.T) {
	member := func(issuer, name, email string) Member {
		return Member{Account: auth.Account{Login: ssoPrefix + name}, Issuer: issuer, Email: email}
	}
	bare, marked := member("a", "ivan", "i@x"), member("a", "ivan#aaaaaaaa", "")
	for _, tt := range []struct {
		disabled, other Member
		want            bool
	}{
		{bare, bare, true}, {bare, marked, true}, {marked, marked, true}, {marked, bare, false},
		{marked, member("b", "ivan", ""), true},
		{bare, member("b", "i@x", ""), true},
		{bare, member("b", "7", "i@x"), true},
		{member("a", "i@x", ""), bare, true},
		{bare, member("a", "i@x", "i@x"), false}, // Its address may be a colleague's, claimed and never verified.
		{marked, member("b", "olga", ""), false},
		{bare, Member{Account: auth.Account{Login: "ivan"}}, false},
	} {
		testenv.Equal(t, fmt.Sprint(tt.disabled.Login, " covers ", tt.other.Login, " at ", tt.other.Issuer), tt.disabled.covers(tt.other), tt.want)
	}
}
