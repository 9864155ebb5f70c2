package gateway_test

import (
	"context"
	"errors"
	"fmt"
	"net/http/httptest"

	"savedcards/gateway"
	"savedcards/internal/banksim"
)

func Example() {
	bank := banksim.New(banksim.Config{Username: "shop-api", Password: "secret"})
	bank.AddBinding(banksim.Binding{ClientID: "alice", PAN: "4111111111111111", Expiry: "202912", Category: "R"})
	server := httptest.NewServer(bank)
	defer server.Close()

	client, err := gateway.New(gateway.Config{
		URL:        server.URL + "/payment/rest",
		Protocol:   gateway.REST,
		Username:   "shop-api",
		Password:   "secret",
		Categories: []gateway.Category{gateway.CategoryCommon, gateway.CategoryRecurrent},
	})
	if err != nil {
		fmt.Println(err)
		return
	}
	defer client.Close()

	list, err := client.Bindings(context.Background(), "alice")
	if err != nil {
		fmt.Println(err)
		return
	}
	for _, b := range list.Bindings {
		fmt.Println(b.MaskedPAN.Last4(), b.Expiry, b.Category)
	}
	fmt.Println("complete:", list.Complete())
	// Output:
	// 1111 2029-12 R
	// complete: true
}

// Prove whose binding it is before removing it, and look again if the bank's
// answer is lost.
func ExampleClient_Unbind() {
	client, bank, stop := simulatedBank()
	defer stop()
	id := gateway.BindingID(bank.AddBinding(banksim.Binding{ClientID: "alice"}))
	bank.Inject(banksim.Fault{Kind: banksim.LostReply, Method: banksim.UnbindCard})

	ctx := context.Background()
	if _, err := client.Binding(ctx, "alice", id); err != nil {
		fmt.Println(err)
		return
	}
	err := client.Unbind(ctx, id)
	if errors.Is(err, gateway.ErrUnconfirmed) {
		fmt.Println("no clear answer")
		_, again := client.Binding(ctx, "alice", id)
		if errors.Is(again, gateway.ErrNotFound) {
			err = nil
		}
	}
	fmt.Println("removed:", err == nil)
	// Output:
	// no clear answer
	// removed: true
}

// Save a card without charging it.
func ExampleClient_Register() {
	client, bank, stop := simulatedBank()
	defer stop()

	ctx := context.Background()
	page, err := client.Register(ctx, gateway.Registration{
		Number:    "card-check-1",
		ClientID:  "alice",
		ReturnURL: "https://shop.example/cards",
		Features:  []string{"VERIFY"},
	})
	if err != nil {
		fmt.Println(err)
		return
	}

	// The customer fills in page.URL and comes back.
	_, _ = bank.FinishOrder(string(page.OrderID), banksim.Saved)

	order, err := client.OrderByID(ctx, page.OrderID, "en")
	if err == nil && order.Status == gateway.OrderReversed && order.ActionCode == 0 && order.BindingID != "" {
		fmt.Println("saved for", order.ClientID)
	}
	// Output: saved for alice
}

func ExampleMaskCardNumbers() {
	fmt.Println(gateway.MaskCardNumbers("paid with 4111 1111 1111 1111 on 2026-06-15"))
	// Output: paid with 411111******1111 on 2026-06-15
}

func ExampleParsePAN() {
	pan, err := gateway.ParsePAN("4111 1111 1111 1111")
	fmt.Println(pan, pan.Luhn(), err)
	// Output: 411111******1111 true <nil>
}

func simulatedBank() (client *gateway.Client, bank *banksim.Bank, stop func()) {
	bank = newBank(banksim.Sberbank)
	server := httptest.NewServer(bank)
	client = must(gateway.New(gateway.Config{
		URL: server.URL + banksim.JSONPath, Protocol: gateway.JSON, Username: username, Password: password,
	}))
	return client, bank, server.Close
}
