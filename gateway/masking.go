package gateway

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

const (
	minFreeTextDigits = 13 // shorter numbers are too often something else
	amexPANDigits     = 15
	usualPANDigits    = 16
	maxGap            = 12 // characters between two groups of digits, with a run of spaces as one

	// Stand-ins in simplified text, which has no control characters of its own.
	foreignLetter = '\x01'
	blankedOut    = "\x00"
)

var (
	// lookalikes have many digits and are known not to be card numbers.
	lookalikes = regexp.MustCompile(strings.Join([]string{
		`[[:xdigit:]]{8}(?:-[[:xdigit:]]{4}){3}-[[:xdigit:]]{12}\b`, // a UUID
		`\b(?:19|20)\d\d[-./][01]\d[-./][0-3]\d\b`,                  // 2029-12-31
		`\b[0-3]?\d[-./][01]?\d[-./](?:19|20)\d\d\b`,                // 31.12.2029
		`\+\d{11,13}\b|\b[78]\d{10}\b`,                              // a phone number
		`(?:\+7|\b8)[ (]+9\d\d[ )]+\d{3}[ -]\d\d[ -]\d\d\b`,         // +7 (916) 123-45-67
		`\b(?:\d{1,3}\.){3}\d{1,3}:\d{1,5}\b`,                       // an IP address and a port
		`_1[4-9]\d{8}\b`,                                            // the Unix time that the banks' shop plugins add to an order's number
	}, "|"))
	digitGroup = regexp.MustCompile(`\d+`)

	// knownPrefix matches the first digits of the well-known payment systems.
	knownPrefix = regexp.MustCompile(`^(?:2[2-7]|[3-6]|8[16]|9)`)
	// usualGaps matches digits with only a few spaces, dots or dashes between their groups.
	usualGaps = regexp.MustCompile(`^\d+(?:(?: +|[.-]){1,3}\d+)*$`)
	// printedShape and mistypedShape match the lengths of a number's groups.
	printedShape  = regexp.MustCompile(`^(?:4-4-4-(?:[3-9]|\d\d)|4-6-5)$`)
	mistypedShape = regexp.MustCompile(`^(?:1[5-9]|20|4-1[12]|6-(?:9|10)|8-8|12-[34]|[35]-4-4-4|4-[35]-4-4|4-4-[35]-4|4-4-8|4-8-4|8-4-4|6-6-4|4-4-4-4-[13])$`)
)

// MaskCardNumbers returns text with whatever looks like a card number cut down
// to its first six and last four digits. That is 13 to 19 digits that pass the
// Luhn check and, since people mistype, 15 or more that start and are grouped
// like a card's. The digits may be in any script, with anything short between
// their groups. UUIDs, dates, phone numbers and Unix times are left alone, and
// text without a card number is returned byte for byte.
func MaskCardNumbers(text string) string {
	simple := strings.Map(simplify, text)
	if countDigits(simple) < minFreeTextDigits {
		return text
	}
	simple = lookalikes.ReplaceAllStringFunc(simple, func(s string) string { return strings.Repeat(blankedOut, len(s)) })
	runes := []rune(text) // Each is one byte of simple, so both have the same indexes.
	var masked strings.Builder
	written := 0
	for _, card := range findCards(simple) {
		masked.WriteString(string(runes[written:card.start]))
		masked.WriteString(maskDigits(onlyDigits(simple[card.start:card.end])))
		written = card.end
	}
	if written == 0 {
		return text
	}
	return masked.String() + string(runes[written:])
}

// simplify returns the ASCII character that stands for c.
func simplify(c rune) rune {
	switch {
	case ' ' <= c && c <= '~':
		return c
	case unicode.IsLetter(c):
		return foreignLetter
	case unicode.IsSpace(c), unicode.In(c, unicode.Cc, unicode.Cf):
		return ' '
	case unicode.IsDigit(c):
		zero := c // Unicode keeps each script's digits together, from zero to nine.
		for unicode.IsDigit(zero - 1) {
			zero--
		}
		return '0' + (c-zero)%10
	case unicode.Is(unicode.Pd, c), c == '−':
		return '-'
	}
	return '*'
}

// A span is a range of bytes in a text.
type span struct{ start, end int }

// findCards tries every series of neighbouring groups of digits. It joins the
// matches that overlap, since masking only one might leave the real number showing.
func findCards(text string) []span {
	var cards []span
	groups := digitGroup.FindAllStringIndex(text, -1)
	for i, first := range groups {
		start, end, count := first[0], first[0], 0
		for _, group := range groups[i:] {
			if count >= maxPANDigits || separates(text[end:group[0]]) {
				break
			}
			end, count = group[1], count+group[1]-group[0]
			if count < minFreeTextDigits || !isCard(text[start:end]) {
				continue
			}
			if last := len(cards) - 1; last >= 0 && start < cards[last].end {
				cards[last].end = max(cards[last].end, end)
			} else {
				cards = append(cards, span{start, end})
			}
		}
	}
	return cards
}

// separates reports whether gap cannot lie between two groups of one number.
func separates(gap string) bool {
	return strings.Contains(gap, blankedOut) || len(gap) > maxGap && len(strings.Join(strings.Fields(gap), " ")) > maxGap
}

// isCard judges simplified text that starts and ends with a digit. The less the
// digits prove, the more it asks of the way that they are written.
func isCard(text string) bool {
	groups := strings.FieldsFunc(text, func(c rune) bool { return !isDigit(c) })
	digits, shape := strings.Join(groups, ""), shapeOf(groups)
	valid, known := isValidNumber(digits), knownPrefix.MatchString(digits)
	switch {
	case slices.ContainsFunc(groups, isUnixTime):
		// It may yet be the end of a card number: those of 19 digits are printed as 6 and 13.
		return valid && (shape == "6-13" && usualGaps.MatchString(text) || strings.Trim(text, " 0123456789") == "")
	case printedShape.MatchString(shape):
		return known || usualGaps.MatchString(text) || valid && len(digits) == usualPANDigits
	case strings.ContainsFunc(text, isLetter):
		return false // With words between them, these are more likely a ticket, an order and a sum.
	case len(groups) == 1 && hidesCard(digits), known && mistypedShape.MatchString(shape):
		return true
	}
	usualLength := len(digits) == amexPANDigits || len(digits) == usualPANDigits
	return valid && (usualGaps.MatchString(text) || known && (usualLength || shape == "4-4-4-4-2"))
}

// shapeOf returns the lengths of groups, such as "4-6-5".
func shapeOf(groups []string) string {
	lengths := make([]string, len(groups))
	for i, group := range groups {
		lengths[i] = strconv.Itoa(len(group))
	}
	return strings.Join(lengths, "-")
}

// isValidNumber ignores leading zeros. No payment card starts with 0 or 1.
func isValidNumber(digits string) bool {
	digits = strings.TrimLeft(digits, "0")
	return minFreeTextDigits <= len(digits) && len(digits) <= maxPANDigits && digits[0] != '1' && luhn(digits)
}

// isUnixTime recognises milli-, micro- and nanoseconds from 2001 to 2033.
func isUnixTime(digits string) bool {
	return digits[0] == '1' && (len(digits) == 13 || len(digits) == 16 || len(digits) == 19)
}

// hidesCard recognises 16 digits in a row, even mistyped, and a valid number
// that is run together with its expiry or another code.
func hidesCard(digits string) bool {
	extra := len(digits) - usualPANDigits
	return extra == 0 && digits[0] >= '2' ||
		extra > 0 && (isValidNumber(digits[:usualPANDigits]) || isValidNumber(digits[extra:]))
}

func isLetter(c rune) bool { return c == foreignLetter || unicode.IsLetter(c) }
