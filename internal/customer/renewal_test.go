package customer_test

import (
	"testing"
	"testing/synctest"
	"time"

	"savedcards/gateway"
	"savedcards/internal/audit"
	"savedcards/internal/cards"
	"savedcards/internal/customer"
	"savedcards/internal/input"
	"savedcards/internal/removal"
	"savedcards/internal/testenv"
)

func (r *rig) renew(ref cards.Ref, date string) error {
	_, err := r.service().Edit(r.t.Context(), shopper, cards.Person{ref.Customer}, ref.Binding, customer.Edit{Expiry: date})
	return err
}

func TestUnansweredRenewalAlwaysEndsAndEndsTruly(t *testing.T) {
	for name, tt := range map[string]struct {
		fault, lists fault
		want         audit.Outcome
	}{
		"it lands late":          {late, healthy, "ok"},
		"it is lost":             {lostRequest, healthy, "failed"},
		"the bank never answers": {lostRequest, down, "unknown"},
	} {
		t.Run(name, func(t *testing.T) {
			withRig(t, func(t *testing.T, r *rig) {
				ref := r.bank.save("a")
				r.bank.fail(map[string]fault{"extend": tt.fault})
				wantError(t, r.renew(ref, "12/12"), gateway.ErrUnconfirmed)
				wantProblem(t, r.renew(ref, "12/13"), input.ProblemExpiryWaiting)

				r.bank.fail(map[string]fault{"list": tt.lists})
				r.runJobs(3 * time.Minute)
				r.runJobs(2 * time.Hour)
				testenv.Equal(t, "outcomes", r.outcomes(audit.ActionRenew), []audit.Outcome{"requested", tt.want})
				testenv.Equal(t, "the shop is told", len(r.events) == 1, tt.want == "ok")
				due, _, err := r.service().Loop.Due(t.Context())
				testenv.Check(t, err)
				testenv.Equal(t, "still polled", due, nil)
			})
		})
	}
}

func TestEditChangesOnlyTwins(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		ref, twin, other := r.bank.save("new"), r.bank.save("old"), r.bank.save("new", endingIn(2))
		edit := customer.Edit{Expiry: "12/12", Nickname: new("Salary"), Also: []gateway.BindingID{twin.Binding, other.Binding}}
		_, err := r.service().Edit(t.Context(), shopper, person, ref.Binding, edit)
		testenv.Check(t, err)
		r.wantEvents(twin, "updated:active", "updated:active")
		r.wantEvents(other)
		testenv.Equal(t, "calls", len(r.bank.sent("extend")), 2)
	})
}

func TestNewDateStandsWhileTheListLags(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		r.bank.lag = removal.ListLag
		ref := r.bank.save("a")
		testenv.Check(t, r.renew(ref, "12/12"))
		testenv.Check(t, r.renew(ref, "12/13"))
		want := gateway.Expiry{Year: 2013, Month: time.December}
		testenv.Equal(t, "shown", r.list("a").Cards[0].Expiry, want)
		r.serve(time.Minute)
		r.wantEvents(ref, "updated:active", "updated:active")
		testenv.Equal(t, "the date that the shop has", *r.lastEvent(ref).Card.Expiry, want)
	})
}

func TestFalseYesIsCheckedThoughAnotherDateFollowsIt(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		ref := r.bank.save("a")
		r.bank.fail(map[string]fault{"extend": falseYes})
		testenv.Check(t, r.renew(ref, "12/12"))
		r.bank.fail(map[string]fault{"extend": refuses})
		wantError(t, r.renew(ref, "12/13"), gateway.ErrRefused)
		r.serve(time.Minute)
		testenv.Equal(t, "the date that the shop has", *r.lastEvent(ref).Card.Expiry, r.bank.binding(ref).Expiry)
	})
}

func TestRequestThatOutlastsTheCheckOfAFalseYesTellsTheBanksDate(t *testing.T) {
	for name, edit := range map[string]customer.Edit{
		"a nickname":  {Nickname: new("Salary")},
		"the default": {Default: new(true)},
	} {
		t.Run(name, func(t *testing.T) {
			withRig(t, func(t *testing.T, r *rig) {
				ref := r.bank.save("a")
				r.bank.fail(map[string]fault{"extend": falseYes})
				testenv.Check(t, r.renew(ref, "12/12"))
				r.skip(removal.ListLag)

				r.bank.fate.Store(new(func(bankCall) (fault, time.Duration) { return healthy, 2 * time.Second }))
				edited := make(chan error)
				go func() {
					_, err := r.service().Edit(t.Context(), shopper, cards.Person{"a"}, ref.Binding, edit)
					edited <- err
				}()
				synctest.Wait() // The request has read the record, and waits for its slow list.
				r.bank.fail(nil)
				r.serve(time.Minute)
				testenv.Check(t, <-edited)

				testenv.Equal(t, "the date that the shop has", *r.lastEvent(ref).Card.Expiry, r.bank.binding(ref).Expiry)
				testenv.Equal(t, "outcomes", r.outcomes(audit.ActionRenew), []audit.Outcome{"requested", "ok", "failed"})
				due, _, err := r.service().Loop.Due(t.Context())
				testenv.Check(t, err)
				testenv.Equal(t, "still polled", due, nil)
			})
		})
	}
}
