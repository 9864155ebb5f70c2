package cards

import (
	"testing"
	"time"

	"savedcards/gateway"
	"savedcards/internal/testenv"
	"savedcards/internal/webhook"
)

var (
	december29 = gateway.Expiry{Year: 2029, Month: 12}
	june26     = time.Date(2026, 6, 15, 0, 0, 0, 0, time.UTC)
)

func TestSummaryShowsWhatIsKnown(t *testing.T) {
	for want, card := range map[string]Card{
		"Mir •••• 0047 12/29": {Brand: Mir, Mask: "220138**0047", Expiry: december29},
		"•••• 1111":           {Mask: "220138**0047", PrintedLast4: "1111"},
		"220138 •••• 47":      {Mask: "220138****47"},
		"220138 ••••":         {Mask: "220138******"},
		"Visa":                {Brand: Visa, Mask: "****"},
		"":                    {},
	} {
		testenv.Equal(t, "summary", card.Summary(), want)
	}
}

func TestDeviceNumber(t *testing.T) {
	const mask = "411111**1111"
	for name, tt := range map[string]struct {
		card Card
		want bool
	}{
		"a plain card":           {Card{Mask: mask, Way: "CARD"}, false},
		"Apple Pay":              {Card{Mask: mask, Way: "APPLE_PAY_BINDING"}, true},
		"Google Pay, a card":     {Card{Mask: mask, Way: "GOOGLE_PAY_CARD"}, false},
		"Google Pay, a token":    {Card{Mask: mask, Way: "GOOGLE_PAY_TOKENIZED"}, true},
		"the real card is named": {Card{Mask: mask, Way: "APPLE_PAY", PrintedLast4: "0047"}, false},
		"no digits":              {Card{Way: "APPLE_PAY"}, false},
	} {
		testenv.Equal(t, name, tt.card.DeviceNumber(), tt.want)
	}
}

func TestForShop(t *testing.T) {
	may26 := gateway.Expiry{Year: 2026, Month: 5}
	card := NewCard(gateway.Binding{ID: "1", MaskedPAN: "411111**1111", Expiry: may26, PaymentWay: "SBERPAY"}, june26)
	testenv.Equal(t, "an expired card", card.ForShop(), webhook.Card{
		ID: "1", Brand: new("visa"), Last4: new("1111"), Expiry: &may26, Expired: true,
		PaymentWay: new(gateway.PaymentWay("SBERPAY")), Wallet: new("sberpay"), State: webhook.StateActive,
	})
	testenv.Equal(t, "pending", Card{Pending: true}.ForShop(), webhook.Card{Pending: true, State: webhook.StateRemovalPending})
	testenv.Equal(t, "removed", Card{Removed: true}.ForShop(), webhook.Card{State: webhook.StateRemoved})
}
