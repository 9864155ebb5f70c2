package handlers

import (
	"errors"
	"net/http"

	"github.com/labstack/echo/v4"

	"savedcards/gateway"
	"savedcards/internal/cards"
	"savedcards/views"
)

func (s *server) list(c echo.Context) error {
	filter, err := cards.ParseFilter(c.QueryParams())
	if err != nil {
		return err
	}
	session := shopperOf(c)
	listing, err := s.Cards.List(c.Request().Context(), session.Person())
	if err != nil && (errors.Is(err, cards.ErrStorage) || answerTo(err).status < http.StatusInternalServerError) {
		return err
	}
	if session.Flash.Kind != "" {
		s.setFlash(c, views.Flash{})
	}
	p := s.page(c)
	status, list := s.listView(c, p, listing, filter, err)
	list.Flash = session.Flash
	list.CanRenew = s.Site.Features.Edit && s.Cards.Supports(gateway.FeatureExtend)
	list.CanAdd = s.Site.Features.Add && (framed(c) || s.LoginURL != nil || s.askedForToken(c))
	return errors.Join(err, render(c, status, views.ListPage(p, list)))
}

// backToList ends a change.
func (s *server) backToList(c echo.Context, flash views.Flash) error {
	if flash.Kind != "" {
		s.setFlash(c, flash)
	}
	return seeOther(c, s.page(c).ListURL(keptFilter(c)))
}
