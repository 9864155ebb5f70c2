package handlers

import (
	"errors"
	"net/http"
	"strings"

	"github.com/labstack/echo/v4"

	"savedcards/internal/cards"
	"savedcards/internal/customer"
	"savedcards/views"
)

func (h *shopperHandler) replaceForm(c echo.Context) error {
	choice, err := h.customers.Replaceable(c.Request().Context(), shopperOf(c).Person(), pathBinding(c))
	if err != nil {
		return err
	}
	return h.renderChoice(c, http.StatusOK, choice, nil)
}

func (h *shopperHandler) renderChoice(c echo.Context, status int, choice customer.Choice, found views.Problems) error {
	switch {
	case len(choice.Plastic.Movable()) > 0:
		view := views.Replacement{
			Choice:   choice,
			Filter:   keptFilter(c),
			CanAdd:   h.canAdd(c),
			MoreIDs:  shopperOf(c).MoreIDs,
			Problems: found,
		}
		return render(c, status, views.ReplacementPage(h.page(c), view))
	case choice.Plastic.Replacement().State == cards.ReplacementDone:
		// The shop was quicker than a second click, or the shopper has opened its e-mail again.
		return h.backToList(c, views.Flash{Kind: views.FlashReplacement, Replaces: pathBinding(c)})
	}
	return cards.ErrNothingToMove
}

func (h *shopperHandler) replace(c echo.Context) error {
	with := cards.BindingID(strings.TrimSpace(c.Request().PostFormValue("with")))
	choice, err := h.customers.Replace(c.Request().Context(), shopperActor(c), shopperOf(c).Person(), pathBinding(c), with)
	switch found := problems(err); {
	case errors.Is(err, cards.ErrNothingToMove):
		return h.replaceForm(c) // It finds out why.
	case found["with"] != "":
		return h.renderChoice(c, http.StatusUnprocessableEntity, choice, found)
	case err != nil:
		return err
	}
	return h.backToList(c, views.Flash{Kind: views.FlashReplacement, Replaces: pathBinding(c), Cards: choice.Plastic.Movable().IDs()})
}
