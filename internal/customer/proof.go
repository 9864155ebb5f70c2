package customer

import (
	"encoding/base64"
	"encoding/binary"
	"strings"
	"time"

	"savedcards/gateway"
	"savedcards/internal/cards"
	"savedcards/internal/removal"
)

// Proof is sealed evidence that the bank listed a card for a customer. It
// travels with the page, and lets us accept a removal while the bank is down.
type Proof string

// proofLifetime outlasts an idle session, so a page that still works has good proofs.
const proofLifetime = time.Hour

// Sealer encrypts and authenticates small values. Open fails unless it gets the same context.
type Sealer interface {
	Seal(plain []byte, context string) []byte
	Open(sealed []byte, context string) ([]byte, error)
}

// shown is the content of a proof. It is zero where there is no proof.
type shown struct {
	Card cards.Card
	At   time.Time
	// Login is blank in a proof from the first release.
	Login cards.Login
}

// A sealed proof holds a proofHeader, and then the texts of [shown.texts] with NUL between them.
type proofHeader struct {
	Millis int64
	Year   int16
	Month  int8
}

func (p *shown) texts() []*string {
	c := &p.Card
	return []*string{(*string)(&c.Brand), (*string)(&c.Mask), &c.PrintedLast4, (*string)(&c.Category), (*string)(&c.Way), (*string)(&p.Login)}
}

func (p shown) encode() []byte {
	header := proofHeader{p.At.UnixMilli(), int16(p.Card.Expiry.Year), int8(p.Card.Expiry.Month)} //nolint:gosec // A year has four digits.
	plain, _ := binary.Append(make([]byte, 0, 64), binary.BigEndian, &header)                     // It fails only for a type of no fixed size.
	for i, text := range p.texts() {
		if i > 0 {
			plain = append(plain, 0)
		}
		plain = append(plain, *text...)
	}
	return plain
}

func decodeProof(ref cards.Ref, plain []byte) (p shown, ok bool) {
	var header proofHeader
	read, err := binary.Decode(plain, binary.BigEndian, &header)
	texts := strings.Split(string(plain[read:]), "\x00")
	if err != nil || len(texts) != len(p.texts()) {
		return shown{}, false
	}
	p.At = time.UnixMilli(header.Millis)
	p.Card = cards.Card{Customer: ref.Customer, ID: ref.Binding, Expiry: gateway.Expiry{Year: int(header.Year), Month: time.Month(header.Month)}}
	for i, field := range p.texts() {
		*field = texts[i]
	}
	return p, true
}

// Prove returns the proof for a card of the listing.
func (s *Service) Prove(l cards.Listing, c cards.Card) Proof {
	plain := shown{Card: c, At: l.Asked, Login: s.cfg.Login}.encode()
	return Proof(base64.RawURLEncoding.EncodeToString(s.cfg.Sealer.Seal(plain, proofContext(c.Ref()))))
}

// proofContext is unambiguous because a customer id holds no NUL.
func proofContext(ref cards.Ref) string {
	return "proof\x00" + string(ref.Customer) + "\x00" + string(ref.Binding)
}

// openProof finds a fresh proof that was made for this very card and one of this person's ids.
func (s *Service) openProof(person cards.Person, id gateway.BindingID, proofs []Proof) shown {
	for _, proof := range proofs {
		sealed, err := base64.RawURLEncoding.DecodeString(string(proof))
		if err != nil {
			continue
		}
		for _, customer := range person {
			ref := cards.Ref{Customer: customer, Binding: id}
			plain, err := s.cfg.Sealer.Open(sealed, proofContext(ref))
			if err != nil {
				continue
			}
			if found, ok := decodeProof(ref, plain); ok && s.now().Sub(found.At) < proofLifetime {
				return found
			}
		}
	}
	return shown{}
}

// vouchesFor reports whether the proof shows the card to be at the bank. One from
// before the card's removal does not, and a removal that is under way needs none.
func (p shown) vouchesFor(record Record) bool {
	r := record.Removal
	return p.Card.Ref() == record.Ref && !r.State.Open() && (r.State != removal.Removed || p.At.After(r.Settled))
}
