package gateway

import (
	"context"
	"slices"
)

// List is the gateway's answer to a question about bindings. Only a list that
// is [List.Complete] proves that a binding is absent.
type List struct {
	// Bindings holds each active binding once, expired ones included.
	Bindings []Binding
	// Failures holds the categories whose call failed.
	Failures []CategoryFailure
	// Refused holds the categories that [Client.AllBindings] took the gateway not to have.
	Refused []Category
	// Truncated is set at the JSON protocol's cap of 100: there may be more.
	Truncated bool
	// Unreadable counts the entries that had no usable id.
	Unreadable int
	// Foreign holds the bindings left out because they named another customer.
	Foreign []BindingID
}

// CategoryFailure says why one category is missing from a [List].
type CategoryFailure struct {
	Category Category
	Err      error
}

// Complete reports whether nothing can be missing from the categories asked for.
func (l List) Complete() bool {
	return len(l.Failures) == 0 && !l.Truncated && l.Unreadable == 0
}

// Bindings lists a customer's bindings in the configured categories. It fails
// only if every call does; otherwise see [List.Failures].
//
// Each binding's ClientID is set. Its Category is the one that the reply
// states, or else the one that it was listed under, if the answers prove that
// the gateway heeds the question.
func (c *Client) Bindings(ctx context.Context, client ClientID) (List, error) {
	return c.list(ctx, client, listRequests(client, c.queries))
}

// AllBindings is like [Client.Bindings], for every category that the gateway
// accepts. A category that is not configured, and that the gateway refuses
// repeatedly while it answers another, is taken to be one that it does not have,
// and goes to [List.Refused]. The first refusal is checked with a second call.
// If the category has answered this client before, its refusals are
// [List.Failures] until they have lasted a minute.
func (c *Client) AllBindings(ctx context.Context, client ClientID) (List, error) {
	queries := slices.Clone(c.queries)
	for _, category := range documentedCategories {
		if !c.Lists(category) {
			queries = append(queries, category)
		}
	}
	reqs := listRequests(client, queries)
	recheck, cancel := context.WithTimeout(ctx, c.timeout) // Second calls share the operation's deadline.
	defer cancel()
	answers, err := c.operate(ctx, reqs)
	if err != nil {
		return List{}, err
	}

	var lacking []Category
	for i := len(c.queries); i < len(queries); i++ {
		if answers[i].refused() && !c.refusals.ongoing(queries[i]) {
			// Another call was just answered, so this cannot be retrying a wrong password.
			answers[i] = c.sendAll(recheck, reqs[i:i+1], 1)[0]
		}
		if answers[i].refused() && c.refusals.repeated(queries[i]) {
			lacking = append(lacking, queries[i])
		}
	}
	list := merge(c.protocol, client, reqs, answers)
	list.Refused = lacking
	list.Failures = slices.DeleteFunc(list.Failures, func(f CategoryFailure) bool { return slices.Contains(lacking, f.Category) })
	return list, nil
}

// Lists reports whether [Client.Bindings] asks for a category.
func (c *Client) Lists(category Category) bool {
	return c.queries[0] == "" || slices.Contains(c.queries, category)
}

// BindingsIn makes the single call that lists one category, for diagnosis; ""
// names none. Its bindings have only the categories that the reply states.
func (c *Client) BindingsIn(ctx context.Context, client ClientID, category Category) (List, error) {
	if category != "" && !c.Supports(FeatureCategories) {
		return List{}, failure(methodBindings, ErrUnsupported, "there are no categories")
	}
	return c.list(ctx, client, []request{listRequest(client, category)})
}

// Binding returns one of a customer's active bindings. It returns [ErrNotFound]
// only from a complete answer, and alike for an unknown binding and for one
// that is another customer's.
func (c *Client) Binding(ctx context.Context, client ClientID, id BindingID) (Binding, error) {
	filter := newRequest(methodBindings, param{paramBindingID, string(id)})
	if err := filter.check(codecs[c.protocol]); err != nil {
		return Binding{}, err
	}
	reqs := listRequests(client, c.queries)
	if c.protocol != JSON { // which has no such parameter
		for i := range reqs {
			reqs[i].add(paramBindingID, string(id))
		}
	}
	list, err := c.list(ctx, client, reqs)
	if err != nil {
		return Binding{}, err
	}
	return list.find(id)
}

func (l List) find(id BindingID) (Binding, error) {
	switch i := slices.IndexFunc(l.Bindings, func(b Binding) bool { return b.ID == id }); {
	case i >= 0:
		return l.Bindings[i], nil
	case len(l.Failures) > 0:
		return Binding{}, l.Failures[0].Err
	case !l.Complete():
		return Binding{}, failure(methodBindings, ErrBadReply, "the binding is not in the list, but the list is incomplete")
	}
	return Binding{}, failure(methodBindings, ErrNotFound, "the customer has no such binding")
}

// BindingsByID lists the bindings of the card behind id, across all customers.
// Without [FeatureSameCardByBinding] it lists those of the same payer instead.
// It needs a permission from the bank. An unknown id gives an empty list.
func (c *Client) BindingsByID(ctx context.Context, id BindingID) (List, error) {
	return c.lookUp(ctx, param{paramBindingID, string(id)})
}

// InactiveBinding returns a binding that has been deactivated, or [ErrNotFound].
// Only the JSON protocol tells; the others give [ErrUnsupported]. It needs the
// same permission as [Client.BindingsByID].
func (c *Client) InactiveBinding(ctx context.Context, id BindingID) (Binding, error) {
	if c.protocol != JSON {
		return Binding{}, failure(methodLookUp, ErrUnsupported, "inactive bindings are not listed")
	}
	req := newRequest(methodLookUp, param{paramBindingID, string(id)}, param{paramShowExpired, "true"}, param{paramShowInactive, "true"})
	answers, err := c.operate(ctx, []request{req})
	if err != nil {
		return Binding{}, err
	}
	for entry := range answers[0].reply.all("bindings") {
		if b := decodeBinding(entry); b.ID == id && isInactive(entry) {
			return b, nil
		}
	}
	return Binding{}, failure(methodLookUp, ErrNotFound, "no such inactive binding is listed")
}

// BindingsByCard lists the bindings of a card, across all customers. It needs a
// permission from the bank. An unknown card gives an empty list.
func (c *Client) BindingsByCard(ctx context.Context, pan PAN) (List, error) {
	return c.lookUp(ctx, param{paramPAN, pan.reveal()})
}

func (c *Client) lookUp(ctx context.Context, key param) (List, error) {
	return c.list(ctx, "", []request{newRequest(methodLookUp, key, param{paramShowExpired, "true"})})
}

func listRequest(client ClientID, category Category) request {
	req := newRequest(methodBindings, param{paramClientID, string(client)}, param{paramShowExpired, "true"})
	req.add(paramCategory, string(category))
	return req
}

func listRequests(client ClientID, queries []Category) []request {
	reqs := make([]request, len(queries))
	for i, category := range queries {
		reqs[i] = listRequest(client, category)
	}
	return reqs
}

// list merges the answers to reqs, keeping only owner's bindings if one is named.
func (c *Client) list(ctx context.Context, owner ClientID, reqs []request) (List, error) {
	answers, err := c.operate(ctx, reqs)
	if err != nil {
		return List{}, err
	}
	return merge(c.protocol, owner, reqs, answers), nil
}
