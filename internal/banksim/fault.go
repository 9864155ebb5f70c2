package banksim

import (
	"slices"
	"time"
)

// FaultKind is a way in which a call goes wrong.
type FaultKind int

// Only HalfReply, SilentSuccess, LostReply and NoBindingInfo let the work be done,
// and Hang if it ends with [Bank.Heal].
const (
	noFault FaultKind = iota

	Down           // HTTP 503 with an HTML page
	Drop           // the connection is closed
	Hang           // no answer until the caller gives up or the bank is healed
	HTMLPage       // HTTP 200 with a proxy's page
	HalfReply      // the connection is closed in the middle of the body
	EmptyReply     // {}, or a SOAP response with no return element
	SilentSuccess  // a success carries neither code nor message
	LostReply      // the connection is closed in place of the reply
	SystemError    // code 7
	Denied         // code 5 to a good login, as for a missing permission
	FalseSuccess   // code 0, although nothing was done
	NoBindingInfo  // an order's status leaves bindingInfo out
	TooMany        // HTTP 429 with an HTML page
	UnknownRefusal // code 99, which no document explains
	OtherMerchant  // code 2, as for a binding that another login must manage
)

// Fault makes the calls that it matches go wrong. The hosted page is never affected.
type Fault struct {
	Kind     FaultKind
	Method   Method // empty matches every method
	Category string // the category asked for; empty matches every call
	ClientID string // empty matches every call
	Times    int    // how many calls to spoil; 0 means all until Heal

	// RetryAfter, if positive, is sent as the Retry-After header, rounded up to whole seconds.
	RetryAfter time.Duration
}

func (f Fault) matches(call Call) bool {
	if f.Kind == NoBindingInfo && call.Method != GetOrderStatus {
		return false
	}
	return (f.Method == "" || f.Method == call.Method) &&
		(f.ClientID == "" || f.ClientID == call.ClientID) &&
		(f.Category == "" || f.Category == call.Category)
}

// Inject adds a fault. A call that several faults match suffers only the oldest.
func (b *Bank) Inject(f Fault) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.faults = append(b.faults, f)
}

// Heal removes every fault and lets hanging calls go ahead. It leaves the delay.
func (b *Bank) Heal() {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.faults = nil
	close(b.healed)
	b.healed = make(chan struct{})
}

// SetDelay makes each later call wait d, in real time, before it is acted on.
// Nothing is done for a caller that gives up sooner.
func (b *Bank) SetDelay(d time.Duration) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.delay = d
}

// takeFault uses up one turn of the fault that call suffers. The caller holds b.mu.
func (b *Bank) takeFault(call Call) Fault {
	i := slices.IndexFunc(b.faults, func(f Fault) bool { return f.matches(call) })
	if i < 0 {
		return Fault{Kind: noFault}
	}
	fault := b.faults[i]
	switch {
	case fault.Times == 1:
		b.faults = slices.Delete(b.faults, i, i+1)
	case fault.Times > 1:
		b.faults[i].Times--
	}
	return fault
}
