package handlers

import (
	"net/http"

	"github.com/labstack/echo/v4"

	"savedcards/internal/audit"
	"savedcards/internal/cards"
	"savedcards/internal/input"
	"savedcards/views"
)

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

func removalRequest(c echo.Context, who audit.Actor, person cards.Person) cards.RemovalRequest {
	return cards.RemovalRequest{
		Person: person, Binding: pathBinding(c), Actor: who,
		Also: repeated[cards.BindingID](c, "also"), Proofs: repeated[cards.Proof](c, "proof"),
	}
}

func removalFlash(req cards.RemovalRequest, result cards.RemovalResult) views.Flash {
	partial := len(req.Proofs) > len(result.Accepted)
	return views.Flash{Kind: views.FlashRemoval, Cards: bindingsOf(result.Accepted), Unproven: result.Unproven, Partial: partial}
}

func bindingsOf(statuses []cards.RemovalStatus) (ids []cards.BindingID) {
	for _, status := range statuses {
		ids = append(ids, status.Card.ID)
	}
	return ids
}

// tileOf reads what the list's link, or the confirmation's form, says about a card.
func tileOf(c echo.Context) cards.Tile {
	return cards.Tile{Binding: pathBinding(c), All: repeated[cards.BindingID](c, "tile"), Proofs: repeated[cards.Proof](c, "proof")}
}

func (s *server) confirmRemoval(c echo.Context) error {
	return s.renderRemoval(c, http.StatusOK, views.Removal{Alone: c.QueryParam("alone") != ""})
}

func (s *server) renderRemoval(c echo.Context, status int, view views.Removal) (err error) {
	if view.Confirmation, err = s.Cards.Confirm(c.Request().Context(), shopperOf(c).Person(), tileOf(c)); err != nil {
		return err
	}
	view.Filter = keptFilter(c)
	return render(c, status, views.RemovalPage(s.page(c), view))
}

func (s *server) remove(c echo.Context) error {
	req := removalRequest(c, shopperActor(c), shopperOf(c).Person())
	// A form that has a box for every binding removes only those that are ticked.
	if c.Request().PostForm.Has("ticked") {
		if len(req.Also) == 0 {
			return s.renderRemoval(c, http.StatusUnprocessableEntity, views.Removal{Problems: views.Problems{"also": input.ProblemNothingTicked}})
		}
		req.Binding = req.Also[0]
	}
	result, err := s.Cards.Remove(c.Request().Context(), req)
	if err != nil {
		return err
	}
	return s.backToList(c, removalFlash(req, result))
}

func (s *server) restore(c echo.Context) error {
	ids := append([]cards.BindingID{pathBinding(c)}, repeated[cards.BindingID](c, "also")...)
	statuses, err := s.Cards.Restore(c.Request().Context(), shopperActor(c), shopperOf(c).Person(), ids...)
	if err != nil {
		return err
	}
	return s.backToList(c, views.Flash{Kind: views.FlashRestore, Cards: bindingsOf(statuses)})
}
