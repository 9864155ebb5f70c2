package audit

import (
	"slices"
	"time"

	"savedcards/gateway"
	"savedcards/internal/input"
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
	// ActorSystem is the app itself, which watches the cards that have uses.
	ActorSystem ActorKind = "system"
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
	ActionRemove           Action = "card.remove"
	ActionRestore          Action = "card.restore"
	ActionConsent          Action = "card.consent"
	ActionAdd              Action = "card.add"
	ActionRenew            Action = "card.renew"
	ActionRename           Action = "card.rename"
	ActionSetDefault       Action = "card.set_default"
	ActionUnsetDefault     Action = "card.unset_default"
	ActionSetUses          Action = "card.set_uses"
	ActionReplace          Action = "card.replace"
	ActionCloseAccount     Action = "account.close"
	ActionStopClosing      Action = "account.stop_closing"
	ActionResumeHeld       Action = "held.resume"
	ActionCancelHeld       Action = "held.cancel"
	ActionLoginRenamed     Action = "gateway.login_renamed"
	ActionEndSessions      Action = "account.end_sessions"
	ActionSignIn           Action = "sign_in"
	ActionSignOut          Action = "sign_out"
	ActionAccess           Action = "access"
	ActionSearch           Action = "search"
	ActionViewCustomer     Action = "view.customer"
	ActionViewBinding      Action = "view.binding"
	ActionViewOrder        Action = "view.order"
	ActionViewPending      Action = "view.pending"
	ActionViewTrail        Action = "view.audit"
	ActionViewStaff        Action = "view.staff"
	ActionViewInvitation   Action = "view.invitation"
	ActionExport           Action = "export"
	ActionStaffAdd         Action = "staff.add"
	ActionStaffReset       Action = "staff.reset"
	ActionStaffDisable     Action = "staff.disable"
	ActionStaffEnrol       Action = "staff.enrol"
	ActionStaffSetRole     Action = "staff.set_role"
	ActionStaffEndSessions Action = "staff.end_sessions"
	ActionStaffPassword    Action = "staff.change_password"
	ActionRetryWebhook     Action = "webhook.retry"
)

// Changes are the actions of a customer's history.
var Changes = []Action{
	ActionRemove, ActionRestore, ActionConsent, ActionAdd, ActionRenew, ActionRename,
	ActionSetDefault, ActionUnsetDefault, ActionSetUses, ActionReplace, ActionCloseAccount, ActionStopClosing,
	ActionResumeHeld, ActionCancelHeld,
}

// Actions lists every action.
var Actions = append(slices.Clip(Changes),
	ActionEndSessions, ActionSignIn, ActionSignOut, ActionAccess, ActionSearch,
	ActionViewCustomer, ActionViewBinding, ActionViewOrder, ActionViewPending, ActionViewTrail,
	ActionViewStaff, ActionViewInvitation, ActionExport,
	ActionStaffAdd, ActionStaffReset, ActionStaffDisable, ActionStaffEnrol,
	ActionStaffSetRole, ActionStaffEndSessions, ActionStaffPassword, ActionRetryWebhook, ActionLoginRenamed,
)

// Outcome is how an action ended. The result of adding a card, other than added, is one too.
type Outcome string

// The outcomes.
const (
	OutcomeRequested Outcome = "requested"
	OutcomePending   Outcome = "pending"
	OutcomeOK        Outcome = "ok"
	OutcomeNotFound  Outcome = "not_found"
	OutcomeDenied    Outcome = "denied"
	OutcomeFailed    Outcome = "failed"
	OutcomeLapsed    Outcome = "lapsed"
	OutcomeUnknown   Outcome = "unknown"
)

// Entry is one line of the audit trail.
type Entry struct {
	ID       int64
	Time     time.Time
	Actor    Actor
	Action   Action
	Outcome  Outcome
	Customer gateway.ClientID
	Binding  gateway.BindingID
	// Card is the card's brand, last digits and date at the time.
	Card string
	// Detail is the reason, the search text or the cause of a failure.
	Detail string
}

// Redacted returns the entry as it may be kept, with card numbers masked in its
// free text. The store writes nothing else, so that no caller can forget.
func (e Entry) Redacted() Entry {
	e.Actor.Name = input.Mask(e.Actor.Name)
	e.Detail = input.Mask(e.Detail)
	return e
}

// ForEach repeats an entry for every customer whose data was shown, so that
// each one's trail is whole. With none, it returns the entry alone.
func (e Entry) ForEach(customers []gateway.ClientID) []Entry {
	var entries []Entry
	for _, e.Customer = range slices.Compact(slices.Sorted(slices.Values(customers))) {
		if e.Customer != "" {
			entries = append(entries, e)
		}
	}
	if entries == nil {
		return []Entry{e}
	}
	return entries
}
