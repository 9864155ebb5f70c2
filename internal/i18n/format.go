package i18n

import (
	"strconv"
	"sync"
	"time"

	"github.com/bojanz/currency"
	"golang.org/x/text/message"
	"golang.org/x/text/number"
)

// currencies maps ISO 4217 numbers, which the bank uses, to letters.
var currencies = sync.OnceValue(func() map[string]string {
	codes := map[string]string{}
	for _, code := range currency.GetCurrencyCodes() {
		if numeric, ok := currency.GetNumericCode(code); ok {
			codes[numeric] = code
		}
	}
	return codes
})

// Money writes an amount in minor units of a currency given by its ISO 4217
// number. For an unknown currency it does not guess where the point goes.
func (t *Translator) Money(minor int64, numeric string) string {
	code := currencies()[numeric]
	amount, err := currency.NewAmountFromInt64(minor, code)
	if code == "" || err != nil {
		return strconv.FormatInt(minor, 10) + " " + t.With("money.unknown", numeric)
	}
	return currency.NewFormatter(currency.NewLocale(string(t.Language))).Format(amount)
}

// Points writes loyalty points, which the bank counts in hundredths.
func (t *Translator) Points(hundredths int64) string {
	printer := message.NewPrinter(t.Language.tag())
	return printer.Sprint(number.Decimal(float64(hundredths)/100, number.MaxFractionDigits(2)))
}

// Minute writes a moment as one would say it.
func (t *Translator) Minute(moment time.Time) string {
	if t.Language == Russian {
		return moment.Format("02.01.2006 в 15:04")
	}
	return moment.Format("2 January 2006 at 15:04")
}

// Time writes a moment to the second, in its own zone.
func (t *Translator) Time(moment time.Time) string {
	if t.Language == Russian {
		return moment.Format("02.01.2006 15:04:05")
	}
	return moment.Format("2 Jan 2006 15:04:05")
}
