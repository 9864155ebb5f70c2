package handlers

import (
	"errors"
	"net/http"

	"github.com/labstack/echo/v4"
)

func (*server) health(c echo.Context) error { return c.String(http.StatusOK, "ok\n") }

// readiness ignores the bank: in its outage we still accept removals.
func (s *server) readiness(c echo.Context) error {
	if err := s.Ready(c.Request().Context()); err != nil {
		setRetryAfter(c, http.StatusServiceUnavailable, err)
		return errors.Join(err, c.String(http.StatusServiceUnavailable, "the database is unavailable\n"))
	}
	return c.String(http.StatusOK, "ok\n")
}
