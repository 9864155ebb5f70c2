package settings

import (
	"crypto/x509"
	"encoding/base64"
	"errors"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	_ "time/tzdata" // A container, or Windows, may have no zones of its own.
	"unicode/utf8"

	"savedcards/auth"
	"savedcards/gateway"
	"savedcards/internal/store"
)

const minSecretLength = 32

// listOf reads values separated by commas or, as in a file, by lines.
func listOf[T any](parse func(string) (T, error)) func(string) ([]T, error) {
	return func(text string) ([]T, error) {
		var list []T
		for item := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == ',' || r == '\n' || r == '\r' }) {
			if item = strings.TrimSpace(item); item == "" {
				continue
			}
			value, err := parse(item)
			if err != nil {
				return nil, err
			}
			list = append(list, value)
		}
		if list == nil {
			return nil, errors.New("the list is empty")
		}
		return list, nil
	}
}

func fromFile[T any](parse func([]byte) (T, error)) func(string) (T, error) {
	return func(path string) (value T, err error) {
		data, err := readFile(path)
		if err != nil {
			return value, err
		}
		return parse(data)
	}
}

func parseCertificates(data []byte) ([]*x509.Certificate, error) {
	if pem, isText := decodeText(data); isText {
		data = []byte(pem)
	}
	return gateway.ParseCertificates(data)
}

func between(low, high int) func(string) (int, error) {
	return func(text string) (int, error) {
		n, err := strconv.Atoi(text)
		if err != nil || n < low || n > high {
			return 0, fmt.Errorf("want a whole number from %d to %d, not %q", low, high, text)
		}
		return n, nil
	}
}

func parseText(text string) (string, error) {
	if strings.ContainsAny(text, "\r\n") {
		return "", errors.New("want one line")
	}
	return text, nil
}

func parseSecret(text string) (string, error) {
	if n := utf8.RuneCountInString(text); n < minSecretLength {
		return "", fmt.Errorf("want at least %d characters, not %d", minSecretLength, n)
	}
	return parseText(text)
}

func parseWebhookSecret(text string) (string, error) {
	encoded, prefixed := strings.CutPrefix(text, "whsec_")
	if key, err := base64.StdEncoding.DecodeString(encoded); !prefixed || err != nil || len(key) < 24 {
		return "", errors.New("want whsec_ and the base64 of at least 24 bytes")
	}
	return text, nil
}

func parseBool(text string) (bool, error) {
	switch strings.ToLower(text) {
	case "true", "yes", "on", "1":
		return true, nil
	case "false", "no", "off", "0":
		return false, nil
	}
	return false, fmt.Errorf("want true or false, not %q", text)
}

// MaxGatewayTimeout is the most that GATEWAY_TIMEOUT may be.
const MaxGatewayTimeout = time.Minute

func parseTimeout(text string) (time.Duration, error) {
	d, err := time.ParseDuration(strings.ToLower(strings.ReplaceAll(text, " ", "")))
	if err != nil || d <= 0 || d > MaxGatewayTimeout {
		return 0, fmt.Errorf("want a time of up to a minute, with its unit, such as 5s; not %q", text)
	}
	return d, nil
}

func parseDays(text string) (time.Duration, error) {
	days, err := between(1, 36500)(strings.TrimSpace(strings.TrimSuffix(strings.ToLower(text), "d")))
	if err != nil {
		return 0, fmt.Errorf("want a number of days such as 400d, not %q", text)
	}
	return time.Duration(days) * 24 * time.Hour, nil
}

// connectionString matches the other ways of naming a server: keyword=value, user:password@host, host:port, and a $VARIABLE that nothing has expanded.
var connectionString = regexp.MustCompile(`(?i)(^|[\s,;:?&"'])(host|hostaddr|server|service|dbname|database|user|password|pwd)\s*=|:[^\\]*@|^[\w.-]+:\d+(/|$)|^\$`)

// parseDatabase does not take a connection string for a file's name, which would then hold its password.
// Earlier releases did, so a file that exists is still opened, and [Settings.Review] names the fault.
func parseDatabase(text string) (string, error) {
	if store.IsPostgres(text) {
		return parseText(text)
	}
	_, absent := os.Stat(text)
	if strings.Contains(text, "://") || strings.HasPrefix(text, "file:") || text == ":memory:" || absent != nil && connectionString.MatchString(text) {
		return "", errors.New("want a file's path, or a URL such as postgres://USER:PASSWORD@HOST/DATABASE")
	}
	return parseText(text)
}

// ParseProtocol reads the name of one of the gateway's protocols.
func ParseProtocol(text string) (gateway.Protocol, error) {
	protocol := gateway.Protocol(strings.ToLower(strings.TrimSpace(text)))
	if !slices.Contains([]gateway.Protocol{gateway.REST, gateway.SOAP, gateway.JSON}, protocol) {
		return "", fmt.Errorf("want rest, soap or json, not %q", text)
	}
	return protocol, nil
}

func parseCategories(text string) ([]gateway.Category, error) {
	if strings.EqualFold(text, "any") {
		return nil, nil
	}
	return listOf(func(item string) (gateway.Category, error) {
		category, ok := gateway.ParseCategory(item)
		if !ok {
			return "", fmt.Errorf("want some of C, I, R and CR, or any; not %q", item)
		}
		return category, nil
	})(text)
}

var featureShape = regexp.MustCompile(`^[A-Z][A-Z0-9_]*$`)

func parseFeature(text string) (string, error) {
	if text = strings.ToUpper(text); !featureShape.MatchString(text) {
		return "", fmt.Errorf("want names such as VERIFY, separated by commas; not %q", text)
	}
	return text, nil
}

var zoneWord = regexp.MustCompile(`[a-z]+`)

func parseZone(text string) (*time.Location, error) {
	capitalised := zoneWord.ReplaceAllStringFunc(strings.ToLower(text), func(word string) string { return strings.ToUpper(word[:1]) + word[1:] })
	for _, name := range []string{text, capitalised, strings.ToUpper(text)} {
		if zone, err := time.LoadLocation(name); err == nil {
			return zone, nil
		}
	}
	return nil, fmt.Errorf("want a zone such as Europe/Moscow, not %q", text)
}

// parseScopes also takes spaces between scopes, as providers' manuals write them.
func parseScopes(text string) ([]string, error) {
	scopes := strings.Fields(strings.ReplaceAll(text, ",", " "))
	if !slices.Contains(scopes, "openid") {
		return nil, errors.New("must include openid")
	}
	return scopes, nil
}

// rolePair matches the first value=role of a list, where the value may be in double quotes.
var rolePair = regexp.MustCompile(`^(?:"([^"]+)"|([^",\r\n]+?))\s*=\s*(\w+)[ \t]*(?:[,\r\n][,\s]*|$)`)

func parseRoles(text string) (map[string]auth.Role, error) {
	roles := map[string]auth.Role{}
	for rest := strings.TrimLeft(text, ", "); rest != "" || len(roles) == 0; {
		pair := rolePair.FindStringSubmatch(rest)
		if pair == nil {
			return nil, fmt.Errorf("want value=viewer, value=agent or value=admin at %q", rest)
		}
		role, ok := auth.ParseRole(pair[3])
		if !ok {
			return nil, fmt.Errorf("%q is not viewer, agent or admin; a value with commas in it needs double quotes", pair[3])
		}
		roles[pair[1]+pair[2]] = role
		rest = rest[len(pair[0]):]
	}
	return roles, nil
}
