package cards

import (
	"encoding/base64"
	"strconv"
	"strings"
	"time"

	"savedcards/gateway"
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

// shown is the content of a proof.
type shown struct {
	Card Card
	At   time.Time
}

// Prove returns the proof for a card of the listing. A list makes one for each
// card, so the encoding is a few NUL-separated fields rather than JSON.
func (s *Service) Prove(l Listing, c Card) Proof {
	plain := strconv.AppendInt(make([]byte, 0, 128), l.asked.UnixMilli(), 36)
	for _, field := range [...]string{
		string(c.Brand), string(c.Mask), c.PrintedLast4, c.Expiry.String(), string(c.Category), string(c.Way),
	} {
		plain = append(append(plain, 0), field...)
	}
	return Proof(base64.RawURLEncoding.EncodeToString(s.cfg.Sealer.Seal(plain, proofContext(Ref{l.Customer, c.ID}))))
}

// proofContext is unambiguous because a customer id holds no NUL.
func proofContext(ref Ref) string {
	return "proof\x00" + string(ref.Customer) + "\x00" + string(ref.Binding)
}

// openProof finds a fresh proof that was made for this very customer and card.
func (s *Service) openProof(ref Ref, proofs []Proof) (shown, bool) {
	for _, proof := range proofs {
		sealed, err := base64.RawURLEncoding.DecodeString(string(proof))
		if err != nil {
			continue
		}
		plain, err := s.cfg.Sealer.Open(sealed, proofContext(ref))
		if err != nil {
			continue
		}
		if found, ok := decodeProof(ref.Binding, string(plain)); ok && s.now().Sub(found.At) < proofLifetime {
			return found, true
		}
	}
	return shown{}, false
}

func decodeProof(id gateway.BindingID, plain string) (shown, bool) {
	f := strings.SplitN(plain, "\x00", 7)
	millis, err := strconv.ParseInt(f[0], 36, 64)
	if err != nil || len(f) != 7 {
		return shown{}, false
	}
	card := Card{
		ID: id, Brand: Brand(f[1]), Mask: gateway.MaskedPAN(f[2]), PrintedLast4: f[3],
		Category: gateway.Category(f[5]), Way: gateway.PaymentWay(f[6]),
	}
	if f[4] != "" && card.Expiry.UnmarshalText([]byte(f[4])) != nil {
		return shown{}, false
	}
	return shown{Card: card, At: time.UnixMilli(millis)}, true
}
