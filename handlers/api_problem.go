package handlers

import (
	"cmp"
	"errors"
	"net/http"

	"github.com/labstack/echo/v4"

	"savedcards/internal/i18n"
	"savedcards/internal/input"
)

// problem is an RFC 9457 document.
type problem struct {
	Type      string `json:"type"`
	Title     string `json:"title"`
	Status    int    `json:"status"`
	Detail    string `json:"detail"`
	Code      string `json:"code"`
	Field     string `json:"field,omitempty"`
	RequestID string `json:"request_id"`
}

func writeProblem(c echo.Context, err error) error {
	v := answerTo(err)
	setRetryAfter(c, v.status, err)
	title := http.StatusText(v.status)
	doc := problem{
		Type: "about:blank", Title: title, Status: v.status, Detail: cmp.Or(v.detail, title),
		Code: v.key, RequestID: RequestID(c.Request().Context()),
	}
	if field, ok := errors.AsType[*input.FieldError](err); ok {
		doc.Field = input.Mask(field.Field)
		doc.Detail = doc.Field + ": " + i18n.BuiltIn()[i18n.English]["problem."+string(field.Problem)]
		if field.Cause != nil {
			doc.Detail = doc.Field + ": " + field.Cause.Error()
		}
	}
	c.Response().Header().Set(echo.HeaderContentType, "application/problem+json")
	return c.JSON(v.status, doc)
}
