package handlers

import (
	"net/http"
	"slices"
	"strings"

	"github.com/labstack/echo/v4"

	"savedcards/internal/audit"
	"savedcards/internal/cards"
	"savedcards/internal/customer"
	"savedcards/internal/proof"
	"savedcards/views"
)

// listView builds the list for a shopper or for staff. A bank error is shown
// inside it, so that pending removals stay visible.
func (r *renderer) listView(c echo.Context, p *views.Page, customers *customer.Service, listing cards.Listing, filter cards.Filter, bankErr error) (int, *views.List) {
	prove := func(card cards.Card) proof.Proof { return customers.Prove(listing, card) }
	list := &views.List{Listing: listing.AsShown(), Filter: filter, Prove: prove}
	status := http.StatusOK
	if bankErr != nil {
		status, list.Failure = r.failure(c, p, bankErr)
	} else if !list.Categorised() {
		list.Filter.Category = ""
	}
	if list.Filter.Category != "" && !customers.Covers(list.Filter) {
		list.Complete = false
	}
	return status, list
}

// keptFilter returns the list's filter to restore after a change. An invalid
// one is ignored, so that it cannot block the change.
func keptFilter(c echo.Context) cards.Filter {
	values := c.Request().Form
	if values == nil || strings.HasSuffix(c.Path(), "/edit") {
		values = c.QueryParams() // The edit form's own expiry field would be mistaken for the filter's.
	}
	filter, _ := cards.ParseFilter(values)
	return filter
}

// tickedBindings returns the values of the field also. A box that stands for several
// bindings has the first as its value, and the others in the field also.FIRST.
func tickedBindings(c echo.Context) []cards.BindingID {
	ticked := repeated[cards.BindingID](c, "also")
	for _, first := range slices.Compact(slices.Sorted(slices.Values(ticked))) {
		for _, id := range c.Request().PostForm["also."+string(first)] {
			ticked = append(ticked, cards.BindingID(id))
		}
	}
	return ticked
}

func removalRequest(c echo.Context, who audit.Actor, person cards.Person) customer.RemovalRequest {
	return customer.RemovalRequest{
		Person: person, Binding: pathBinding(c), Actor: who,
		Also: tickedBindings(c), Offered: repeated[cards.BindingID](c, "tile"), Proofs: repeated[proof.Proof](c, "proof"),
	}
}

func removalFlash(result customer.RemovalResult) views.Flash {
	return views.Flash{Kind: views.FlashRemoval, Cards: bindingsOf(result.Accepted), Unproven: result.Unproven}
}

func bindingsOf(statuses []cards.RemovalStatus) (ids []cards.BindingID) {
	for _, status := range statuses {
		ids = append(ids, status.Card.ID)
	}
	return ids
}
