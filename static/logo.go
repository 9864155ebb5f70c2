package static

import (
	"bytes"
	"errors"
	"net/http"
	"strings"
)

const maxLogoBytes = 256 << 10

// Logo is a shop's picture. The zero value is none.
type Logo struct {
	contentType string
	body        []byte
}

// ParseLogo goes by the content, not by a file's name.
func ParseLogo(body []byte) (Logo, error) {
	switch sniffed := http.DetectContentType(body); {
	case len(body) > maxLogoBytes:
		return Logo{}, errors.New("the picture is larger than 256 KiB")
	case strings.HasPrefix(sniffed, "image/"):
		return Logo{sniffed, body}, nil
	case bytes.Contains(bytes.ReplaceAll(body, []byte{0}, nil), []byte("<svg")): // In UTF-16 too.
		return Logo{contentTypes[".svg"], body}, nil
	}
	return Logo{}, errors.New("the file is not an SVG, PNG, JPEG, WebP or GIF picture")
}
