package gateway

import (
	"bytes"
	"mime"
	"regexp"
	"unicode/utf8"

	"golang.org/x/text/encoding/htmlindex"
)

var (
	utf8BOM     = []byte("\uFEFF")
	xmlEncoding = regexp.MustCompile(`^\s*<\?xml[^>]*\sencoding\s*=\s*["']([^"']+)`)
)

// toUTF8 returns a reply as valid UTF-8 with no byte order mark. A body that is
// valid already is believed over its label: servers mislabel UTF-8 often, and
// Cyrillic in a one-byte encoding does not pass for it.
func toUTF8(body []byte, contentType string) []byte {
	if !utf8.Valid(body) {
		body = bytes.ToValidUTF8(transcode(body, declaredCharset(body, contentType)), []byte("\uFFFD"))
	}
	return bytes.TrimPrefix(body, utf8BOM)
}

func declaredCharset(body []byte, contentType string) string {
	switch {
	case bytes.HasPrefix(body, utf8BOM):
		return "utf-8"
	case bytes.HasPrefix(body, []byte{0xFF, 0xFE}):
		return "utf-16le"
	case bytes.HasPrefix(body, []byte{0xFE, 0xFF}):
		return "utf-16be"
	}
	if match := xmlEncoding.FindSubmatch(body); match != nil {
		return string(match[1])
	}
	_, params, _ := mime.ParseMediaType(contentType)
	return params["charset"]
}

// transcode leaves body as it is if the charset is unknown.
func transcode(body []byte, charset string) []byte {
	if encoding, err := htmlindex.Get(charset); err == nil {
		if decoded, err := encoding.NewDecoder().Bytes(body); err == nil {
			return decoded
		}
	}
	return body
}
