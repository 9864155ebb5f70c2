package cards

import (
	"context"
	"errors"
	"slices"
	"time"

	"savedcards/gateway"
)

// ActorKind says on whose behalf something was done.
type ActorKind string

// The kinds of actor, as webhooks spell them.
const (
	ActorShopper ActorKind = "shopper"
	ActorSupport ActorKind = "support"
	ActorAPI     ActorKind = "api"
	// ActorOperator is the command line. It changes no card, so no webhook names it.
	ActorOperator ActorKind = "operator"
)

// Actor is who asked, and from where. A job acts as the person whose request it finishes.
type Actor struct {
	Kind ActorKind `json:"kind"`
	// Name is a staff login, or an API key's fingerprint.
	Name    string `json:"name,omitempty"`
	Address string `json:"address,omitempty"`
	// Request is the id in the log.
	Request string `json:"request,omitempty"`
}

// Action is what an audit entry is about.
type Action string

// The actions.
const (
	ActionRemove         Action = "card.remove"
	ActionRestore        Action = "card.restore"
	ActionConsent        Action = "card.consent"
	ActionAdd            Action = "card.add"
	ActionRenew          Action = "card.renew"
	ActionRename         Action = "card.rename"
	ActionSetDefault     Action = "card.set_default"
	ActionUnsetDefault   Action = "card.unset_default"
	ActionCloseAccount   Action = "account.close"
	ActionEndSessions    Action = "account.end_sessions"
	ActionSignIn         Action = "sign_in"
	ActionSignOut        Action = "sign_out"
	ActionAccess         Action = "access"
	ActionSearch         Action = "search"
	ActionViewCustomer   Action = "view.customer"
	ActionViewBinding    Action = "view.binding"
	ActionViewOrder      Action = "view.order"
	ActionViewPending    Action = "view.pending"
	ActionViewTrail      Action = "view.audit"
	ActionViewInvitation Action = "view.invitation"
	ActionExport         Action = "export"
	ActionStaffAdd       Action = "staff.add"
	ActionStaffReset     Action = "staff.reset"
	ActionStaffDisable   Action = "staff.disable"
	ActionStaffEnrol     Action = "staff.enrol"
)

// changes are the actions of a customer's history.
var changes = []Action{
	ActionRemove, ActionRestore, ActionConsent, ActionAdd, ActionRenew, ActionRename,
	ActionSetDefault, ActionUnsetDefault, ActionCloseAccount,
}

// Actions lists every action.
var Actions = append(slices.Clip(changes),
	ActionEndSessions, ActionSignIn, ActionSignOut, ActionAccess, ActionSearch,
	ActionViewCustomer, ActionViewBinding, ActionViewOrder, ActionViewPending, ActionViewTrail,
	ActionViewInvitation, ActionExport,
	ActionStaffAdd, ActionStaffReset, ActionStaffDisable, ActionStaffEnrol,
)

// Outcome is how an action ended. An [AdditionResult] other than added is one too.
type Outcome string

// The outcomes.
const (
	OutcomeRequested Outcome = "requested"
	OutcomePending   Outcome = "pending"
	OutcomeOK        Outcome = "ok"
	OutcomeNotFound  Outcome = "not_found"
	OutcomeDenied    Outcome = "denied"
	OutcomeFailed    Outcome = "failed"
	OutcomeUnknown   Outcome = "unknown"
)

func outcomeOf(err error) Outcome {
	_, refused := errors.AsType[*FieldError](err)
	switch {
	case err == nil:
		return OutcomeOK
	case errors.Is(err, ErrNotFound):
		return OutcomeNotFound
	case refused:
		return OutcomeDenied
	}
	return OutcomeFailed
}

// Entry is one line of the audit trail.
type Entry struct {
	ID       int64
	Time     time.Time
	Actor    Actor
	Action   Action
	Outcome  Outcome
	Customer gateway.ClientID
	Binding  gateway.BindingID
	// Card is the card's [Card.Summary] at the time.
	Card string
	// Detail is the reason, the search text or the cause of a failure.
	Detail string
}

// Audit writes entries with the current time. A caller must not go on if it fails.
func (s *Service) Audit(ctx context.Context, entries ...Entry) error {
	for i := range entries {
		entries[i].Time = s.now()
	}
	// Hanging up must not be a way to stay off the record.
	return s.store.Audit(context.WithoutCancel(ctx), entries...)
}
