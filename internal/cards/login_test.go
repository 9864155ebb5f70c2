package cards

import (
	"testing"

	"savedcards/gateway"
	"savedcards/internal/testenv"
)

func TestLoginGoesByUserAndHost(t *testing.T) {
	login := LoginOf(gateway.Config{Username: "shop", URL: "https://bank.example/payment"})
	for _, tt := range []struct {
		user, url string
		same      bool
	}{
		{"shop", "https://BANK.example:443/other", true},
		{"shop", "https://test.bank.example/payment", false},
		{"other", "https://bank.example/payment", false},
	} {
		testenv.Equal(t, tt.user+" at "+tt.url, LoginOf(gateway.Config{Username: tt.user, URL: tt.url}) == login, tt.same)
	}
}
