package banksim

import "strconv"

type orderBundle struct {
	Customer *customerDetails `json:"customerDetails,omitempty" xml:"customerDetails"`
	Cart     *cartItems       `json:"cartItems,omitempty" xml:"cartItems"`
}

type customerDetails struct {
	Email    string        `json:"email,omitempty" xml:"email,omitempty"`
	Phone    string        `json:"phone,omitempty" xml:"phone,omitempty"`
	Contact  string        `json:"contact,omitempty" xml:"contact,omitempty"`
	Delivery *deliveryInfo `json:"deliveryInfo,omitempty" xml:"deliveryInfo"`
}

type deliveryInfo struct {
	Type    string `json:"deliveryType,omitempty" xml:"deliveryType,omitempty"`
	Country string `json:"country,omitempty" xml:"country,omitempty"`
	City    string `json:"city,omitempty" xml:"city,omitempty"`
	Address string `json:"postAddress,omitempty" xml:"postAddress,omitempty"`
}

type cartItems struct {
	Items []cartItem `json:"items" xml:"items"`
}

type cartItem struct {
	Position string   `json:"positionId" xml:"positionId,attr"`
	Name     string   `json:"name" xml:"name"`
	Quantity quantity `json:"quantity" xml:"quantity"`
	Amount   int64    `json:"itemAmount" xml:"itemAmount"`
	Currency string   `json:"itemCurrency,omitempty" xml:"itemCurrency,omitempty"`
	Code     string   `json:"itemCode" xml:"itemCode"`
}

type quantity struct {
	Value   float64 `json:"value" xml:",chardata"`
	Measure string  `json:"measure" xml:"measure,attr"`
}

type loyaltyInfo struct {
	Name    string        `json:"loyaltyName" xml:"loyaltyName,attr"`
	Payment *paymentBonus `json:"paymentBonus,omitempty" xml:"paymentBonus"`
	Award   *awardBonus   `json:"awardBonus,omitempty" xml:"awardBonus"`
}

type paymentBonus struct {
	Approved   int64  `json:"approvedAmountBonus" xml:"approvedAmountBonus,attr"`
	Deposited  int64  `json:"depositedAmountBonus" xml:"depositedAmountBonus,attr"`
	Refunded   int64  `json:"refundedAmountBonus" xml:"refundedAmountBonus,attr"`
	Successful bool   `json:"successful" xml:"successful,attr"`
	Operation  string `json:"paymentOperation" xml:"paymentOperation,attr"`
}

type awardBonus struct {
	Approved   int64  `json:"approvedAmountAward" xml:"approvedAmountAward,attr"`
	Deposited  int64  `json:"depositedAmountAward" xml:"depositedAmountAward,attr"`
	Refunded   int64  `json:"refundedAmountAward" xml:"refundedAmountAward,attr"`
	Successful bool   `json:"successful" xml:"successful,attr"`
	Operation  string `json:"paymentOperation" xml:"paymentOperation,attr"`
}

// addPurchase adds what was bought, by whom, and with which bonuses.
func (s *statusReply) addPurchase(o *Order, d dialect) {
	if o.Email != "" {
		s.Payer = &payerData{o.Email}
	}
	if bundle := (orderBundle{customerOf(o, d), cartOf(o)}); bundle != (orderBundle{}) {
		s.Bundle = &bundle
	}
	if len(o.Loyalty) == 1 {
		s.LoyaltyInfo = new(o.Loyalty[0].info())
		return
	}
	for _, l := range o.Loyalty {
		s.LoyaltyInfos = append(s.LoyaltyInfos, l.info())
	}
}

func customerOf(o *Order, d dialect) *customerDetails {
	customer := customerDetails{Phone: o.Phone, Contact: o.Contact}
	if !d.ecom { // The JSON protocol has the address in payerData alone.
		customer.Email = o.Email
	}
	if o.Delivery != nil {
		customer.Delivery = new(deliveryInfo(*o.Delivery))
	}
	if customer == (customerDetails{}) {
		return nil
	}
	return &customer
}

func cartOf(o *Order) *cartItems {
	if len(o.Items) == 0 {
		return nil
	}
	var cart cartItems
	for i, item := range o.Items {
		cart.Items = append(cart.Items, cartItem{
			Position: strconv.Itoa(i + 1),
			Name:     item.Name,
			Quantity: quantity{item.Quantity, item.Measure},
			Amount:   item.Amount,
			Currency: o.Currency,
			Code:     item.Code,
		})
	}
	return &cart
}

func (l Loyalty) info() loyaltyInfo {
	info := loyaltyInfo{Name: l.Program}
	if l.Spent != 0 {
		info.Payment = &paymentBonus{Approved: l.Spent, Deposited: l.Spent, Successful: true, Operation: "PAYMENT"}
	}
	if l.Awarded != 0 {
		info.Award = &awardBonus{Approved: l.Awarded, Deposited: l.Awarded, Successful: true, Operation: "AWARD"}
	}
	return info
}
