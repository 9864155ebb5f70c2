package banksim

import "slices"

// Method names an operation, whatever a protocol calls it.
type Method string

// The operations that the bank knows.
const (
	GetBindings           Method = "getBindings"
	GetBindingsByCardOrID Method = "getBindingsByCardOrId"
	UnbindCard            Method = "unBindCard"
	BindCard              Method = "bindCard"
	ExtendBinding         Method = "extendBinding"
	GetOrderStatus        Method = "getOrderStatusExtended"
	Register              Method = "register"
)

// The operations that only the flavor [Lenient] knows.
const (
	RegisterPreAuth     Method = "registerPreAuth"
	PaymentOrderBinding Method = "paymentOrderBinding"
	RecurrentPayment    Method = "recurrentPayment"
	Deposit             Method = "deposit"
	Reverse             Method = "reverse"
	Refund              Method = "refund"
)

// Call records a request to one of the protocols.
// What the bank could not read of a malformed request is left empty.
type Call struct {
	Method Method

	ClientID, BindingID, Category, OrderID, OrderNumber, PAN string

	// LoginRefused is set unless the bank found the right name and password.
	LoginRefused bool
}

// Calls returns the requests for the given methods, or for all if none is given,
// oldest first. It includes refused and faulted ones. The bank remembers the last 100,000.
func (b *Bank) Calls(methods ...Method) []Call {
	b.mu.Lock()
	defer b.mu.Unlock()
	var calls []Call
	for i := range b.calls.ring {
		call := b.calls.ring[(b.calls.oldest+i)%len(b.calls.ring)]
		if len(methods) == 0 || slices.Contains(methods, call.Method) {
			calls = append(calls, call)
		}
	}
	return calls
}

const maxCalls = 100_000

type callLog struct {
	ring   []Call
	oldest int
}

func (l *callLog) add(call Call) {
	if len(l.ring) < maxCalls {
		l.ring = append(l.ring, call)
		return
	}
	l.ring[l.oldest] = call
	l.oldest = (l.oldest + 1) % maxCalls
}
