package cards

import (
	"errors"
	"flag"
	"fmt"
	"net/url"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"pgregory.net/rapid"

	"savedcards/gateway"
	"savedcards/internal/audit"
	"savedcards/internal/input"
	"savedcards/internal/testenv"
)

func TestMain(m *testing.M) {
	if err := flag.Set("rapid.seed", "1"); err != nil { // The command line can still choose another.
		panic(err)
	}
	m.Run()
}

var anyExpiry = rapid.Custom(func(t *rapid.T) gateway.Expiry {
	return gateway.Expiry{Year: rapid.IntRange(2000, 2099).Draw(t, "year"), Month: time.Month(rapid.IntRange(1, 12).Draw(t, "month"))}
})

func TestEverySpellingOfAnExpiryMeansTheSame(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		want := anyExpiry.Draw(t, "expiry")
		for _, layout := range []string{
			"01/06", "01/2006", "01.06", "0106", "01 / 06", "2006-01", "1/06", "01-2006", "012006", "200601", " 01\u00a006\r\n", "01–06", "01／06",
		} {
			text := time.Date(want.Year, want.Month, 1, 0, 0, 0, 0, time.UTC).Format(layout)
			if got, ok := parseExpiry(text); !ok || got != want {
				t.Fatalf("%q is read as %v, %t", text, got, ok)
			}
		}
	})
	for _, text := range []string{"13/29", "00/29", "129", "12/129", "12/1999", "29/12", "12/29/01", "декабрь", "-1/29"} {
		if got, ok := parseExpiry(text); ok {
			t.Errorf("%q is read as %v", text, got)
		}
	}
}

func TestACardLastsThroughItsMonthInTheZone(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		e := anyExpiry.Draw(t, "expiry")
		zone := time.FixedZone("", rapid.IntRange(-12, 14).Draw(t, "hours")*3600)
		end := time.Date(e.Year, e.Month+1, 1, 0, 0, 0, 0, zone)
		warning := end.AddDate(0, -2, 0)
		for moment, want := range map[time.Time]Validity{
			warning.Add(-time.Millisecond): Valid, warning: Expiring, end.Add(-time.Millisecond): Expiring, end: Expired,
		} {
			if got := ValidityOf(e, moment); got != want {
				t.Fatalf("at %v: %d, want %d", moment, got, want)
			}
		}
	})
}

func TestOrderAndFiltersHoldForAnyCards(t *testing.T) {
	now := time.Date(2050, 6, 15, 0, 0, 0, 0, time.UTC)
	rapid.Check(t, func(t *rapid.T) {
		cards := make([]Card, rapid.IntRange(0, 12).Draw(t, "count"))
		for i := range cards {
			cards[i] = Card{
				ID: BindingID(fmt.Sprint(i)), Category: rapid.SampledFrom(Categories).Draw(t, "category"),
				Expiry: rapid.OneOf(anyExpiry, rapid.Just(gateway.Expiry{})).Draw(t, "expiry"),
			}
			cards[i].Validity = ValidityOf(cards[i].Expiry, now)
		}
		sorted := slices.SortedFunc(slices.Values(cards), ByUsefulness)
		if again := slices.SortedFunc(slices.Values(rapid.Permutation(cards).Draw(t, "shuffled")), ByUsefulness); !reflect.DeepEqual(sorted, again) {
			t.Fatal("the order depends on the bank's")
		}
		if split := append(Filter{Expiry: OnlyValid}.Apply(sorted), Filter{Expiry: OnlyExpired}.Apply(sorted)...); !slices.EqualFunc(split, sorted, func(a, b Card) bool { return a.ID == b.ID }) {
			t.Fatal("the valid cards and then the expired ones are not the whole list")
		}
	})
}

func TestNicknames(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		words := rapid.SliceOfN(rapid.StringMatching(`[a-zя0-9]{1,8}`), 0, 9).Draw(t, "words")
		clean := strings.Join(words, " ")
		typed := "\uFEFF " + strings.Join(words, rapid.SampledFrom([]string{"  ", "\r\n", " \x00", "\u202e\u00a0"}).Draw(t, "gap")) + "\t"
		digits := len(regexp.MustCompile(`\d`).FindAllString(clean, -1))
		acceptable := digits < 12 && utf8.RuneCountInString(clean) <= 40
		if got, err := ParseNickname(typed); (err == nil) != acceptable || acceptable && got != clean {
			t.Fatalf("%q gives %q, %v", typed, got, err)
		}
	})
	for typed, acceptable := range map[string]bool{
		strings.Repeat("я", 40): true, strings.Repeat("я", 41): false, "1-2-3-4-5-6-7-8-9-0-1": true, "1-2-3-4-5-6-7-8-9-0-1-2": false,
	} {
		if _, err := ParseNickname(typed); (err == nil) != acceptable {
			t.Errorf("%q gives %v", typed, err)
		}
	}
}

func TestBrandOf(t *testing.T) {
	for _, tt := range []struct {
		system gateway.PaymentSystem
		mask   gateway.MaskedPAN
		want   Brand
	}{
		{"CUP", "411111**1111", UnionPay}, {"CARD", "411111**1111", Visa}, {"", "220138*******0047", Mir},
		{"", "222100**0001", Mastercard}, {"", "272099**0001", Mastercard}, {"", "272100**0001", ""}, {"", "220500**0001", ""},
		{"", "676280**0001", Maestro}, {"", "561468**0001", Uzcard}, {"", "561500**0001", Maestro}, {"", "860012**0001", Uzcard},
		{"", "986001**0001", Humo}, {"", "305693**5904", Diners}, {"", "601111**1117", Discover},
		{"", "378282**0005", Amex}, {"", "353011**0000", JCB}, {"UNDEFINED", "", ""}, {"", "****1111", ""},
		{"", "810000**0001", UnionPay}, {"", "817199**0001", UnionPay}, {"", "817200**0001", ""},
		{"", "911200**0001", Belkart}, {"", "905105**0001", ArCa}, {"", "911300**0001", ""},
		{"", "2200********0047", Mir}, {"", "22**********0047", ""},
	} {
		if got := BrandOf(tt.system, tt.mask); got != tt.want {
			t.Errorf("BrandOf(%q, %q) = %q, want %q", tt.system, tt.mask, got, tt.want)
		}
	}
}

func TestFilterSurvivesItsQuery(t *testing.T) {
	for _, f := range []Filter{{}, {Category: "R"}, {Expiry: OnlyExpiring}, {"CR", OnlyExpired}} {
		query, _ := url.ParseQuery(strings.TrimPrefix(f.Query(), "?"))
		if got, err := ParseFilter(query); got != f || err != nil {
			t.Errorf("%+v comes back as %+v, %v", f, got, err)
		}
	}
	for _, query := range []url.Values{{"category": {"X"}}, {"expiry": {"soon"}}} {
		if _, err := ParseFilter(query); err == nil {
			t.Errorf("%v is accepted", query)
		}
	}
}

func TestNotTried(t *testing.T) {
	for code, want := range map[int]bool{0: true, -100: true, 1001: true, ActionTimedOut: false, 116: false} {
		testenv.Equal(t, fmt.Sprint("action code ", code), NotTried(code), want)
	}
}

func TestOutcomeOf(t *testing.T) {
	for want, err := range map[audit.Outcome]error{
		audit.OutcomeOK:       nil,
		audit.OutcomeNotFound: fmt.Errorf("remove: %w", ErrNotFound),
		audit.OutcomeDenied:   &input.FieldError{Field: "expiry"},
		audit.OutcomeFailed:   errors.New("the bank is down"),
	} {
		testenv.Equal(t, "outcome", OutcomeOf(err), want)
	}
}
