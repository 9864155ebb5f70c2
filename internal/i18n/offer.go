package i18n

import (
	"cmp"
	"slices"
	"strings"

	"golang.org/x/text/language"
)

// maxAccepted is how many entries of an Accept-Language header are read.
const maxAccepted = 20

// Offer is the languages in which some pages can be read.
type Offer struct {
	// Translators are in the order of the language switch.
	Translators []*Translator
	languages   []Language
	usual       *Translator
}

// NewOffer offers at least one language. The usual one serves a reader who asks
// for none of them, and supplies the texts that another lacks.
func NewOffer(languages []Language, usual Language, shop Catalogues) *Offer {
	offer := &Offer{languages: languages}
	usual = cmp.Or(usual.Nearest(languages), usual)
	for _, l := range languages {
		offer.Translators = append(offer.Translators, newTranslator(l, usual, languages, shop))
	}
	offer.usual = cmp.Or(offer.nearest(usual), offer.Translators[0])
	return offer
}

// Find returns the language that a tag names, or nil if it is not offered.
func (o *Offer) Find(tag string) *Translator {
	l := Language(tag)
	// Most requests carry no tag or one of our own, and parsing is slow.
	if l != "" && !slices.Contains(o.languages, l) {
		l, _ = Parse(tag)
	}
	return o.nearest(l)
}

func (o *Offer) nearest(l Language) *Translator {
	if l == "" {
		return nil
	}
	if i := slices.Index(o.languages, l.Nearest(o.languages)); i >= 0 {
		return o.Translators[i]
	}
	return nil
}

// Accepted returns the favourite of an Accept-Language header, or else the usual language.
// Each entry is parsed alone, since the parser refuses a whole header for one malformed entry.
func (o *Offer) Accepted(header string) *Translator {
	favourite, highest := o.usual, float32(0)
	entries := strings.SplitN(header, ",", maxAccepted+1)
	for i := 0; i < min(len(entries), maxAccepted) && highest < 1; i++ {
		tags, weights, _ := language.ParseAcceptLanguage(entries[i]) // A malformed entry asks for nothing.
		if len(tags) == 0 || weights[0] <= highest {
			continue
		}
		if t := o.Find(tags[0].String()); t != nil {
			favourite, highest = t, weights[0]
		}
	}
	return favourite
}
