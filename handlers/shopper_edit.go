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

// An unsavedEdit is a settings form that the bank's failure kept from being saved.
// It waits in the session until the bank lists the shopper's cards again.
type unsavedEdit struct {
	Binding cards.BindingID `json:"binding"`
	Form    url.Values      `json:"form"`
	// Outdated are the twins whose new date the bank did not confirm. The next try must reach them
	// even from a form that Back has drawn afresh, which would take them for another card.
	Outdated []cards.BindingID `json:"outdated,omitempty"`
}

func (u unsavedEdit) outdatedTwins(id cards.BindingID) []cards.BindingID {
	if u.Binding != id {
		return nil
	}
	return u.Outdated
}

func (h *shopperHandler) editForm(c echo.Context) error {
	session := shopperOf(c)
	plastic, faceProof, err := h.customers.Editable(c.Request().Context(), session.Person(), pathBinding(c))
	switch {
	case err != nil && mayRetry(err) && session.Unsaved.Binding == pathBinding(c):
		return h.renderFromForm(c, session.Unsaved.Form, err) // The Back button leads here while the bank is still down.
	case err != nil:
		return err
	}
	view := h.editView(c, plastic)
	view.Proof = faceProof
	return render(c, http.StatusOK, views.EditPage(h.page(c), view))
}

func mayRetry(err error) bool { return answerTo(err).step == views.StepRetry }

func (h *shopperHandler) editView(c echo.Context, plastic cards.Plastic) views.Edit {
	face := plastic.Face()
	face.Default = slices.ContainsFunc(plastic, cards.IsDefault)
	return views.Edit{
		Card: face, Twins: plastic[1:], Filter: keptFilter(c),
		Nickname: face.Nickname, WasNickname: face.Nickname,
		Default: face.Default, WasDefault: face.Default,
		CanBeDefault: face.Default || slices.ContainsFunc(plastic, cards.Card.CanPay),
		CanRenew:     h.customers.Supports(gateway.FeatureExtend) && !face.Expiry.IsZero(), Renewing: c.QueryParam("renew") != "",
	}
}

// readEdit leaves out a field that is as the form drew it. Another tab may have changed the
// card since, and a form that was drawn from a list with gaps may not have known its settings.
func readEdit(c echo.Context) customer.Edit {
	form := c.Request().PostForm
	edit := customer.Edit{Expiry: form.Get("expiry"), Also: tickedBindings(c)}
	nickname, isDefault := form.Get("nickname"), wantsDefault(form)
	if form.Has("nickname") && !slices.Contains(form["was_nickname"], nickname) {
		edit.Nickname = &nickname
	}
	if form.Has("default") && !slices.Contains(form["was_default"], strconv.FormatBool(isDefault)) {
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
	session, edit := shopperOf(c), readEdit(c)
	outdated := session.Unsaved.outdatedTwins(pathBinding(c))
	edit.Also = append(edit.Also, outdated...)
	result, err := h.customers.Edit(c.Request().Context(), shopperActor(c), session.Person(), pathBinding(c), edit)
	switch {
	case err == nil && (result.Saved || result.Renewed):
		unproven := result.ForEveryTwin && (!result.Complete || session.MoreIDs)
		return h.backToList(c, views.Flash{Kind: views.FlashSaved, Cards: result.Plastic.IDs(), Unproven: unproven})
	case err == nil:
		return h.backToList(c, views.Flash{})
	}
	form := typedForm(c)
	if result.Saved {
		// The next try begins from what this one has saved.
		form.Set("was_nickname", form.Get("nickname"))
		form.Set("was_default", form.Get("default"))
	}
	if len(result.Outdated) > 0 {
		outdated = result.Outdated.IDs()
	}
	if answerTo(err).status >= http.StatusInternalServerError {
		session.Unsaved = unsavedEdit{Binding: pathBinding(c), Form: form, Outdated: outdated}
		h.saveSession(c, session)
	}
	if result.Plastic == nil {
		return err
	}
	view := h.editView(c, result.Plastic)
	view.Outdated, view.RestSaved = result.Outdated, result.Saved
	return h.renderTyped(c, view, form, err)
}

// keepTyped shows the settings form again after any failure that another try may get past.
func (h *shopperHandler) keepTyped(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		err := next(c)
		if err == nil || c.Response().Committed || !mayRetry(err) {
			return err
		}
		return h.renderFromForm(c, typedForm(c), err)
	}
}

// typedForm returns the posted fields of the settings form, as they may be kept and shown again.
func typedForm(c echo.Context) url.Values {
	posted, form := c.Request().PostForm, url.Values{}
	for _, name := range []string{"nickname", "was_nickname", "expiry"} {
		if posted.Has(name) {
			form.Set(name, withoutCardNumber(posted.Get(name)))
		}
	}
	if posted.Has("default") {
		form.Set("default", strconv.FormatBool(wantsDefault(posted)))
		form.Set("was_default", strconv.FormatBool(posted.Get("was_default") == "true"))
	}
	form.Set("proof", posted.Get("proof"))
	form["also"] = posted["also"][:min(len(posted["also"]), cards.MaxTogether)]
	return form
}

// renderFromForm needs neither the bank nor the database. The form's own proof says which card it is about.
func (h *shopperHandler) renderFromForm(c echo.Context, form url.Values, err error) error {
	card := h.customers.Proved(shopperOf(c).Person(), pathBinding(c), proof.Proof(form.Get("proof")))
	view := views.Edit{Card: card, Filter: keptFilter(c), CanRenew: form.Has("expiry"), CanBeDefault: form.Has("default")}
	return h.renderTyped(c, view, form, err)
}

// renderTyped shows the settings with what was typed, and why that was not saved.
func (h *shopperHandler) renderTyped(c echo.Context, view views.Edit, form url.Values, err error) error {
	view.Proof, view.Expiry = proof.Proof(form.Get("proof")), form.Get("expiry")
	if form.Has("nickname") {
		view.Nickname, view.WasNickname = form.Get("nickname"), form.Get("was_nickname")
	}
	if form.Has("default") {
		view.Default, view.WasDefault = wantsDefault(form), form.Get("was_default") == "true"
	}
	// The next try must still name a twin that the bank has not listed this time.
	for _, text := range form["also"] {
		id := cards.BindingID(text)
		if id != view.Card.ID && !slices.Contains(cards.Plastic(view.Twins).IDs(), id) {
			view.Unlisted = append(view.Unlisted, id)
		}
	}
	p, status := h.page(c), http.StatusUnprocessableEntity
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
