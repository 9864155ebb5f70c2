package input

import (
	"regexp"
	"strings"
	"unicode"

	"savedcards/gateway"
)

const shortestCardNumber = 12 // digits

// md5 is how the banks' shop plugins name a customer.
var md5 = regexp.MustCompile(`^[[:xdigit:]]{32}$`)

// Mask is [gateway.MaskCardNumbers] for any kind of string, except that it
// leaves a customer id that is an MD5 hash alone.
func Mask[T ~string](text T) T {
	if isMD5(string(text)) {
		return text
	}
	return T(gateway.MaskCardNumbers(string(text)))
}

func isMD5(text string) bool { return md5.MatchString(text) && strings.Trim(text, "0123456789") != "" }

// LikeCardNumber reports whether short text has enough digits to hold a card
// number, in any script and with anything between them. It is for fields such as
// a nickname, where refusing too much costs little.
func LikeCardNumber(text string) bool {
	count := 0
	for _, r := range text {
		if unicode.IsDigit(r) {
			count++
		}
	}
	return count >= shortestCardNumber
}
