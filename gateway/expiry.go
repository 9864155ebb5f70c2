package gateway

import (
	"fmt"
	"strconv"
	"strings"
	"time"
)

// Expiry is the last month in which a card is valid. The zero Expiry means that
// the gateway gave none.
type Expiry struct {
	Year  int
	Month time.Month
}

// IsZero reports whether the expiry is unknown.
func (e Expiry) IsZero() bool { return e == Expiry{} }

// String returns the form "2029-12", or "" for the zero Expiry.
func (e Expiry) String() string {
	if e.IsZero() {
		return ""
	}
	return fmt.Sprintf("%04d-%02d", e.Year, e.Month)
}

// MarshalText returns the same form as String.
func (e Expiry) MarshalText() ([]byte, error) { return []byte(e.String()), nil }

// UnmarshalText reads the form that String returns.
func (e *Expiry) UnmarshalText(text []byte) error {
	parsed := decodeExpiry(string(text))
	if parsed.String() != string(text) {
		return failure("", ErrInvalid, "an expiry must be a year and a month, as in 2029-12")
	}
	*e = parsed
	return nil
}

func (e Expiry) valid() bool {
	return 1900 <= e.Year && e.Year <= 9999 && time.January <= e.Month && e.Month <= time.December
}

// encode returns the gateway's form, YYYYMM.
func (e Expiry) encode() string { return strings.Replace(e.String(), "-", "", 1) }

// decodeExpiry reads YYYYMM, also with dashes or with the day that the JSON
// protocol leaves room for. Anything else is the zero Expiry.
func decodeExpiry(s string) Expiry {
	s = strings.ReplaceAll(s, "-", "")
	if len(s) != len("YYYYMM") && len(s) != len("YYYYMMDD") || !isDigits(s) {
		return Expiry{}
	}
	n, _ := strconv.Atoi(s[:len("YYYYMM")]) // six digits
	if e := (Expiry{Year: n / 100, Month: time.Month(n % 100)}); e.valid() {
		return e
	}
	return Expiry{}
}
