package settings

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// libraryVariables are read from the process's environment by Go's and PostgreSQL's libraries.
var libraryVariables = []string{"HTTPS_PROXY", "HTTP_PROXY", "NO_PROXY", "SSL_CERT_DIR", "SSL_CERT_FILE", "GODEBUG", "PGPASSWORD"}

// File is what a settings file holds besides the settings.
type File struct {
	// Variables take effect only once they are put into the process's environment.
	Variables map[string]string
	// Unused names each line that has no effect, and says why. It quotes no value.
	Unused []string
}

// ReadEnvironment takes the settings in environ, and those that it lacks from a file, if one is named.
func ReadEnvironment(environ []string, path string) (Environment, File, error) {
	env, file := Environment{}, File{Variables: map[string]string{}}
	given := map[string]string{}
	for _, pair := range environ {
		name, value, _ := strings.Cut(pair, "=")
		if setting, ours := strings.CutPrefix(name, Prefix); ours {
			env[setting], given[name] = value, value
		} else if value != "" && slices.Contains(libraryVariables, strings.ToUpper(name)) {
			given[strings.ToUpper(name)] = value // A proxy is often named in lower case.
		}
	}
	if path == "" {
		return env, file, nil
	}
	lines, err := readLines(path)
	if err != nil {
		return nil, file, fmt.Errorf("--env-file: %w", err)
	}
	last := map[string]line{}
	for _, l := range lines {
		last[l.name] = l
	}
	for _, l := range lines {
		setting, ours := strings.CutPrefix(l.name, Prefix)
		outer, overridden := given[l.name]
		switch {
		case ours && l.maybeComment:
			return nil, file, fmt.Errorf("--env-file: line %d: %s %s", l.number, l.name, commentAdvice)
		case !ours && !slices.Contains(libraryVariables, l.name):
			file.ignore(l, "is not a setting; a setting's name starts with "+Prefix)
		case l.maybeComment:
			file.ignore(l, commentAdvice)
		case overridden && l.value != "" && l.value != outer:
			file.ignore(l, "has another value in the environment")
		case l.value != "" && l.value != last[l.name].value:
			file.ignore(l, fmt.Sprintf("is set again on line %d", last[l.name].number))
		case overridden:
		case ours:
			env[setting] = l.value
		default:
			file.Variables[l.name] = l.value
		}
	}
	return env, file, nil
}

func (f *File) ignore(l line, why string) {
	// With nothing after the sign, the name may be the end of a secret in base64 that has been wrapped.
	if strings.Trim(l.value, "=") == "" {
		l.name = "it"
	}
	f.Unused = append(f.Unused, fmt.Sprintf("line %d of the settings file is ignored: %s %s", l.number, l.name, why))
}

// A line is one NAME=value of the file.
type line struct {
	number      int
	name, value string
	// maybeComment marks what is a comment to a shell, and part of the value to Docker.
	maybeComment bool
}

const commentAdvice = "has a # that may start a comment; put the comment on a line of its own, or the value in quotes"

var (
	assignment   = regexp.MustCompile(`^(?:export\s+)?([A-Za-z_]\w*)\s*=\s*(.*)$`)
	quoted       = regexp.MustCompile(`^(?:"(.*?)"|'(.*?)')(?:\s+#.*)?$`)
	commentStart = regexp.MustCompile(`\s#|^#\s`)
)

// readLines expands nothing, so a $ in a password stays as it is.
func readLines(path string) (lines []line, err error) {
	content, err := readText(path)
	for i, text := range strings.Split(content, "\n") {
		if text = strings.TrimSpace(text); text == "" || text[0] == '#' {
			continue
		}
		m := assignment.FindStringSubmatch(text)
		if m == nil {
			return nil, fmt.Errorf("line %d is not NAME=value", i+1)
		}
		l := line{number: i + 1, name: strings.ToUpper(m[1]), value: m[2], maybeComment: commentStart.MatchString(m[2])}
		if q := quoted.FindStringSubmatch(l.value); q != nil {
			l.value, l.maybeComment = q[1]+q[2], false
		}
		lines = append(lines, l)
	}
	return lines, err
}
