package handlers

import (
	"net/http"
	"strconv"

	"github.com/labstack/echo/v4"

	"savedcards/internal/cards"
	"savedcards/internal/customer"
	"savedcards/internal/input"
	"savedcards/internal/proof"
	"savedcards/views"
)

func (h *shopperHandler) confirmRemoval(c echo.Context) error {
	return h.renderRemoval(c, http.StatusOK, views.Removal{Alone: c.QueryParam("alone") != ""})
}

func (h *shopperHandler) renderRemoval(c echo.Context, status int, view views.Removal) (err error) {
	// The fields come from the list's link, or from the confirmation's own form.
	distinction, _ := strconv.Atoi(c.FormValue("distinction")) // Anything else leaves the card its usual name.
	tile := customer.Tile{
		Binding: pathBinding(c), All: repeated[cards.BindingID](c, "tile"),
		Partial: c.FormValue("partial") != "", Proofs: repeated[proof.Proof](c, "proof"),
		Distinction: min(max(cards.Distinction(distinction), cards.ByDigits), cards.ByMask),
	}
	view.Confirmation, err = h.customers.Confirm(c.Request().Context(), shopperOf(c).Person(), tile)
	if len(view.Removed) > 0 {
		// The Back button leads here after a removal, and there is nothing left to ask.
		return h.backToList(c, views.Flash{Kind: views.FlashRemoval, Cards: view.Removed})
	} else if err != nil {
		return err
	}
	view.Filter, view.MoreIDs = keptFilter(c), shopperOf(c).MoreIDs
	return render(c, status, views.RemovalPage(h.page(c), view))
}

func (h *shopperHandler) remove(c echo.Context) error {
	req := removalRequest(c, shopperActor(c), shopperOf(c).Person())
	// A form that has a box for every binding removes only those that are ticked.
	if c.Request().PostForm.Has("ticked") {
		if len(req.Also) == 0 {
			return h.renderRemoval(c, http.StatusUnprocessableEntity, views.Removal{Problems: views.Problems{"also": input.ProblemNothingTicked}})
		}
		req.Binding = req.Also[0]
	}
	result, err := h.customers.Remove(c.Request().Context(), req)
	if err != nil {
		return err
	}
	return h.backToList(c, removalFlash(result))
}

func (h *shopperHandler) restore(c echo.Context) error {
	ids := append([]cards.BindingID{pathBinding(c)}, repeated[cards.BindingID](c, "also")...)
	statuses, err := h.customers.Restore(c.Request().Context(), shopperActor(c), shopperOf(c).Person(), ids...)
	if err != nil {
		return err
	}
	return h.backToList(c, views.Flash{Kind: views.FlashRestore, Cards: bindingsOf(statuses)})
}
