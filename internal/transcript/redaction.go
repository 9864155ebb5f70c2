package transcript

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"
	"unicode"
)

// A kind says how much of a field may be shown.
type kind int

const (
	private kind = iota // Nothing may. Every field that is not listed is private.
	identifier
	keyword
	mask
	expiry
	message
	namespace
)

// kinds is by a field's name in lower case, or by its parent's and its own.
var kinds = map[string]kind{
	"clientid": identifier, "bindingid": identifier, "orderid": identifier,

	"errorcode": keyword, "faultcode": keyword, "error.code": keyword, "success": keyword, "language": keyword,
	"bindingtype": keyword, "bindingcategory": keyword, "bindingcategorytype": keyword, "bindingstatus": keyword,
	"paymentway": keyword, "paymentsystem": keyword, "showexpired": keyword, "showinactive": keyword,

	"maskedpan": mask, "pan": mask, "displaylabel": mask,
	"expirydate": expiry, "newexpiry": expiry,
	"errormessage": message, "faultstring": message, "error": message, "error.message": message, "error.description": message,
	"xmlns": namespace,
}

func kindOf(f Field) kind {
	return cmp.Or(kinds[strings.ToLower(f.Parent+"."+f.Name)], kinds[strings.ToLower(f.Name)])
}

var (
	plainName       = regexp.MustCompile(`^[A-Za-z_-]{1,40}\d?[A-Za-z]{0,20}$`)
	plainKeyword    = regexp.MustCompile(`^(\d{1,3}|(ns\d:)?[A-Za-zС_:.-]{1,40}(\d[A-Z_]{1,20})?)$`) // Sberbank's manual has a Cyrillic С.
	publicNamespace = regexp.MustCompile(`^http://(schemas\.xmlsoap\.org|docs\.oasis-open\.org|www\.w3\.org|engine\.paymentgate\.ru)/[\w./-]*$`)
	plainExpiry     = regexp.MustCompile(`^(19|[2-9]\d)\d\d-?(0[1-9]|1[0-2])(-?\d\d)?$`)
	// A word runs up to a space, or to the punctuation of a sentence.
	word = regexp.MustCompile(`[^\s,:;!?()\[\]/"«»\x{FFFD}]*[^\s.,:;!?()\[\]/"«»\x{FFFD}]`)
)

// A redactor rewrites the bodies of one transcript, so that an id has the same pseudonym throughout.
type redactor struct {
	pseudonyms map[string]string
	// secrets are the private values and the ids, in lower case, which a bank may quote anywhere.
	secrets []string
	// ownNames are those of the requests' fields, which say nothing about anybody.
	ownNames map[string]bool
}

func newRedactor(publicIDs []string, calls []Call) *redactor {
	r := &redactor{pseudonyms: map[string]string{"": ""}, ownNames: map[string]bool{}}
	for _, id := range publicIDs {
		r.pseudonyms[id] = id
	}
	for _, call := range calls {
		sent := call.Request.Fields()
		for _, f := range sent {
			r.ownNames[f.Name] = true
		}
		for _, f := range slices.Concat(sent, call.Reply.Fields()) {
			secret := strings.ToLower(strings.TrimSpace(f.Value))
			hidden := kindOf(f) == private || kindOf(f) == identifier
			if hidden && !slices.Contains([]string{"", "true", "false"}, secret) {
				r.secrets = append(r.secrets, secret)
			}
		}
	}
	slices.SortFunc(r.secrets, func(a, b string) int { return cmp.Or(len(b)-len(a), cmp.Compare(a, b)) })
	r.secrets = slices.Compact(r.secrets)
	return r
}

// name hides a name that is data, as in an object keyed by ids.
func (r *redactor) name(name string) string {
	const longestAbbreviation = 4
	inCapitals := len(name) > longestAbbreviation && name == strings.ToUpper(name) && name != "SOAP-ENV"
	if r.isKnownName(name) || plainName.MatchString(name) && !inCapitals && !r.isSecret(name) {
		return name
	}
	return "redacted"
}

func (r *redactor) isKnownName(name string) bool {
	return r.ownNames[name] || kindOf(Field{Name: name}) != private
}

func (r *redactor) value(f Field) string {
	value := strings.TrimSpace(f.Value)
	shown := blank
	switch k := kindOf(f); {
	case value == "" || value == "null":
		return f.Value
	case k == identifier:
		shown = r.pseudonym(value)
	case k == keyword && plainKeyword.MatchString(value) && r.withoutSecrets(value) == value,
		k == namespace && publicNamespace.MatchString(value):
		shown = value
	case k == expiry && plainExpiry.MatchString(value):
		shown = fixedExpiry(value)
	case k == mask, k == expiry:
		shown = strings.Map(hideInMask, value)
	case k == message:
		shown = r.message(value)
	}
	return strings.Replace(f.Value, value, shown, 1) // Spaces around an id are a bank's fault that is worth seeing.
}

// pseudonym keeps a number a number, and makes any other id one that every protocol can carry.
func (r *redactor) pseudonym(id string) string {
	if _, known := r.pseudonyms[id]; !known {
		layout := "00000000-0000-4000-8000-%012d"
		if strings.Trim(id, "0123456789") == "" {
			layout = "9%05d"
		}
		r.pseudonyms[id] = fmt.Sprintf(layout, len(r.pseudonyms))
	}
	return r.pseudonyms[id]
}

func hideInMask(c rune) rune {
	switch {
	case unicode.IsDigit(c):
		return '0'
	case strings.ContainsRune("x*• -/.", c):
		return c
	}
	return 'X'
}

// fixedExpiry keeps a date's spelling, and whether it has passed.
func fixedExpiry(date string) string {
	digits := "20991231"
	if strings.ReplaceAll(date, "-", "") < time.Now().Format("200601") {
		digits = "19991231"
	}
	fixed := []byte(date)
	for i := range fixed {
		if fixed[i] != '-' {
			fixed[i], digits = digits[0], digits[1:]
		}
	}
	return string(fixed)
}

// minQuotedSecret is the length from which a secret is looked for inside other words.
const minQuotedSecret = 4

func (r *redactor) withoutSecrets(text string) string {
	lower := strings.ToLower(text)
	for _, secret := range r.secrets {
		if len(secret) >= minQuotedSecret && strings.Contains(lower, secret) {
			text = regexp.MustCompile("(?i)"+regexp.QuoteMeta(secret)).ReplaceAllLiteralString(text, blank)
		}
	}
	return text
}

func (r *redactor) isSecret(text string) bool {
	return slices.Contains(r.secrets, strings.ToLower(text))
}

// message keeps only the words that gateways are known to use, and of those none that is a secret.
func (r *redactor) message(text string) string {
	text = strings.Join(strings.Fields(r.withoutSecrets(text)), " ")
	return word.ReplaceAllStringFunc(text, func(w string) string {
		if (r.isKnownName(w) || w == "true" || w == "false" || knownWord.MatchString(w)) && !r.isSecret(w) {
			return w
		}
		return blank
	})
}
