package check

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"savedcards/gateway"
	"savedcards/internal/cards"
	"savedcards/internal/input"
	"savedcards/internal/settings"
)

const (
	// Well-formed names that no bank will have.
	nobody    gateway.ClientID  = "savedcards-check"
	noBinding gateway.BindingID = "00000000-0000-4000-8000-000000000000"
	noOrder   gateway.OrderID   = "00000000-0000-4000-8000-000000000000"

	askForBindings = "Ask the bank to turn on bindings (связки) for this login."
	withoutLookUp  = "Support cannot search by binding or by card; shoppers are not affected."
)

// bankCheck only reads, and stops at the first fault that would repeat, so
// that a wrong password costs as few attempts as possible.
type bankCheck struct {
	*checklist
	client   *gateway.Client
	cfg      gateway.Config
	customer gateway.ClientID
	// named is whether the customer is a real one.
	named bool
}

func (c *checklist) bank(ctx context.Context, s settings.Settings, samples Samples) error {
	client, err := gateway.New(s.Gateway)
	if err != nil {
		return err
	}
	defer client.Close()
	b := bankCheck{c, client, s.Gateway, cmp.Or(samples.Customer, nobody), samples.Customer != ""}
	if err := client.CheckClientID(b.customer); err != nil {
		c.fail("--client-id", err.Error())
		return nil
	}
	c.bankProxy(s.Gateway.URL)
	got, ok := b.lists(ctx)
	if !ok {
		return nil
	}
	if len(got) > 1 {
		b.categories(got, b.fail)
	}
	b.sample(got)
	_, err = client.BindingsByID(ctx, noBinding)
	b.permission("getBindingsByCardOrId", err, withoutLookUp)
	_, err = client.OrderByID(ctx, noOrder, "")
	if s.Features.Add && errors.Is(err, gateway.ErrRefused) {
		b.fail("permission", "the bank refuses getOrderStatusExtended, which ADD_CARD needs", err.Error(), "Ask the bank for that permission.")
	} else {
		b.permission("getOrderStatusExtended", err, "Support cannot look up orders; shoppers are not affected.")
	}
	if samples.Order != "" {
		b.order(ctx, samples.Order)
	}
	b.printf("      This does not show that the login may remove cards. To try that, run savedcards bank test.\n")
	return nil
}

// order says under which id the bank holds an order's customer.
func (b bankCheck) order(ctx context.Context, typed string) {
	number := strings.TrimSpace(strings.TrimLeft(input.Tidy(typed), "#№"))
	order, err := b.client.OrderByNumber(ctx, gateway.OrderNumber(number), "")
	if errors.Is(err, gateway.ErrNotFound) && len(number) == len(noOrder) {
		order, err = b.client.OrderByID(ctx, gateway.OrderID(strings.ToLower(number)), "")
	}
	switch {
	case errors.Is(err, gateway.ErrNotFound):
		b.fail("order", "the bank has no such order", "Give the number as the bank's own reports show it: a shop's plugin may add to it.")
	case err != nil:
		b.fail("order", "it could not be looked up", err.Error())
	case order.ClientID == "":
		b.warn("order", "the bank names no clientId for it", "Try an order of a signed-in customer who saved the card, or paid with a saved one.")
	default:
		b.ok("order", fmt.Sprintf("its clientId is %q", order.ClientID), "That is the sub for this customer's token.")
	}
}

func (b bankCheck) permission(method string, err error, effect string) {
	switch {
	case err == nil, errors.Is(err, gateway.ErrNotFound):
		b.ok("permission", method+" answers")
	case errors.Is(err, gateway.ErrRefused):
		b.warn("permission", "this login lacks the permission for "+method, effect, "Ask the bank to turn it on.", "The error was: "+err.Error())
	default:
		b.warn("permission", method+" could not be tried", err.Error())
	}
}

// answers holds what listing each category gave; "" is the call that names none.
type answers map[gateway.Category]answer

type answer struct {
	gateway.List
	err error
}

// lists reports whether the bank lists cards at all.
func (b bankCheck) lists(ctx context.Context) (answers, bool) {
	queries := []gateway.Category{""}
	if b.client.Supports(gateway.FeatureCategories) {
		queries = append(slices.Clone(cards.Categories), "")
	}
	got, answered := answers{}, false
	var handshake handshakeTrace
	for _, category := range queries {
		list, err := b.client.BindingsIn(handshake.follow(ctx), b.customer, category)
		if err != nil && !errors.Is(err, gateway.ErrRefused) {
			finding, advice := diagnose(err, b.cfg, &handshake)
			// A failure is no refusal: advice to drop the category would hide its cards for good.
			alone := answered && ctx.Err() == nil
			if alone && category == "" && len(b.cfg.Categories) > 0 {
				got[category] = answer{err: err}
				continue
			} else if alone {
				finding, advice = "the list of category "+cmp.Or(string(category), "any")+" failed, although others answer", []string{"Keep the category, and run this again."}
			}
			b.fail("bank", finding, append(advice, "The error was: "+err.Error())...)
			return nil, false
		}
		got[category], answered = answer{list, err}, answered || err == nil
	}
	if !answered {
		if finding, advice, wrong := wrongProtocol(b.cfg); wrong {
			b.fail("bank", finding, advice...)
		} else {
			b.fail("permission", "the login works, but lacks the permission for getBindings", askForBindings, secondLogin, "The error was: "+got[queries[0]].err.Error())
		}
		return nil, false
	}
	b.ok("bank", fmt.Sprintf("it answers in the %s protocol, and accepts the login", b.cfg.Protocol))
	return got, true
}

// categories returns the value that it advises for the setting, if any. A configured category that the bank refuses goes to onRefusal.
func (b bankCheck) categories(got answers, onRefusal func(subject, finding string, advice ...string)) (advised string) {
	use := func(value string) string {
		advised = value
		return "Set " + settings.Prefix + "GATEWAY_CATEGORIES=" + value
	}
	refused := slices.DeleteFunc(slices.Clone(b.cfg.Categories), func(c gateway.Category) bool { return got[c].err == nil })
	skipped := slices.DeleteFunc(got.accepted(), func(c gateway.Category) bool { return slices.Contains(b.cfg.Categories, c) })
	accepted, best := joinCategories(got.accepted()), got.bestCategories()

	switch namesNone := len(b.cfg.Categories) == 0; {
	case namesNone && got[""].err != nil:
		b.fail("categories", "the bank refuses a list that names no category", use(best))
	case namesNone && got.count("") < got.count(cards.Categories...):
		b.fail("categories", "a list that names no category leaves cards out", use(best))
	case namesNone:
		b.ok("categories", "the bank lists cards without one being named")
	case len(refused) > 0:
		onRefusal("categories", "the bank refuses the category "+joinCategories(refused)+", so every list would be incomplete",
			use(best), "The error was: "+got[refused[0]].err.Error())
	case got.ignoresCategories():
		b.warn("categories", "the bank ignores the category, and gives the same cards for each", use("any")+", to make one call in place of several.")
	case len(skipped) > 0:
		b.warn("categories", "cards of the category "+joinCategories(skipped)+" will not be shown", use(best))
	case got.count(cards.Categories...) == 0:
		b.ok("categories", "the bank accepts "+accepted, "To learn whether it heeds them, give --client-id of a customer who has a card.")
	default:
		b.ok("categories", "the bank accepts and heeds "+accepted)
	}
	return advised
}

// configured returns the queries that the app would make.
func (b bankCheck) configured(got answers) []gateway.Category {
	if len(b.cfg.Categories) == 0 || len(got) == 1 {
		return []gateway.Category{""}
	}
	return b.cfg.Categories
}

// sample reports on what the shopper would be shown.
func (b bankCheck) sample(got answers) {
	configured := b.configured(got)
	var unreadable, foreign int
	for _, category := range configured {
		unreadable, foreign = unreadable+got[category].Unreadable, foreign+len(got[category].Foreign)
	}
	switch n := got.count(configured...); {
	case unreadable > 0:
		b.fail("customer", "the bank lists cards with no binding id, so they cannot be shown", "Check the protocol, and ask the bank.")
	case foreign > 0:
		b.fail("customer", "the bank lists cards under another client id, so they are not shown", "Ids are compared exactly: use the spelling that the bank has.")
	case !b.named:
	case n == 0:
		b.warn("customer", "the bank lists no card for this client id", "It must be exactly the clientId that the shop sends when a card is saved.")
	default:
		b.ok("customer", fmt.Sprintf("cards listed: %d", n))
	}
}

func (got answers) accepted() []gateway.Category {
	return slices.DeleteFunc(slices.Clone(cards.Categories), func(c gateway.Category) bool { return got[c].err != nil })
}

// bestCategories returns the value of GATEWAY_CATEGORIES that suits the answers. Where a category is refused,
// "any" keeps lists complete, but it is advised only once it is seen to list more than the common category.
func (got answers) bestCategories() string {
	accepted, all := got.accepted(), got.count(cards.Categories...)
	listsAll := got[""].err == nil && got.count("") >= all
	switch {
	case len(accepted) == 0, listsAll && got.ignoresCategories():
		return "any"
	case listsAll && len(accepted) < len(cards.Categories) && all > got.count(gateway.CategoryCommon):
		return "any"
	}
	return joinCategories(accepted)
}

// bindings returns what all the queries gave, with repeats.
func (got answers) bindings() (all []gateway.Binding) {
	for _, answer := range got {
		all = append(all, answer.Bindings...)
	}
	return all
}

// ignoresCategories reports whether one binding answered for two categories.
func (got answers) ignoresCategories() bool {
	total := 0
	for _, category := range cards.Categories {
		total += got.count(category)
	}
	return total > got.count(cards.Categories...)
}

// count returns how many different bindings the queries gave.
func (got answers) count(queries ...gateway.Category) int {
	seen := map[gateway.BindingID]bool{}
	for _, category := range queries {
		for _, binding := range got[category].Bindings {
			seen[binding.ID] = true
		}
	}
	return len(seen)
}

func joinCategories(categories []gateway.Category) string {
	var names []string
	for _, c := range []gateway.Category{gateway.CategoryCommon, gateway.CategoryInstallment, gateway.CategoryRecurrent, gateway.CategoryRecipient} {
		if slices.Contains(categories, c) {
			names = append(names, string(c))
		}
	}
	return strings.Join(names, ",")
}
