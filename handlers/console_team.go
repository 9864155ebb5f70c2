package handlers

import (
	"errors"
	"net/http"

	"github.com/labstack/echo/v4"

	"savedcards/auth"
	"savedcards/internal/audit"
	"savedcards/internal/input"
	"savedcards/views"
)

func (s *server) team(c echo.Context) error {
	return s.renderTeam(c, views.Team{Saved: s.takeStaffFlash(c).Kind == views.FlashSaved}, nil)
}

// renderTeam shows the team beside what has just been done, or why it was not.
func (s *server) renderTeam(c echo.Context, view views.Team, cause error) (err error) {
	ctx, p, status := c.Request().Context(), s.page(c), http.StatusOK
	if view.Problems = problems(cause); len(view.Problems) > 0 {
		status = http.StatusUnprocessableEntity
	} else if cause != nil {
		status, view.Failure = s.failure(c, p, cause)
	}
	if view.Members, err = s.Team.Members(ctx); err != nil {
		return err
	}
	if err := s.Trail.Write(ctx, audit.Entry{Actor: staffActor(c), Action: audit.ActionViewStaff, Outcome: audit.OutcomeOK}); err != nil {
		return err
	}
	view.Now, p.Here.Path, p.Here.RawPath = s.Now(), s.SupportURL.Path+"/support/staff", ""
	return errors.Join(cause, render(c, status, views.TeamPage(p, view)))
}

// renderInvited answers a POST itself, since the invitation is shown once and kept nowhere.
func (s *server) renderInvited(c echo.Context, login, token string) error {
	return s.renderTeam(c, views.Team{Invited: login, Invitation: s.SupportURL.String() + "/support/invite/" + token}, nil)
}

func formRole(c echo.Context) (auth.Role, error) {
	role, ok := auth.ParseRole(c.Request().PostFormValue("role"))
	if !ok {
		return "", &input.FieldError{Field: "role", Problem: input.ProblemRole}
	}
	return role, nil
}

func (s *server) inviteMember(c echo.Context) error {
	typed := c.Request().PostFormValue("login")
	role, err := formRole(c)
	login, loginErr := auth.ParseLogin(typed)
	if loginErr != nil || input.Mask(login) != login {
		err = errors.Join(err, &input.FieldError{Field: "login", Problem: input.ProblemLogin})
	}
	var token string
	if err == nil {
		token, err = s.Team.Invite(c.Request().Context(), staffActor(c), login, role)
	}
	if errors.Is(err, auth.ErrAccountExists) {
		err = &input.FieldError{Field: "login", Problem: input.ProblemLoginTaken}
	}
	if err != nil {
		return s.renderTeam(c, views.Team{Login: input.Mask(typed), Role: role}, err)
	}
	return s.renderInvited(c, login, token)
}

func pathLogin(c echo.Context) string { return param[string](c, "login") }

func (s *server) resetMember(c echo.Context) error {
	token, err := s.Team.Reset(c.Request().Context(), staffActor(c), pathLogin(c), "")
	if token != "" && err == nil {
		return s.renderInvited(c, pathLogin(c), token)
	}
	return s.backToTeam(c, err)
}

func (s *server) setMemberRole(c echo.Context) error {
	role, err := formRole(c)
	if err == nil {
		err = s.Team.SetRole(c.Request().Context(), staffActor(c), pathLogin(c), role)
	}
	return s.backToTeam(c, err)
}

func (s *server) disableMember(c echo.Context) error {
	return s.backToTeam(c, s.Team.Disable(c.Request().Context(), staffActor(c), pathLogin(c)))
}

func (s *server) endMemberSessions(c echo.Context) error {
	return s.backToTeam(c, s.Team.EndSessions(c.Request().Context(), staffActor(c), pathLogin(c)))
}

func (s *server) backToTeam(c echo.Context, err error) error {
	if err != nil {
		return s.renderTeam(c, views.Team{}, err)
	}
	s.setStaffFlash(c, views.Flash{Kind: views.FlashSaved})
	return seeOther(c, s.consoleBase+"/staff")
}
