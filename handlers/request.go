package handlers

import (
	"net/http"
	"net/url"
	"strings"

	"github.com/labstack/echo/v4"

	"savedcards/internal/audit"
	"savedcards/internal/cards"
)

func param[T ~string](c echo.Context, name string) T {
	value, _ := url.PathUnescape(c.Param(name)) // net/http has refused a malformed path.
	return T(value)
}

func pathCustomer(c echo.Context) cards.CustomerID { return param[cards.CustomerID](c, "customer") }

func pathBinding(c echo.Context) cards.BindingID { return param[cards.BindingID](c, "binding") }

// repeated returns every value of a field, in the form or the query.
func repeated[T ~string](c echo.Context, name string) []T {
	values := c.Request().Form[name]
	if values == nil {
		values = c.QueryParams()[name]
	}
	typed := make([]T, len(values))
	for i := range typed {
		typed[i] = T(values[i])
	}
	return typed
}

func actor(c echo.Context, kind audit.ActorKind, name string) audit.Actor {
	return audit.Actor{Kind: kind, Name: name, Address: c.RealIP(), Request: RequestID(c.Request().Context())}
}

// embedded reports whether a browser is fetching a subresource, such as an image, and not
// navigating. Over plain HTTP it sends no Sec-Fetch-Dest, so Accept decides.
func embedded(r *http.Request) bool {
	if dest := r.Header.Get("Sec-Fetch-Dest"); dest != "" {
		return dest != "document"
	}
	return strings.HasPrefix(r.Header.Get("Accept"), "image/")
}
