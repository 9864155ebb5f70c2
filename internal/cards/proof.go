package cards

import (
	"encoding/base64"
	"encoding/binary"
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

// proofHeader is the time in milliseconds, the expiry's year and its month.
const proofHeader = 8 + 2 + 1

// Prove returns the proof for a card of the listing. A list makes one for each
// card, so it is packed by hand: a header, then NUL-separated texts.
func (s *Service) Prove(l Listing, c Card) Proof {
	plain := binary.BigEndian.AppendUint64(make([]byte, 0, 64), uint64(l.asked.UnixMilli()))
	plain = append(binary.BigEndian.AppendUint16(plain, uint16(c.Expiry.Year)), byte(c.Expiry.Month)) //nolint:gosec // A year has four digits.
	for _, text := range [...]string{string(c.Brand), string(c.Mask), c.PrintedLast4, string(c.Category), string(c.Way)} {
		plain = append(append(plain, text...), 0)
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
		if found, ok := decodeProof(ref.Binding, plain); ok && s.now().Sub(found.At) < proofLifetime {
			return found, true
		}
	}
	return shown{}, false
}

func decodeProof(id gateway.BindingID, plain []byte) (shown, bool) {
	texts := strings.Split(string(plain[min(len(plain), proofHeader):]), "\x00")
	if len(texts) != 6 {
		return shown{}, false
	}
	return shown{
		At: time.UnixMilli(int64(binary.BigEndian.Uint64(plain))), //nolint:gosec // Prove wrote it from an int64.
		Card: Card{
			ID: id, Expiry: gateway.Expiry{Year: int(binary.BigEndian.Uint16(plain[8:])), Month: time.Month(plain[10])},
			Brand: Brand(texts[0]), Mask: gateway.MaskedPAN(texts[1]), PrintedLast4: texts[2],
			Category: gateway.Category(texts[3]), Way: gateway.PaymentWay(texts[4]),
		},
	}, true
}
