// Package i18n has the texts of the pages, in the built-in languages and in a
// shop's own words, and writes money and dates.
package i18n

import (
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/language"
)

// Language is a BCP 47 tag with no region, such as ru or uz-Cyrl.
type Language string

// The languages in which every text is written, the console's included.
const (
	Russian Language = "ru"
	English Language = "en"
)

// threeLetterRegion matches the likes of en-USA, whose second part BCP 47 would take for the language.
var threeLetterRegion = regexp.MustCompile(`^([a-z]{2,3})[-_][a-z]{3}$`)

// Parse reads a tag such as en, RU, ru_RU or uz-Cyrl.
func Parse(text string) (Language, bool) {
	text = threeLetterRegion.ReplaceAllString(strings.ToLower(strings.TrimSpace(text)), "$1")
	tag, err := language.BCP47.Parse(text)
	// After an error the tag has the parts that could be read. They count only if the language came first, as in ru_RU.UTF-8.
	if base, _ := tag.Base(); err != nil && !strings.HasPrefix(text, base.String()) {
		return "", false
	}
	return languageOf(tag)
}

// languageOf drops the region. It keeps a script that the tag names, or that only its region implies, as in zh-TW.
func languageOf(tag language.Tag) (Language, bool) {
	base, confidence := tag.Base()
	if confidence != language.Exact {
		return "", false
	}
	l := Language(base.String())
	if script, confidence := tag.Script(); confidence == language.Exact || script != l.script() {
		l += Language("-" + script.String())
	}
	return l, true
}

func (l Language) tag() language.Tag { return language.Make(string(l)) }

// script is the one that the tag names, or else the language's usual one.
func (l Language) script() language.Script {
	script, _ := l.tag().Script()
	return script
}

// Nearest returns the candidate that is the same language, in the same script
// if there is a choice, or "". It never offers one language in place of another.
func (l Language) Nearest(candidates []Language) (nearest Language) {
	if slices.Contains(candidates, l) {
		return l
	}
	base, _ := l.tag().Base()
	for _, candidate := range candidates {
		switch other, _ := candidate.tag().Base(); {
		case other != base:
		case candidate.script() == l.script():
			return candidate
		case nearest == "":
			nearest = candidate
		}
	}
	return nearest
}

// Direction is a value of HTML's dir attribute.
type Direction string

// The directions.
const (
	LeftToRight Direction = "ltr"
	RightToLeft Direction = "rtl"
)

// rightToLeftScripts are those in everyday use, by their ISO 15924 codes.
var rightToLeftScripts = []string{"Adlm", "Arab", "Hebr", "Nkoo", "Rohg", "Syrc", "Thaa"}

func (l Language) direction() Direction {
	if slices.Contains(rightToLeftScripts, l.script().String()) {
		return RightToLeft
	}
	return LeftToRight
}
