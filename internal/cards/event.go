package cards

import (
	"encoding/json"
	"time"

	"savedcards/gateway"
)

// EventType names a webhook.
type EventType string

// The events that the shop receives.
const (
	EventRemovalPending EventType = "card.removal_pending"
	EventRemoved        EventType = "card.removed"
	EventRestored       EventType = "card.restored"
	EventAdded          EventType = "card.added"
	EventUpdated        EventType = "card.updated"
)

// Event tells the shop about a change to a card.
type Event struct {
	ID       string
	Type     EventType
	Time     time.Time
	Customer gateway.ClientID
	Actor    ActorKind
	Sequence int64
	Card     Card
}

// Webhook is the job that delivers an event. Every attempt sends the same ID and Body.
type Webhook struct {
	ID       string           `json:"id"`
	Type     EventType        `json:"type"`
	Customer gateway.ClientID `json:"client_id"`
	Body     string           `json:"body"`
}

// WebhookAttempts last a little over three days at the pace of [WebhookDelay].
const WebhookAttempts = 84

// WebhookDelay is the wait after the nth failed attempt: doubling from 2 s up to an hour.
func WebhookDelay(attempt int) time.Duration {
	return min(time.Second<<min(attempt, 12), time.Hour)
}

// Kind names the job in the queue.
func (Webhook) Kind() string { return "webhook" }

// Webhook returns the job for the event.
func (e Event) Webhook() (Webhook, error) {
	type data struct {
		ClientID gateway.ClientID `json:"client_id"`
		Actor    ActorKind        `json:"actor"`
		Sequence int64            `json:"sequence"`
		Card     CardJSON         `json:"card"`
	}
	body, err := json.Marshal(struct {
		Type      EventType `json:"type"`
		Timestamp time.Time `json:"timestamp"`
		Data      data      `json:"data"`
	}{e.Type, e.Time.UTC(), data{e.Customer, e.Actor, e.Sequence, e.Card.JSON()}})
	return Webhook{ID: e.ID, Type: e.Type, Customer: e.Customer, Body: string(body)}, err
}
