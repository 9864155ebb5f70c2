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

func (s *server) signInForm(c echo.Context) error {
	return render(c, http.StatusOK, views.SignInPage(s.page(c), views.SignIn{SSO: s.OIDC != nil}))
}

func (s *server) signIn(c echo.Context) error {
	r := c.Request()
	login, _ := auth.ParseLogin(r.PostFormValue("login")) // What is not a login is not shown again.
	err := s.admitByPassword(c, audit.ActionSignIn, func() (auth.Staff, error) {
		return s.Accounts.SignIn(r.Context(), login, r.PostFormValue("password"), r.PostFormValue("code"))
	})
	if err == nil {
		return nil
	}
	p := s.page(c)
	status, failure := s.failure(c, p, err)
	return errors.Join(err, render(c, status, views.SignInPage(p, views.SignIn{Login: input.Mask(login), SSO: s.OIDC != nil, Failure: failure})))
}

func (s *server) admitByPassword(c echo.Context, action audit.Action, identify func() (auth.Staff, error)) error {
	var who auth.Staff
	err := s.checkPassword(c, func() (err error) {
		who, err = identify()
		return s.recordSignIn(c, action, who.Login, err)
	})
	if err != nil {
		return err
	}
	return s.admitStaff(c, who, s.arrival.Read(c.Request()))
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

func (s *server) invitationForm(c echo.Context) error {
	return s.renderInvitation(c, http.StatusOK, nil)
}

// renderInvitation is on record, as the page shows the second factor's key.
func (s *server) renderInvitation(c echo.Context, status int, found views.Problems) error {
	enrolment, err := s.Accounts.Enrolment(c.Request().Context(), c.Param("token"), cmp.Or(s.Site.ShopName, s.SupportURL.Hostname()))
	if err != nil {
		return s.refuseStaffLink(c, audit.ActionViewInvitation, err)
	}
	if _, err := s.charge(staffEntries, enrolment.Login); err != nil {
		return err
	}
	if err := s.recordSignIn(c, audit.ActionViewInvitation, enrolment.Login, nil); err != nil {
		return err
	}
	return render(c, status, views.InvitationPage(s.page(c), enrolment, found))
}

func (s *server) acceptInvitation(c echo.Context) error {
	r := c.Request()
	err := s.admitByPassword(c, audit.ActionStaffEnrol, func() (auth.Staff, error) {
		return s.Accounts.Accept(r.Context(), c.Param("token"), r.PostFormValue("password"), r.PostFormValue("code"))
	})
	found := passwordProblems(err)
	if len(found) == 0 {
		return err
	}
	return errors.Join(err, s.renderInvitation(c, http.StatusUnprocessableEntity, found))
}
