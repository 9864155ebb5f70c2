package gateway

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

const (
	minFreeTextDigits = 13 // shorter numbers are too often something else
	usualPANDigits    = 16
	rareSeparators    = ",/_" // commoner in order numbers than in card numbers
	maxGroupGap       = 3     // characters between two groups of digits, as in " - "
)

// lookalikes matches what has many digits and is known not to be a card number.
var lookalikes = regexp.MustCompile(strings.Join([]string{
	`[[:xdigit:]]{8}(?:-[[:xdigit:]]{4}){3}-[[:xdigit:]]{12}\b`, // a UUID
	`\b(?:19|20)\d\d[-.][01]\d[-.][0-3]\d\b`,                    // 2029-12-31
	`\b[0-3]\d[-.][01]\d[-.](?:19|20)\d\d\b`,                    // 31.12.2029
	`\+\d{11,13}\b|\b[78]\d{10}\b`,                              // a phone number
}, "|"))

// MaskCardNumbers returns text with whatever looks like a card number cut down
// to its first six and last four digits. That is 13 to 19 digits that pass the
// Luhn check, whole or in groups set apart by spaces or punctuation, whatever
// adjoins them; and, since people mistype, any 16 digits in a row, or three
// groups of four with more after them. UUIDs, dates and phone numbers are left alone.
func MaskCardNumbers(original string) string {
	text := strings.Map(narrowDigit, original)
	if countDigits(text) < minFreeTextDigits {
		return original
	}
	var b strings.Builder
	written := 0
	for _, s := range cardSpans(text) {
		b.WriteString(text[written:s.start])
		b.WriteString(maskDigits(onlyDigits(s.in(text))))
		written = s.end
	}
	if written == 0 {
		return original
	}
	return b.String() + text[written:]
}

func narrowDigit(c rune) rune {
	if '０' <= c && c <= '９' {
		return c - '０' + '0'
	}
	return c
}

// A span is a range of bytes in a text.
type span struct{ start, end int }

func (s span) len() int              { return s.end - s.start }
func (s span) in(text string) string { return text[s.start:s.end] }

// cardSpans returns the places to mask, in order. Candidates that overlap are
// joined, since masking only one might leave most of the real number showing.
func cardSpans(text string) []span {
	var spans []span
	for _, chain := range digitChains(text) {
		for i, group := range chain {
			end := cardEnd(text, chain[i:])
			switch last := len(spans) - 1; {
			case end == 0:
			case last >= 0 && group.start < spans[last].end:
				spans[last].end = max(spans[last].end, end)
			default:
				spans = append(spans, span{group.start, end})
			}
		}
	}
	return spans
}

// digitChains returns the groups of digits outside lookalikes. Groups with only
// separators between them form one chain.
func digitChains(text string) [][]span {
	text = lookalikes.ReplaceAllStringFunc(text, func(s string) string { return strings.Repeat("x", len(s)) })
	var chains [][]span
	for previous := 0; ; {
		group, ok := nextDigits(text, previous)
		if !ok {
			return chains
		}
		gap := text[previous:group.start]
		if len(chains) == 0 || utf8.RuneCountInString(gap) > maxGroupGap || !consistsOf(gap, isGroupSeparator) {
			chains = append(chains, nil)
		}
		chains[len(chains)-1] = append(chains[len(chains)-1], group)
		previous = group.end
	}
}

func nextDigits(text string, from int) (span, bool) {
	skipped := strings.IndexFunc(text[from:], isDigit)
	if skipped < 0 {
		return span{}, false
	}
	start := from + skipped
	return span{start, len(text) - len(strings.TrimLeftFunc(text[start:], isDigit))}, true
}

func isGroupSeparator(c rune) bool {
	return strings.ContainsRune(".−"+rareSeparators, c) || unicode.IsSpace(c) || unicode.In(c, unicode.Pd, unicode.Cf)
}

// cardEnd returns the end of the longest card number that starts with the first
// of groups, or 0.
func cardEnd(text string, groups []span) int {
	end, count := 0, 0
	if hidesCard(groups[0].in(text)) {
		end = groups[0].end
	}
	if len(groups) > 3 && inFours(groups[:3]) && groups[3].len() > 2 && !rarelySeparated(text, groups[:4]) {
		end = groups[3].end
	}
	for i, group := range groups {
		if count += group.len(); count > maxPANDigits {
			break
		}
		if count >= minFreeTextDigits && isCard(text, groups[:i+1]) {
			end = max(end, group.end)
		}
	}
	return end
}

// hidesCard recognises a number run together with its expiry or another code.
func hidesCard(digits string) bool {
	plausible := func(s string) bool { return '2' <= s[0] && s[0] <= '6' && luhn(s) }
	extra := len(digits) - usualPANDigits
	return extra > 0 && (plausible(digits[:usualPANDigits]) || plausible(digits[extra:]))
}

func isCard(text string, groups []span) bool {
	digits := onlyDigits(text[groups[0].start:groups[len(groups)-1].end])
	if rarelySeparated(text, groups) {
		return len(digits) == usualPANDigits && inFours(groups) && luhn(digits)
	}
	even := evenlyGrouped(text, groups)
	if len(digits) == usualPANDigits && len(groups) == 1 {
		return true
	}
	issued := '2' <= digits[0] && digits[0] <= '6' && slices.ContainsFunc(groups, func(g span) bool { return g.len() >= 3 })
	return (even || issued || groupedLikeCard(groups)) && luhn(digits)
}

func inFours(groups []span) bool {
	return !slices.ContainsFunc(groups, func(g span) bool { return g.len() != 4 })
}

func rarelySeparated(text string, groups []span) bool {
	return strings.ContainsAny(text[groups[0].start:groups[len(groups)-1].end], rareSeparators)
}

// evenlyGrouped reports whether groups are of one length and, if they are short
// enough to be parts of dates or times, have one separator throughout.
func evenlyGrouped(text string, groups []span) bool {
	gapBefore := func(i int) string { return text[groups[i-1].end:groups[i].start] }
	for i := 1; i < len(groups); i++ {
		if groups[i].len() != groups[0].len() || groups[i].len() < 4 && gapBefore(i) != gapBefore(1) {
			return false
		}
	}
	return true
}

// groupedLikeCard accepts 4-6-5 or 4-4-4-4-3, but not a phone's 1-3-3-2-2.
func groupedLikeCard(groups []span) bool {
	for _, group := range groups[:len(groups)-1] {
		if group.len() < 3 {
			return false
		}
	}
	return true
}
