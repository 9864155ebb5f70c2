package handlers

import (
	"errors"
	"net/http"
	"net/url"
	"time"

	"github.com/labstack/echo/v4"

	"savedcards/internal/audit"
	"savedcards/internal/i18n"
	"savedcards/internal/input"
	"savedcards/views"
)

// trailQuery reads the filter, and returns it also as it was typed. If it is
// refused, the typed form has no card number in it.
func (s *server) trailQuery(c echo.Context) (audit.Query, url.Values, error) {
	form := url.Values{}
	for _, name := range []string{"person", "customer", "action", "from", "to", "before"} {
		if value := c.FormValue(name); value != "" {
			form.Set(name, value)
		}
	}
	query, err := s.Trail.ParseQuery(c.Request().Context(), form)
	for name := range form {
		if err != nil || name != "customer" {
			form.Set(name, input.Mask(form.Get(name)))
		}
	}
	return query, form, err
}

func (s *server) refuseTrailQuery(c echo.Context, form url.Values, err error) error {
	view := views.Trail{Form: form, Problems: problems(err)}
	if len(view.Problems) == 0 {
		return err
	}
	return errors.Join(err, render(c, http.StatusUnprocessableEntity, views.TrailPage(s.page(c), view)))
}

// filterTrail takes the form by POST, so that a card number pasted into it never reaches a URL.
func (s *server) filterTrail(c echo.Context) error {
	_, form, err := s.trailQuery(c)
	switch {
	case err != nil:
		return s.refuseTrailQuery(c, form, err)
	case c.FormValue("export") != "":
		return seeOther(c, s.consoleBase+"/audit.csv?"+form.Encode())
	}
	return seeOther(c, s.consoleBase+"/audit?"+form.Encode())
}

func (s *server) trail(c echo.Context) error {
	query, form, err := s.trailQuery(c)
	if err != nil {
		return s.refuseTrailQuery(c, form, err)
	}
	p, view := s.page(c), views.Trail{Form: form}
	p.Here = requested(c, form.Encode())
	if view.Entries, view.Older, err = s.Trail.View(c.Request().Context(), staffActor(c), query); err != nil {
		return err
	}
	return render(c, http.StatusOK, views.TrailPage(p, view))
}

func (s *server) exportTrail(c echo.Context) error {
	query, form, err := s.trailQuery(c)
	if err != nil {
		return s.refuseTrailQuery(c, form, err)
	}
	entries, err := s.Trail.Export(c.Request().Context(), staffActor(c), query)
	if err != nil {
		return err
	}
	// Excel splits at the list separator of the system's language.
	separator := ','
	if s.page(c).Language == i18n.Russian {
		separator = ';'
	}
	h := c.Response().Header()
	h.Set(echo.HeaderContentType, "text/csv; charset=utf-8")
	h.Set(echo.HeaderContentDisposition, `attachment; filename="audit-`+s.Now().In(s.Site.Zone).Format(time.DateOnly)+`.csv"`)
	if err := writeCSV(patientWriter{c.Response()}, separator, s.Site.Zone, entries); err != nil {
		return errors.Join(err, http.ErrAbortHandler)
	}
	return nil
}
