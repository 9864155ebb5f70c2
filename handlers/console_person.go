package handlers

import (
	"encoding/base64"
	"encoding/json"
	"slices"

	"github.com/labstack/echo/v4"

	"savedcards/internal/cards"
	"savedcards/internal/support"
	"savedcards/views"
)

// personParam carries the name and ids from the shop's customer search between pages. It is
// encrypted and authenticated, so a URL can neither reveal nor forge them.
const personParam = "person"

func (h *consoleHandler) sealPerson(person support.Person) string {
	plain, _ := json.Marshal(person) // It holds only strings.
	return base64.RawURLEncoding.EncodeToString(h.sealer.Seal(plain, personParam))
}

// pathPerson returns the customer in the path, with the name and the other ids that the shop gave, if it did.
func (h *consoleHandler) pathPerson(c echo.Context) support.Person {
	sealed, _ := base64.RawURLEncoding.DecodeString(c.QueryParam(personParam)) // Open refuses what is damaged.
	plain, err := h.sealer.Open(sealed, personParam)
	var person support.Person
	if err != nil || json.Unmarshal(plain, &person) != nil || !slices.Contains(person.IDs, pathCustomer(c)) {
		return support.Person{IDs: cards.NewPerson(pathCustomer(c))}
	}
	return person
}

// personPage is page for a route about a customer. Its links carry personParam along.
func (h *consoleHandler) personPage(c echo.Context) *views.Page {
	p := h.page(c)
	p.Person = views.Person{Person: h.pathPerson(c)}
	if p.Person.Name != "" || len(p.Person.IDs) > 1 {
		p.Person.Sealed = h.sealPerson(p.Person.Person)
	}
	return p
}
