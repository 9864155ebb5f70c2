package gateway

import (
	"fmt"
	"log/slog"
	"strings"
	"unique"
)

const (
	minPANDigits = 12
	maxPANDigits = 19
	shownFirst   = 6
	shownLast    = 4
)

// PAN is a full card number. Only the gateway ever sees its digits: fmt, slog
// and the encoding packages all get the mask. PANs can be compared with ==.
type PAN struct {
	// A handle is a pointer, so that not even fmt's reflection on another
	// struct's unexported field prints the digits.
	digits unique.Handle[string]
}

// ParsePAN reads 12 to 19 digits, with spaces, dashes or slashes among them. It
// does not require the check digit to be right; see [PAN.Luhn]. Its error is
// [ErrInvalid], and does not quote s.
func ParsePAN(s string) (PAN, error) {
	digits := strings.Map(func(c rune) rune {
		if c = simplify(c); strings.ContainsRune(" -,/_", c) {
			return -1
		}
		return c
	}, strings.TrimSpace(s))
	if !isDigits(digits) || len(digits) < minPANDigits || len(digits) > maxPANDigits {
		return PAN{}, failure("", ErrInvalid, "a card number must have 12 to 19 digits")
	}
	return PAN{unique.Make(digits)}, nil
}

func (p PAN) reveal() string {
	if p == (PAN{}) {
		return ""
	}
	return p.digits.Value()
}

// Mask returns the number with all but its first six and last four digits
// hidden. The zero PAN gives "".
func (p PAN) Mask() MaskedPAN { return MaskedPAN(maskDigits(p.reveal())) }

// Luhn reports whether the check digit is right.
func (p PAN) Luhn() bool { return p != PAN{} && luhn(p.reveal()) }

// Format prints the mask, whatever the verb.
func (p PAN) Format(f fmt.State, verb rune) {
	if verb != 'q' {
		verb = 's'
	}
	fmt.Fprintf(f, fmt.FormatString(f, verb), string(p.Mask()))
}

// LogValue returns the mask.
func (p PAN) LogValue() slog.Value { return slog.StringValue(string(p.Mask())) }

// MarshalText returns the mask.
func (p PAN) MarshalText() ([]byte, error) { return []byte(p.Mask()), nil }

func luhn(digits string) bool {
	sum := 0
	for i := range len(digits) {
		d := int(digits[len(digits)-1-i] - '0')
		if i%2 == 1 {
			d = d*2/10 + d*2%10
		}
		sum += d
	}
	return sum%10 == 0
}

// maskDigits expects the digits of a card number, or "".
func maskDigits(digits string) string {
	if digits == "" {
		return ""
	}
	hidden := len(digits) - shownFirst - shownLast
	return digits[:shownFirst] + strings.Repeat("*", hidden) + digits[shownFirst+hidden:]
}

// MaskedPAN is a card number with its middle hidden, in the bank's own style:
// "555555XXXXXX5599" or "411111**1111". Its length says nothing about the
// card's. It is "" if the gateway gave none.
type MaskedPAN string

// First returns up to six leading digits, or "" if the mask shows none.
func (m MaskedPAN) First() string {
	end := strings.IndexFunc(string(m), func(c rune) bool { return !isDigit(c) })
	if end < 0 {
		end = max(len(m)-shownLast, 0)
	}
	return string(m[:min(end, shownFirst)])
}

// Last4 returns the last four digits, or "" if the mask shows fewer.
func (m MaskedPAN) Last4() string {
	if last := string(m[max(len(m)-shownLast, 0):]); len(last) == shownLast && isDigits(last) {
		return last
	}
	return ""
}

// decodeMask masks a number that the bank did not. Twelve digits can be either
// a whole number or a mask that shows eight and four.
func decodeMask(s string) MaskedPAN {
	s = strings.ReplaceAll(s, " ", "")
	if n := countDigits(s); n > minPANDigits || n == minPANDigits && !strings.ContainsAny(s, "*Xx•") {
		s = maskDigits(onlyDigits(s))
	}
	return MaskedPAN(s)
}

func countDigits(s string) int {
	n := 0
	for i := range len(s) {
		if isDigit(rune(s[i])) {
			n++
		}
	}
	return n
}

func onlyDigits(s string) string {
	return strings.Map(func(c rune) rune {
		if isDigit(c) {
			return c
		}
		return -1
	}, s)
}
