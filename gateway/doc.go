// Package gateway is a client for the saved cards and orders of the RBS
// acquiring platform, which Sberbank, Alfa-Bank and others run. It speaks the
// platform's three protocols behind one set of types and errors; see
// [Protocol] and [Client.Supports]. It was written from the banks' documents
// and published replies, and has not met a live bank.
//
// The gateway calls a saved card a binding. [Client.Unbind], [Client.Bind] and
// [Client.Extend] name no customer and change anybody's binding, so prove
// ownership first, with [Client.Bindings] or [Client.Binding].
//
// # Failures
//
// A failed operation returns an [*Error] that matches one of the package's Err
// values, the same one on every protocol. A failure is never reported as an
// empty list. Reads are retried briefly, except under [Background]. Writes are
// sent once, and one that got no clear answer also matches [ErrUnconfirmed].
//
// A Client protects both its caller and the bank: each operation has one
// deadline, calls in flight are capped, a circuit breaker fails fast during an
// outage, and a refused login pauses all traffic so that it cannot lock the
// merchant's account. It recovers from each by itself.
//
// # Card numbers
//
// A full card number goes in only as a [PAN], which prints as its mask. Numbers
// that a bank sends in place of a mask, in an order's free text or in an error
// are masked on decoding.
package gateway
