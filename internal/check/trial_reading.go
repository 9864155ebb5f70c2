package check

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"savedcards/gateway"
	"savedcards/internal/transcript"
)

const report = "Please report this, with the file that --transcript writes."

var unmasked = regexp.MustCompile(`^[\d ]{13,}$`)

// fields reports on what the first lists said of each card, and how.
func (r *trialRun) fields(context.Context) {
	var names, masks, types []string
	garbled := false
	for _, call := range r.calls() {
		types = append(types, call.ContentType)
		garbled = garbled || strings.ContainsRune(string(call.Reply), '\uFFFD')
		for _, f := range call.Reply.Fields() {
			if (transcript.Field{Name: f.Parent}).Is("bindings", "binding") {
				names = append(names, f.Name)
			}
			if f.Is("maskedPan", "pan") {
				masks = append(masks, f.Value)
			}
		}
	}

	var lacks []string
	for _, need := range []struct {
		has    func(gateway.Binding) bool
		effect string
	}{
		{func(b gateway.Binding) bool { return b.MaskedPAN.Last4() != "" }, "No card has its last four digits, so shoppers can hardly tell them apart."},
		{func(b gateway.Binding) bool { return !b.Expiry.IsZero() }, "No card has an expiry date that can be read, so nobody is warned before one expires."},
	} {
		if !slices.ContainsFunc(r.first.bindings(), need.has) {
			lacks = append(lacks, need.effect)
		}
	}
	if finding := "the bank sends " + distinct(names); len(lacks) > 0 {
		r.warn("fields", finding, append(lacks, "Ask the bank to send maskedPan and expiryDate.")...)
	} else {
		r.ok("fields", finding)
	}

	if slices.ContainsFunc(masks, unmasked.MatchString) {
		r.warn("masks", "the bank sends whole card numbers", "The app masks them on arrival, but tell the bank.")
	} else if len(masks) > 0 {
		r.ok("masks", "card numbers come in the form "+distinct(masks))
	}
	if garbled {
		r.warn("encoding", "the replies are not in UTF-8, and their Content-Type does not say what they are in", "The bank's messages may be unreadable. "+report)
	} else {
		r.ok("encoding", "the replies can be read", "Their type is: "+distinct(types))
	}
}

func distinct(values []string) string {
	values = slices.DeleteFunc(slices.Compact(slices.Sorted(slices.Values(values))), func(v string) bool { return v == "" })
	if len(values) == 0 {
		return "none"
	}
	return strings.Join(values, ", ")
}

// noCards lists a customer who does not exist.
func (r *trialRun) noCards(ctx context.Context) {
	switch list, err := r.client.Bindings(ctx, nobody); {
	case err != nil:
		r.warn("no cards", "the list of a customer with no cards fails, so they would see an error", r.said(err), report)
	case listsBinding(list, r.card.ID):
		r.fail("no cards", "the bank gives this customer's card for another client id, so anybody could see it", "Do not go live. "+report)
	case len(list.Foreign) > 0:
		r.warn("no cards", "the bank gives other customers' cards for a made-up client id", "The app leaves them out, since each names its owner. "+report)
	case len(list.Bindings) > 0:
		r.warn("no cards", fmt.Sprintf("the bank lists cards for the made-up client id %q", nobody), "Only a sandbox without --empty should do that.")
	default:
		r.ok("no cards", "a customer with no cards gets an empty list", r.said(nil))
	}
}

// ownership asks for the card under another customer's id.
func (r *trialRun) ownership(ctx context.Context) {
	switch _, err := r.client.Binding(ctx, nobody, r.card.ID); {
	case err == nil:
		r.warn("ownership", "asked for this binding under another client id, the bank gives it",
			"The app never asks that way. A Go program must not rely on gateway.Client.Binding here.")
	case errors.Is(err, gateway.ErrNotFound):
		r.ok("ownership", "this card is not found under another client id")
	default:
		r.warn("ownership", "it could not be tried", r.said(err))
	}
}

func (r *trialRun) lookUp(ctx context.Context) {
	list, err := r.client.BindingsByID(ctx, r.card.ID)
	if err == nil && !listsBinding(list, r.card.ID) {
		r.warn("permission", "getBindingsByCardOrId answers, but does not find this card", r.said(nil), withoutLookUp, secondLogin)
		return
	}
	r.permission("getBindingsByCardOrId", err, withoutLookUp)
}

func (r *trialRun) unknownOrder(ctx context.Context) {
	switch _, err := r.client.OrderByID(ctx, noOrder, ""); {
	case errors.Is(err, gateway.ErrNotFound) && r.cfg.Protocol == gateway.JSON:
		r.ok("unknown order", "getOrderStatusExtended gives the code that the app reads as \"none\"", r.said(err),
			"In this protocol a missing permission has the same code. To tell, run check --order with a real order.")
	case errors.Is(err, gateway.ErrNotFound):
		r.ok("unknown order", "getOrderStatusExtended answers that there is none", r.said(err))
	case err == nil:
		r.warn("unknown order", "the bank finds an order under a made-up id", report)
	default:
		r.warn("unknown order", "getOrderStatusExtended fails, so support cannot look up orders, and ADD_CARD cannot work",
			r.said(err), "Ask the bank for that permission.")
	}
}

func listsBinding(list gateway.List, id gateway.BindingID) bool {
	return slices.ContainsFunc(list.Bindings, func(b gateway.Binding) bool { return b.ID == id })
}
