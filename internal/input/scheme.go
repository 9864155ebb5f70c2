package input

import (
	"net/url"
	"slices"
	"strings"
)

// browserSchemes are those that a browser or a WebView handles itself. Some run script, and some open local files.
var browserSchemes = []string{
	"about", "blob", "chrome", "content", "data", "file", "filesystem", "ftp", "http", "https",
	"intent", "jar", "javascript", "livescript", "vbscript", "view-source", "ws", "wss",
}

// IsAppScheme reports whether a URL's scheme can be a mobile app's own, such as capacitor.
func IsAppScheme(scheme string) bool {
	return scheme != "" && !slices.Contains(browserSchemes, strings.ToLower(scheme))
}

// IsWebAddress reports whether text is a full http or https address with no login.
func IsWebAddress(text string) bool {
	u, err := url.Parse(text)
	return err == nil && (u.Scheme == "https" || u.Scheme == "http") && u.Hostname() != "" && u.User == nil
}
