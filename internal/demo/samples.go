package demo

import (
	"time"

	"savedcards/gateway"
	"savedcards/internal/banksim"
)

// customer is one whom a visitor can be, with what their cards show.
type customer struct {
	ID, English, Russian string
}

var customers = []customer{
	{"1001", "A regular: subscriptions, a card to replace, a wallet, and one card saved twice", "Постоянный покупатель: подписки, карта под замену, кошелёк и карта, сохранённая дважды"},
	{"1002", "Every brand and category, and a binding with no card number", "Все платёжные системы и категории, а также связка без номера карты"},
	{"1003", "One card, which customer 1001 has saved too", "Одна карта, которую сохранил и покупатель 1001"},
	{"1004", "No cards yet", "Пока без карт"},
	{"1005", "Cards under two ids, after a change of e-mail", "Карты под двумя идентификаторами после смены почты"},
}

// formerIDs are the other ids under which the bank holds a customer's cards.
var formerIDs = map[string][]gateway.ClientID{"1005": {"1005-old"}}

// Test numbers that belong to nobody.
const (
	mir        = "2200000000000053"
	visa       = "4111111111111111"
	mastercard = "5555555555555599"
)

// A cardMaker makes a card that expires so many months from now.
type cardMaker func(client, pan, system, category string, months int) banksim.Binding

func cardsFrom(now time.Time) cardMaker {
	year, month, _ := now.In(time.FixedZone("MSK", 3*60*60)).Date() // The app counts months in Moscow.
	return func(client, pan, system, category string, months int) banksim.Binding {
		expiry := time.Date(year, month+time.Month(months), 1, 0, 0, 0, 0, time.UTC).Format("200601")
		return banksim.Binding{ClientID: client, PAN: pan, PaymentSystem: system, Category: category, Expiry: expiry, PaymentWay: "CARD"}
	}
}

// starterCards are what any customer of a sandbox is found to have.
func starterCards(client string) []banksim.Binding {
	card := cardsFrom(time.Now())
	return []banksim.Binding{card(client, mir, "MIR", "R", 38), card(client, mastercard, "MASTERCARD", "C", 1), card(client, visa, "VISA", "C", -7)}
}

// seed returns the sample cards that pay for something.
func seed(bank *banksim.Bank, now time.Time) (inUse []banksim.Binding) {
	card := cardsFrom(now)
	wallet := card("1001", "4000000000009995", "VISA", "C", 20)
	wallet.PaymentWay, wallet.DisplayLabel = "APPLE_PAY", "7310"

	subscription, checkout, instalments := card("1001", mir, "MIR", "R", 38), card("1001", mastercard, "MASTERCARD", "C", 1), card("1002", "4276000000006064", "VISA", "I", 14)
	subscription.ID, checkout.ID, instalments.ID = bank.AddBinding(subscription), bank.AddBinding(checkout), bank.AddBinding(instalments)
	for _, b := range []banksim.Binding{
		card("1001", mir, "MIR", "C", 38),
		wallet,
		card("1001", visa, "VISA", "C", -7),
		card("1002", "2200000000002349", "MIR", "CR", 27),
		card("1002", "5105105105105100", "MASTERCARD", "R", 0),
		card("1002", "378282246310005", "AMEX", "C", 9),
		card("1002", "3566002020360505", "JCB", "C", -15),
		card("1002", "6200000000000047", "CUP", "C", 44),
		{ClientID: "1002", Category: "R", PaymentWay: "SBP_C2B_BINDING"},
		card("1003", mir, "MIR", "C", 38),
		card("1005", visa, "VISA", "C", 17),
		card("1005-old", visa, "VISA", "R", 17),
		card("1005-old", mastercard, "MASTERCARD", "C", 30),
	} {
		bank.AddBinding(b)
	}
	seedOrders(bank, now, subscription, checkout, instalments)
	return []banksim.Binding{subscription, checkout, instalments}
}

func seedOrders(bank *banksim.Bank, now time.Time, subscription, checkout, instalments banksim.Binding) {
	order := func(number, description string, b banksim.Binding, amount int64, daysAgo int) banksim.Order {
		return banksim.Order{
			Number: number, Description: description, ClientID: b.ClientID, BindingID: b.ID, Created: now.AddDate(0, 0, -daysAgo),
			Status: 2, Currency: "643", Amount: amount, Approved: amount, Deposited: amount,
			PAN: b.PAN, Expiry: b.Expiry, PaymentSystem: b.PaymentSystem, PaymentWay: "CARD_BINDING",
			Cardholder: "DEMO CARDHOLDER", BankName: "DEMO BANK", BankCountry: "RU", IP: "192.0.2.10",
		}
	}
	paid := order("5001", "Кофе по подписке", subscription, 248000, 2)
	paid.Email, paid.Phone, paid.ECI = "1001@shop.example", "+70000001001", "05"
	paid.Approved, paid.Deposited = 218000, 218000
	paid.Delivery = &banksim.Delivery{Type: "Курьер", Country: "RU", City: "Москва", Address: "ул. Примерная, д. 1"}
	paid.Items = []banksim.Item{
		{Name: "Кофе в зёрнах, Эфиопия, 250 г", Code: "ETH-250", Measure: "шт.", Quantity: 2, Amount: 178000},
		{Name: "Бумажные фильтры", Code: "FLT-100", Measure: "уп.", Quantity: 1, Amount: 40000},
		{Name: "Доставка", Code: "SHIP", Measure: "шт.", Quantity: 1, Amount: 30000},
	}
	paid.Loyalty = []banksim.Loyalty{{Program: "sbrf_spasibo", Spent: 30000, Awarded: 218000}}

	declined := order("5002", "Кофемолка", checkout, 1299000, 5)
	declined.Status, declined.ActionCode, declined.ActionText = 6, 116, "Операция отклонена"
	declined.Approved, declined.Deposited = 0, 0

	refunded := order("5003", "Набор чашек", checkout, 360000, 21)
	refunded.Status, refunded.Deposited, refunded.Refunded = 4, 240000, 120000

	held := order("5004", "Кофемашина, первый платёж", instalments, 1850000, 0)
	held.Status, held.Deposited = 1, 0

	// Its number is also a customer's id.
	ambiguous := order("1002", "Подарочная карта", checkout, 100000, 40)

	for _, o := range []banksim.Order{paid, declined, refunded, held, ambiguous} {
		bank.AddOrder(o)
	}
}
