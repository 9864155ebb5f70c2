package cli

import (
	"context"
	"fmt"
	"net/http"
	"time"

	"savedcards/internal/settings"
)

type healthcheckCommand struct{}

func (healthcheckCommand) Run(ctx context.Context, in *invocation) error {
	s, err := in.env.Settings("LISTEN")
	if err != nil {
		return err
	}
	resp, err := askApp(ctx, s, "/readyz")
	if err != nil {
		return err
	}
	defer resp.Body.Close()
	if resp.StatusCode != http.StatusOK {
		return fmt.Errorf("%s answered %s", resp.Request.URL, resp.Status)
	}
	in.printf("ok\n")
	return nil
}

// askApp gets a path from the app that runs on LISTEN.
func askApp(ctx context.Context, s settings.Settings, path string) (*http.Response, error) {
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, "http://"+settings.Reachable(s.Listen)+path, nil)
	if err != nil {
		return nil, err
	}
	direct := &http.Client{Timeout: 8 * time.Second, Transport: &http.Transport{DisableKeepAlives: true}}
	return direct.Do(req)
}
