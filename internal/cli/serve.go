package cli

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"os"
	"os/signal"
	"runtime/debug"
	"slices"
	"syscall"
	"time"

	"savedcards/internal/app"
	"savedcards/internal/cards"
	"savedcards/internal/settings"

	"golang.org/x/sync/errgroup"
)

// gcPercent trades some 10 MB for fewer collections. The live heap is so small
// that at Go's default of 100 a busy server collects dozens of times a second.
const gcPercent = 225

type serveCommand struct{}

func (serveCommand) Run(ctx context.Context, in *invocation) error {
	defer surviveHangUps(ctx, app.NewLogger(in.stderr, slog.LevelInfo))()
	s, listener, err := in.listen()
	if err != nil {
		return err
	}
	defer listener.Close()
	return in.runApp(ctx, s, app.Options{}, func(program *app.App) sites { return sites{listener: program.Handler} })
}

// surviveHangUps logs each SIGHUP until stop. Operators and logrotate send it to ask for a reload.
func surviveHangUps(ctx context.Context, log *slog.Logger) (stop func()) {
	hangUps := make(chan os.Signal, 1)
	signal.Notify(hangUps, syscall.SIGHUP)
	go func() {
		for range hangUps {
			log.WarnContext(ctx, "SIGHUP is ignored; restart the app to have it read its settings again")
		}
	}()
	return func() {
		signal.Stop(hangUps)
		close(hangUps)
	}
}

// listen reads the settings and opens LISTEN.
func (in *invocation) listen() (settings.Settings, net.Listener, error) {
	s, err := in.env.Settings()
	if err != nil {
		return s, nil, err
	}
	listener, err := listen("LISTEN", s.Listen)
	if _, port, _ := net.SplitHostPort(s.Listen); err != nil || port != "0" {
		return s, listener, err
	}
	// PUBLIC_URL may follow from the port that the system chose.
	in.env["LISTEN"] = listener.Addr().String()
	s, err = in.env.Settings()
	return s, listener, err
}

// sites says what to serve on each listener.
type sites map[net.Listener]http.Handler

// runApp runs the app, its jobs and its metrics until ctx ends.
func (in *invocation) runApp(ctx context.Context, s settings.Settings, opts app.Options, sitesOf func(*app.App) sites) (err error) {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(gcPercent)
	}
	signal.Ignore(syscall.SIGPIPE) // It would end the process when the log's reader goes away.
	level := slog.LevelInfo
	if opts.Demo {
		level = slog.LevelWarn
	}
	log := app.NewLogger(in.stderr, level)
	opts.Log, opts.Now = log, time.Now
	program, err := app.New(ctx, s, opts)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, program.Close()) }()
	served := sitesOf(program)
	if s.MetricsListen != "" {
		metrics, err := listen("METRICS_LISTEN", s.MetricsListen)
		if err != nil {
			return err
		}
		defer metrics.Close()
		mux := http.NewServeMux()
		mux.Handle("GET /metrics", program.Metrics)
		served[metrics] = mux
	}
	if err := program.StartJobs(ctx); err != nil {
		return err
	}

	review := s.Review(in.env)
	for _, warning := range slices.Concat(review.Faults, review.Warnings, in.unusedLines) {
		log.WarnContext(ctx, "check the settings", "warning", warning)
	}
	waiting, err := program.Loop.Waiting(ctx)
	if err != nil {
		return err
	}
	for hold, count := range cards.CountHeld(waiting) {
		log.ErrorContext(ctx, "pending work is held", "count", count, "why", hold.Advice())
	}
	log.InfoContext(ctx, "listening", "address", s.Listen, "url", s.PublicURL.String(), "version", currentVersion())
	g, ctx := errgroup.WithContext(ctx)
	for listener, handler := range served {
		g.Go(func() error { return serveHTTP(ctx, listener, handler, s.LongestRequest(), log) })
	}
	return g.Wait()
}

func listen(setting, address string) (net.Listener, error) {
	l, err := net.Listen("tcp", address)
	if err != nil {
		return nil, fmt.Errorf("%s%s: %w", settings.Prefix, setting, err)
	}
	return l, nil
}

// serveHTTP serves until ctx ends, and then lets the requests in progress finish.
func serveHTTP(ctx context.Context, l net.Listener, handler http.Handler, longest time.Duration, log *slog.Logger) error {
	server := &http.Server{
		Handler:           handler,
		ReadHeaderTimeout: 5 * time.Second,
		ReadTimeout:       10 * time.Second,
		WriteTimeout:      longest,
		IdleTimeout:       2 * time.Minute,
		// Under the shop's own domain, the shop's cookies come too.
		MaxHeaderBytes: 28 << 10,
		ErrorLog:       slog.NewLogLogger(log.Handler(), slog.LevelWarn),
	}
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(l) }()
	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
	}
	grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), longest)
	defer cancel()
	return server.Shutdown(grace)
}
