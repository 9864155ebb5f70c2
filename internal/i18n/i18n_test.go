package i18n

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"savedcards/internal/audit"
)

func speaking(l Language) *Translator { return newTranslator(l, English, nil, nil) }

func load() (russian, english *Translator) { return speaking(Russian), speaking(English) }

// TestBuiltInCatalogues holds the built-in texts to the rules for a shop's, and
// wants all that a shopper reads in every language, and the rest in Russian too.
func TestBuiltInCatalogues(t *testing.T) {
	shoppersPart, _, found := strings.Cut(readBuiltIn(t, English), "# Everything from here on is for staff")
	forShoppers, err := ParseCatalogue(shoppersPart)
	if err != nil || !found {
		t.Fatalf("the shopper's part: found %v, %v", found, err)
	}
	for language := range BuiltIn() {
		texts, err := ParseCatalogue(readBuiltIn(t, language))
		if err != nil {
			t.Errorf("%s: %v", language, err)
		}
		wanted := forShoppers
		if language == Russian {
			wanted = BuiltIn()[English]
		}
		for key := range wanted {
			if texts[key] == "" {
				t.Errorf("%s lacks %s", language, key)
			}
		}
	}
}

func readBuiltIn(t *testing.T, l Language) string {
	t.Helper()
	data, err := builtInFiles.ReadFile(string(l) + ".toml")
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func TestBadTextsNameTheirKey(t *testing.T) {
	for file, want := range map[string]string{
		`"list.titel" = "Cards"`:                             `"list.titel" is not a known key`,
		`"list.title" = 7`:                                   `"list.title" must be a text`,
		`"list.title" = "Cards of {{.}}"`:                    `"list.title" takes no placeholder`,
		`"remove.title" = "Remove it?"`:                      `"remove.title" must hold the placeholder`,
		`"remove.title" = "Remove {{.Name}}?"`:               `"remove.title" has a broken placeholder`,
		`"remove.title" = "Remove {{.}} {{"`:                 `"remove.title" has a broken placeholder`,
		`"list.shown" = "{{.}} cards"`:                       `"list.shown" is a plural`,
		`"list.shown" = { one = "A card" }`:                  `"list.shown.one" needs the form "other"`,
		`"list.shown" = { other = "%d cards" }`:              `"list.shown.other" must hold the placeholder`,
		`"list.shown" = { lots = "Cards", other = "Cards" }`: `"list.shown.lots" is not a known key`,
		`"list.title" = "Cards`:                              `line 1`,
	} {
		if _, err := ParseCatalogue(file); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", file, err, want)
		}
	}
}

func TestShopsWordsComeFirstAndFallBack(t *testing.T) {
	german, err := ParseCatalogue(`
		remove.title = "{{ . }} entfernen?"
		"action.save" = ""
		[list]
		title = "Karten"`)
	if err != nil {
		t.Fatal(err)
	}
	offer := NewOffer([]Language{"de", Russian}, Russian, Catalogues{"de": german, Russian: {"action.undo": "Назад"}})
	de := offer.Accepted("fr-CH, en;q=0.9, de;q=0.8, ru;q=0.1")
	for _, tt := range [][2]string{
		{de.T("list.title"), "Karten"}, {de.With("remove.title", "{{.}}"), "{{.}} entfernen?"},
		{de.T("action.undo"), "Назад"}, {de.T("action.save"), "Сохранить"},
		{de.Count("list.shown", 5), "Показано 5 карт"}, {de.LanguageName(), "DE"},
		{string(offer.Accepted("en").Language), "ru"},
	} {
		if tt[0] != tt[1] {
			t.Errorf("got %q, want %q", tt[0], tt[1])
		}
	}
}

// matches returns the first group of each match in the files.
func matches(t *testing.T, glob, pattern string) (found []string) {
	t.Helper()
	paths, err := filepath.Glob("../../" + glob)
	if err != nil {
		t.Fatal(err)
	}
	for _, path := range paths {
		source, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		for _, m := range regexp.MustCompile(pattern).FindAllStringSubmatch(string(source), -1) {
			found = append(found, m[1])
		}
	}
	if len(found) == 0 {
		t.Fatalf("nothing in %s matches %s", glob, pattern)
	}
	return found
}

func TestEveryKeyInTheCodeHasAText(t *testing.T) {
	ru, _ := load()
	keys := matches(t, "views/*.go", `(?:\.T\(|\.With\(|\.Count\(|fact\{)"([\w.]+\w)"[,)]`)
	keys = append(keys, matches(t, "views/*.go", `"((?:column|order|binding)\.\w+)"`)...)
	prefixed := func(prefix, suffix string, names []string) {
		for _, name := range names {
			keys = append(keys, prefix+name+suffix)
		}
	}
	errors := matches(t, "handlers/errors.go", `"(\w+)", views\.Step`)
	errors = slices.DeleteFunc(errors, func(key string) bool { return key == "bad_key" }) // Only the API says that.
	prefixed("error.", ".title", errors)
	prefixed("error.", ".body", errors)
	prefixed("problem.", "", matches(t, "internal/input/field.go", `Problem = "(\w+)"`))
	prefixed("outcome.", "", matches(t, "internal/audit/entry.go", `Outcome = "(\w+)"`))
	prefixed("actor.", "", matches(t, "internal/audit/entry.go", `ActorKind = "(\w+)"`))
	prefixed("wallet.", "", matches(t, "internal/cards/wallet.go", `\{"\w+", "(\w+)"\}`))
	for _, ending := range []string{"", "_other"} {
		prefixed("notice.", ending, append(matches(t, "internal/removal/removal.go", `State = "(\w+)"`), "not_restored"))
		prefixed("remove.title", ending, []string{""})
	}
	for _, action := range audit.Actions {
		keys = append(keys, "audit."+string(action))
	}
	for _, key := range keys {
		if ru.Or(key, "") == "" && ru.Or(key+".other", "") == "" {
			t.Errorf("no text for %s", key)
		}
	}
}

func TestPlurals(t *testing.T) {
	ru, en := load()
	for _, key := range matches(t, "views/*.go", `\.Count\("([\w.]+)"`) {
		for n := range 25 {
			if ru.Count(key, n) == key || en.Count(key, n) == key {
				t.Errorf("%s has no form for %d", key, n)
			}
		}
	}
	for n, want := range map[int]string{1: "Показана 1 карта", 3: "Показаны 3 карты", 11: "Показано 11 карт", 21: "Показана 21 карта"} {
		if got := ru.Count("list.shown", n); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestMoney(t *testing.T) {
	ru, en := load()
	for _, tt := range [][2]string{
		{ru.Money(1234550, "643"), "12 345,50 ₽"}, {en.Money(36000, "788"), "TND 36.000"}, {en.Money(500, "392"), "¥500"},
		{en.Money(1000, "001"), "1000 in minor units of currency 001"}, {ru.Points(1525450), "15 254,5"},
	} {
		if got := strings.Join(strings.Fields(tt[0]), " "); got != tt[1] {
			t.Errorf("got %q, want %q", got, tt[1])
		}
	}
}

func TestFileOfAnEarlierReleaseMayHaveRetiredKeys(t *testing.T) {
	texts, err := ParseCatalogue(`"filter.off" = "Clear {{.}}"` + "\n" + `"notice.may_add" = "Welcome back"`)
	if err != nil || len(texts) > 0 {
		t.Errorf("got %v, %v", texts, err)
	}
}
