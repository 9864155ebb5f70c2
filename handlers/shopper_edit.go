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
	// DateFailed means that only the new date was not saved.
	DateFailed bool `json:"date_failed,omitempty"`
}

// splitPlastics has the bindings of each plastic whose new date may have reached only some of them.
// They may no longer look like twins, but the next date that is typed for one is meant for all.
type splitPlastics [][]cards.BindingID

// containing returns the plastic that has a binding, or nil.
func (s splitPlastics) containing(id cards.BindingID) []cards.BindingID {
	for _, plastic := range s {
		if slices.Contains(plastic, id) {
			return plastic
		}
	}
	return nil
}

// without leaves out the plastic that has a binding.
func (s splitPlastics) without(id cards.BindingID) splitPlastics {
	return slices.DeleteFunc(slices.Clone(s), func(plastic []cards.BindingID) bool { return slices.Contains(plastic, id) })
}

func (h *shopperHandler) editForm(c echo.Context) error {
	session := shopperOf(c)
	plastic, faceProof, err := h.customers.Editable(c.Request().Context(), session.Person(), pathBinding(c))
	switch {
	case err != nil && mayRetry(err) && session.Unsaved.Binding == pathBinding(c):
		// The Back button leads here while the bank is still down.
		view := h.viewFromForm(c, session.Unsaved.Form)
		if session.Unsaved.DateFailed {
			view.Outdated = cards.Plastic{view.Card}
		}
		return h.renderTyped(c, view, session.Unsaved.Form, err)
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
		Nickname: face.Nickname, Default: face.Default,
		CanBeDefault: face.Default || slices.ContainsFunc(plastic, cards.Card.CanPay),
		CanRenew:     h.customers.Supports(gateway.FeatureExtend) && !face.Expiry.IsZero(), Renewing: c.QueryParam("renew") != "",
	}
}

// readEdit leaves out a field that is as the form drew it. Another tab may have changed the
// card since, and a form that was drawn from a list with gaps may not have known its settings.
func readEdit(c echo.Context) customer.Edit {
	form := c.Request().PostForm
	edit := customer.Edit{Expiry: form.Get("expiry"), Also: tickedBindings(c)}
	if nicknameTouched(form) {
		edit.Nickname = new(form.Get("nickname"))
	}
	if defaultTouched(form) {
		edit.Default = new(wantsDefault(form))
	}
	return edit
}

func nicknameTouched(form url.Values) bool {
	return form.Has("nickname") && !slices.Contains(form["was_nickname"], form.Get("nickname"))
}

func defaultTouched(form url.Values) bool {
	return form.Has("default") && !slices.Contains(form["was_default"], strconv.FormatBool(wantsDefault(form)))
}

// wantsDefault goes by the field's last value, since a ticked box follows a hidden "false".
func wantsDefault(form url.Values) bool {
	values := form["default"]
	return len(values) == 0 || values[len(values)-1] != "false"
}

func (h *shopperHandler) edit(c echo.Context) error {
	session, id, edit := shopperOf(c), pathBinding(c), readEdit(c)
	split := session.Split.containing(id)
	mendsSplit := split != nil && edit.HasExpiry()
	if mendsSplit {
		edit.Also = append(edit.Also, split...)
	}
	result, err := h.customers.Edit(c.Request().Context(), shopperActor(c), session.Person(), id, edit)
	if err != nil {
		return h.editFailed(c, result, err)
	}
	if mendsSplit {
		session.Split = session.Split.without(id)
		h.saveSession(c, session)
	}
	if !result.Saved && !result.Renewed {
		return h.backToList(c, views.Flash{})
	}
	unproven := result.ForEveryTwin && (!result.Complete || session.MoreIDs)
	return h.backToList(c, views.Flash{Kind: views.FlashSaved, Cards: result.Plastic.IDs(), Unproven: unproven})
}

// editFailed keeps what the next try needs in the session, and shows the form again.
func (h *shopperHandler) editFailed(c echo.Context, result customer.EditResult, err error) error {
	session, id, form := shopperOf(c), pathBinding(c), typedForm(c)
	dateFailed := len(result.Outdated) > 0
	if dateFailed {
		// The other fields are saved, so the next try begins from them.
		form.Set("was_nickname", form.Get("nickname"))
		form.Set("was_default", form.Get("default"))
	}
	if answerTo(err).status >= http.StatusInternalServerError {
		session.Unsaved = unsavedEdit{Binding: id, Form: form, DateFailed: dateFailed}
		if result.MayBeSplit {
			session.Split = append(session.Split.without(id), result.Plastic.IDs())
		}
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
		form := typedForm(c)
		return h.renderTyped(c, h.viewFromForm(c, form), form, err)
	}
}

// typedForm returns the posted fields of the settings form, as they may be kept and shown again.
func typedForm(c echo.Context) url.Values {
	posted, form := c.Request().PostForm, url.Values{}
	for _, name := range []string{"nickname", "expiry"} {
		if posted.Has(name) {
			form.Set(name, withoutCardNumber(posted.Get(name)))
		}
	}
	if posted.Has("default") {
		form.Set("default", strconv.FormatBool(wantsDefault(posted)))
	}
	if !defaultTouched(posted) {
		form.Set("was_default", form.Get("default"))
	}
	if !nicknameTouched(posted) {
		form.Set("was_nickname", form.Get("nickname"))
	}
	form.Set("proof", posted.Get("proof"))
	form["also"] = posted["also"][:min(len(posted["also"]), cards.MaxTogether)]
	return form
}

// viewFromForm needs neither the bank nor the database. The form's own proof says which card it is about.
func (h *shopperHandler) viewFromForm(c echo.Context, form url.Values) views.Edit {
	card := h.customers.Proved(shopperOf(c).Person(), pathBinding(c), proof.Proof(form.Get("proof")))
	return views.Edit{Card: card, Filter: keptFilter(c), CanRenew: form.Has("expiry"), CanBeDefault: form.Has("default")}
}

// renderTyped shows the settings with what was typed, and why that was not saved.
func (h *shopperHandler) renderTyped(c echo.Context, view views.Edit, form url.Values, err error) error {
	view.Proof, view.Expiry = proof.Proof(form.Get("proof")), form.Get("expiry")
	if form.Has("nickname") {
		view.Nickname, view.NicknameTouched = form.Get("nickname"), nicknameTouched(form)
	}
	if form.Has("default") {
		view.Default, view.DefaultTouched = wantsDefault(form), defaultTouched(form)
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
