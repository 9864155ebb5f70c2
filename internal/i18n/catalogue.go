package i18n

import (
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/BurntSushi/toml"
	"golang.org/x/text/feature/plural"
)

// Catalogue holds one language's texts by key. A plural has a key for each form, such as list.shown.one.
type Catalogue map[string]string

// Catalogues holds a catalogue for each of some languages.
type Catalogues map[Language]Catalogue

// Serving names the catalogue that serves a language, or returns "". One in another
// script does so only if that script is not among the offered languages itself.
func (c Catalogues) Serving(l Language, offered []Language) Language {
	nearest := l.Nearest(slices.Sorted(maps.Keys(c)))
	if claimant := nearest.Nearest(offered); nearest.script() != l.script() && claimant != "" && claimant != l {
		return ""
	}
	return nearest
}

// retiredKeys are shown no more. A shop's file that was written for an earlier release may still have them.
var retiredKeys = []string{"filter.off", "notice.may_add", "edit.twins", "default.set", "default.unset"}

// placeholder marks where a text takes a value. Nothing else in a text has a
// meaning: it is never run as a template, whoever wrote it.
const placeholder = "{{.}}"

var spacedPlaceholder = regexp.MustCompile(`\{\{\s*\.\s*\}\}`)

//go:embed *.toml
var builtInFiles embed.FS

// BuiltIn returns the catalogues that come with the program.
var BuiltIn = sync.OnceValue(func() Catalogues {
	catalogues := Catalogues{}
	names, _ := fs.Glob(builtInFiles, "*.toml") // The pattern is well formed.
	for _, name := range names {
		data, _ := builtInFiles.ReadFile(name) // It has just been listed.
		texts, err := decode(string(data))
		if err != nil {
			panic(name + ": " + err.Error()) // No test passes with such a file.
		}
		catalogues[Language(strings.TrimSuffix(name, ".toml"))] = texts
	}
	return catalogues
})

// ParseCatalogue reads a shop's texts. Its error names each key that is unknown
// or whose placeholder is broken.
func ParseCatalogue(file string) (Catalogue, error) {
	texts, err := decode(file)
	if err != nil {
		return nil, err
	}
	for _, key := range retiredKeys {
		delete(texts, key)
	}
	var faults []string
	for _, key := range slices.Sorted(maps.Keys(texts)) {
		if err := texts.check(key); err != nil {
			faults = append(faults, fmt.Sprintf("%q %v", key, err))
		}
	}
	if len(faults) > 0 {
		return nil, errors.New(strings.Join(faults, "; "))
	}
	maps.DeleteFunc(texts, func(_, text string) bool { return text == "" })
	return texts, nil
}

func decode(file string) (Catalogue, error) {
	var table map[string]any
	if _, err := toml.Decode(file, &table); err != nil {
		return nil, err
	}
	texts := Catalogue{}
	return texts, texts.add("", table)
}

// add flattens a table, so that "a.b" = …, a.b = … and b = … under [a] all mean the same.
func (c Catalogue) add(prefix string, table map[string]any) error {
	for key, value := range table {
		switch value := value.(type) {
		case string:
			c[prefix+key] = spacedPlaceholder.ReplaceAllLiteralString(strings.TrimSpace(value), placeholder)
		case map[string]any:
			if err := c.add(prefix+key+".", value); err != nil {
				return err
			}
		default:
			return fmt.Errorf("%q must be a text in quotes", prefix+key)
		}
	}
	return nil
}

// check compares one text with the English one of the same key.
func (c Catalogue) check(key string) error {
	text, english := c[key], BuiltIn()[English]
	other, ending := pluralEndings[plural.Other], path.Ext(key)
	stem := strings.TrimSuffix(key, ending)
	isPlural := english[stem+other] != "" && slices.Contains(slices.Collect(maps.Values(pluralEndings)), ending)
	rest := strings.ReplaceAll(text, placeholder, "")
	hasPlaceholder, needsPlaceholder := rest != text, strings.Contains(english[key], placeholder)
	switch {
	case english[key+other] != "":
		return errors.New(`is a plural: write { one = "…", other = "…" }`)
	case english[key] == "" && !isPlural:
		return errors.New("is not a known key")
	case strings.Contains(rest, "{{") || strings.Contains(rest, "}}"):
		return errors.New("has a broken placeholder: the only one is " + placeholder)
	case isPlural && c[stem+other] == "":
		return errors.New(`needs the form "other" beside it`)
	case isPlural && ending != other, text == "", hasPlaceholder == needsPlaceholder:
		return nil
	case needsPlaceholder:
		return errors.New("must hold the placeholder " + placeholder)
	}
	return errors.New("takes no placeholder")
}
