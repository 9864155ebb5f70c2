package webhook

import "time"

// Delivery is a webhook that the shop has refused or missed at least once, and has yet to take.
type Delivery struct {
	Message
	// Job is its id in the queue.
	Job       int64
	Created   time.Time
	Attempts  int
	LastError string
	// Next is zero once we have given up.
	Next time.Time
}

// How long an event is kept after its delivery, and after it is given up.
const (
	KeepDelivered = 24 * time.Hour
	KeepAbandoned = 30 * 24 * time.Hour
)
