package demo

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/url"
	"strconv"
	"time"

	"savedcards/internal/banksim"
)

// callbackWaits come before each attempt. The first lets the shop store the bank's reply before it hears more.
var callbackWaits = []time.Duration{200 * time.Millisecond, 2 * time.Second, 10 * time.Second, 30 * time.Second}

// callbackSender tells the shop of payments, as a bank does.
type callbackSender struct {
	// fixedURL is for the orders that name no address. It may be empty.
	fixedURL string
	log      *slog.Logger
}

// send retries until the shop answers with 200, the attempts run out, or ctx ends.
func (s callbackSender) send(ctx context.Context, c banksim.Callback) {
	if c.URL = cmp.Or(c.URL, s.fixedURL); c.URL == "" {
		return
	}
	for attempt, wait := range callbackWaits {
		select {
		case <-time.After(wait):
		case <-ctx.Done():
			return
		}
		err := callShop(ctx, c)
		if err == nil {
			return
		}
		s.log.WarnContext(ctx, "the shop did not take the bank's callback",
			"order", c.OrderID, "operation", c.Operation, "attempts_left", len(callbackWaits)-attempt-1, "error", err)
	}
}

// callShop makes a GET, or for the JSON protocol a POST with the same fields in its body too.
func callShop(ctx context.Context, c banksim.Callback) error {
	ctx, cancel := context.WithTimeout(ctx, 10*time.Second)
	defer cancel()
	method, body := http.MethodGet, []byte(nil)
	if c.JSON {
		method = http.MethodPost
		body, _ = json.Marshal(c) // Text and a number always marshal.
	}
	req, err := http.NewRequestWithContext(ctx, method, c.URL, bytes.NewReader(body))
	if err != nil {
		return errors.New("its address is not valid")
	}
	if c.JSON {
		req.Header.Set("Content-Type", "application/json")
	}
	if req.URL.RawQuery != "" {
		req.URL.RawQuery += "&"
	}
	req.URL.RawQuery += url.Values{
		"mdOrder": {c.OrderID}, "orderNumber": {c.OrderNumber}, "operation": {c.Operation}, "status": {strconv.Itoa(c.Status)},
	}.Encode()

	resp, err := http.DefaultTransport.RoundTrip(req) // No redirect is followed.
	if err != nil {
		return err
	}
	defer resp.Body.Close()
	if resp.StatusCode != http.StatusOK {
		return fmt.Errorf("it answered HTTP %d", resp.StatusCode)
	}
	return nil
}
