package settings

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"net/url"
	"path"
	"regexp"
	"strconv"
	"strings"

	"golang.org/x/net/idna"

	"savedcards/internal/input"
)

func origin(u *url.URL) string { return u.Scheme + "://" + u.Host }

func isLoopback(host string) bool {
	ip, err := netip.ParseAddr(host)
	return host == "localhost" || err == nil && ip.IsLoopback()
}

func parseAddress(text string) (string, error) {
	_, port, err := net.SplitHostPort(text)
	if err == nil {
		_, err = strconv.ParseUint(port, 10, 16)
	}
	if err != nil {
		return "", fmt.Errorf("want host:port, such as 127.0.0.1:8080; not %q", text)
	}
	return text, nil
}

func parseNetwork(text string) (netip.Prefix, error) {
	if ip, err := netip.ParseAddr(text); err == nil {
		return netip.PrefixFrom(ip, ip.BitLen()), nil
	}
	network, err := netip.ParsePrefix(text)
	if err != nil {
		return network, fmt.Errorf("want an address or a network such as 10.0.0.0/8, not %q", text)
	}
	return network.Masked(), nil
}

var hostShape = regexp.MustCompile(`^([a-z0-9._-]+|\[[0-9a-f:.]+\])(:\d+)?$`)

// parseURL spells the origin as a browser does, so that the two compare equal:
// in lower case, in Punycode, and without a default port.
func parseURL(text string) (*url.URL, error) {
	u, err := url.Parse(text)
	if err == nil {
		name := u.Hostname()
		var ascii string
		ascii, err = idna.ToASCII(strings.ToLower(name))
		u.Host = strings.Replace(u.Host, name, ascii, 1)
	}
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || !hostShape.MatchString(u.Host) {
		return nil, errors.New("want a full address that starts with https:// or http://, with no wildcard")
	}
	u.Host = strings.TrimSuffix(u.Host, map[string]string{"http": ":80", "https": ":443"}[u.Scheme])
	return u, nil
}

// ParseEndpoint reads an address of the shop's that we call or link to.
func ParseEndpoint(text string) (string, error) {
	u, err := parseURL(text)
	if err != nil {
		return "", err
	}
	return u.String(), nil
}

// parseIssuer keeps the text as it is, since the provider's must match it exactly.
func parseIssuer(text string) (string, error) {
	u, err := parseURL(text)
	if err == nil && u.Scheme != "https" && !isLoopback(u.Hostname()) {
		err = errors.New("want HTTPS")
	}
	return text, err
}

var pathShape = regexp.MustCompile(`^(/[\w.~-]+)*$`)

// parseBaseURL reads an address under which routes are served.
func parseBaseURL(text string) (*url.URL, error) {
	u, err := parseURL(text)
	if err != nil {
		return nil, err
	}
	prefix := strings.TrimSuffix(path.Clean("/"+u.Path), "/")
	if u.User != nil || u.RawQuery != "" || u.Fragment != "" || !pathShape.MatchString(prefix) {
		return nil, errors.New("want no login, query or fragment, and only Latin letters, digits and - _ . ~ in the path")
	}
	return &url.URL{Scheme: u.Scheme, Host: u.Host, Path: prefix}, nil
}

// parseSupportURL also takes the console's own address, which ends in /support.
func parseSupportURL(text string) (*url.URL, error) {
	u, err := parseBaseURL(text)
	if err == nil {
		u.Path = strings.TrimSuffix(u.Path, "/support")
	}
	return u, err
}

// appOrigin matches the origin of a mobile app's own pages.
var appOrigin = regexp.MustCompile(`^(([a-z][a-z0-9+.-]*)://[a-z0-9.-]+(?::\d+)?)/?$`)

func parseOrigin(text string) (string, error) {
	if m := appOrigin.FindStringSubmatch(strings.ToLower(text)); m != nil && input.IsAppScheme(m[2]) {
		return m[1], nil
	}
	u, err := parseBaseURL(text)
	if err != nil || u.Path != "" {
		return "", fmt.Errorf("want origins such as https://shop.example or capacitor://localhost, with no path or wildcard; not %q", text)
	}
	return origin(u), nil
}
