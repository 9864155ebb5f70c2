package banksim

import (
	"cmp"
	"encoding/json"
	"regexp"
	"strconv"
	"time"
)

type statusReply struct {
	outcome
	Number      string      `json:"orderNumber" xml:"orderNumber,attr"`
	Status      int         `json:"orderStatus" xml:"orderStatus,attr"`
	ActionCode  int         `json:"actionCode" xml:"actionCode,attr"`
	ActionText  string      `json:"actionCodeDescription" xml:"actionCodeDescription,attr"`
	Amount      int64       `json:"amount" xml:"amount,attr"`
	Currency    string      `json:"currency,omitempty" xml:"currency,attr,omitempty"`
	Date        instant     `json:"date" xml:"date,attr"`
	Description string      `json:"orderDescription,omitempty" xml:"orderDescription,attr,omitempty"`
	IP          string      `json:"ip,omitempty" xml:"ip,attr,omitempty"`
	Attributes  []nameValue `json:"attributes" xml:"attributes"`

	Card    *cardAuthInfo `json:"cardAuthInfo,omitempty" xml:"cardAuthInfo"`
	Binding *bindingInfo  `json:"bindingInfo,omitempty" xml:"bindingInfo"`

	// The first version of the status ends here.

	AuthDate     *instant      `json:"authDateTime,omitempty" xml:"authDateTime"`
	TerminalID   string        `json:"terminalId,omitempty" xml:"terminalId,omitempty"`
	AuthRefNum   string        `json:"authRefNum,omitempty" xml:"authRefNum,omitempty"`
	Amounts      *amountInfo   `json:"paymentAmountInfo,omitempty" xml:"paymentAmountInfo"`
	Bank         *bankInfo     `json:"bankInfo,omitempty" xml:"bankInfo"`
	Payer        *payerData    `json:"payerData,omitempty" xml:"payerData"`
	Bundle       *orderBundle  `json:"orderBundle,omitempty" xml:"orderBundle"`
	LoyaltyInfo  *loyaltyInfo  `json:"loyaltyInfo,omitempty" xml:"loyaltyInfo"`
	LoyaltyInfos []loyaltyInfo `json:"loyaltyInfos,omitempty" xml:"loyaltyInfos"`
	PaymentWay   string        `json:"paymentWay,omitempty" xml:"paymentWay,omitempty"`
}

type nameValue struct {
	Name  string `json:"name" xml:"name,attr"`
	Value string `json:"value" xml:"value,attr"`
}

type cardAuthInfo struct {
	PAN            string          `json:"pan,omitempty" xml:"maskedPan,attr,omitempty"`
	MaskedPAN      string          `json:"maskedPan,omitempty" xml:"-"`
	Expiry         string          `json:"expiration,omitempty" xml:"expiration,attr,omitempty"`
	Cardholder     string          `json:"cardholderName,omitempty" xml:"cardholderName,attr,omitempty"`
	ApprovalCode   string          `json:"approvalCode,omitempty" xml:"approvalCode,attr,omitempty"`
	PaymentSystem  string          `json:"paymentSystem,omitempty" xml:"paymentSystem,attr,omitempty"`
	Secure         *secureAuthInfo `json:"secureAuthInfo,omitempty" xml:"secureAuthInfo"`
	EcomCardholder string          `json:"cardHolderName,omitempty" xml:"-"`
	EcomPaymentWay string          `json:"paymentWay,omitempty" xml:"-"`
}

type secureAuthInfo struct {
	ECI     digits      `json:"eci" xml:"eci"`
	ThreeDS threeDSInfo `json:"threeDSInfo" xml:"threeDSInfo"`
}

type threeDSInfo struct {
	CAVV string `json:"cavv" xml:"cavv"`
	XID  string `json:"xid" xml:"xid"`
}

type bindingInfo struct {
	ClientID  string `json:"clientId,omitempty" xml:"clientId,attr,omitempty"`
	BindingID string `json:"bindingId,omitempty" xml:"bindingId,attr,omitempty"`
}

type amountInfo struct {
	State     string `json:"paymentState,omitempty" xml:"paymentState,attr,omitempty"`
	Approved  int64  `json:"approvedAmount" xml:"approvedAmount,attr"`
	Deposited int64  `json:"depositedAmount" xml:"depositedAmount,attr"`
	Refunded  int64  `json:"refundedAmount" xml:"refundedAmount,attr"`
}

type bankInfo struct {
	Name        string `json:"bankName,omitempty" xml:"bankName,attr,omitempty"`
	CountryCode string `json:"bankCountryCode,omitempty" xml:"bankCountryCode,attr,omitempty"`
	CountryName string `json:"bankCountryName,omitempty" xml:"bankCountryName,attr,omitempty"`
}

type payerData struct {
	Email string `json:"email" xml:"email,attr"`
}

// instant is epoch milliseconds in JSON and an xs:dateTime in XML.
type instant struct {
	at       time.Time
	zoneless bool
}

func (i instant) MarshalJSON() ([]byte, error) { return json.Marshal(i.at.UnixMilli()) }

func (i instant) MarshalText() ([]byte, error) {
	layout := "2006-01-02T15:04:05.000"
	if !i.zoneless {
		layout += "-07:00"
	}
	return i.at.In(moscow).AppendFormat(nil, layout), nil
}

// digits is a number in JSON, where it loses its leading zeros, and text in XML.
type digits string

func (d digits) MarshalJSON() ([]byte, error) {
	n, err := strconv.Atoi(string(d))
	if err != nil {
		return nil, err
	}
	return json.Marshal(n)
}

var paymentStates = map[int]string{
	statusCreated:        "CREATED",
	statusHeld:           "APPROVED",
	statusPaid:           "DEPOSITED",
	statusReversed:       "REVERSED",
	statusRefunded:       "REFUNDED",
	statusAuthenticating: "CREATED",
	statusDeclined:       "DECLINED",
}

var countryCodePattern = regexp.MustCompile(`^[A-Z]{2}$`)

// findOrder finds an order by the id in the named parameter, or else by its number.
func (b *Bank) findOrder(req request, idParam string) (*storedOrder, result) {
	id, number := req.get(idParam), req.get("orderNumber")
	if id == "" && number == "" {
		return nil, missing(idParam)
	}
	o, ok := b.orders.get(cmp.Or(id, b.orders.idByNumber[number]), b.now())
	switch {
	case !ok && req.dialect.ecom:
		return nil, ecomOrderNotFound
	case !ok:
		return nil, orderNotFound
	}
	return o, success
}

func (b *Bank) status(req request, withBinding bool) (reply, result) {
	o, res := b.findOrder(req, "orderId")
	if res != success {
		return nil, res
	}
	s := firstStatus(&o.Order, req.dialect)
	if req.dialect.ecom && o.ActionCode == actionNotStarted {
		s.ActionCode = ecomActionNotStarted
	}
	if withBinding && (o.ClientID != "" || o.BindingID != "") {
		s.Binding = &bindingInfo{o.ClientID, o.BindingID}
	}
	if !req.dialect.legacy {
		s.addPayment(&o.Order, req)
		s.addPurchase(&o.Order, req.dialect)
	}
	return s, success
}

// firstStatus holds what every version of the status has.
func firstStatus(o *Order, d dialect) *statusReply {
	return &statusReply{
		Number:      o.Number,
		Status:      o.Status,
		ActionCode:  o.ActionCode,
		ActionText:  o.ActionText,
		Amount:      o.Amount,
		Currency:    o.Currency,
		Date:        instant{o.Created, d.legacy},
		Description: o.Description,
		IP:          o.IP,
		Attributes:  []nameValue{{"mdOrder", o.ID}},
		Card:        cardOf(o, d),
	}
}

func (o *Order) authorized() bool { return statusHeld <= o.Status && o.Status <= statusRefunded }

func cardOf(o *Order, d dialect) *cardAuthInfo {
	card := cardAuthInfo{PAN: d.mask(o.PAN), Expiry: o.Expiry}
	if !d.legacy {
		card.MaskedPAN, card.PaymentSystem = card.PAN, o.PaymentSystem
	}
	if d.ecom {
		card.EcomCardholder, card.EcomPaymentWay = o.Cardholder, o.PaymentWay
	} else {
		card.Cardholder = o.Cardholder
	}
	if o.ECI != "" {
		card.Secure = &secureAuthInfo{digits(o.ECI), threeDSInfo{
			CAVV: "c2ltdWxhdGVkLWNhdnYtMDAwMDE=",
			XID:  "c2ltdWxhdGVkLXhpZC0wMDAwMDE=",
		}}
	}
	if card == (cardAuthInfo{}) {
		return nil
	}
	if o.authorized() {
		card.ApprovalCode = "123456"
	}
	return &card
}

func (s *statusReply) addPayment(o *Order, req request) {
	s.TerminalID = "10000001"
	s.Amounts = &amountInfo{paymentStates[o.Status], o.Approved, o.Deposited, o.Refunded}
	s.Bank = issuerOf(o, req)
	if o.authorized() {
		s.AuthDate, s.AuthRefNum = &s.Date, "100000000001"
	}
	if !req.dialect.ecom {
		s.PaymentWay = o.PaymentWay
	}
}

func issuerOf(o *Order, req request) *bankInfo {
	issuer := &bankInfo{Name: o.BankName}
	switch {
	case o.BankCountry == "RU":
		issuer.CountryCode, issuer.CountryName = "RU", phrase{"Россия", "Russia"}.in(req.language())
	case countryCodePattern.MatchString(o.BankCountry):
		issuer.CountryCode = o.BankCountry
	case o.BankCountry == "" && !req.dialect.ecom:
		issuer.CountryCode, issuer.CountryName = "UNKNOWN", phrase{"<Неизвестно>", "<Unknown>"}.in(req.language())
	default:
		issuer.CountryName = o.BankCountry
	}
	return issuer
}
