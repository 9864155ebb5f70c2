package gateway_test

import (
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp/cmpopts"

	"savedcards/gateway"
	"savedcards/internal/banksim"
)

func verification() gateway.Registration {
	return gateway.Registration{
		Number: "add-1", ClientID: "alice", Description: `Карта "A&B"`, Language: "ru", Features: []string{"VERIFY"},
		ReturnURL: "https://shop.example/back?a=1&b=2", FailURL: "https://shop.example/failed",
	}
}

func TestAddingACard(t *testing.T) {
	onEveryBank(t, func(t *testing.T, r rig) {
		reg := verification()
		if r.flavor == banksim.Alfa {
			reg.Features = append(reg.Features, "FORCE_CREATE_BINDING")
		}
		page := must(r.Register(t.Context(), reg))
		stored, _ := r.bank.Order(string(page.OrderID))
		wantEqual(t, stored.Features, reg.Features)
		wantEqual(t, []string{stored.ReturnURL, stored.FailURL, stored.Description}, []string{reg.ReturnURL, reg.FailURL, reg.Description})
		wantEqual(t, must(r.OrderByNumber(t.Context(), reg.Number, "en")).Status, gateway.OrderCreated)
		wantOutcome(t, errOf(r.Register(t.Context(), reg)), gateway.ErrRefused)

		must(r.bank.FinishOrder(string(page.OrderID), banksim.Saved))
		order := must(r.OrderByID(t.Context(), page.OrderID, ""))
		wantEqual(t, order.Status, gateway.OrderReversed)
		wantEqual(t, order.Created, today)
		wantEqual(t, ids(must(r.Bindings(t.Context(), order.ClientID))), []gateway.BindingID{order.BindingID})
	})
}

func TestBadRegistrations(t *testing.T) {
	onSberbank(t, protocols, func(t *testing.T, r rig) {
		for _, spoil := range []func(*gateway.Registration){
			func(reg *gateway.Registration) { reg.Number = "" },
			func(reg *gateway.Registration) { reg.Amount = -1 },
			func(reg *gateway.Registration) { reg.ReturnURL = "/back" },
			func(reg *gateway.Registration) { reg.FailURL = "shop.example" },
			func(reg *gateway.Registration) { reg.Language = "ru-RU" },
		} {
			reg := verification()
			spoil(&reg)
			wantOutcome(t, errOf(r.Register(t.Context(), reg)), gateway.ErrInvalid)
		}
		reg := verification()
		reg.Features = []string{"VERIFY", "NO_SUCH_FEATURE"}
		wantOutcome(t, errOf(r.Register(t.Context(), reg)), gateway.ErrRefused)
	})
}

func TestUnsafePaymentPageIsRefused(t *testing.T) {
	for _, address := range []string{"", "javascript:alert(1)", "http://bank.example/pay", "//bank.example/pay", "https:pay"} {
		client := answering(t, gateway.REST, `{"orderId":"1","formUrl":"`+address+`"}`)
		wantOutcome(t, errOf(client.Register(t.Context(), verification())), gateway.ErrBadReply, gateway.ErrUnconfirmed)
	}
}

func TestUnknownOrder(t *testing.T) {
	onEveryBank(t, func(t *testing.T, r rig) {
		err := errOf(r.OrderByID(t.Context(), unknownID, "ru"))
		wantOutcome(t, err, gateway.ErrNotFound)
		wantEqual(t, details(t, err).Ambiguous, r.protocol == gateway.JSON)
		wantOutcome(t, errOf(r.OrderByNumber(t.Context(), "№ 7", "ru")), gateway.ErrNotFound)
	})
}

func TestOrderReadsAlikeOnEveryProtocol(t *testing.T) {
	onSberbank(t, protocols, func(t *testing.T, r rig) {
		id := r.bank.AddOrder(banksim.Order{
			Number: "1042", ClientID: "alice", BindingID: unknownID, Description: "Tea", Status: 2,
			Currency: "810", Amount: 900, Approved: 900, Deposited: 900, Created: today, IP: "192.0.2.1",
			PAN: visa, Expiry: "202912", Cardholder: "A LIDDELL", PaymentSystem: "VISA", PaymentWay: "CARD",
			BankName: "TEST BANK", BankCountry: "RU", ECI: "5", Email: "alice@example.com",
			Delivery: &banksim.Delivery{Type: "courier", Country: "RU", City: "Тверь", Address: "Садовая, 1"},
			Items:    []banksim.Item{{Name: "Tea", Code: "T-1", Measure: "kg", Quantity: 0.5, Amount: 900}},
			Loyalty:  []banksim.Loyalty{{Program: "sbrf_spasibo", Spent: 100, Awarded: 800}},
		})
		order := must(r.OrderByNumber(t.Context(), "1042", "en"))
		wantEqual(t, order, gateway.Order{
			ID: gateway.OrderID(id), Number: "1042", Status: gateway.OrderPaid, Description: "Tea", IP: "192.0.2.1",
			Amount: 900, Currency: "643", Created: today, PaymentWay: "CARD", ClientID: "alice", BindingID: unknownID,
			Amounts:      &gateway.Amounts{State: "DEPOSITED", Approved: 900, Deposited: 900},
			Card:         &gateway.OrderCard{Expiry: gateway.Expiry{Year: 2029, Month: 12}, Holder: "A LIDDELL", PaymentSystem: "VISA"},
			Issuer:       &gateway.Issuer{Name: "TEST BANK", CountryCode: "RU"},
			ThreeDSecure: &gateway.ThreeDSecure{ECI: "5"},
			Customer:     &gateway.Customer{Email: "alice@example.com"},
			Delivery:     &gateway.Delivery{Type: "courier", Country: "RU", City: "Тверь", Address: "Садовая, 1"},
			Items:        []gateway.Item{{Position: "1", Name: "Tea", Code: "T-1", Quantity: "0.5", Measure: "kg", Amount: 900, Currency: "643"}},
		}, cmpopts.IgnoreFields(gateway.Order{}, "ActionDescription", "Authorized", "AuthRefNum", "TerminalID", "Loyalty", "Params",
			"Card.MaskedPAN", "Card.ApprovalCode", "Issuer.CountryName", "ThreeDSecure.XID"))
		wantEqual(t, order.Card.MaskedPAN.Last4(), "1111")
		wantEqual(t, order.Loyalty[0].Payment.Approved, 100)
	})
}

func TestCartAndLoyalty(t *testing.T) {
	want := gateway.Order{
		ID: "o", Number: "7", Status: gateway.OrderUnknown, Currency: "051",
		Created:      time.Date(2024, 3, 1, 9, 0, 0, 0, time.UTC),
		ThreeDSecure: &gateway.ThreeDSecure{ECI: "5", XID: "x-1"},
		Customer:     &gateway.Customer{Name: "Alice", Phone: "79990000000"},
		Items: []gateway.Item{{
			Position: "2", Name: "Tea", Quantity: "10", Measure: "pcs", Amount: 500, Currency: "051",
			Details: []gateway.Param{{Name: "leaf", Value: "green"}},
			Loyalty: []gateway.ItemLoyalty{{Program: "miles", Debit: 30, Credit: 4}},
		}},
		Loyalty: []gateway.Loyalty{
			{Program: "miles", Payment: &gateway.Bonus{Approved: 30, Deposited: 20, Refunded: 10, Operation: "PAYMENT", OperationID: "81"}},
			{Program: "thanks", Award: &gateway.Bonus{Approved: 470, Failed: true}},
		},
		Params: []gateway.Param{{Name: "note", Value: "card 411111******1111"}, {Name: "empty"}},
	}
	for p, body := range map[gateway.Protocol]string{gateway.REST: cartJSON, gateway.SOAP: cartSOAP} {
		wantEqual(t, must(answering(t, p, body).OrderByID(t.Context(), "o", "")), want)
	}
}

const cartJSON = `{"orderNumber":7,"currency":51,"date":1.7092836E12,"orderDescription":"null","bankInfo":{},"bindingInfo":[],
"merchantOrderParams":[{"name":"note","value":"card 4111 1111 1111 1111"},{"name":"empty"},{"name":"CAVV","value":"secret"},null],
"cardAuthInfo":{"secureAuthInfo":{"eci":5,"threeDSInfo":{"cavv":"secret","xid":"x-1"}}},"payerData":{"phone":79990000000},
"orderBundle":{"customerDetails":{"fullName":"Alice","deliveryInfo":null},
 "cartItems":{"items":[{"positionId":2,"name":"Tea","quantity":{"value":10,"measure":"pcs"},"itemAmount":"500",
  "itemDetails":{"itemDetailsParams":[{"name":"leaf","value":"green"}]}},null]},
 "loyalties":[{"loyaltyProgramName":"miles","positionId":"2","bonusAmountForDebit":30,"bonusAmountForCredit":4}]},
"loyaltyInfo":{"loyaltyName":"miles"},
"loyaltyInfos":[{"loyaltyName":"miles","paymentBonus":{"approvedAmountBonus":30,"depositedAmountBonus":20,
  "refundedAmountBonus":10,"pcId":81,"successful":true,"paymentOperation":"PAYMENT"}},
 {"loyaltyName":"thanks","awardBonus":{"approvedAmountAward":470,"successful":false}}]}`

var cartSOAP = soapReply(strings.TrimSpace(`
<return errorCode="0" orderNumber="7" currency="051" date="2024-03-01T12:00:00.000">
 <merchantOrderParams name="note" value="card 4111111111111111"/><merchantOrderParams name="empty"/>
 <cardAuthInfo><secureAuthInfo><eci>5</eci><threeDSInfo cavv="secret" xid="x-1"/></secureAuthInfo></cardAuthInfo>
 <bankInfo bankCountryCode="UNKNOWN" bankCountryName="&lt;Unknown&gt;"/><payerData phone="79990000000"/>
 <orderBundle>
  <customerDetails><fullName>Alice</fullName></customerDetails>
  <cartItems><items positionId="2"><name>Tea</name><quantity measure="pcs">10.0</quantity><itemAmount>500</itemAmount>
   <itemDetails><itemDetailsParams name="leaf">green</itemDetailsParams></itemDetails></items></cartItems>
  <loyalties><loyalties loyaltyProgramName="miles" positionId="2">
   <bonusAmountForDebit>30</bonusAmountForDebit><bonusAmountForCredit>4</bonusAmountForCredit></loyalties></loyalties>
 </orderBundle>
 <loyaltyInfos loyaltyName="miles"><paymentBonus approvedAmountBonus="30" depositedAmountBonus="20"
  refundedAmountBonus="10" pcId="81" successful="true" paymentOperation="PAYMENT"/></loyaltyInfos>
 <loyaltyInfos loyaltyName="thanks"><awardBonus approvedAmountAward="470" successful="false"/></loyaltyInfos>
</return>`))
