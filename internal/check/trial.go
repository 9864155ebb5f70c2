package check

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"savedcards/gateway"
	"savedcards/internal/cards"
	"savedcards/internal/settings"
	"savedcards/internal/transcript"
)

// Trial is the command "bank test". Unlike [Run], it may remove and restore a card.
// It bypasses the app's database, so if the bank is slow, a running app may send card.removed for a card that has uses.
type Trial struct {
	Settings settings.Settings
	Customer gateway.ClientID
	// Card is the only binding that is changed. If it is empty, none is.
	Card gateway.BindingID

	// via stands in for the network in tests.
	via http.RoundTripper
}

// A trialRun is a Trial under way.
type trialRun struct {
	bankCheck
	settings settings.Settings
	recorder *transcript.Recorder
	// first is what each category listed at the start.
	first answers
	// card is the named card, or else the customer's first.
	card gateway.Binding
	// query is the category that lists the card. After the first lists, client asks for no other.
	query gateway.Category
	// changes are the settings that this bank calls for.
	changes []string
}

// Run prints its findings to out, and fails if a card cannot be listed, removed
// or restored. When ctx ends, it still restores a card that it has removed.
func (t Trial) Run(ctx context.Context, out io.Writer) (transcript.Transcript, error) {
	recorder := &transcript.Recorder{PublicIDs: []string{string(nobody), string(noBinding), "gateway-probe"}}
	cfg := t.Settings.Gateway
	var uninterrupted atomic.Int32
	cfg.Intercept = func(r *http.Request, next http.RoundTripper) (*http.Response, error) {
		if ctx.Err() == nil {
			uninterrupted.Add(1)
		}
		return recorder.Intercept(r, cmp.Or(t.via, next))
	}
	run := &trialRun{bankCheck: bankCheck{checklist: &checklist{out: out}, cfg: cfg, customer: t.Customer}, settings: t.Settings, recorder: recorder}
	err := run.all(ctx, t.Card)

	if t.Card != "" {
		t.Card = cmp.Or(run.card.ID, t.Card) // It may have been typed in another case.
	}
	record := recorder.Transcript(string(t.Customer), string(t.Card))
	record.Verdicts = run.verdicts
	record.Settings = map[string]string{
		"GATEWAY_PROTOCOL": string(cfg.Protocol), "GATEWAY_CATEGORIES": cmp.Or(joinCategories(cfg.Categories), "any"),
		"GATEWAY_TIMEOUT": cfg.Timeout.String(), "UNDO": strconv.FormatBool(t.Settings.Features.Undo),
	}
	switch {
	case ctx.Err() != nil:
		record.InterruptedAfter, err = int(uninterrupted.Load()), errors.New("the test was interrupted")
	case err == nil && run.failures > 0:
		err = fmt.Errorf("%d of the tests failed", run.failures)
	}
	return record, err
}

func (r *trialRun) all(ctx context.Context, named gateway.BindingID) (err error) {
	if r.client, err = gateway.New(r.cfg); err != nil {
		return err
	}
	defer r.client.Close()
	if err := r.client.CheckClientID(r.customer); err != nil {
		return fmt.Errorf("--client-id: %w", err)
	}
	if !r.findCard(ctx, named) {
		r.printf("\nNothing was changed.\n")
		return nil
	}
	narrow := r.cfg
	if narrow.Categories = nil; r.query != "" {
		narrow.Categories = []gateway.Category{r.query}
	}
	if r.client, err = gateway.New(narrow); err != nil {
		return err
	}
	defer r.client.Close()

	// An interruption ends the test between calls, so that each one is heard out. Failures must not open the breaker.
	calls := gateway.Background(context.WithoutCancel(ctx))
	for _, step := range []func(context.Context){r.fields, r.noCards, r.ownership, r.lookUp, r.unknownOrder} {
		if ctx.Err() == nil {
			step(calls)
		}
	}
	ending := "Nothing was changed. To try a removal, run this again with --card and one of the ids above, of a card of your own."
	if named != "" {
		ending = r.removeAndRestore(calls, ctx.Done())
	}
	r.summarise()
	r.printf("\n%s\n", ending)
	return nil
}

// findCard lists the customer's cards, and picks the one to try.
func (r *trialRun) findCard(ctx context.Context, named gateway.BindingID) (found bool) {
	r.bankProxy(r.cfg.URL)
	r.verdicts = nil // That one is about this machine, and cannot be replayed.
	if r.first, found = r.lists(ctx); !found {
		return false
	}
	if r.cfg.Protocol == gateway.SOAP {
		r.ok("soap layout", "the bank takes requests in the layout of Sberbank's 2019 WSDL")
	}
	if len(r.first) > 1 {
		// The cards of the other categories can still be listed and removed.
		if better := r.categories(r.first, r.warn); better != "" {
			r.changes = append(r.changes, "GATEWAY_CATEGORIES="+better)
		}
	}
	r.sample(r.first)

	var lines []string
	seen := map[gateway.BindingID]bool{}
	for _, category := range append(slices.Clone(cards.Categories), "") {
		for _, b := range r.first[category].Bindings {
			if seen[b.ID] {
				continue
			}
			seen[b.ID] = true
			line := fmt.Sprintf("%q  %s", b.ID, r.describe(b))
			if category != "" && !r.first.ignoresCategories() {
				line += ", category " + string(category)
			}
			lines = append(lines, line)
			if b.ID == named || r.card.ID == "" && (named == "" || strings.EqualFold(string(b.ID), string(named))) {
				r.card, r.query = b, category
			}
		}
	}
	if len(lines) == 0 {
		r.fail("customer", fmt.Sprintf("the bank lists no card for the client id %q", r.customer),
			"It must be exactly the clientId that the shop sends when a card is saved: check --order NUMBER shows an order's.", secondLogin)
		return false
	}
	r.ok("customer", fmt.Sprintf("cards listed: %d", len(lines)), lines...)
	if r.card.ID == "" {
		r.fail("--card", "the bank does not list that card for this customer", "Give one of the ids above. A card that is already removed cannot be tried.")
		return false
	}
	shown := func(c gateway.Category) bool {
		return listsBinding(r.first[c].List, r.card.ID) || named == "" && len(r.first[c].Bindings) > 0
	}
	if !slices.ContainsFunc(r.configured(r.first), shown) {
		r.fail("customer", "with the present GATEWAY_CATEGORIES, the app would not show the card", "Change that setting as advised above.")
	}
	return true
}

func (r *trialRun) describe(b gateway.Binding) string {
	return cmp.Or(cards.NewCard(b, time.Now()).Summary(), "a card with no number")
}

// summarise gives the settings that follow from the findings.
func (r *trialRun) summarise() {
	var slowest time.Duration
	for _, call := range r.calls() {
		slowest = max(slowest, time.Duration(call.Millis)*time.Millisecond)
	}
	finding := fmt.Sprintf("the slowest call took %s, of the %s allowed", slowest, r.cfg.Timeout)
	if longer := min(2*r.cfg.Timeout, settings.MaxGatewayTimeout); slowest > r.cfg.Timeout/2 && longer > r.cfg.Timeout {
		r.warn("speed", finding)
		r.changes = append(r.changes, "GATEWAY_TIMEOUT="+longer.String())
	} else {
		r.ok("speed", finding)
	}
	if len(r.changes) == 0 {
		r.ok("settings", "nothing that was tried calls for another setting")
		return
	}
	r.warn("settings", "for this bank, set", settings.Prefix+strings.Join(r.changes, "\n"+settings.Prefix))
}

// calls returns the calls so far. They are redacted, which also makes the bank's text safe to print.
func (r *trialRun) calls() []transcript.Call { return r.recorder.Transcript("", "").Calls }

// said quotes the bank on the call that has just ended in err.
func (r *trialRun) said(err error) string {
	if answer := cards.AnswerOf(err, time.Now()); answer.Text != "" {
		return "The bank's answer was: " + answer.Text
	} else if err != nil {
		return "The call was not made: " + err.Error()
	}
	calls := r.calls()
	code, words := "no code", ""
	for _, f := range calls[len(calls)-1].Reply.Fields() {
		if f.Is("errorCode") {
			code = "code " + f.Value
		} else if f.Is("errorMessage") && f.Value != "" {
			words = ": " + f.Value
		}
	}
	return "The bank's answer was: " + code + words
}
