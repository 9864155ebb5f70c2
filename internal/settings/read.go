package settings

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

const maxFileBytes = 1 << 20

func readFile(path string) ([]byte, error) {
	f, err := os.Open(filepath.Clean(path))
	if err != nil {
		return nil, err
	}
	defer f.Close()
	data, err := io.ReadAll(io.LimitReader(f, maxFileBytes+1))
	if len(data) > maxFileBytes {
		return nil, fmt.Errorf("%s is larger than 1 MiB", path)
	}
	return data, err
}

func readText(path string) (string, error) {
	data, err := readFile(path)
	if err != nil {
		return "", err
	}
	text, ok := decodeText(data)
	if !ok {
		return "", errors.New(path + " is not UTF-8 text; save it as UTF-8")
	}
	return text, nil
}

var lineEnds = strings.NewReplacer("\r\n", "\n", "\r", "\n")

// decodeText follows a byte-order mark, as Notepad and PowerShell write one. It
// does not guess a code page: a wrong guess would silently change a password.
func decodeText(data []byte) (string, bool) {
	text, _, err := transform.String(unicode.BOMOverride(transform.Nop), string(data))
	ok := err == nil && utf8.ValidString(text) && !strings.ContainsAny(text, "\x00\uFFFD")
	return lineEnds.Replace(strings.TrimPrefix(text, "\uFEFF")), ok
}
