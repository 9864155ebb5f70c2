package cli

import (
	"archive/zip"
	"bytes"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"regexp"
	"time"

	"savedcards/contrib/woocommerce"
	"savedcards/internal/settings"
)

const pluginZipName = "savedcards.zip"

type wooCommerceCommand struct{}

// Run does each of its two jobs even if the other fails, since a shop often needs only one.
func (wooCommerceCommand) Run(in *invocation) error {
	return errors.Join(writePlugin(in), printConnection(in))
}

func writePlugin(in *invocation) error {
	archive, err := pluginZip(version)
	if err != nil {
		return err
	}
	if err := os.WriteFile(pluginZipName, archive, 0o644); err != nil { //nolint:gosec // It holds no secret.
		return err
	}
	fmt.Fprintf(in.stderr, "Wrote %s. In WordPress, upload it under Plugins > Add Plugin, and activate it.\n", pluginZipName)
	return nil
}

// printConnection puts the text alone on standard output, so that it can be piped.
func printConnection(in *invocation) error {
	s, err := in.env.Settings("SECRET", "HANDOFF_SECRET", "API_KEY", "WEBHOOK_SECRET", "LISTEN", "PUBLIC_URL")
	if err != nil {
		return fmt.Errorf("the text to paste needs the app's settings; name their file with --env-file.\n%w", err)
	}
	text, err := connectionOf(s).text()
	if err != nil {
		return err
	}
	fmt.Fprintf(in.stderr, "Paste this text under WooCommerce > Saved cards. It connects the shop to %s, and holds secrets.\n\n", s.PublicURL)
	in.printf("%s\n", text)
	return nil
}

// connection is what the plugin needs of the app's settings. The JSON names are those of the plugin's settings.
type connection struct {
	URL           string `json:"url"`
	HandoffSecret string `json:"handoff_secret"`
	APIKey        string `json:"api_key"`
	WebhookSecret string `json:"webhook_secret"`
	// NewSecrets names the secrets that the app does not have yet. The plugin adds them to its lines for the settings file.
	NewSecrets []string `json:"new_secrets,omitempty"`
}

// connectionOf derives a secret that is not set from SECRET, so that the command prints the same text each time.
func connectionOf(s settings.Settings) connection {
	derive := func(name string) []byte {
		mac := hmac.New(sha256.New, []byte(s.Secret))
		mac.Write([]byte("savedcards woocommerce " + name))
		return mac.Sum(nil)
	}
	c := connection{URL: s.PublicURL.String(), HandoffSecret: s.HandoffSecrets[0]}
	if len(s.APIKeys) > 0 {
		c.APIKey = s.APIKeys[0]
	} else {
		c.APIKey = hex.EncodeToString(derive("api_key"))
		c.NewSecrets = append(c.NewSecrets, "api_key")
	}
	if len(s.WebhookSecrets) > 0 {
		c.WebhookSecret = s.WebhookSecrets[0]
	} else {
		c.WebhookSecret = "whsec_" + base64.StdEncoding.EncodeToString(derive("webhook_secret"))
		c.NewSecrets = append(c.NewSecrets, "webhook_secret")
	}
	return c
}

// text marks both of its ends, so that the plugin can tell a paste that was cut short.
func (c connection) text() (string, error) {
	data, err := json.Marshal(c) //nolint:gosec // The secrets are what the text is for.
	return "savedcards." + base64.RawURLEncoding.EncodeToString(data) + ".end", err
}

// pluginVersion matches the version in the plugin's header and in its readme.
var pluginVersion = regexp.MustCompile(`(?m)^( \* Version: +|Stable tag: ).*`)

// pluginZip returns the plugin's zip, stamped with a version unless that is empty.
func pluginZip(version string) ([]byte, error) {
	var archive bytes.Buffer
	w := zip.NewWriter(&archive)
	err := fs.WalkDir(woocommerce.Files, "savedcards", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		content, err := woocommerce.Files.ReadFile(path)
		if err != nil {
			return err
		}
		if version != "" {
			content = pluginVersion.ReplaceAll(content, []byte("${1}"+version))
		}
		header := &zip.FileHeader{Name: path, Method: zip.Deflate, Modified: time.Now()}
		header.SetMode(0o644)
		file, err := w.CreateHeader(header)
		if err == nil {
			_, err = file.Write(content)
		}
		return err
	})
	err = errors.Join(err, w.Close())
	return archive.Bytes(), err
}
