package customer

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"savedcards/gateway"
	"savedcards/internal/audit"
	"savedcards/internal/cards"
	"savedcards/internal/input"
	"savedcards/internal/reconcile"
	"savedcards/internal/removal"
)

// Limits on a card's uses. Lengths are in characters.
const (
	maxUses     = 10
	maxUseTitle = 100
	maxUseURL   = 2048
)

// SetUses replaces what a card pays for.
func (s *Service) SetUses(ctx context.Context, actor audit.Actor, ref cards.Ref, uses []cards.Use) error {
	uses, err := parseUses(uses)
	if err != nil {
		return err
	}
	snaps, _, err := s.fetch(ctx, cards.Person{ref.Customer}, reconcile.AllCategories)
	if err != nil {
		return err
	}
	record, err := s.Loop.Update(ctx, ref, func(d *reconcile.Draft) error {
		card, presence := d.Consult(snaps[0])
		req := reconcile.Request{Card: card, Actor: actor}
		// A shop that has moved a subscription off a removed card can still say so, in case of an undo.
		clearing := len(uses) == 0 && len(d.Uses) > 0
		answering := d.Replacement.State == cards.ReplacementRequested || d.Replacement.State == cards.ReplacementDone && slices.Equal(d.Uses, uses)
		switch {
		case presence != removal.Present && !clearing && !answering:
			return snaps[0].Absence()
		case d.Closing():
			return cards.ErrPending
		case !slices.Equal(d.Uses, uses):
			d.Audit(req, audit.ActionSetUses, audit.OutcomeOK)
		}
		d.SetUses(uses)
		d.ObserveUses(req, presence)
		d.ObserveWatch(snaps[0])
		return nil
	})
	if err == nil && record.Replacement.DefaultIsToFollow() && snaps[0].Complete {
		_, _, err = s.fetch(ctx, cards.Person{ref.Customer}, reconcile.AllCategories) // It ends with followReplacements.
	}
	return err
}

func parseUses(uses []cards.Use) (clean []cards.Use, err error) {
	if len(uses) > maxUses {
		return nil, &input.FieldError{Field: "uses", Cause: errors.New("want at most ten")}
	}
	for i, use := range uses {
		use.Title, use.URL = input.Tidy(use.Title), strings.TrimSpace(use.URL)
		refuse := func(field, cause string) error {
			return &input.FieldError{Field: fmt.Sprintf("uses[%d].%s", i, field), Cause: errors.New(cause)}
		}
		switch {
		case use.Title == "" || utf8.RuneCountInString(use.Title) > maxUseTitle:
			return nil, refuse("title", "want from 1 to 100 characters")
		case input.Mask(use.Title) != use.Title:
			return nil, refuse("title", "it looks like a card number")
		case holdsCardNumber(use.URL):
			return nil, refuse("url", "it holds what looks like a card number")
		case use.URL != "" && (!input.IsWebAddress(use.URL) || utf8.RuneCountInString(use.URL) > maxUseURL):
			return nil, refuse("url", "want a full http or https address of up to 2048 characters, with no login")
		}
		clean = append(clean, use)
	}
	return clean, nil
}

// longNumber matches digits in a row, or in groups as on a card.
var longNumber = regexp.MustCompile(`\d{13,}|\d{4}(?:[-_.,/ ]\d{3,6}){2,4}`)

// holdsCardNumber lets a number with a wrong check digit pass, since addresses are full of long ids.
func holdsCardNumber(address string) bool {
	if decoded, err := url.QueryUnescape(address); err == nil {
		address = decoded
	}
	return slices.ContainsFunc(longNumber.FindAllString(address, -1), func(number string) bool {
		pan, err := gateway.ParsePAN(number)
		return input.Mask(number) != number && (err != nil || pan.Luhn())
	})
}
