package handlers

import (
	"errors"
	"net/http"

	"github.com/labstack/echo/v4"

	"savedcards/auth"
	"savedcards/internal/cards"
	"savedcards/internal/input"
	"savedcards/internal/staff"
	"savedcards/views"
)

func (h *consoleHandler) accountForm(c echo.Context) error {
	if staff.UsesSSO(staffOf(c).Login) {
		return cards.ErrDisabled
	}
	return render(c, http.StatusOK, views.AccountPage(h.page(c), views.Account{Saved: h.takeFlash(c).Kind == views.FlashSaved}))
}

func (h *consoleHandler) changePassword(c echo.Context) error {
	if staff.UsesSSO(staffOf(c).Login) {
		return cards.ErrDisabled
	}
	r := c.Request()
	var session auth.Staff
	err := h.checkPassword(c, func() (err error) {
		session, err = h.team.ChangePassword(r.Context(), staffActor(c), r.PostFormValue("old_password"), r.PostFormValue("code"), r.PostFormValue("password"))
		return err
	})
	found := passwordProblems(err)
	if errors.Is(err, auth.ErrBadSignIn) {
		found["old_password"] = input.ProblemOldPassword
	}
	if len(found) > 0 {
		return errors.Join(err, render(c, http.StatusUnprocessableEntity, views.AccountPage(h.page(c), views.Account{Problems: found})))
	} else if err != nil {
		return err
	}
	if err := h.startSession(c, staffSession{Staff: session, Flash: views.Flash{Kind: views.FlashSaved}}); err != nil {
		return err
	}
	return seeOther(c, h.base+"/account")
}
