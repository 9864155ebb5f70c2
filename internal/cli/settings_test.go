package cli

import (
	"bytes"
	"encoding/pem"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding/unicode"
)

func run(t *testing.T, environ []string, args ...string) (string, int) {
	var out bytes.Buffer
	code := Run(t.Context(), args, environ, &out, &out)
	return out.String(), code
}

func write(t *testing.T, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func valid(changes Environment) Environment {
	env := Environment{
		"SECRET": strings.Repeat("s", 32), "HANDOFF_SECRET": strings.Repeat("h", 32),
		"GATEWAY_URL": "https://bank.invalid/payment/rest", "GATEWAY_USERNAME": "u", "GATEWAY_PASSWORD": "p",
	}
	maps.Copy(env, changes)
	return env
}

func TestServeNamesEveryFaultAtOnce(t *testing.T) {
	bad := map[string]string{
		"GATEWAY_URL": "http://bank.invalid", "GATEWAY_PROTOCOL": "xml", "GATEWAY_CATEGORIES": "C,X", "GATEWAY_TIMEOUT": "5",
		"GATEWAY_CA_FILE": write(t, "no certificate"), "SECRET": "too-short-secret", "LISTEN": "8080", "PUBLIC_URL": "shop.example",
		"DATABASE": "mysql://u:hidden@db", "EMBED_ORIGINS": "https://*.shop.example", "RATE_LIMIT": "-1", "TIMEZONE": "Mars/Base",
		"WEBHOOK_URL": "ftp://x", "OIDC_ROLES": "a=root", "SHOP_LOGO_FILE": "/no/such/file", "UNDO": "maybe",
	}
	var environ []string
	for name, value := range bad {
		environ = append(environ, envPrefix+name+"="+value)
	}
	out, code := run(t, environ, "serve")
	for _, name := range append(slices.Collect(maps.Keys(bad)), "HANDOFF_SECRET", "GATEWAY_USERNAME", "GATEWAY_PASSWORD", "WEBHOOK_SECRET") {
		if !strings.Contains(out, envPrefix+name+": ") {
			t.Errorf("%s is not named", name)
		}
	}
	if code != exitFailure || strings.Contains(out, "too-short-secret") || strings.Contains(out, "hidden") {
		t.Errorf("exit code %d: %s", code, out)
	}
}

func TestSecretFilesAsEditorsSaveThem(t *testing.T) {
	const password = "пароль #1 $x"
	utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(password + "\r\n")
	if err != nil {
		t.Fatal(err)
	}
	for _, content := range []string{password, password + "\n", password + "\r\n\r\n", "\uFEFF" + password + "\r\n", utf16} {
		s, err := valid(Environment{"GATEWAY_PASSWORD": "", "GATEWAY_PASSWORD_FILE": write(t, content)}).Settings()
		if s.Gateway.Password != password {
			t.Errorf("%q gives %q, %v", content, s.Gateway.Password, err)
		}
	}
	for content, want := range map[string]string{"\xef\xe0\xf0\xee\xeb\xfc": "not UTF-8", "\n": "missing", "one\ntwo": "one line"} {
		_, err := valid(Environment{"GATEWAY_PASSWORD": "", "GATEWAY_PASSWORD_FILE": write(t, content)}).Settings()
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %v, want %q", content, err, want)
		}
	}
}

func TestSettingsAsPeopleTypeThem(t *testing.T) {
	s, err := valid(Environment{
		"PUBLIC_URL": " HTTPS://Магазин.рф:443/account/wallet/ ", "SUPPORT_URL": "https://staff.example/support/",
		"EMBED_ORIGINS": "https://Shop.example/, http://localhost:3000,", "GATEWAY_PROTOCOL": "SOAP", "GATEWAY_CATEGORIES": "с, r",
		"TIMEZONE": "asia/yekaterinburg", "LANGUAGE": "EN", "AUDIT_RETENTION": "30", "GATEWAY_TIMEOUT": "2 S",
	}).Settings()
	if err != nil {
		t.Fatal(err)
	}
	got := fmt.Sprint(s.PublicURL, s.SupportURL, s.EmbedOrigins, s.Gateway.Categories, s.Zone, s.AuditRetention, s.Gateway.Timeout)
	const want = "https://xn--80aairftm.xn--p1ai/account/wallet https://staff.example [https://shop.example http://localhost:3000] [C R] Asia/Yekaterinburg 720h0m0s 2s"
	if got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestInitPrintsAFileThatWorksOnceTheBankIsFilledIn(t *testing.T) {
	first, _ := run(t, nil, "init")
	if second, _ := run(t, nil, "init"); first == second {
		t.Error("the secrets are not fresh")
	}
	file := write(t, "\uFEFF"+strings.ReplaceAll(first+"export SAVEDCARDS_GATEWAY_PASSWORD = 'a#b $c'\n", "\n", "\r\n"))
	env, err := ReadEnvironment([]string{envPrefix + "GATEWAY_URL=https://bank.invalid", envPrefix + "GATEWAY_USERNAME=u"}, file)
	if err != nil {
		t.Fatal(err)
	}
	if s, err := env.Settings(); err != nil || s.Gateway.Password != "a#b $c" || len(s.warnings(env)) > 0 {
		t.Errorf("%v; password %q", err, s.Gateway.Password)
	}
	if out, code := run(t, nil, "--env-file", file, "link", "42"); code != 0 || !strings.HasPrefix(out, "http://127.0.0.1:8080/enter?token=") {
		t.Error(out)
	}
}

func TestCommentAfterAValueIsNeverGuessedAt(t *testing.T) {
	for value, want := range map[string]string{`a#b`: "a#b", `#0a7d55`: "#0a7d55", `"a #b" # note`: "a #b", `a # note`: "", ` # note`: ""} {
		env, err := ReadEnvironment(nil, write(t, "SAVEDCARDS_SHOP_NAME="+value))
		if env["SHOP_NAME"] != want || (err != nil) != (want == "") {
			t.Errorf("%s gives %q, %v", value, env["SHOP_NAME"], err)
		}
	}
}

func TestCertificateSavedByPowerShell(t *testing.T) {
	server := httptest.NewTLSServer(nil)
	server.Close()
	der := server.Certificate().Raw
	utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().Bytes(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der}))
	if err != nil {
		t.Fatal(err)
	}
	for _, content := range [][]byte{der, utf16} {
		if s, err := valid(Environment{"GATEWAY_CA_FILE": write(t, string(content))}).Settings(); len(s.Gateway.ExtraRoots) != 1 {
			t.Error(err)
		}
	}
}

func TestSettingsPageIsInStep(t *testing.T) {
	page, err := os.ReadFile("../../docs/settings.md")
	if err != nil {
		t.Fatal(err)
	}
	var documented, actual []string
	for _, m := range regexp.MustCompile("(?m)^\\| `([A-Z_]+)`( †)? \\| ?(.*?) \\| (.*) \\|$").FindAllStringSubmatch(string(page), -1) {
		documented = append(documented, strings.ReplaceAll(strings.Join(m[1:], "|"), "`", ""))
	}
	for _, row := range settingsTable {
		mark := map[bool]string{true: " †"}[row.secret]
		actual = append(actual, strings.Join([]string{row.name, mark, row.fallback + map[bool]string{true: "required"}[row.required], row.help}, "|"))
	}
	if diff := cmp.Diff(actual, documented); diff != "" {
		t.Errorf("docs/settings.md (-code +page):\n%s", diff)
	}
}

func TestCommandsInTheWrongFolderSaySo(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, line := range []string{"staff list", "staff disable x", "webhooks list", "backup copy.db"} {
		if out, code := run(t, nil, strings.Fields(line)...); code != exitFailure || !strings.Contains(out, "there is no database at ") {
			t.Errorf("%s: %s", line, out)
		}
	}
	if out, code := run(t, nil, "staff", "add", "x", "--role", "admin"); code != 0 || !strings.Contains(out, "Creating a new database") {
		t.Error(out)
	}
}

func TestUsage(t *testing.T) {
	for line, want := range map[string]int{"": 0, "help": 0, "staff add --help": 0, "version": 0, "sevre": exitUsage, "staff add x": exitUsage, "webhooks retry": exitUsage} {
		if out, code := run(t, nil, strings.Fields(line)...); code != want || !strings.Contains(out, "savedcards") {
			t.Errorf("%q: exit code %d: %s", line, code, out)
		}
	}
}

func TestLogMasksCardNumbersAndStaysOneLine(t *testing.T) {
	var out bytes.Buffer
	NewLogger(&out, slog.LevelInfo).Info("a", "error", errors.New("bad card 4111 1111 1111 1111\nforged"), "id", "4111111111111111")
	if line := out.String(); strings.Contains(line, "1111 1111") || strings.Contains(line, "11111111") || strings.Count(line, "\n") != 1 {
		t.Error(line)
	}
}
