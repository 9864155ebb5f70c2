package cards

import (
	"regexp"
	"strconv"
	"strings"
	"time"

	"golang.org/x/text/unicode/norm"

	"savedcards/gateway"
	"savedcards/internal/input"
)

// Validity places a card's expiry date against today.
type Validity int

// A card is valid through the last day of its month.
const (
	Valid    Validity = iota // also a card with no date
	Expiring                 // ends this month or next
	Expired
)

// maxYearsAhead is beyond any issued card, and catches a slip such as 12/92.
const maxYearsAhead = 20

func monthsLeft(e gateway.Expiry, now time.Time) int {
	year, month, _ := now.Date()
	return (e.Year-year)*12 + int(e.Month-month)
}

// ValidityOf goes by the month in now's time zone.
func ValidityOf(e gateway.Expiry, now time.Time) Validity {
	switch left := monthsLeft(e, now); {
	case e.IsZero() || left > 1:
		return Valid
	case left >= 0:
		return Expiring
	default:
		return Expired
	}
}

// FormatExpiry writes a date as cards do: 12/29.
func FormatExpiry(e gateway.Expiry) string {
	const digits = "0123456789"
	return string([]byte{digits[e.Month/10%10], digits[e.Month%10], '/', digits[e.Year/10%10], digits[e.Year%10]})
}

// expirySpellings are tried in order. No text matches two with different meanings.
var expirySpellings = []*regexp.Regexp{
	regexp.MustCompile(`^(?P<month>0?[1-9]|1[0-2])[\s/.,\\\p{Pd}]+(?P<year>\d\d|20\d\d)$`),
	regexp.MustCompile(`^(?P<month>0[1-9]|1[0-2])(?P<year>\d\d|20\d\d)$`),
	regexp.MustCompile(`^(?P<year>20\d\d)[\s/.,\\\p{Pd}]+(?P<month>0?[1-9]|1[0-2])$`),
	regexp.MustCompile(`^(?P<year>20\d\d)(?P<month>0[1-9]|1[0-2])$`),
}

// parseExpiry reads a month and year as people type them.
func parseExpiry(text string) (gateway.Expiry, bool) {
	text = strings.TrimSpace(norm.NFKC.String(text))
	for _, spelling := range expirySpellings {
		if m := spelling.FindStringSubmatch(text); m != nil {
			// The patterns admit only digits.
			month, _ := strconv.Atoi(m[spelling.SubexpIndex("month")])
			year, _ := strconv.Atoi(m[spelling.SubexpIndex("year")])
			return gateway.Expiry{Year: 2000 + year%100, Month: time.Month(month)}, true
		}
	}
	return gateway.Expiry{}, false
}

// NewExpiry reads the date of a reissued card.
func NewExpiry(text string, current gateway.Expiry, now time.Time) (gateway.Expiry, error) {
	expiry, ok := parseExpiry(text)
	switch left := monthsLeft(expiry, now); {
	case !ok:
		return current, &input.FieldError{Field: "expiry", Problem: input.ProblemExpiryFormat}
	case expiry == current:
		return current, nil
	case left < 0:
		return current, &input.FieldError{Field: "expiry", Problem: input.ProblemExpiryPast}
	case left > maxYearsAhead*12:
		return current, &input.FieldError{Field: "expiry", Problem: input.ProblemExpiryFar}
	}
	return expiry, nil
}
