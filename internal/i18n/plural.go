package i18n

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"golang.org/x/text/feature/plural"
)

var pluralEndings = map[plural.Form]string{
	plural.Zero: ".zero", plural.One: ".one", plural.Two: ".two",
	plural.Few: ".few", plural.Many: ".many", plural.Other: ".other",
}

// pluralEnding names the form that a language uses for n.
func (l Language) pluralEnding(n int) string {
	return pluralEndings[plural.Cardinal.MatchPlural(l.tag(), n, 0, 0, 0, 0)]
}

// PluralFaults says which of a catalogue's plurals would read wrongly in a language, and for which number.
func (c Catalogue) PluralFaults(l Language) (faults []string) {
	// Every form that whole numbers take occurs within these, and again if it ever does.
	const highest = 200
	numbers := map[string][]int{}
	for n := 1; n <= highest; n++ {
		ending := l.pluralEnding(n)
		numbers[ending] = append(numbers[ending], n)
	}
	for _, key := range slices.Sorted(maps.Keys(c)) {
		stem, isPlural := strings.CutSuffix(key, pluralEndings[plural.Other])
		if !isPlural {
			continue
		}
		for _, ending := range slices.Sorted(maps.Keys(numbers)) {
			switch text, form := c[stem+ending], ending[1:]; {
			case text == "":
				faults = append(faults, fmt.Sprintf("%q lacks the form %q, as for %d", stem, form, numbers[ending][0]))
			case !strings.Contains(text, placeholder) && len(numbers[ending]) > 1:
				faults = append(faults, fmt.Sprintf("%q has no %s in the form %q, which is also for %d", stem, placeholder, form, numbers[ending][1]))
			}
		}
	}
	return faults
}
