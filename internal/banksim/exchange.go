package banksim

import (
	"context"
	"math"
	"net/http"
	"strconv"
	"time"
)

// A protocol translates between HTTP and the bank's operations.
type protocol interface {
	// decode returns as much of the request as it could read, and a result
	// other than success if the request fails the protocol's own validation.
	decode(*http.Request) (request, result)

	// encode wraps a reply. A nil reply yields an answer with nothing in it.
	encode(Method, reply) response

	// refuseLogin answers a wrong name or password.
	refuseLogin(request) response
}

// An exchange is one call on its way through the bank. Its fate is fixed on arrival.
type exchange struct {
	request
	protocol     protocol
	validation   result
	loginRefused bool
	fault        Fault
	delay        time.Duration
	healed       <-chan struct{}
}

func (b *Bank) serveCall(w http.ResponseWriter, r *http.Request, p protocol) {
	r.Body = http.MaxBytesReader(w, r.Body, maxBodyBytes)
	x := b.receive(r, p)
	if !x.wait(r.Context()) {
		hangUp()
	}
	if wait := x.fault.RetryAfter; wait > 0 {
		w.Header().Set("Retry-After", strconv.Itoa(int(math.Ceil(wait.Seconds()))))
	}
	switch x.fault.Kind {
	case TooMany:
		errorPage(http.StatusTooManyRequests).send(w)
	case Down:
		errorPage(http.StatusServiceUnavailable).send(w)
	case Drop:
		hangUp()
	case HTMLPage:
		htmlPage(http.StatusOK, "This proxy is checking your connection").send(w)
	case EmptyReply:
		p.encode(x.method, nil).send(w)
	case HalfReply:
		b.answer(x).sendHalf(w)
	case LostReply:
		b.answer(x)
		hangUp()
	default:
		b.answer(x).send(w)
	}
}

func (b *Bank) receive(r *http.Request, p protocol) exchange {
	req, validation := p.decode(r)
	req.origin, req.noWelcome = originOf(r), r.Header.Get(NoWelcomeHeader) != ""

	b.mu.Lock()
	defer b.mu.Unlock()
	call := Call{
		Method:       req.method,
		ClientID:     req.get("clientId"),
		BindingID:    req.get("bindingId"),
		Category:     req.get("bindingType"),
		OrderID:      req.get("orderId"),
		OrderNumber:  req.get("orderNumber"),
		PAN:          req.get("pan"),
		LoginRefused: req.get("userName") != b.username || req.get("password") != b.password,
	}
	b.calls.add(call)
	return exchange{
		request:      req,
		protocol:     p,
		validation:   validation,
		loginRefused: call.LoginRefused,
		fault:        b.takeFault(call),
		delay:        b.delay,
		healed:       b.healed,
	}
}

// wait sits out a hang and the delay, and reports whether the caller is still there.
func (x exchange) wait(ctx context.Context) bool {
	if x.fault.Kind == Hang {
		select {
		case <-x.healed:
		case <-ctx.Done():
			return false
		}
	}
	if x.delay <= 0 {
		return true
	}
	select {
	case <-time.After(x.delay):
		return true
	case <-ctx.Done():
		return false
	}
}

// answer does the work of a call, unless the call is refused.
func (b *Bank) answer(x exchange) response {
	switch {
	case x.rejection != nil:
		return *x.rejection
	case x.validation != success:
		return x.respond(nil, x.validation)
	case x.loginRefused:
		return x.protocol.refuseLogin(x.request)
	case x.fault.Kind == Denied:
		return x.respond(nil, accessDenied)
	case x.fault.Kind == FalseSuccess:
		return x.respond(nil, success)
	case x.fault.Kind == SystemError:
		return x.respond(nil, systemError)
	case x.fault.Kind == UnknownRefusal:
		return x.respond(nil, unknownRefusal)
	case x.fault.Kind == OtherMerchant:
		return x.respond(nil, otherMerchant)
	}
	return x.respond(b.perform(x))
}

// perform runs an operation as one atomic step. The reply is nil if the result says it all.
func (b *Bank) perform(x exchange) (reply, result) {
	b.mu.Lock()
	defer b.mu.Unlock()
	switch x.method {
	case GetBindings:
		return b.listByClient(x.request)
	case GetBindingsByCardOrID:
		return b.listByCard(x.request)
	case UnbindCard:
		return nil, b.unbind(x.request)
	case BindCard:
		return nil, b.bind(x.request)
	case ExtendBinding:
		return nil, b.extend(x.request)
	case GetOrderStatus:
		return b.status(x.request, x.fault.Kind != NoBindingInfo)
	case Register, RegisterPreAuth:
		return b.register(x.request)
	case PaymentOrderBinding:
		return b.payOrder(x.request)
	case RecurrentPayment:
		return b.payRecurrent(x.request)
	case Deposit, Reverse, Refund:
		return nil, b.settle(x.request)
	}
	return nil, systemError
}

func (x exchange) respond(body reply, res result) response {
	if body == nil {
		body = &outcome{}
	}
	if res != success || x.fault.Kind != SilentSuccess {
		body.setOutcome(*x.outcomeOf(res))
	}
	return x.protocol.encode(x.method, body)
}

func (r request) outcomeOf(res result) *outcome {
	o := &outcome{Code: strconv.Itoa(res.code), Message: res.message.in(r.language())}
	if r.dialect.legacy || r.method == PaymentOrderBinding && !r.dialect.ecom {
		o.Code = res.code
	}
	return o
}
