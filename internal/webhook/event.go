// Package webhook is what the shop hears from us: the events, their signatures
// and their delivery, as the Standard Webhooks specification has them.
package webhook

import (
	"crypto/rand"
	"encoding/json"
	"time"

	"savedcards/gateway"
	"savedcards/internal/audit"
)

// Type names a kind of event.
type Type string

// The events that the shop receives.
const (
	CardRemovalPending Type = "card.removal_pending"
	CardRemoved        Type = "card.removed"
	CardRestored       Type = "card.restored"
	CardAdded          Type = "card.added"
	CardUpdated        Type = "card.updated"
	CardExpiring       Type = "card.expiring"

	CardReplacementRequested Type = "card.replacement_requested"

	// Test is sent only when an operator or the shop asks, and is about no card.
	Test Type = "test"
	// CustomerSearch is a question, and goes to an address of its own.
	CustomerSearch Type = "customer.search"
)

// Event tells the shop about a change to a card. Its tagged fields are the body's data.
type Event struct {
	Type     Type             `json:"-"`
	Time     time.Time        `json:"-"`
	Customer gateway.ClientID `json:"client_id"`
	Actor    audit.ActorKind  `json:"actor"`
	Sequence int64            `json:"sequence"`
	Card     Card             `json:"card"`
	// Replacement is set only for [CardReplacementRequested].
	Replacement *Replacement `json:"replacement,omitempty"`
}

// Replacement is the card to which the shopper wants another's uses moved.
type Replacement struct {
	Customer gateway.ClientID `json:"client_id"`
	Card     Card             `json:"card"`
}

// Card is a card as the shop sees it, in events and in the API. What is not known is null.
type Card struct {
	ID         gateway.BindingID   `json:"id"`
	Brand      *string             `json:"brand"`
	Last4      *string             `json:"last4"`
	Expiry     *gateway.Expiry     `json:"expiry"`
	Expired    bool                `json:"expired"`
	Category   *gateway.Category   `json:"category"`
	PaymentWay *gateway.PaymentWay `json:"payment_way"`
	Wallet     *string             `json:"wallet"`
	Nickname   *string             `json:"nickname"`
	Default    bool                `json:"default"`
	Pending    bool                `json:"pending"`
	State      State               `json:"state"`
	Uses       []Use               `json:"uses"`
	// ReplacementID is the chosen binding, until the shop reports that no movable use is left.
	ReplacementID *gateway.BindingID `json:"replacement_id"`
}

// Use is something that the shop charges a card for.
type Use struct {
	Title string `json:"title"`
	// URL is the shop's page where it can be moved to another card.
	URL string `json:"url,omitempty"`
	// Movable means that the shop will move it to another card when asked.
	Movable bool `json:"movable,omitempty"`
}

// State says whether the shop may charge a card. Every event has it, so the
// latest one is enough, whichever others have yet to arrive.
type State string

// The states.
const (
	StateActive         State = "active"
	StateRemovalPending State = "removal_pending"
	StateRemoved        State = "removed"
)

// Message is an event that is ready to send. Every attempt sends the same ID and Body.
type Message struct {
	ID       string           `json:"id"`
	Type     Type             `json:"type"`
	Customer gateway.ClientID `json:"client_id"`
	Body     string           `json:"body"`
}

// Kind names a message's job in the queue.
func (Message) Kind() string { return "webhook" }

// NewMessage writes out a message under a new id.
func NewMessage[Data any](kind Type, at time.Time, data Data) (Message, error) {
	body, err := json.Marshal(struct {
		Type      Type      `json:"type"`
		Timestamp time.Time `json:"timestamp"`
		Data      Data      `json:"data"`
	}{kind, at.UTC(), data})
	return Message{ID: "evt_" + rand.Text(), Type: kind, Body: string(body)}, err
}

// Message writes the event out.
func (e Event) Message() (Message, error) {
	message, err := NewMessage(e.Type, e.Time, e)
	message.Customer = e.Customer
	return message, err
}
