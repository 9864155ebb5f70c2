package input

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"
)

func TestMaskHidesCardNumbers(t *testing.T) {
	for typed, want := range map[string]string{
		"4276*0100*1234*5672":                 "427601******5672",
		"read 427601001234567":                "read 427601*****4567",
		"card 4276 0100 1234 567, exp 12/29":  "card 427601*****4567, exp 12/29",
		"4276x0100x1234x5672":                 "427601******5672",
		"4276 then 0100 then 1234 then 5672.": "427601******5672.",
		"(4276) [0100] {1234} <5672>":         "(427601******5672>",
		"41|11|11|11|11|11|11|11":             "411111******1111",
		"٤٢٧٦ ٠١٠٠ ١٢٣٤ ٥٦٧٢":                 "427601******5672",
		"20.12.2026 4276:0100:1234:5672":      "20.12.2026 427601******5672",
		"pan4111111111111111cvv":              "pan411111******1111cvv",
		"4276a0100b1234c5672":                 "427601******5672",
		"4276******0100******1234******5672":  "427601******5672",
		"3782*822463*10005":                   "378282*****0005",
		"427601 001234567":                    "427601*****4567",
		"4111 1111 1111 1111_1795305675":      "411111******1111_1795305675",
		"427601_0012345672":                   "427601******5672",
		"3782 822463 10005":                   "378282*****0005",
	} {
		if got := Mask(typed); got != want {
			t.Errorf("%q gives %q, want %q", typed, got, want)
		}
	}
}

func TestMaskKeepsOtherNumbers(t *testing.T) {
	for _, text := range []string{
		"ticket 4512345, order 20260012, 20.12.2026 14:05", "INC000012345678 of 2026-12-20", "ticket #20261220-004217",
		"ticket 45123456 order 20260012", "ticket 4512345 order 2026 sum 4500",
		"tickets 451234, 451235, 451236", "+7 (912) 345-67-89, 89123456789", "2024, 2025, 2026 and 2027", "4500 руб. 31/12/2026 по заявке 5521",
		"614d6438-4012-4765-9222-541200341234", "d5629920eedf2748e56e938983670f7e", "4276010012345672abcdefabcdefabcd",
	} {
		if got := Mask(text); got != text {
			t.Errorf("%q became %q", text, got)
		}
	}
}

func TestMaskKeepsThePluginsOrderNumbers(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 5000 {
		number := fmt.Sprintf("%d_%d", random.Int64N(1_000_000_000)>>random.IntN(24), 1_400_000_000+random.Int64N(600_000_000))
		if got := Mask(number); got != number {
			t.Fatalf("%q became %q", number, got)
		}
	}
}

func TestNoPartingHidesACardNumberFromMask(t *testing.T) {
	digit := regexp.MustCompile(`\d`)
	random := rand.New(rand.NewPCG(1, 2))
	partings := []string{" ", "-", "*", ".", "/", ", ", " | ", "x", "\u00a0", "\u200b", "\n", "_", ":", " и ", " дальше "}
	for range 2000 {
		number := fmt.Sprint([]int{2200, 4276, 5469, 8600}[random.IntN(4)], 100_000_000_000+random.Int64N(900_000_000_000))
		number = strings.ReplaceAll(number, " ", "")
		typed := "ticket A, card "
		for group := range slices.Chunk([]byte(number), 4) {
			typed += string(group) + partings[random.IntN(len(partings))]
		}
		kept := digit.FindAllString(Mask(typed), -1)
		if len(kept) > 10 {
			t.Fatalf("%q became %q", typed, Mask(typed))
		}
	}
}

func TestTidyAndChoice(t *testing.T) {
	if got := Tidy("\uFEFF  и\u0306\u202e\x00 one\r\n two "); got != "й one two" {
		t.Errorf("got %q", got)
	}
	for typed, want := range map[string]bool{" ALL ": false, "": false, " Valid": true} {
		if _, chosen := Choice(typed); chosen != want {
			t.Errorf("%q: chosen is %t", typed, chosen)
		}
	}
}
