package handlers

import (
	"errors"
	"net/netip"
	"time"

	"github.com/labstack/echo/v4"

	"savedcards/auth"
	"savedcards/internal/audit"
)

// An allowance is a kind of request that is counted apart, so that one kind
// cannot use up another's: a shopper's pages, say, and the shop's checkout.
type allowance string

// These are counted for each person, at RATE_LIMIT.
const (
	shopperPages   allowance = "shopper"
	shopperEntries allowance = "enter"
	shopCalls      allowance = "api"
	staffPages     allowance = "staff"
	staffEntries   allowance = "sign-in"
)

// These count failures for each address.
const (
	badLinks     allowance = "link"
	badKeys      allowance = "key"
	badPasswords allowance = "password"
	// badStaffLinks are invitations and returns from the provider. Any page on
	// the web can make a browser send them, so they must not count as passwords.
	badStaffLinks allowance = "staff link"
)

var failingActors = map[allowance]audit.ActorKind{
	badLinks: audit.ActorShopper, badKeys: audit.ActorAPI, badPasswords: audit.ActorSupport, badStaffLinks: audit.ActorSupport,
}

// An address gets this many failures of each kind at once, and then a steady trickle.
const (
	failureBurst      = 30
	failuresPerMinute = 10
)

// limits holds the rate limiters that all audiences share.
type limits struct {
	requests, failures, floods *auth.Limiter
	trail                      *audit.Trail
}

// charge counts a request of somebody whom we know.
func (l *limits) charge(kind allowance, person string) (refund func(), err error) {
	refund, wait := l.requests.Take(string(kind) + " " + person)
	return refund, tooMany(wait)
}

// chargeFailure counts a failed sign-in against the caller's address, and
// returns an error if it has none left. One IPv6 network counts as one address.
func (l *limits) chargeFailure(c echo.Context, kind allowance) (refund func(), err error) {
	address := c.RealIP()
	if ip, err := netip.ParseAddr(address); err == nil && ip.Unmap().Is6() {
		address = netip.PrefixFrom(ip, 64).Masked().String()
	}
	key := string(kind) + " " + address
	refund, wait := l.failures.Take(key)
	if wait == 0 {
		return refund, nil
	}
	// The trail gets one entry a minute for these, or a flood could fill it.
	if _, recorded := l.floods.Take(key); recorded == 0 {
		err = l.trail.Write(c.Request().Context(), audit.Entry{
			Actor: actor(c, failingActors[kind], ""), Action: audit.ActionSignIn, Outcome: audit.OutcomeDenied, Detail: "too many failures from this address",
		})
	}
	return refund, errors.Join(tooMany(wait), err)
}

// rateError says how long to wait.
type rateError time.Duration

func (rateError) Error() string { return "too many requests" }

func (rateError) Is(target error) bool { return target == errTooMany }

func tooMany(wait time.Duration) error {
	if wait == 0 {
		return nil
	}
	return rateError(wait)
}
