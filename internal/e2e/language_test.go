package e2e

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/golang-jwt/jwt/v5"
)

const allLanguages = "ru,en,kk,be,hy,ro"

func textsDir(t *testing.T, files map[string]string) string {
	dir := t.TempDir()
	for name, text := range files {
		check(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
	}
	return dir
}

func TestLanguagesAreOffUntilNamed(t *testing.T) {
	t.Parallel()
	kazakh := jwt.MapClaims{"locale": "kk-KZ"}
	equal(t, "by default", start(t).enter("a", kazakh).attrs("html", "lang"), []string{"en"})

	s := start(t, settings{"LANGUAGES": " KK, ro,kk", "LANGUAGE": ""})
	list := s.enter("a", jwt.MapClaims{"locale": "en"})
	equal(t, "the first is the usual one", list.attrs("html", "lang"), []string{"kk"})
	equal(t, "the switch", list.attrs("[hreflang]", "hreflang"), []string{"ro"})
	equal(t, "after the switch", list.click("[hreflang=ro]").v.get("/cards").attrs("html", "lang"), []string{"ro"})
	equal(t, "the console", s.visitor().with("Accept-Language", "kk").get("/support/login").attrs("html", "lang"), []string{"ru"})
}

func TestShopsOwnWords(t *testing.T) {
	t.Parallel()
	s := start(t, settings{"LANGUAGES": "en,de", "TEXTS_DIR": textsDir(t, map[string]string{
		"EN.toml":  "\uFEFF\"list.title\" = \"<i>Wallet</i>\"\r\n",
		"de.toml":  `"language.name" = "Deutsch"` + "\n" + `"list.title" = "Karten"`,
		"notes.md": "Not a catalogue.",
	})})
	s.enter("a").want(200, "<i>Wallet</i>", "Deutsch").click("[hreflang=de]").want(200, "Karten", "No saved cards")
}

func TestBadTextsStopServeAndCheck(t *testing.T) {
	t.Parallel()
	s := start(t)
	s.env["TEXTS_DIR"] = textsDir(t, map[string]string{"ru.toml": `"remove.title" = "Удалить {{.Card}}?"`})
	for _, command := range []string{"serve", "check"} {
		out, code := s.run(command)
		equal(t, command+" fails", code != 0, true)
		contains(t, out, "ru.toml", "remove.title")
	}
}

func TestScriptsAndDirections(t *testing.T) {
	t.Parallel()
	s := start(t, settings{"LANGUAGES": "en,uz-Latn,uz-Cyrl,ar", "TEXTS_DIR": textsDir(t, map[string]string{
		"uz-Latn.toml": `"list.title" = "Kartalar"`,
		"uz-Cyrl.toml": `"list.title" = "Карталар"`,
		"ar.toml":      `"list.title" = "البطاقات"`,
		"ru.toml":      `"list.shown" = { one = "{{.}} карта", other = "{{.}} карт" }`,
	})})
	list := s.enter("a", jwt.MapClaims{"locale": "uz-UZ"}).want(200, "Kartalar").click("[hreflang=uz-Cyrl]").v.get("/cards").want(200, "Карталар")
	equal(t, "Uzbek", list.attrs("html", "dir"), []string{"ltr"})
	equal(t, "Arabic", list.click("[hreflang=ar]").attrs("html", "dir"), []string{"rtl"})
	equal(t, "Arabic in a frame", s.frame("a").with("Savedcards-Language", "ar-DZ").get("/cards").attrs("[lang]", "dir"), []string{"rtl"})
	out, _ := s.run("check")
	contains(t, out, `reads wrongly in ru: "list.shown" lacks the form "few"`)
}
