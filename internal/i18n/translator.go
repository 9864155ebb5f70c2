package i18n

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/feature/plural"
)

// Translator speaks one language.
type Translator struct {
	Language  Language
	Direction Direction
	// sources are searched in order for each text.
	sources []source
	// texts holds the outcome of that search for every key.
	texts Catalogue
}

type source struct {
	language Language
	texts    Catalogue
}

// newTranslator prefers the shop's words to the built-in ones, and then falls
// back on the usual language and at last on English.
func newTranslator(own, usual Language, offered []Language, shop Catalogues) *Translator {
	t := &Translator{Language: own, Direction: own.direction(), texts: Catalogue{}}
	for _, l := range []Language{own, usual, English} {
		t.sources = append(t.sources, source{l, shop[shop.Serving(l, offered)]}, source{l, BuiltIn()[BuiltIn().Serving(l, nil)]})
	}
	for _, s := range slices.Backward(t.sources) {
		maps.Copy(t.texts, s.texts)
	}
	return t
}

// LanguageName is what the language calls itself, or else its code.
func (t *Translator) LanguageName() string {
	const key = "language.name"
	return cmp.Or(t.sources[0].texts[key], t.sources[1].texts[key], strings.ToUpper(string(t.Language)))
}

// T returns a text, or its key if there is none.
func (t *Translator) T(key string) string { return t.Or(key, key) }

// Or returns a text, or fallback: for the bank's open enumerations.
func (t *Translator) Or(key, fallback string) string {
	if text, ok := t.texts[key]; ok {
		return text
	}
	return fallback
}

// With returns a text whose placeholder is filled with value.
func (t *Translator) With(key, value string) string {
	if t.Direction == RightToLeft {
		value = "\u2068" + value + "\u2069" // This isolates it, so that a card's digits keep their order.
	}
	return strings.ReplaceAll(t.T(key), placeholder, value)
}

// Around returns the parts of a text that stand around its placeholders.
func (t *Translator) Around(key string) []string { return strings.Split(t.T(key), placeholder) }

// Count returns the plural form for n, with n in its placeholder.
func (t *Translator) Count(key string, n int) string {
	for _, s := range t.sources {
		if text := cmp.Or(s.texts[key+s.language.pluralEnding(n)], s.texts[key+pluralEndings[plural.Other]]); text != "" {
			return strings.ReplaceAll(text, placeholder, strconv.Itoa(n))
		}
	}
	return key
}
