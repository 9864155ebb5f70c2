package settings

import (
	"encoding/pem"
	"fmt"
	"maps"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"savedcards/auth"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding/unicode"
)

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

func TestEveryFaultIsNamedAtOnce(t *testing.T) {
	bad := map[string]string{
		"GATEWAY_URL": "http://bank.invalid", "GATEWAY_PROTOCOL": "xml", "GATEWAY_CATEGORIES": "C,X", "GATEWAY_TIMEOUT": "5",
		"GATEWAY_CA_FILE": write(t, "no certificate"), "SECRET": "too-short-secret", "LISTEN": "8080", "PUBLIC_URL": "shop.example",
		"DATABASE": "mysql://u:hidden@db", "EMBED_ORIGINS": "https://*.shop.example", "RATE_LIMIT": "-1", "TIMEZONE": "Mars/Base",
		"WEBHOOK_URL": "ftp://x", "OIDC_ROLES": "a=root", "SHOP_LOGO_FILE": "/no/such/file", "UNDO": "maybe",
	}
	_, err := Environment(bad).Settings()
	out := fmt.Sprint(err)
	for _, name := range append(slices.Collect(maps.Keys(bad)), "HANDOFF_SECRET", "GATEWAY_USERNAME", "GATEWAY_PASSWORD", "WEBHOOK_SECRET") {
		if !strings.Contains(out, Prefix+name+": ") {
			t.Errorf("%s is not named", name)
		}
	}
	if strings.Contains(out, "too-short-secret") || strings.Contains(out, "hidden") {
		t.Errorf("a secret is quoted: %s", out)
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
	first := Template()
	if first == Template() {
		t.Error("the secrets are not fresh")
	}
	file := write(t, "\uFEFF"+strings.ReplaceAll(first+"export SAVEDCARDS_GATEWAY_PASSWORD = 'a#b $c'\n", "\n", "\r\n"))
	env, _, err := ReadEnvironment([]string{Prefix + "GATEWAY_URL=https://bank.invalid", Prefix + "GATEWAY_USERNAME=u"}, file)
	if err != nil {
		t.Fatal(err)
	}
	if s, err := env.Settings(); err != nil || s.Gateway.Password != "a#b $c" || len(s.Review(env).Warnings) > 0 {
		t.Errorf("%v; password %q", err, s.Gateway.Password)
	}
}

func TestCommentAfterAValueIsNeverGuessedAt(t *testing.T) {
	for value, want := range map[string]string{`a#b`: "a#b", `#0a7d55`: "#0a7d55", `"a #b" # note`: "a #b", `a # note`: "", ` # note`: ""} {
		env, _, err := ReadEnvironment(nil, write(t, "SAVEDCARDS_SHOP_NAME="+value))
		if env["SHOP_NAME"] != want || (err != nil) != (want == "") {
			t.Errorf("%s gives %q, %v", value, env["SHOP_NAME"], err)
		}
	}
}

func TestEveryLineOfTheFileIsUsedOrNamed(t *testing.T) {
	env, file, err := ReadEnvironment([]string{Prefix + "UNDO=no", Prefix + "EDIT_CARD=no", "no_proxy=outer", "HTTPS_PROXY="}, write(t, `https_proxy = "http://hidden"
		GATEWAY_URL=hidden
		SAVEDCARDS_SHOP_NAME=hidden
		SAVEDCARDS_SHOP_NAME=Tea
		SAVEDCARDS_LISTEN=
		SAVEDCARDS_LISTEN=:80
		SAVEDCARDS_UNDO=hidden
		SAVEDCARDS_EDIT_CARD=no
		NO_PROXY=hidden
		SSL_CERT_DIR=hidden # A note.
		whsec_hidden==`))
	if diff := cmp.Diff(Environment{"SHOP_NAME": "Tea", "LISTEN": ":80", "UNDO": "no", "EDIT_CARD": "no"}, env); err != nil || diff != "" {
		t.Error(err, diff)
	}
	want := File{Variables: map[string]string{"HTTPS_PROXY": "http://hidden"}, Unused: []string{
		"line 2 of the settings file is ignored: GATEWAY_URL is not a setting; a setting's name starts with SAVEDCARDS_",
		"line 3 of the settings file is ignored: SAVEDCARDS_SHOP_NAME is set again on line 4",
		"line 7 of the settings file is ignored: SAVEDCARDS_UNDO has another value in the environment",
		"line 9 of the settings file is ignored: NO_PROXY has another value in the environment",
		"line 10 of the settings file is ignored: SSL_CERT_DIR " + commentAdvice,
		"line 11 of the settings file is ignored: it is not a setting; a setting's name starts with SAVEDCARDS_",
	}}
	if diff := cmp.Diff(want, file); diff != "" {
		t.Error(diff)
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
	for _, row := range table {
		mark := map[bool]string{true: " †"}[row.secret]
		actual = append(actual, strings.Join([]string{row.name, mark, row.fallback + map[bool]string{true: "required"}[row.required], row.help}, "|"))
	}
	if diff := cmp.Diff(actual, documented); diff != "" {
		t.Errorf("docs/settings.md (-code +page):\n%s", diff)
	}
}

func TestRolesMayBeQuoted(t *testing.T) {
	roles, err := parseRoles(`security = Admin, "CN=Helpdesk,OU=Groups,DC=shop" =agent,` + "\r\n" + `cn=Shop Floor=viewer`)
	want := map[string]auth.Role{"security": auth.RoleAdmin, "CN=Helpdesk,OU=Groups,DC=shop": auth.RoleAgent, "cn=Shop Floor": auth.RoleViewer}
	if diff := cmp.Diff(want, roles); err != nil || diff != "" {
		t.Error(err, diff)
	}
	for text, want := range map[string]string{`CN=Helpdesk,OU=Groups=agent`: "double quotes", `"CN=a=agent`: "want value=", ",": "want value="} {
		if _, err := parseRoles(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", text, err)
		}
	}
}

func TestConnectionStringIsNeverAFilesName(t *testing.T) {
	t.Chdir(t.TempDir())
	const keywords = "host=db user=app password=hidden dbname=cards"
	for _, text := range []string{
		keywords, "Server=db;User Id=app;Pwd=hidden", "pgsql:host=db;password=hidden", "sslmode=require PASSWORD = hidden",
		"sslmode=disable,password=hidden", "127.0.0.1:5432", "${DATABASE_URL}",
		"app:hidden@db/cards", "postgres:/app:hid/den@db/cards", `"postgres://app:hidden@db/cards"`, "jdbc:postgresql://db/cards?password=hidden",
	} {
		if _, err := valid(Environment{"DATABASE": text}).Settings(); err == nil || strings.Contains(err.Error(), "hid") {
			t.Errorf("%s: %v", text, err)
		}
	}
	for _, text := range []string{"cards.db", "/srv/user=5/cards@home.db", `C:\Users\a@b\cards.db`, "postgres://app:hidden@db/cards?host=other"} {
		if _, err := valid(Environment{"DATABASE": text}).Settings(); err != nil {
			t.Errorf("%s: %v", text, err)
		}
	}
	// A release has made this file.
	if err := os.WriteFile(keywords, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	env := valid(Environment{"DATABASE": keywords})
	if s, err := env.Settings(); err != nil || !strings.Contains(fmt.Sprint(s.Review(env).Faults), "rename the file") {
		t.Errorf("the file is not opened, or not named: %v", err)
	}
}

func TestReview(t *testing.T) {
	const secret = "whsec_d2ViaG9vay1zZWNyZXQtd2ViaG9vay1zZWNyZXQ="
	textsDir := func(name string) Environment {
		path := write(t, "")
		if err := os.Rename(path, filepath.Join(filepath.Dir(path), name)); err != nil {
			t.Fatal(err)
		}
		return Environment{"TEXTS_DIR": filepath.Dir(path)}
	}
	for _, tt := range []struct {
		change         Environment
		fault, warning string
	}{
		{Environment{"WEBHOOK_URL": "http://localhost/hook", "WEBHOOK_SECRET": secret}, "", ""},
		{Environment{"WEBHOOK_URL": "http://shop.invalid/hook", "WEBHOOK_SECRET": secret}, "", "WEBHOOK_URL is plain HTTP"},
		{Environment{"API_KEY": "'" + strings.Repeat("k", 32) + "'"}, "API_KEY has quotes", ""},
		{Environment{"SHOP_NAME": `"Ромашка"`}, "", "SHOP_NAME has quotes"},
		{textsDir("ru.toml.txt"), "", `do not end in .toml: ["ru.toml.txt"]`},
		{textsDir(".keep"), "", "no file named like ru.toml"},
		{textsDir("ru.toml"), "", "with no texts in it"},
		{Environment{"LISTEN": "0.0.0.0:8080"}, "", "PUBLIC_URL is not set"},
		{Environment{"EMBED_ORIGINS": "htps://shop.invalid"}, "", "write https://shop.invalid"},
		{Environment{"PUBLIC_URL": "http://cards.invalid", "EMBED_ORIGINS": "https://shop.invalid"}, "in a frame", "not HTTPS"},
	} {
		env := valid(tt.change)
		s, err := env.Settings()
		review := s.Review(env)
		says := func(found []string, want string) bool {
			return (len(found) == 0) == (want == "") && strings.Contains(strings.Join(found, ""), want)
		}
		if err != nil || !says(review.Faults, tt.fault) || !says(review.Warnings, tt.warning) {
			t.Errorf("%v: %+v, %v", tt.change, review, err)
		}
	}
}

func TestOnlyAnAppsSchemeMayEmbedBesideTheWeb(t *testing.T) {
	for text, want := range map[string]string{
		"Capacitor://LocalHost/": "capacitor://localhost", "ionic://localhost:8100": "ionic://localhost:8100",
		"file://localhost": "", "javascript://localhost": "", "capacitor://*": "", "capacitor://localhost/app": "", "capacitor://a; script-src *": "",
	} {
		if got, err := parseOrigin(text); got != want || (err == nil) != (want != "") {
			t.Errorf("%q: got %q, %v; want %q", text, got, err, want)
		}
	}
}
