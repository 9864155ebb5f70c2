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

// trailQuery returns the filter both parsed and as it was typed. If a field is
// invalid, it also sends the form back, with any card number masked.
func (h *consoleHandler) trailQuery(c echo.Context) (audit.Query, url.Values, error) {
	form := url.Values{}
	for _, name := range []string{"person", "customer", "action", "from", "to", "before"} {
		if value := c.FormValue(name); value != "" {
			form.Set(name, value)
		}
	}
	query, err := h.trail.ParseQuery(c.Request().Context(), form)
	for name := range form {
		if err != nil || name != "customer" {
			form.Set(name, input.Mask(form.Get(name)))
		}
	}
	if found := problems(err); len(found) > 0 {
		err = errors.Join(err, render(c, http.StatusUnprocessableEntity, views.TrailPage(h.page(c), views.Trail{Form: form, Problems: found})))
	}
	return query, form, err
}

// filterTrail takes the form by POST, so that a card number pasted into it never reaches a URL.
func (h *consoleHandler) filterTrail(c echo.Context) error {
	_, form, err := h.trailQuery(c)
	switch {
	case err != nil:
		return err
	case c.FormValue("export") != "":
		return seeOther(c, h.base+"/audit.csv?"+form.Encode())
	}
	return seeOther(c, h.base+"/audit?"+form.Encode())
}

func (h *consoleHandler) showTrail(c echo.Context) error {
	query, form, err := h.trailQuery(c)
	if err != nil {
		return err
	}
	p, view := h.page(c), views.Trail{Form: form}
	p.Here = requested(c, form.Encode())
	if view.Entries, view.Older, err = h.trail.View(c.Request().Context(), staffActor(c), query); err != nil {
		return err
	}
	return render(c, http.StatusOK, views.TrailPage(p, view))
}

func (h *consoleHandler) exportTrail(c echo.Context) error {
	query, _, err := h.trailQuery(c)
	if err != nil {
		return err
	}
	entries, err := h.trail.Export(c.Request().Context(), staffActor(c), query)
	if err != nil {
		return err
	}
	// Excel splits at the list separator of the system's language.
	separator := ','
	if h.page(c).Language == i18n.Russian {
		separator = ';'
	}
	header := c.Response().Header()
	header.Set(echo.HeaderContentType, "text/csv; charset=utf-8")
	header.Set(echo.HeaderContentDisposition, `attachment; filename="audit-`+h.now().In(h.site.Zone).Format(time.DateOnly)+`.csv"`)
	if err := writeCSV(patientWriter{c.Response()}, separator, h.site.Zone, entries); err != nil {
		return errors.Join(err, http.ErrAbortHandler)
	}
	return nil
}
