// Package i18n has the Russian and English texts, and writes money and dates.
package i18n

import (
	"embed"
	"fmt"
	"strings"

	"github.com/BurntSushi/toml"
	goi18n "github.com/nicksnyder/go-i18n/v2/i18n"
	"golang.org/x/text/language"
)

// Language is one that we have a catalogue for.
type Language string

// The languages.
const (
	Russian Language = "ru"
	English Language = "en"
)

// Parse reads a tag such as en, RU or ru_RU.
func Parse(tag string) (Language, bool) {
	tag = strings.ToLower(strings.TrimSpace(tag))
	if i := strings.IndexAny(tag, "-_"); i >= 0 {
		tag = tag[:i]
	}
	l := Language(tag)
	return l, l == Russian || l == English
}

// Accepted returns the browser's favourite among our languages, or "".
func Accepted(header string) Language {
	// Nearly always it comes first, and with no weight, which is the highest.
	if first, _, _ := strings.Cut(header, ","); !strings.Contains(first, ";") {
		if l, ok := Parse(first); ok {
			return l
		}
	}
	tags, _, _ := language.ParseAcceptLanguage(header) // A malformed header asks for nothing.
	for _, tag := range tags {
		if l, ok := Parse(tag.String()); ok {
			return l
		}
	}
	return ""
}

// Other returns the language that a switch offers.
func (l Language) Other() Language {
	if l == Russian {
		return English
	}
	return Russian
}

//go:embed *.toml
var catalogues embed.FS

// Translator speaks one language.
type Translator struct {
	Language  Language
	localizer *goi18n.Localizer
	// plain has the texts that need no template, which is nearly all of a page.
	plain map[string]string
}

// Load returns a Translator for each language.
func Load() (map[Language]*Translator, error) {
	bundle := goi18n.NewBundle(language.English)
	bundle.RegisterUnmarshalFunc("toml", toml.Unmarshal)
	translators := map[Language]*Translator{}
	for _, l := range []Language{Russian, English} {
		file, err := bundle.LoadMessageFileFS(catalogues, string(l)+".toml")
		if err != nil {
			return nil, fmt.Errorf("catalogue %s: %w", l, err)
		}
		t := &Translator{Language: l, localizer: goi18n.NewLocalizer(bundle, string(l)), plain: map[string]string{}}
		for _, message := range file.Messages {
			t.plain[message.ID] = message.Other
		}
		translators[l] = t
	}
	return translators, nil
}

// T returns a text, or its key if the catalogue lacks it.
func (t *Translator) T(key string) string { return t.Or(key, key) }

// Or returns a text, or fallback: for the bank's open enumerations.
func (t *Translator) Or(key, fallback string) string {
	if text, ok := t.plain[key]; ok {
		return text
	}
	return fallback
}

// With returns a text whose {{.}} is filled with value.
func (t *Translator) With(key, value string) string {
	return t.localize(&goi18n.LocalizeConfig{MessageID: key, TemplateData: value})
}

// Count returns the plural form for n, whose {{.}} is filled with n.
func (t *Translator) Count(key string, n int) string {
	return t.localize(&goi18n.LocalizeConfig{MessageID: key, TemplateData: n, PluralCount: n})
}

func (t *Translator) localize(cfg *goi18n.LocalizeConfig) string {
	text, err := t.localizer.Localize(cfg)
	if err != nil {
		return cfg.MessageID
	}
	return text
}
