package handlers

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/url"
	"runtime/debug"
	"strings"
	"time"

	"github.com/labstack/echo/v4"
)

const maxBodyBytes = 64 << 10

type requestIDKey struct{}

// RequestID returns the id of the request that ctx belongs to, or "".
func RequestID(ctx context.Context) string {
	id, _ := ctx.Value(requestIDKey{}).(string)
	return id
}

// before makes middleware of steps that run in order before the handler.
// A step stops the request by returning an error or by sending a response.
func before(steps ...echo.HandlerFunc) echo.MiddlewareFunc {
	return func(next echo.HandlerFunc) echo.HandlerFunc {
		return func(c echo.Context) error {
			for _, step := range steps {
				if err := step(c); err != nil || c.Response().Committed {
					return err
				}
			}
			return next(c)
		}
	}
}

// observe gives a request its id, and logs and counts it. It names the route's
// pattern and never the URL, which may hold a token or a mistyped card number.
func (s *server) observe(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		start, id := time.Now(), rand.Text()[:12]
		ctx := context.WithValue(c.Request().Context(), requestIDKey{}, id)
		c.SetRequest(c.Request().WithContext(ctx))
		c.Response().Header().Set(echo.HeaderXRequestID, id)

		err := next(c)
		if err != nil {
			c.Error(err)
		}

		status, took, route := c.Response().Status, time.Since(start), routeName(c, err)
		s.Observe(route, status, took)
		attrs := append(make([]slog.Attr, 0, 5), slog.String("route", route), slog.Int("status", status),
			slog.Float64("ms", float64(took.Microseconds())/1000), slog.String("address", c.RealIP()))
		level := slog.LevelInfo
		switch {
		case err != nil:
			attrs = append(attrs, slog.String("error", err.Error()))
			if status >= http.StatusInternalServerError {
				level = slog.LevelError
			}
		case strings.HasSuffix(route, "/healthz"), strings.HasSuffix(route, "/readyz"):
			return nil
		}
		s.Log.LogAttrs(ctx, level, "request", attrs...)
		if errors.Is(err, http.ErrAbortHandler) {
			panic(http.ErrAbortHandler) // net/http drops the connection, so that a truncated download does not look complete.
		}
		return nil
	}
}

// routeName returns the method and route pattern, or "unknown", which keeps the metric's cardinality bounded.
func routeName(c echo.Context, err error) string {
	switch method := c.Request().Method; {
	case errors.Is(err, echo.ErrNotFound), errors.Is(err, echo.ErrMethodNotAllowed):
	case method == http.MethodGet, method == http.MethodHead, method == http.MethodPost, method == http.MethodPut, method == http.MethodDelete:
		return method + " " + c.Path()
	}
	return "unknown"
}

func recoverPanics(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) (err error) {
		defer func() {
			if cause := recover(); cause != nil {
				err = fmt.Errorf("panic: %v\n%s", cause, debug.Stack())
			}
		}()
		return next(c)
	}
}

// policy is the content security policy, given where forms may lead and who may frame the page.
func policy(formAction, frameAncestors string) string {
	return "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; connect-src 'self'; " +
		"base-uri 'none'; form-action " + formAction + "; frame-ancestors " + frameAncestors
}

var defaultPolicy = policy("'self'", "'none'")

func secureHeaders(c echo.Context) error {
	h := c.Response().Header()
	h.Set(echo.HeaderContentSecurityPolicy, defaultPolicy)
	h.Set(echo.HeaderXContentTypeOptions, "nosniff")
	// With no-referrer, a browser would blank the Origin of our own forms.
	h.Set(echo.HeaderReferrerPolicy, "same-origin")
	h.Set(echo.HeaderCacheControl, "no-store")
	return nil
}

// limitBody caps the body's size. It also parses a form, so that a handler never mistakes a malformed one for an empty one.
func limitBody(c echo.Context) error {
	r := c.Request()
	if r.ContentLength > maxBodyBytes {
		c.Response().Header().Set(echo.HeaderConnection, "close")
		return errTooLarge
	}
	if r.Method != http.MethodPost && r.Method != http.MethodPut {
		return nil
	}
	r.Body = http.MaxBytesReader(c.Response().Writer, r.Body, maxBodyBytes)
	if r.Method == http.MethodPut || strings.HasSuffix(c.Path(), apiPath+"/links") {
		return nil
	}
	err := r.ParseForm()
	if err == nil {
		err = r.ParseMultipartForm(maxBodyBytes)
	}
	if err != nil && !errors.Is(err, http.ErrNotMultipart) {
		return bodyError(err)
	}
	return nil
}

// bodyError drops the parser's own text, which quotes the body.
func bodyError(err error) error {
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		return errTooLarge
	}
	return errMalformed
}

// normalizePath prepares the path that Echo routes on.
func (s *server) normalizePath(c echo.Context) error {
	u := c.Request().URL
	// With RawPath always set, Echo never decodes a parameter, so param decodes each exactly once.
	u.RawPath = cmp.Or(u.RawPath, u.EscapedPath())
	// A shop that appends /enter to a PUBLIC_URL with a trailing slash asks for //enter.
	if rest, doubled := strings.CutPrefix(u.RawPath, s.base+"//"); doubled {
		u.RawPath = s.base + "/" + strings.TrimLeft(rest, "/")
		u.Path, _ = url.PathUnescape(u.RawPath) // net/http has refused a malformed path.
	}
	return nil
}

// checkParams refuses what Echo lets through: an empty parameter, and a last
// one that has swallowed further segments.
func checkParams(c echo.Context) error {
	for _, value := range c.ParamValues() {
		if value == "" || strings.Contains(value, "/") {
			return echo.ErrNotFound
		}
	}
	return nil
}

// refuseCrossOrigin protects a form from CSRF. It trusts our own origin explicitly, because a proxy may rewrite Host.
func refuseCrossOrigin(site *url.URL) (echo.MiddlewareFunc, error) {
	protection := http.NewCrossOriginProtection()
	return before(func(c echo.Context) error {
		if err := protection.Check(c.Request()); err != nil {
			return fmt.Errorf("%w: %w", errCrossSite, err)
		}
		return nil
	}), protection.AddTrustedOrigin(origin(site))
}
