package customer_test

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"savedcards/gateway"
	"savedcards/internal/audit"
	"savedcards/internal/cards"
	"savedcards/internal/reconcile"
	"savedcards/internal/removal"
	"savedcards/internal/testenv"
	"savedcards/internal/webhook"
)

const day = 24 * time.Hour

// broken fails the test with a broken promise, and with the card's story.
func (s *simulation) broken(promise string, ref cards.Ref, format string, args ...any) {
	s.t.Helper()
	s.tally(promise)
	s.t.Errorf("%s: %s: %s\n%s", promise, ref.Binding, fmt.Sprintf(format, args...), s.story(ref))
}

// story is a card's audit trail, events and calls, with those of its account, oldest first.
func (s *simulation) story(ref cards.Ref) string {
	var lines []string
	add := func(at time.Time, words ...any) {
		lines = append(lines, at.UTC().Format("01-02 15:04:05.000 ")+fmt.Sprintln(words...))
	}
	for e, err := range s.db.Trail(s.t.Context(), audit.Query{Customer: ref.Customer}) {
		testenv.Check(s.t, err)
		if ref.Customer != "" && (e.Binding == ref.Binding || e.Binding == "") {
			add(e.Time, e.Actor.Kind, e.Action, e.Outcome, e.Detail)
		}
	}
	for _, e := range s.events {
		if e.Card.ID == ref.Binding {
			add(e.Time, "  event", e.Type, e.Card.State, e.Card.Expiry)
		}
	}
	for _, call := range s.bank.sent("unbind", "bind", "extend") {
		if call.subject == string(ref.Binding) {
			add(call.sent, "  call", call.method, "fault", call.fault)
		}
	}
	if f := s.fates[ref]; f != nil && !f.savedAgain.IsZero() {
		add(f.savedAgain, "  last saved again")
	}
	slices.Sort(lines)
	return strings.Join(lines, "")
}

func (s *simulation) clean() { testenv.Check(s.t, s.db.Clean(s.t.Context(), time.Now(), 400*day)) }

// comeToRest lets the work finish, and has everybody look at their cards.
func (s *simulation) comeToRest() {
	s.runJobs(time.Minute)
	s.runJobs(10 * time.Minute)
	for _, person := range s.people {
		s.showList(person)
	}
	s.runJobs(time.Minute)
	s.runJobs(2 * time.Hour)
}

func (s *simulation) records(person cards.Person) (all []reconcile.Record) {
	for _, customer := range person {
		records, err := s.db.Records(s.t.Context(), customer)
		testenv.Check(s.t, err)
		all = append(all, records...)
	}
	return all
}

// judgeCards compares the promises, and the shop's copy of each card, with the bank.
func (s *simulation) judgeCards() {
	latest := map[gateway.BindingID]webhook.Event{}
	warned := map[string]bool{}
	for _, event := range s.events {
		if event.Sequence > latest[event.Card.ID].Sequence {
			latest[event.Card.ID] = event
		}
		if event.Type == webhook.CardExpiring {
			ref := cards.Ref{Customer: event.Customer, Binding: event.Card.ID}
			key := fmt.Sprint(ref, *event.Card.Expiry)
			if warned[key] && s.closures[ref.Customer].IsZero() {
				s.broken("shops misinformed", ref, "it was warned twice of one date")
			}
			warned[key] = true
			s.tally("warnings")
		}
	}
	hasUses := map[cards.Ref]bool{}
	for _, person := range s.people {
		var defaults []cards.Ref
		for _, record := range s.records(person) {
			hasUses[record.Ref] = len(record.Uses) > 0
			if record.Default {
				defaults = append(defaults, record.Ref)
			}
		}
		if len(defaults) > 1 {
			s.broken("people with two defaults", defaults[0], "so is %v", defaults[1:])
		}
	}
	for ref, f := range s.fates {
		binding := s.bank.binding(ref)
		if f.mustGo && binding.active {
			s.broken("removals lost", ref, "it is still active")
		}
		event, told := latest[ref.Binding]
		sameDate := event.Card.Expiry == nil || *event.Card.Expiry == binding.Expiry
		agrees := event.Card.State == webhook.StateRemoved || !f.dropped.IsZero() && !hasUses[ref] && event.Card.State != webhook.StateRemovalPending
		if binding.active {
			agrees = !told || event.Card.State == webhook.StateActive && sameDate
		}
		if !agrees {
			s.broken("shops misinformed", ref, "it last heard %q, and the bank has %v, active %t", event.Type, binding.Expiry, binding.active)
		}
	}
	s.judgeWaiting()
}

// judgeReplacements wants each request to be one that the shopper made, and none left open for a card that has gone.
func (s *simulation) judgeReplacements() {
	requests := map[cards.Ref][]cards.Ref{}
	for _, event := range s.events {
		if event.Type == webhook.CardReplacementRequested {
			ref := cards.Ref{Customer: event.Customer, Binding: event.Card.ID}
			requests[ref] = append(requests[ref], cards.Ref{Customer: event.Replacement.Customer, Binding: event.Replacement.Card.ID})
			s.fates[ref].plastic.heard = true
			s.tally("replacements")
		}
	}
	for ref, f := range s.fates {
		if len(requests[ref]) > len(f.plastic.chosen) || slices.ContainsFunc(requests[ref], func(with cards.Ref) bool { return !slices.Contains(f.plastic.chosen, with) }) {
			s.broken("replacements not asked for", ref, "the shopper chose %v, and the shop heard of %v", f.plastic.chosen, requests[ref])
		}
		if f.plastic.promised && !f.plastic.heard {
			s.broken("replacements lost", ref, "the shopper chose %v", f.plastic.chosen)
		}
	}
	for _, record := range s.records(slices.Concat(s.people...)) {
		if r := record.Replacement; r.OpenWith() != "" && !s.bank.binding(r.With).active {
			s.broken("shops misinformed", record.Ref, "it is still to move to %v, which has gone", r.With)
		}
	}
}

func (s *simulation) judgeWaiting() {
	for _, status := range s.waiting() {
		s.broken("work that never ended", status.Card.Ref(), "%s still waits", status.Action())
	}
}

// judgeDoubts finds a removal that was reopened although only the bank's list was behind.
func (s *simulation) judgeDoubts() {
	mayBeBack := map[gateway.BindingID]bool{}
	for _, call := range s.bank.sent("unbind", "bind") {
		if call.method == "bind" || call.fault == falseYes {
			mayBeBack[gateway.BindingID(call.subject)] = true
		}
	}
	for e, err := range s.db.Trail(s.t.Context(), audit.Query{Actions: []audit.Action{audit.ActionRemove}}) {
		testenv.Check(s.t, err)
		ref := cards.Ref{Customer: e.Customer, Binding: e.Binding}
		if strings.Contains(e.Detail, "lists the card again") && !mayBeBack[ref.Binding] && s.fates[ref].savedAgain.IsZero() {
			s.broken("true removals doubted", ref, "it was never active again")
		}
	}
}

// judgeCalls holds the background work to its budget, and keeps all work off the bystander's card.
func (s *simulation) judgeCalls() {
	const (
		callsPerList = 4
		// noticeTime is for the budget to slow down, which takes three failed passes after the last success.
		noticeTime = 5 * time.Second
	)
	calls := s.bank.sent("list", "unbind", "bind", "extend", "order")
	for i, call := range calls {
		if call.subject == string(s.bystander.Binding) {
			s.broken("foreign cards touched", s.bystander, "by %s", call.method)
		}
		if call.process == nil {
			continue
		}
		inLastSecond := 0
		for _, earlier := range slices.Backward(calls[:i+1]) {
			age := call.sent.Sub(earlier.sent)
			if age > 2*retryAfter {
				break
			}
			if earlier.process != call.process {
				continue
			}
			if waited := call.sent.Sub(earlier.answered); earlier.fault == tooMany && waited > 0 && waited < retryAfter {
				s.broken("calls over the budget", cards.Ref{}, "%s at %s came %s after a 429", call.method, call.sent, waited)
				break
			}
			if age < time.Second {
				inLastSecond += max(1, map[string]int{"list": callsPerList}[earlier.method])
			}
		}
		if _, since := outageAt(call.sent); since > noticeTime && call.fault != healthy && inLastSecond > 5 {
			s.broken("calls over the budget", cards.Ref{}, "%d in the second up to %s, in an outage", inLastSecond, call.sent)
		}
	}
}

// judgeRestore goes back to a backup. Its removals must go on, and nothing else of it.
func (s *simulation) judgeRestore(restore func(), backedUp time.Time) {
	s.tally("restores")
	restored := time.Now()
	restore()
	var removing []cards.Ref
	for _, record := range s.records(slices.Concat(s.people...)) {
		if record.Removal.State == removal.Removing {
			removing = append(removing, record.Ref)
		}
	}
	s.comeToRest()

	for _, ref := range removing {
		if s.bank.binding(ref).active {
			s.broken("removals lost", ref, "the backup had it as being removed")
		}
	}
	for ref, f := range s.fates {
		for _, call := range s.bank.sent("unbind", "bind", "extend") {
			stale := call.method != "unbind" || f.saved.After(backedUp)
			if call.subject == string(ref.Binding) && !call.sent.Before(restored) && stale {
				s.broken("stale work done", ref, "%s after a restore", call.method)
			}
		}
	}
	for _, event := range s.events {
		ref := cards.Ref{Customer: event.Customer, Binding: event.Card.ID}
		if !event.Time.Before(restored.Truncate(time.Millisecond)) && event.Card.State == webhook.StateActive && !s.bank.binding(ref).active {
			s.broken("stale work done", ref, "the shop was told to charge it")
		}
		if !event.Time.Before(restored) && event.Type == webhook.CardReplacementRequested {
			s.broken("stale work done", ref, "the shop was asked to replace it")
		}
	}

	for i, status := range s.waiting() {
		decision := []reconcile.Decision{reconcile.Resume, reconcile.Cancel}[i%2]
		testenv.Check(s.t, s.service().Decide(s.t.Context(), agent, status.Card.Ref(), decision))
		s.tally("held")
	}
	s.comeToRest()
	s.judgeWaiting()
}

// judgeRetention waits out the stated times, and looks at what is still kept.
func (s *simulation) judgeRetention() {
	everybody := slices.Concat(s.people...)
	s.runJobs(7*day + time.Hour)
	s.clean()
	for _, record := range s.records(everybody) {
		if record.Request.Actor.Kind == audit.ActorShopper || record.Request.Actor.Kind == audit.ActorAPI {
			s.broken("data kept too long", record.Ref, "a week on, it is known who asked")
		}
	}
	s.runJobs(40 * day)
	s.clean()
	for _, record := range s.records(everybody) {
		if !s.bank.binding(record.Ref).active && len(record.Uses) > 0 {
			s.broken("data kept too long", record.Ref, "over six weeks on, it still has uses")
		}
	}
}
