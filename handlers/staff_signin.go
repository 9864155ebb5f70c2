package handlers

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"

	"github.com/labstack/echo/v4"

	"savedcards/auth"
	"savedcards/internal/cards"
	"savedcards/views"
)

func (s *server) signInForm(c echo.Context) error {
	return render(c, http.StatusOK, views.SignInPage(s.page(c), views.SignIn{SSO: s.OIDC != nil}))
}

func (s *server) signIn(c echo.Context) error {
	r := c.Request()
	login, _ := auth.ParseLogin(r.PostFormValue("login")) // What is not a login is neither shown nor recorded.
	err := s.admitStaff(c, cards.ActionSignIn, cards.MaskID(login), func() (auth.Staff, error) {
		return s.Accounts.SignIn(r.Context(), login, r.PostFormValue("password"), r.PostFormValue("code"))
	})
	if err == nil {
		return nil
	}
	p := s.page(c)
	status, failure := s.failure(c, p, err)
	return errors.Join(err, render(c, status, views.SignInPage(p, views.SignIn{Login: cards.MaskID(login), SSO: s.OIDC != nil, Failure: failure})))
}

func (s *server) invitationForm(c echo.Context) error {
	err := s.renderInvitation(c, http.StatusOK, nil)
	if errors.Is(err, auth.ErrBadInvitation) {
		_, limit := s.chargeFailure(c, staffAttempt)
		return errors.Join(err, limit)
	}
	return err
}

func (s *server) renderInvitation(c echo.Context, status int, found views.Problems) error {
	enrolment, err := s.Accounts.Enrolment(c.Request().Context(), c.Param("token"), cmp.Or(s.Site.ShopName, s.SupportURL.Hostname()))
	if err != nil {
		return err
	}
	return render(c, status, views.InvitationPage(s.page(c), enrolment, found))
}

func (s *server) acceptInvitation(c echo.Context) error {
	r := c.Request()
	err := s.admitStaff(c, cards.ActionStaffEnrol, "", func() (auth.Staff, error) {
		return s.Accounts.Accept(r.Context(), c.Param("token"), r.PostFormValue("password"), r.PostFormValue("code"))
	})
	found := views.Problems{}
	if errors.Is(err, auth.ErrPasswordLength) {
		found["password"] = cards.ProblemPassword
	}
	if errors.Is(err, auth.ErrBadCode) {
		found["code"] = cards.ProblemCode
	}
	if len(found) == 0 {
		return err
	}
	return errors.Join(err, s.renderInvitation(c, http.StatusUnprocessableEntity, found))
}

func (s *server) beginSSO(c echo.Context) error {
	providerURL, attempt, err := s.OIDC.Begin(c.Request().Context())
	if err != nil {
		return err
	}
	arrival := s.arrival.Read(c.Request())
	arrival.SSO = attempt
	if err := s.arrival.Write(c.Response(), c.Request(), arrival); err != nil {
		return err
	}
	return seeOther(c, providerURL)
}

func (s *server) finishSSO(c echo.Context) error {
	return s.admitStaff(c, cards.ActionSignIn, "", func() (auth.Staff, error) {
		staff, err := s.OIDC.Finish(c.Request().Context(), s.arrival.Read(c.Request()).SSO, c.QueryParams())
		if errors.Is(err, auth.ErrBadSignIn) {
			err = fmt.Errorf("%w: %w", errBadSSO, err)
		}
		return staff, err
	})
}
