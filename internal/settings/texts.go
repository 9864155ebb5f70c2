package settings

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"savedcards/internal/i18n"
)

func parseLanguage(text string) (i18n.Language, error) {
	language, ok := i18n.Parse(text)
	if !ok {
		return "", fmt.Errorf("want a language's code, such as ru or en; not %q", text)
	}
	return language, nil
}

func parseLanguages(text string) (languages []i18n.Language, err error) {
	named, err := listOf(parseLanguage)(text)
	for _, language := range named {
		if !slices.Contains(languages, language) {
			languages = append(languages, language)
		}
	}
	return languages, err
}

// readTexts reads each LANGUAGE.toml in a folder. It passes over hidden files, and notes the others.
func (s *Settings) readTexts(folder string) error {
	entries, err := os.ReadDir(folder)
	if err != nil {
		return err
	}
	s.Texts = i18n.Catalogues{}
	for _, entry := range entries {
		code, isTOML := strings.CutSuffix(strings.ToLower(entry.Name()), ".toml")
		if strings.HasPrefix(entry.Name(), ".") {
			continue
		} else if !isTOML {
			s.skippedTexts = append(s.skippedTexts, entry.Name())
			continue
		}
		path := filepath.Join(folder, entry.Name())
		language, err := parseLanguage(code)
		if err != nil {
			return fmt.Errorf("%s: as its name, %w", path, err)
		}
		if s.Texts[language] != nil {
			return fmt.Errorf("%s is a second file for the language %s", path, language)
		}
		text, err := readText(path)
		if err != nil {
			return err
		}
		if s.Texts[language], err = i18n.ParseCatalogue(text); err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
	}
	return nil
}

func (r *Review) texts(s *Settings) {
	r.warn(s.Texts != nil && len(s.Texts) == 0, "TEXTS_DIR has no file named like ru.toml, so no text is changed")
	r.warn(len(s.skippedTexts) > 0, fmt.Sprintf("TEXTS_DIR has files that are ignored, since their names do not end in .toml: %q", s.skippedTexts))
	offered := append([]i18n.Language{i18n.Russian, i18n.English}, s.Languages...)
	for _, language := range slices.Sorted(maps.Keys(s.Texts)) {
		inUse := slices.ContainsFunc(offered, func(l i18n.Language) bool { return s.Texts.Serving(l, offered) == language })
		r.warn(!inUse, "TEXTS_DIR has texts in "+string(language)+", which LANGUAGES does not offer")
		for _, fault := range s.Texts[language].PluralFaults(language) {
			r.warn(true, "TEXTS_DIR has a plural that reads wrongly in "+string(language)+": "+fault)
		}
		r.warn(len(s.Texts[language]) == 0, "TEXTS_DIR has a file for "+string(language)+" with no texts in it")
	}
}

// checkLanguages also picks the usual language, if the operator has not.
func (s *Settings) checkLanguages(faults Error) {
	if faults["LANGUAGES"] != nil || faults["LANGUAGE"] != nil || faults["TEXTS_DIR"] != nil {
		return
	}
	for _, language := range s.Languages {
		if i18n.BuiltIn().Serving(language, nil) == "" && s.Texts.Serving(language, s.Languages) == "" {
			builtIn := slices.Sorted(maps.Keys(i18n.BuiltIn()))
			faults["LANGUAGES"] = fmt.Errorf("%s is not among the built-in %v, and TEXTS_DIR has no %[1]s.toml", language, builtIn)
		}
	}
	if s.Language == "" {
		s.Language = cmp.Or(i18n.Russian.Nearest(s.Languages), s.Languages[0])
	} else if s.Language = s.Language.Nearest(s.Languages); s.Language == "" {
		faults["LANGUAGE"] = errors.New("must be one of LANGUAGES")
	}
}
