package customer_test

import (
	"testing"
	"time"

	"savedcards/gateway"
	"savedcards/internal/audit"
	"savedcards/internal/cards"
	"savedcards/internal/customer"
	"savedcards/internal/input"
	"savedcards/internal/testenv"
)

func (r *rig) renew(ref cards.Ref, date string) error {
	_, _, err := r.service().Edit(r.t.Context(), shopper, cards.Person{ref.Customer}, ref.Binding, customer.Edit{Expiry: date})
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
