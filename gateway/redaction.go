package gateway

import (
	"net/url"
	"strings"
	"unicode"
)

const (
	maxMessageLength = 300
	maxCodeLength    = 64
)

// A redactor makes the far side's words fit for a log. Gateways and proxies
// quote requests, so it knows the password in each protocol's spelling.
type redactor struct{ password *strings.Replacer }

func newRedactor(password string) redactor {
	const hidden = "[password]"
	quoted := string(appendJSONString(nil, password))
	return redactor{strings.NewReplacer(
		url.QueryEscape(password), hidden,
		escapeXML(password), hidden,
		quoted[1:len(quoted)-1], hidden,
		password, hidden,
	)}
}

// redact cleans the error that req ended in.
func (r redactor) redact(e *Error, req request) {
	// The number asked about need not look like a card's to MaskCardNumbers.
	if pan := req.get(paramPAN); pan != "" {
		e.Message = strings.ReplaceAll(e.Message, pan, maskDigits(pan))
	}
	e.Message = r.line(e.Message, maxMessageLength)
	e.Code = MaskCardNumbers(e.Code)
	if !isDigits(e.Code) {
		e.Code = r.line(e.Code, maxCodeLength)
	}
}

// line returns text without secrets, on one line, in at most limit characters.
// It cuts last, since half a secret would not be recognised.
func (r redactor) line(text string, limit int) string {
	words := strings.FieldsFunc(r.password.Replace(text), func(c rune) bool {
		return c == ' ' || !unicode.IsPrint(c)
	})
	text = MaskCardNumbers(strings.Join(words, " "))
	if runes := []rune(text); len(runes) > limit {
		return string(runes[:limit-1]) + "…"
	}
	return text
}
