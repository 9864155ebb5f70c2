package support

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"savedcards/gateway"
	"savedcards/internal/cards"
	"savedcards/internal/input"
	"savedcards/internal/webhook"
)

const (
	shopTimeout = 3 * time.Second
	// maxPeople is how many of the shop's matches are shown.
	maxPeople = 20
	// maxOrders is how many of the shop's orders are looked up at the bank.
	maxOrders = 10
	// maxName is in characters.
	maxName = 100
)

// ErrShopSilent wraps every way in which the shop fails to say who a customer is.
var ErrShopSilent = errors.New("the shop did not answer")

// Person is somebody whom the shop knows.
type Person struct {
	// Name is blank for an id that staff gave themselves.
	Name string       `json:"name"`
	IDs  cards.Person `json:"ids"`
}

// shopMatches is the shop's answer to a search.
type shopMatches struct {
	People []Person
	// Orders are the bank's ids for an order that the shop knows by another number.
	Orders []gateway.OrderID
}

// askShop returns what matches the text that the caller has given.
func (d *Desk) askShop(ctx context.Context, query string) (matches shopMatches, err error) {
	ctx, cancel := context.WithTimeout(ctx, shopTimeout)
	defer cancel()
	question, err := webhook.NewMessage(webhook.CustomerSearch, time.Now(), map[string]string{"query": query})
	if err != nil {
		return shopMatches{}, err
	}
	answer, err := d.Shop.Ask(ctx, question)
	if err == nil {
		matches, err = d.readMatches(answer)
	}
	if err != nil {
		return shopMatches{}, fmt.Errorf("%w: %s", ErrShopSilent, err.Error())
	}
	return matches, nil
}

// readMatches refuses the whole answer if any of it is wrong: part of a person's cards must not pass for all.
func (d *Desk) readMatches(answer []byte) (shopMatches, error) {
	var reply struct {
		Customers []struct {
			Name string         `json:"name"`
			IDs  []cards.JSONID `json:"client_ids"`
		} `json:"customers"`
		Orders []gateway.OrderID `json:"order_ids"`
	}
	if json.Unmarshal(bytes.TrimPrefix(answer, []byte("\uFEFF")), &reply) != nil || reply.Customers == nil {
		return shopMatches{}, errors.New(`want {"customers": [{"name": "…", "client_ids": ["…"]}], "order_ids": ["…"]}`)
	}
	people := make([]Person, len(reply.Customers))
	for i, customer := range reply.Customers {
		if len(customer.IDs) == 0 || len(customer.IDs) > 1+cards.MaxOtherIDs {
			return shopMatches{}, errors.New("want from one to eleven client_ids for each customer")
		}
		name := []rune(input.Mask(input.Tidy(customer.Name)))
		people[i] = Person{Name: string(name[:min(len(name), maxName)]), IDs: cards.PersonOf(customer.IDs)}
		for _, id := range people[i].IDs {
			if err := d.Cards.CheckCustomer(id); err != nil {
				return shopMatches{}, err
			}
		}
	}
	return shopMatches{People: people, Orders: reply.Orders}, nil
}
