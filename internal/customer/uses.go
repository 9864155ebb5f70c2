package customer

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"unicode/utf8"

	"savedcards/gateway"
	"savedcards/internal/audit"
	"savedcards/internal/cards"
	"savedcards/internal/input"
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
	snaps, err := s.takeSurvey(ctx, cards.Person{ref.Customer}, s.bank.AllBindings)
	if err != nil {
		return err
	}
	snap := snaps[0]
	card, listed := snap.Find(ref.Binding)
	// A shop that has moved a subscription off a removed card can still say so, in case of an undo.
	clearing := len(uses) == 0 && len(snap.records[ref.Binding].Uses) > 0
	if !listed && !clearing {
		return snap.Absence(snap.bankErr)
	}
	var refusal error
	_, err = s.update(ctx, ref, func(d *draft) {
		if d.closing || snap.outdated(d.Record) && d.Removal.State == removal.Removed && !clearing {
			refusal = cards.ErrPending
			return
		}
		if !slices.Equal(d.Uses, uses) {
			d.Uses = uses
			d.audit(Request{Card: card, Actor: actor}, audit.ActionSetUses, audit.OutcomeOK)
		}
		if s.cfg.Webhooks {
			d.checkExpiry(snap)
		} else {
			d.recheckExpiry() // The look stays due until the shop takes webhooks.
		}
	})
	return errors.Join(err, refusal)
}

func parseUses(uses []cards.Use) (clean []cards.Use, err error) {
	if len(uses) > maxUses {
		return nil, &input.FieldError{Field: "uses", Cause: errors.New("want at most ten")}
	}
	for i, use := range uses {
		use = cards.Use{Title: input.Tidy(use.Title), URL: strings.TrimSpace(use.URL)}
		refuse := func(field, cause string) error {
			return &input.FieldError{Field: fmt.Sprintf("uses[%d].%s", i, field), Cause: errors.New(cause)}
		}
		switch {
		case use.Title == "" || utf8.RuneCountInString(use.Title) > maxUseTitle:
			return nil, refuse("title", "want from 1 to 100 characters")
		case input.Mask(use.Title) != use.Title:
			return nil, refuse("title", "it looks like a card number")
		case gateway.MaskCardNumbers(use.URL) != use.URL:
			return nil, refuse("url", "it holds what looks like a card number")
		case use.URL != "" && (!isWebAddress(use.URL) || utf8.RuneCountInString(use.URL) > maxUseURL):
			return nil, refuse("url", "want a full http or https address of up to 2048 characters, with no login")
		}
		clean = append(clean, use)
	}
	return clean, nil
}

func isWebAddress(text string) bool {
	u, err := url.Parse(text)
	return err == nil && (u.Scheme == "https" || u.Scheme == "http") && u.Hostname() != "" && u.User == nil
}
