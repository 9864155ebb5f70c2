package handlers

import (
	"errors"
	"net/netip"
	"time"

	"github.com/labstack/echo/v4"

	"savedcards/auth"
	"savedcards/internal/audit"
)

// An allowance is a rate-limit bucket for one kind of request. Kinds are counted apart,
// so that a shopper's pages cannot use up the shop's API calls.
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
	// badStaffLinks are bad invitations and SSO callbacks. Any site can make a browser send
	// them, so counting them as bad passwords would let it lock staff out.
	badStaffLinks allowance = "staff link"
)

var failingActors = map[allowance]audit.ActorKind{
	badLinks: audit.ActorShopper, badKeys: audit.ActorAPI, badPasswords: audit.ActorSupport, badStaffLinks: audit.ActorSupport,
}

// An address may fail failureBurst times at once for each allowance, and then failuresPerMinute.
const (
	failureBurst      = 30
	failuresPerMinute = 10
)

// limits holds the rate limiters that all audiences share.
type limits struct {
	requests, failures, floods *auth.Limiter
	trail                      *audit.Trail
}

// charge counts a request against an identified person's limit, and returns an error if it is exceeded.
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
	// Audit at most one refusal a minute for each key, so that a flood cannot fill the trail.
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
