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

func (h *consoleHandler) showTeam(c echo.Context) error {
	return h.renderTeam(c, views.Team{Saved: h.takeFlash(c).Kind == views.FlashSaved}, nil)
}

// renderTeam shows the team beside what has just been done, or why it was not.
func (h *consoleHandler) renderTeam(c echo.Context, view views.Team, cause error) (err error) {
	ctx, p, status := c.Request().Context(), h.page(c), http.StatusOK
	if view.Problems = problems(cause); len(view.Problems) > 0 {
		status = http.StatusUnprocessableEntity
	} else if cause != nil {
		status, view.Failure = h.failure(c, p, cause)
	}
	if view.Members, err = h.team.Members(ctx); err != nil {
		return err
	}
	if err := h.trail.Write(ctx, audit.Entry{Actor: staffActor(c), Action: audit.ActionViewStaff, Outcome: audit.OutcomeOK}); err != nil {
		return err
	}
	p.Here.Path, p.Here.RawPath = h.supportURL.Path+consolePath+"/staff", ""
	return errors.Join(cause, render(c, status, views.TeamPage(p, view)))
}

// renderInvited answers the POST without a redirect, since the invitation's token is shown once and never stored.
func (h *consoleHandler) renderInvited(c echo.Context, login, token string) error {
	return h.renderTeam(c, views.Team{Invited: login, Invitation: h.supportURL.String() + consolePath + "/invite/" + token}, nil)
}

func formRole(c echo.Context) (auth.Role, error) {
	role, ok := auth.ParseRole(c.Request().PostFormValue("role"))
	if !ok {
		return "", &input.FieldError{Field: "role", Problem: input.ProblemRole}
	}
	return role, nil
}

func (h *consoleHandler) inviteMember(c echo.Context) error {
	typed := c.Request().PostFormValue("login")
	role, err := formRole(c)
	login, loginErr := auth.ParseLogin(typed)
	if loginErr != nil || input.Mask(login) != login {
		err = errors.Join(err, &input.FieldError{Field: "login", Problem: input.ProblemLogin})
	}
	var token string
	if err == nil {
		token, err = h.team.Invite(c.Request().Context(), staffActor(c), login, role)
	}
	if errors.Is(err, auth.ErrAccountExists) {
		err = &input.FieldError{Field: "login", Problem: input.ProblemLoginTaken}
	}
	if err != nil {
		return h.renderTeam(c, views.Team{Login: input.Mask(typed), Role: role}, err)
	}
	return h.renderInvited(c, login, token)
}

func pathLogin(c echo.Context) string { return param[string](c, "login") }

func (h *consoleHandler) resetMember(c echo.Context) error {
	token, err := h.team.Reset(c.Request().Context(), staffActor(c), pathLogin(c), "")
	if token != "" && err == nil {
		return h.renderInvited(c, pathLogin(c), token)
	}
	return h.backToTeam(c, err)
}

func (h *consoleHandler) setMemberRole(c echo.Context) error {
	role, err := formRole(c)
	if err == nil {
		err = h.team.SetRole(c.Request().Context(), staffActor(c), pathLogin(c), role)
	}
	return h.backToTeam(c, err)
}

func (h *consoleHandler) disableMember(c echo.Context) error {
	_, err := h.team.Disable(c.Request().Context(), staffActor(c), pathLogin(c))
	return h.backToTeam(c, err)
}

func (h *consoleHandler) endMemberSessions(c echo.Context) error {
	return h.backToTeam(c, h.team.EndSessions(c.Request().Context(), staffActor(c), pathLogin(c)))
}

func (h *consoleHandler) backToTeam(c echo.Context, err error) error {
	if err != nil {
		return h.renderTeam(c, views.Team{}, err)
	}
	h.setFlash(c, views.Flash{Kind: views.FlashSaved})
	return seeOther(c, h.base+"/staff")
}
