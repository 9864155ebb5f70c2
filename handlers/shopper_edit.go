package handlers

import (
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strconv"

	"github.com/labstack/echo/v4"

	"savedcards/gateway"
	"savedcards/internal/cards"
	"savedcards/internal/customer"
	"savedcards/internal/input"
	"savedcards/internal/proof"
	"savedcards/views"
)

func (h *shopperHandler) editForm(c echo.Context) error {
	plastic, proof, err := h.customers.Editable(c.Request().Context(), shopperOf(c).Person(), pathBinding(c))
	if err != nil {
		return err
	}
	view := h.editView(c, plastic)
	view.Proof = proof
	return render(c, http.StatusOK, views.EditPage(h.page(c), view))
}

func (h *shopperHandler) editView(c echo.Context, plastic cards.Plastic) views.Edit {
	face := plastic.Face()
	face.Default = slices.ContainsFunc(plastic, cards.IsDefault)
	return views.Edit{
		Card: face, Twins: plastic[1:], Filter: keptFilter(c),
		Nickname: face.Nickname, Default: face.Default, WasDefault: face.Default,
		CanBeDefault: face.Default || slices.ContainsFunc(plastic, cards.Card.CanPay),
		CanRenew:     h.customers.Supports(gateway.FeatureExtend) && !face.Expiry.IsZero(), Renewing: c.QueryParam("renew") != "",
	}
}

// readEdit leaves out the default if its box is as the form drew it. Another card may have been chosen since,
// and a form that was drawn from a list with gaps may not have known that this one is the default.
func readEdit(c echo.Context) customer.Edit {
	form := c.Request().PostForm
	edit := customer.Edit{Expiry: form.Get("expiry"), Also: tickedBindings(c)}
	if form.Has("nickname") {
		edit.Nickname = new(form.Get("nickname"))
	}
	isDefault := wantsDefault(form)
	if form.Has("default") && form.Get("was_default") != strconv.FormatBool(isDefault) {
		edit.Default = &isDefault
	}
	return edit
}

// wantsDefault goes by the field's last value, since a ticked box follows a hidden "false".
func wantsDefault(form url.Values) bool {
	values := form["default"]
	return len(values) == 0 || values[len(values)-1] != "false"
}

func (h *shopperHandler) edit(c echo.Context) error {
	session := shopperOf(c)
	result, err := h.customers.Edit(c.Request().Context(), shopperActor(c), session.Person(), pathBinding(c), readEdit(c))
	switch {
	case err == nil && (result.Saved || result.Renewed):
		unproven := result.ForEveryTwin && (!result.Complete || session.MoreIDs)
		return h.backToList(c, views.Flash{Kind: views.FlashSaved, Cards: result.Plastic.IDs(), Unproven: unproven})
	case err == nil:
		return h.backToList(c, views.Flash{})
	case result.Plastic == nil:
		return err
	}
	view := h.editView(c, result.Plastic)
	view.Outdated, view.RestSaved = result.Outdated, result.Saved
	return h.renderTyped(c, view, err)
}

// keepTyped shows the settings form again after any failure that another try may get past.
// Neither the bank nor the database may be there, so it goes by the posted form alone.
func (h *shopperHandler) keepTyped(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		err := next(c)
		if err == nil || c.Response().Committed || answerTo(err).step != views.StepRetry {
			return err
		}
		form := c.Request().PostForm
		card := h.customers.Proved(shopperOf(c).Person(), pathBinding(c), proof.Proof(form.Get("proof")))
		return h.renderTyped(c, views.Edit{Card: card, Filter: keptFilter(c), CanRenew: form.Has("expiry"), CanBeDefault: form.Has("default")}, err)
	}
}

// renderTyped shows the form with what was posted, and why that was not saved.
func (h *shopperHandler) renderTyped(c echo.Context, view views.Edit, err error) error {
	p, form, status := h.page(c), c.Request().PostForm, http.StatusUnprocessableEntity
	view.Proof, view.Expiry = proof.Proof(form.Get("proof")), withoutCardNumber(form.Get("expiry"))
	if form.Has("nickname") {
		view.Nickname = withoutCardNumber(form.Get("nickname"))
	}
	if form.Has("default") {
		view.Default, view.WasDefault = wantsDefault(form), form.Get("was_default") == "true"
	}
	if view.RestSaved {
		view.WasDefault = view.Default
	}
	// The next try must still name a twin that the bank has not listed this time.
	named := tickedBindings(c)
	for _, id := range named[:min(len(named), cards.MaxTogether)] {
		if id != view.Card.ID && !slices.Contains(cards.Plastic(view.Twins).IDs(), id) {
			view.Unlisted = append(view.Unlisted, id)
		}
	}
	view.Problems = problems(err)
	if len(view.Problems) == 0 {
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

// setDefault serves a released route that no page uses: the settings form has the default as one of its fields.
func (h *shopperHandler) setDefault(c echo.Context) error {
	id, edit := pathBinding(c), customer.Edit{Default: new(wantsDefault(c.Request().PostForm))}
	if _, err := h.customers.Edit(c.Request().Context(), shopperActor(c), shopperOf(c).Person(), id, edit); err != nil {
		return err
	}
	return h.backToList(c, views.Flash{Kind: views.FlashDefault, Cards: []cards.BindingID{id}})
}
