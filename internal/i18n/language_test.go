package i18n

import (
	"strings"
	"testing"

	"savedcards/internal/testenv"
)

func TestParse(t *testing.T) {
	for text, want := range map[string]Language{
		"ru": "ru", "RU": "ru", "ru_RU": "ru", "ru_RU.UTF-8": "ru", "rus": "ru", "ru-Cyrl": "ru", "en-Latn-GB": "en", "pt-BR": "pt", "en-USA": "en",
		"uz": "uz", "uz-latn": "uz-Latn", "uz_Cyrl_UZ": "uz-Cyrl", "zh-TW": "zh-Hant",
		"": "", "-BE": "", "und-RU": "", "russian": "", "../ru": "",
	} {
		got, ok := Parse(" " + text)
		if got != want || ok != (want != "") {
			t.Errorf("%q: got %q, %t; want %q", text, got, ok, want)
		}
	}
}

func TestAcceptLanguage(t *testing.T) {
	offer := NewOffer([]Language{Russian, English, "uz-Cyrl", "uz-Latn"}, Russian, nil)
	for header, want := range map[string]Language{
		"fr-FR,fr;q=0.9,en;q=0.8,-BE;q=0.4": "en",
		"en;q=x,uz;q=0.1":                   "uz-Latn",
		"ru;q=0.2, en-GB;q=0.7, uz;q=0.7":   "en",
		"en;q=0":                            "ru",
		"*":                                 "ru",
		"":                                  "ru",
		"uz-Cyrl-UZ,uz;q=0.9":               "uz-Cyrl",
		"uz-UZ":                             "uz-Latn",
		"uz-Arab":                           "uz-Cyrl",
		"kk, en;q=0.1":                      "en",
		strings.Repeat("fr,", 20) + "en":    "ru",
	} {
		testenv.Equal(t, header, offer.Accepted(header).Language, want)
	}
}

func TestFileServesItsLanguageHoweverTheScriptIsSpelt(t *testing.T) {
	for _, tt := range [][2]Language{{"uz", "uz-Latn"}, {"uz-Latn", "uz"}, {"uz", "uz-Cyrl"}} {
		shop := Catalogues{tt[1]: {"list.title": "Kartalar"}}
		testenv.Equal(t, string(tt[0]+" from "+tt[1]), NewOffer(tt[:1], English, shop).usual.T("list.title"), "Kartalar")
	}
	both := NewOffer([]Language{"kk", "kk-Latn"}, English, Catalogues{"kk-Latn": {"action.remove": "Joiu"}})
	testenv.Equal(t, "beside a built-in script", []string{both.Find("kk").T("action.remove"), both.Find("kk-Latn").T("action.remove")}, []string{"Жою", "Joiu"})
}

func TestRightToLeft(t *testing.T) {
	for l, want := range map[Language]Direction{"ar": RightToLeft, "he": RightToLeft, "uz-Arab": RightToLeft, "uz": LeftToRight, "hy": LeftToRight} {
		testenv.Equal(t, string(l), speaking(l).Direction, want)
	}
	testenv.Equal(t, "a value", speaking("ar").With("remove.title", "4111 •••• 11"), "Remove \u20684111 •••• 11\u2069?")
}

func TestPluralFaults(t *testing.T) {
	twoForms, err := ParseCatalogue(`"list.shown" = { one = "Одна карта", other = "{{.}} карт" }`)
	testenv.Check(t, err)
	testenv.Equal(t, "in English", twoForms.PluralFaults(English), nil)
	testenv.Equal(t, "in Russian", twoForms.PluralFaults(Russian), []string{
		`"list.shown" lacks the form "few", as for 2`,
		`"list.shown" lacks the form "many", as for 5`,
		`"list.shown" has no {{.}} in the form "one", which is also for 21`,
	})
	for l, texts := range BuiltIn() {
		testenv.Equal(t, string(l), texts.PluralFaults(l), nil)
	}
}
