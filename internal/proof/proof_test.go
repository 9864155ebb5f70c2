package proof

import (
	"encoding/base64"
	"testing"
	"time"

	"savedcards/auth"
	"savedcards/gateway"
	"savedcards/internal/cards"
	"savedcards/internal/testenv"
)

var (
	sealer = auth.NewSealer("secret")
	listed = time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC)
	claim  = Claim{At: listed, Login: "0a1b2c3d", Card: cards.Card{
		Customer: "a", ID: "a-0", Brand: cards.Mir, Mask: "220138**0047", PrintedLast4: "1111",
		Expiry: gateway.Expiry{Year: 2029, Month: 12}, Category: "R", Way: "MIR_PAY",
	}}
)

func TestProofHoldsForOneCardAndCustomerForAnHour(t *testing.T) {
	proofs := []Proof{claim.Seal(sealer)}
	for name, tt := range map[string]struct {
		person cards.Person
		id     cards.BindingID
		age    time.Duration
		want   Claim
	}{
		"the same card":               {cards.Person{"a"}, "a-0", 0, claim},
		"the person's second id":      {cards.Person{"b", "a"}, "a-0", 0, claim},
		"just under an hour old":      {cards.Person{"a"}, "a-0", time.Hour - time.Millisecond, claim},
		"an hour old":                 {cards.Person{"a"}, "a-0", time.Hour, Claim{}},
		"another card":                {cards.Person{"a"}, "a-1", 0, Claim{}},
		"another customer":            {cards.Person{"b"}, "a-0", 0, Claim{}},
		"the same letters, cut apart": {cards.Person{"aa"}, "-0", 0, Claim{}},
	} {
		testenv.Equal(t, name, Find(sealer, proofs, tt.person, tt.id, listed.Add(tt.age)), tt.want)
	}
}

func TestBadProofIsIgnored(t *testing.T) {
	good := claim.Seal(sealer)
	flipped, err := base64.RawURLEncoding.DecodeString(string(good))
	testenv.Check(t, err)
	flipped[len(flipped)/2] ^= 1
	encode := func(b []byte) Proof { return Proof(base64.RawURLEncoding.EncodeToString(b)) }
	expired, extraField := claim, claim
	expired.At = listed.Add(-time.Hour)
	extraField.Card.Way = "CARD\x00more"

	for name, bad := range map[string]Proof{
		"another secret":   claim.Seal(auth.NewSealer("other")),
		"empty":            "",
		"not base64":       "%%%",
		"cut short":        good[:len(good)-4],
		"one bit flipped":  encode(flipped),
		"expired":          expired.Seal(sealer),
		"a short header":   encode(sealer.Seal(make([]byte, 5), context(claim.Card.Ref()))),
		"a field too many": extraField.Seal(sealer),
	} {
		testenv.Equal(t, name, Find(sealer, []Proof{bad}, cards.Person{"a"}, "a-0", listed), Claim{})
		testenv.Equal(t, name+", then a good one", Find(sealer, []Proof{bad, good}, cards.Person{"a"}, "a-0", listed), claim)
	}
}

// Pages stay open across an upgrade, so the format must not change.
func TestProofFromTheFirstReleaseOpens(t *testing.T) {
	const released = "lV2EJL52QVG2PWDER3Fe6ZbaaozDtk7g8vC5WDn9kOM1BUeqVoiVeof4GpBDiavtrQ3ckRhnURx7ngC-H7_TJB8EfCl-IKIs6RoqysgjSMY"
	got := Find(sealer, []Proof{released}, cards.Person{"a"}, "a-0", listed)
	testenv.Equal(t, "card", got.Card.Summary(), "Mir •••• 1111 12/29")
	testenv.Equal(t, "time", got.At, listed)
	testenv.Equal(t, "login", got.Login, "")
}
