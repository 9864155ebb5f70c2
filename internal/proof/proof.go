// Package proof seals and opens the evidence that the bank listed a card for a
// customer. A proof travels with the page, so that a removal needs no second
// list, and can be accepted while the bank is down.
package proof

import (
	"encoding/base64"
	"encoding/binary"
	"strings"
	"time"

	"savedcards/gateway"
	"savedcards/internal/cards"
)

// lifetime outlasts an idle session, so a page that still works has good proofs.
const lifetime = time.Hour

// Proof is a sealed [Claim].
type Proof string

// Claim says that the bank listed a card. It is zero where there is no proof.
type Claim struct {
	Card cards.Card
	At   time.Time
	// Login is blank in a proof from the first release.
	Login cards.Login
}

// Sealer encrypts and authenticates small values. Open fails unless it gets the same context.
type Sealer interface {
	Seal(plain []byte, context string) []byte
	Open(sealed []byte, context string) ([]byte, error)
}

// The format is released: a header, and then [Claim.texts] with NUL between them.
type header struct {
	Millis int64
	Year   int16
	Month  int8
}

func (c *Claim) texts() []*string {
	card := &c.Card
	return []*string{
		(*string)(&card.Brand), (*string)(&card.Mask), &card.PrintedLast4,
		(*string)(&card.Category), (*string)(&card.Way), (*string)(&c.Login),
	}
}

// context ties a proof to its card and customer. It is unambiguous because a customer id holds no NUL.
func context(ref cards.Ref) string {
	return "proof\x00" + string(ref.Customer) + "\x00" + string(ref.Binding)
}

// Seal returns the claim's proof.
func (c Claim) Seal(sealer Sealer) Proof {
	head := header{c.At.UnixMilli(), int16(c.Card.Expiry.Year), int8(c.Card.Expiry.Month)} //nolint:gosec // A year has four digits.
	plain, _ := binary.Append(make([]byte, 0, 64), binary.BigEndian, &head)                // It fails only for a type of no fixed size.
	for i, text := range c.texts() {
		if i > 0 {
			plain = append(plain, 0)
		}
		plain = append(plain, *text...)
	}
	return Proof(base64.RawURLEncoding.EncodeToString(sealer.Seal(plain, context(c.Card.Ref()))))
}

// Find returns the claim of an unexpired proof for this very card and one of this person's ids.
func Find(sealer Sealer, proofs []Proof, person cards.Person, id gateway.BindingID, now time.Time) Claim {
	for _, proof := range proofs {
		sealed, _ := base64.RawURLEncoding.DecodeString(string(proof)) // Open refuses what is damaged.
		for _, customer := range person {
			claim, ok := open(sealer, sealed, cards.Ref{Customer: customer, Binding: id})
			if ok && now.Sub(claim.At) < lifetime {
				return claim
			}
		}
	}
	return Claim{}
}

func open(sealer Sealer, sealed []byte, ref cards.Ref) (claim Claim, ok bool) {
	plain, err := sealer.Open(sealed, context(ref))
	if err != nil {
		return Claim{}, false
	}
	var head header
	read, err := binary.Decode(plain, binary.BigEndian, &head)
	texts := strings.Split(string(plain[read:]), "\x00")
	if err != nil || len(texts) != len(claim.texts()) {
		return Claim{}, false
	}
	claim.At = time.UnixMilli(head.Millis)
	claim.Card = cards.Card{Customer: ref.Customer, ID: ref.Binding, Expiry: gateway.Expiry{Year: int(head.Year), Month: time.Month(head.Month)}}
	for i, field := range claim.texts() {
		*field = texts[i]
	}
	return claim, true
}
