package handlers

import (
	"errors"
	"net/http"

	"github.com/labstack/echo/v4"

	"savedcards/gateway"
	"savedcards/internal/cards"
	"savedcards/internal/customer"
	"savedcards/internal/input"
	"savedcards/views"
)

func (h *shopperHandler) editView(c echo.Context, plastic cards.Plastic) views.Edit {
	face := plastic.Face()
	return views.Edit{
		Card: face, Twins: plastic[1:], Filter: keptFilter(c), Nickname: face.Nickname,
		CanRenew: h.customers.Supports(gateway.FeatureExtend) && !face.Expiry.IsZero(), Renewing: c.QueryParam("renew") != "",
	}
}

func (h *shopperHandler) editForm(c echo.Context) error {
	plastic, err := h.customers.Editable(c.Request().Context(), shopperOf(c).Person(), pathBinding(c))
	if err != nil {
		return err
	}
	return render(c, http.StatusOK, views.EditPage(h.page(c), h.editView(c, plastic)))
}

func (h *shopperHandler) edit(c echo.Context) error {
	form := c.Request().PostForm
	edit := customer.Edit{Expiry: form.Get("expiry"), Also: tickedBindings(c)}
	if form.Has("nickname") {
		edit.Nickname = new(form.Get("nickname"))
	}
	plastic, changed, err := h.customers.Edit(c.Request().Context(), shopperActor(c), shopperOf(c).Person(), pathBinding(c), edit)
	switch {
	case err == nil && changed:
		return h.backToList(c, views.Flash{Kind: views.FlashSaved, Cards: plastic.IDs()})
	case err == nil:
		return h.backToList(c, views.Flash{})
	case plastic == nil:
		return err
	}

	p, view, status := h.page(c), h.editView(c, plastic), http.StatusUnprocessableEntity
	view.Expiry = withoutCardNumber(edit.Expiry)
	if edit.Nickname != nil {
		view.Nickname = withoutCardNumber(*edit.Nickname)
	}
	if view.Problems = problems(err); len(view.Problems) == 0 {
		status, view.Failure = h.failure(c, p, err)
	}
	return errors.Join(err, render(c, status, views.EditPage(p, view)))
}

// withoutCardNumber keeps what was typed into a short field, unless that would show a card number.
func withoutCardNumber(typed string) string {
	if input.LikeCardNumber(typed) {
		return ""
	}
	return typed
}

func (h *shopperHandler) setDefault(c echo.Context) error {
	id, isDefault := pathBinding(c), c.Request().PostFormValue("default") != "false"
	if err := h.customers.SetDefault(c.Request().Context(), shopperActor(c), shopperOf(c).Person(), id, isDefault); err != nil {
		return err
	}
	return h.backToList(c, views.Flash{Kind: views.FlashDefault, Cards: []cards.BindingID{id}})
}
