package handlers

import (
	"cmp"
	"errors"
	"net/http"

	"github.com/labstack/echo/v4"

	"savedcards/auth"
	"savedcards/internal/audit"
	"savedcards/internal/input"
	"savedcards/views"
)

func (h *consoleHandler) signInForm(c echo.Context) error {
	return render(c, http.StatusOK, views.SignInPage(h.page(c), views.SignIn{SSO: h.oidc != nil}))
}

func (h *consoleHandler) signIn(c echo.Context) error {
	r := c.Request()
	login, _ := auth.ParseLogin(r.PostFormValue("login")) // An invalid login is not echoed, as it may be a password.
	err := h.admitByPassword(c, audit.ActionSignIn, func() (auth.Staff, error) {
		return h.accounts.SignIn(r.Context(), login, r.PostFormValue("password"), r.PostFormValue("code"))
	})
	if err == nil {
		return nil
	}
	p := h.page(c)
	status, failure := h.failure(c, p, err)
	return errors.Join(err, render(c, status, views.SignInPage(p, views.SignIn{Login: input.Mask(login), SSO: h.oidc != nil, Failure: failure})))
}

func (h *consoleHandler) admitByPassword(c echo.Context, action audit.Action, identify func() (auth.Staff, error)) error {
	var who auth.Staff
	err := h.checkPassword(c, func() (err error) {
		who, err = identify()
		return h.recordSignIn(c, action, who.Login, err)
	})
	if err != nil {
		return err
	}
	return h.admitStaff(c, who, h.arrival.Read(c.Request()))
}

// passwordProblems finds what is wrong with a new password, and with the code beside it.
func passwordProblems(err error) views.Problems {
	found := views.Problems{}
	if errors.Is(err, auth.ErrPasswordLength) {
		found["password"] = input.ProblemPassword
	}
	if errors.Is(err, auth.ErrPasswordCommon) {
		found["password"] = input.ProblemPasswordCommon
	}
	if errors.Is(err, auth.ErrBadCode) {
		found["code"] = input.ProblemCode
	}
	return found
}

func (h *consoleHandler) invitationForm(c echo.Context) error {
	return h.renderInvitation(c, http.StatusOK, nil)
}

// renderInvitation audits each view, because the page shows the TOTP secret.
func (h *consoleHandler) renderInvitation(c echo.Context, status int, found views.Problems) error {
	enrolment, err := h.accounts.Enrolment(c.Request().Context(), c.Param("token"), cmp.Or(h.site.ShopName, h.supportURL.Hostname()))
	if err != nil {
		return h.refuseStaffLink(c, audit.ActionViewInvitation, err)
	}
	if _, err := h.limits.charge(staffEntries, enrolment.Login); err != nil {
		return err
	}
	if err := h.recordSignIn(c, audit.ActionViewInvitation, enrolment.Login, nil); err != nil {
		return err
	}
	return render(c, status, views.InvitationPage(h.page(c), enrolment, found))
}

func (h *consoleHandler) acceptInvitation(c echo.Context) error {
	r := c.Request()
	err := h.admitByPassword(c, audit.ActionStaffEnrol, func() (auth.Staff, error) {
		return h.accounts.Accept(r.Context(), c.Param("token"), r.PostFormValue("password"), r.PostFormValue("code"))
	})
	found := passwordProblems(err)
	if len(found) == 0 {
		return err
	}
	return errors.Join(err, h.renderInvitation(c, http.StatusUnprocessableEntity, found))
}
