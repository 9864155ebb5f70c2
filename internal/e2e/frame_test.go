package e2e

import (
	"testing"

	"savedcards/internal/banksim"
)

func TestFrameDoesAllThatThePageDoes(t *testing.T) {
	t.Parallel()
	s := start(t, adding)
	first, second := s.card("a", visa, "C"), s.card("a", mir, "R")
	frame := s.frame("a")
	equal(t, "filtered", frame.get("/cards?category=R").cards(), []string{second})

	removed := frame.get("/cards").remove(first).want(200, "Visa •••• 1111 has been removed")
	equal(t, "at the bank", s.active(first), false)
	list := removed.submit("/restore", nil).want(200, "is back in your list")
	list = list.settings(first).submit("/edit", form{"nickname": {"Salary"}}).want(200, "changes are saved", "Salary")
	for _, order := range [][]string{{first, second}, {second, first}} {
		equal(t, "the default comes first", list.settings(order[0]).submit("/edit", form{"default": {"true"}}).cards(), order)
	}

	consent := list.click(`a[href$="/add"]`)
	consent.submit("/add", nil).want(422, "Tick the box")
	departure := consent.submit("/add", form{"consent": {"yes"}}).want(200)
	contains(t, departure.body, "mdOrder=")
	equal(t, "orders", len(s.bank.Calls(banksim.Register)), 1)

	lacks(t, list.body+departure.body, "<html")
	equal(t, "cookies", frame.client.Jar.Cookies(list.url), nil)
}
