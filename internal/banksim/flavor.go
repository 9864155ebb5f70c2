package banksim

import "strings"

// Flavor selects one of the ways in which banks run the form and SOAP protocols.
// The JSON protocol has a single definition: there a strict flavor decides only
// whether FORCE_CREATE_BINDING is known.
type Flavor int

const (
	// Sberbank demands a category, and names them C, I, R and CR.
	Sberbank Flavor = iota

	// Alfa lists every category unless asked for one, and refuses CR. It replies
	// with COMMON, INSTALLMENT and RECURRENT, masks a card as 411111**1111, and
	// knows the feature FORCE_CREATE_BINDING.
	Alfa

	// Legacy ignores the category and sends none, answers code 2 for no cards, and
	// gives the first version of the order status. Its form replies are text/plain
	// with a numeric code. Its SOAP dates have no zone, and a wrong password
	// there is a Fault.
	Legacy

	// Lenient is for a shop's own checkout, and takes whatever any bank would. It
	// replies as Sberbank does, and also charges saved cards.
	Lenient
)

// A dialect holds what one gateway does differently from the next.
type dialect struct {
	// categories maps a category to its name in replies.
	// If it is nil, the category in a request is ignored.
	categories       map[string]string
	categoryRequired bool

	mask      func(pan string) string
	emptyList emptyList

	legacy bool // as described at Legacy
	ecom   bool // the newer gateway, which speaks the JSON protocol
}

// emptyList is a way of saying that a client has no cards.
type emptyList int

const (
	listSent emptyList = iota
	listOmitted
	listRefused
)

var (
	sberbankDialect = dialect{
		categories:       map[string]string{"C": "C", "I": "I", "R": "R", "CR": "CR"},
		categoryRequired: true,
		mask:             maskEach("X"),
		emptyList:        listSent,
	}
	alfaDialect = dialect{
		categories: map[string]string{"C": "COMMON", "I": "INSTALLMENT", "R": "RECURRENT"},
		mask:       maskShort,
		emptyList:  listOmitted,
	}
	legacyDialect = dialect{mask: maskEach("X"), emptyList: listRefused, legacy: true}
	ecomDialect   = dialect{mask: maskEach("*"), emptyList: listOmitted, ecom: true}
)

func (f Flavor) dialect() dialect {
	switch f {
	case Alfa:
		return alfaDialect
	case Legacy:
		return legacyDialect
	case Lenient:
		d := sberbankDialect
		d.categoryRequired = false
		return d
	default:
		return sberbankDialect
	}
}

// A mask shows this many of a card's first and last digits.
const (
	maskHead = 6
	maskTail = 4
)

// maskEach puts filler in place of each hidden digit.
// A number too short to hide anything has no mask.
func maskEach(filler string) func(string) string {
	return func(pan string) string {
		hidden := len(pan) - maskHead - maskTail
		if hidden <= 0 {
			return ""
		}
		return pan[:maskHead] + strings.Repeat(filler, hidden) + pan[len(pan)-maskTail:]
	}
}

// maskShort puts two stars in place of all the hidden digits.
func maskShort(pan string) string {
	if len(pan) <= maskHead+maskTail {
		return ""
	}
	return pan[:maskHead] + "**" + pan[len(pan)-maskTail:]
}
