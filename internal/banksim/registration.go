package banksim

import (
	"cmp"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"time"
	"unicode/utf8"
)

const (
	featureVerify       = "VERIFY"
	featureForceBinding = "FORCE_CREATE_BINDING"
)

// The longest order number that every bank takes, and that some do.
const (
	shortOrderNumber = 32
	longOrderNumber  = 36
)

var (
	amountPattern   = regexp.MustCompile(`^\d{1,12}$`)
	currencyPattern = regexp.MustCompile(`^\d{3}$`)
)

type registerReply struct {
	outcome
	OrderID string `json:"orderId" xml:"orderId,attr"`
	FormURL string `json:"formUrl" xml:"formUrl"`
}

func (b *Bank) register(req request) (reply, result) {
	if res := req.require("orderNumber", "amount", "returnUrl"); res != success {
		return nil, res
	}
	o, res := b.openOrder(req)
	if res != success {
		return nil, res
	}
	return &registerReply{OrderID: o.ID, FormURL: cmp.Or(b.origin, req.origin) + b.pageURL(o.ID)}, success
}

// openOrder checks and stores the order that a request describes.
func (b *Bank) openOrder(req request) (*storedOrder, result) {
	if res := req.require("orderNumber", "amount"); res != success {
		return nil, res
	}
	amount, err := strconv.ParseInt(req.get("amount"), 10, 64)
	if err != nil || !amountPattern.MatchString(req.get("amount")) {
		return nil, invalid("amount")
	}
	o := Order{
		Number:      req.get("orderNumber"),
		ClientID:    req.get("clientId"),
		Description: req.get("description"),
		ActionCode:  actionNotStarted,
		Currency:    cmp.Or(req.get("currency"), "643"),
		Amount:      amount,
		Created:     b.now(),
		Features:    req.params["features"],
		ReturnURL:   req.get("returnUrl"),
		FailURL:     req.get("failUrl"),
	}
	if seconds, err := strconv.Atoi(req.get("sessionTimeoutSecs")); err == nil {
		o.Lifetime = time.Duration(seconds) * time.Second
	}
	if b.flavor == Lenient && req.get("bindingId") != "" {
		c, res := b.chargeable(req, o.ClientID)
		if res != success {
			return nil, res
		}
		o.BindingID = c.ID
	}
	stored := &storedOrder{
		Order: o, language: req.language(), twoStage: req.method == RegisterPreAuth,
		ecom: req.dialect.ecom, callbackURL: req.get("dynamicCallbackUrl"),
	}
	if res := b.checkOrder(stored); res != success {
		return nil, res
	}
	b.orders.put(stored)
	return stored, success
}

func (b *Bank) checkOrder(o *storedOrder) result {
	_, taken := b.orders.idByNumber[o.Number]
	longestNumber, canReturnTo := shortOrderNumber, isWebAddress
	if o.ecom || b.flavor == Lenient {
		longestNumber = longOrderNumber
	}
	if b.flavor == Lenient {
		canReturnTo = isAppOrWebAddress
	}
	switch featuresKnown := b.flavor == Lenient || b.knowsFeatures(o.Features); {
	case !featuresKnown && o.ecom:
		return ecomBadFeatures
	case !featuresKnown:
		return invalid("features")
	case utf8.RuneCountInString(o.Number) > longestNumber:
		return invalid("orderNumber")
	case o.Amount == 0 && !o.has(featureVerify):
		return invalid("amount")
	case !currencyPattern.MatchString(o.Currency):
		return invalid("currency")
	case o.ReturnURL != "" && !canReturnTo(o.ReturnURL):
		return invalid("returnUrl")
	case o.FailURL != "" && !canReturnTo(o.FailURL):
		return invalid("failUrl")
	case o.callbackURL != "" && !isWebAddress(o.callbackURL):
		return invalid("dynamicCallbackUrl")
	case taken:
		return duplicateOrder
	}
	return success
}

func (b *Bank) knowsFeatures(features []string) bool {
	for _, feature := range features {
		switch feature {
		case featureVerify, "AUTO_PAYMENT", "FORCE_SSL", "FORCE_TDS", "FORCE_FULL_TDS":
		case featureForceBinding:
			if b.flavor != Alfa {
				return false
			}
		default:
			return false
		}
	}
	return true
}

// isAppOrWebAddress takes an app's own scheme too, but none that a browser would run.
func isAppOrWebAddress(s string) bool {
	u, err := url.Parse(s)
	return err == nil && !slices.Contains([]string{"", "javascript", "data"}, u.Scheme)
}

func isWebAddress(s string) bool {
	u, err := url.Parse(s)
	return err == nil && (u.Scheme == "http" || u.Scheme == "https") && u.Host != ""
}
