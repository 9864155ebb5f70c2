package banksim

// Callback tells the shop of an operation on an order. The tags are the JSON protocol's.
type Callback struct {
	// URL is the order's dynamicCallbackUrl, or empty if it named none.
	URL string `json:"-"`
	// JSON says that the order was registered in the JSON protocol.
	JSON bool `json:"-"`

	OrderID     string `json:"mdOrder"`
	OrderNumber string `json:"orderNumber"`
	// Operation is approved, deposited, reversed or refunded.
	Operation string `json:"operation"`
	// Status is 1 if the operation succeeded, and 0 if not.
	Status int `json:"status"`
}

// notifyOfPayment reports that a card was approved or declined.
func (b *Bank) notifyOfPayment(o *storedOrder) {
	if o.twoStage || o.has(featureVerify) {
		b.notify(o, "approved")
	} else {
		b.notify(o, "deposited")
	}
}

func (b *Bank) notify(o *storedOrder, operation string) {
	if b.callback == nil {
		return
	}
	c := Callback{URL: o.callbackURL, JSON: o.ecom, OrderID: o.ID, OrderNumber: o.Number, Operation: operation}
	if o.Status != statusDeclined {
		c.Status = 1
	}
	b.callback(c)
}
