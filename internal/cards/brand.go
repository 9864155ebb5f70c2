package cards

import "savedcards/gateway"

// Brand is a card's payment system; "" when it is not known.
type Brand string

// The brands, as the API spells them.
const (
	Visa       Brand = "visa"
	Mastercard Brand = "mastercard"
	Mir        Brand = "mir"
	Amex       Brand = "amex"
	JCB        Brand = "jcb"
	UnionPay   Brand = "unionpay"
	Maestro    Brand = "maestro"
	Diners     Brand = "diners"
	Discover   Brand = "discover"
	Uzcard     Brand = "uzcard"
	Humo       Brand = "humo"
	Belkart    Brand = "belkart"
	ArCa       Brand = "arca"
)

// brands is searched in order: Uzcard has a range within Maestro's.
//
// UnionPay's range from 8100 is as Braintree's credit-card-type publishes it. ISO/IEC 7812-1 gives each
// country the numbers that start with 9 and its ISO 3166 code: 112 is Belarus, 051 Armenia and 860 Uzbekistan.
var brands = []struct {
	brand  Brand
	name   string
	system gateway.PaymentSystem
	// ranges are inclusive bounds on a number's first digits.
	ranges [][2]string
}{
	{Visa, "Visa", "VISA", [][2]string{{"4", "4"}}},
	{Mastercard, "Mastercard", "MASTERCARD", [][2]string{{"51", "55"}, {"2221", "2720"}}},
	{Mir, "Mir", "MIR", [][2]string{{"2200", "2204"}}},
	{Amex, "American Express", "AMEX", [][2]string{{"34", "34"}, {"37", "37"}}},
	{JCB, "JCB", "JCB", [][2]string{{"3528", "3589"}}},
	{UnionPay, "UnionPay", "CUP", [][2]string{{"62", "62"}, {"8100", "8171"}}},
	{Diners, "Diners Club", "DINERS", [][2]string{{"300", "305"}, {"3095", "3095"}, {"36", "36"}, {"38", "39"}}},
	{Discover, "Discover", "DISCOVER", [][2]string{{"6011", "6011"}, {"644", "649"}, {"65", "65"}}},
	{Uzcard, "Uzcard", "UZCARD", [][2]string{{"8600", "8600"}, {"5614", "5614"}}},
	{Humo, "Humo", "HUMO", [][2]string{{"9860", "9860"}}},
	{Belkart, "Belkart", "BELKART", [][2]string{{"9112", "9112"}}},
	{ArCa, "ArCa", "ARCA", [][2]string{{"9051", "9051"}}},
	{Maestro, "Maestro", "MAESTRO", [][2]string{{"50", "50"}, {"56", "58"}, {"6304", "6304"}, {"639", "639"}, {"67", "67"}}},
}

// BrandOf takes the bank's word for the brand, or else goes by the first digits.
func BrandOf(system gateway.PaymentSystem, mask gateway.MaskedPAN) Brand {
	for _, b := range brands {
		if b.system == system {
			return b.brand
		}
	}
	first := mask.First()
	for _, b := range brands {
		for _, r := range b.ranges {
			if n := len(r[0]); len(first) >= n && r[0] <= first[:n] && first[:n] <= r[1] {
				return b.brand
			}
		}
	}
	return ""
}

// Name returns the brand's name in Latin letters, or "".
func (b Brand) Name() string {
	for _, known := range brands {
		if known.brand == b {
			return known.name
		}
	}
	return ""
}
