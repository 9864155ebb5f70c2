package gateway_test

import (
	"encoding/json"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"savedcards/gateway"
)

func TestParsePAN(t *testing.T) {
	pan := must(gateway.ParsePAN(" 4111-1111\u00a01111 1111\n"))
	wantEqual(t, pan == must(gateway.ParsePAN(visa)), true)
	wantEqual(t, pan == must(gateway.ParsePAN("٤١١١ １１１１ 1111 1111")), true)
	wantEqual(t, pan.Mask(), "411111******1111")
	wantEqual(t, pan.Luhn(), true)
	wantEqual(t, must(gateway.ParsePAN("4111111111111112")).Luhn(), false)
	wantEqual(t, gateway.PAN{}.Luhn(), false)
	for _, bad := range []string{"", "41111111111", visa + "1111", "411111******1111", "4111.1111.1111.1111"} {
		wantOutcome(t, errOf(gateway.ParsePAN(bad)), gateway.ErrInvalid)
	}
}

func TestPANPrintsOnlyItsMask(t *testing.T) {
	pan := must(gateway.ParsePAN(visa))
	var out strings.Builder
	for _, verb := range []string{"%v", "%+v", "%#v", "%s", "%q", "%d", "%x", "%p"} {
		fmt.Fprintf(&out, verb+verb+verb, pan, &pan, struct{ hidden gateway.PAN }{pan})
	}
	slog.New(slog.NewJSONHandler(&out, nil)).Info("", "pan", pan, "nested", []gateway.PAN{pan})
	if strings.Contains(out.String(), visa) {
		t.Error(out.String())
	}
	wantEqual(t, fmt.Sprint(pan), "411111******1111")
	wantEqual(t, string(must(json.Marshal(pan))), `"411111******1111"`)
}

func TestMaskedPAN(t *testing.T) {
	for mask, want := range map[gateway.MaskedPAN][2]string{
		"555555XXXXXX5599": {"555555", "5599"},
		"41111111****1111": {"411111", "1111"},
		"41**1111":         {"41", "1111"},
		"XXXXXXXXXXXX1111": {"", "1111"},
		"411111******11":   {"411111", ""},
		"1111":             {"", "1111"},
		"":                 {"", ""},
	} {
		wantEqual(t, [2]string{mask.First(), mask.Last4()}, want)
	}
}

func TestMaskCardNumbers(t *testing.T) {
	for text, want := range map[string]string{
		"карта4111111111111111до":            "карта411111******1111до",
		"4111\u00a01111\u00a01111\u00a01111": "411111******1111",
		"4111 - 1111 - 1111 - 1111.":         "411111******1111.",
		"41 11 11 11 11 11 11 11":            "411111******1111",
		"3782.822463.10005":                  "378282*****0005",
		"4111 1111 1111 1111 12/29":          "411111******1111 12/29",
		"2026-12-20 4111111111111111":        "2026-12-20 411111******1111",
		"1234 4111 1111 1111 1111":           "123441**********1111",
		"41111111111111111229":               "411111**********1229",
		"5555 5555 5555 55 99":               "555555******5599",
		"5555 55 55 5555 5599":               "555555******5599",
		"5555 5555 5555 55991229":            "555555**********1229",
		"4111 1111 1111 111":                 "411111*****1111",
		"5555,5555/5555_5599":                "555555******5599",
		"5555\u00ad5555\u22125555\u20605599": "555555******5599",
		"４１１１１１１１１１１１１１１１":                   "411111******1111",
		"41111111_11111111":                  "411111******1111",
		"4276*0100*1234*5672":                "427601******5672",
		"621700-1234567890122":               "621700*********0122",
		"0004222222222222":                   "000422******2222",
		"№\u00a0７  ٤٢٧٦ и ٠١٠٠ и ١٢٣٤ и ٥٦٧٢\r\n": "№\u00a0７  427601******5672\r\n",
		"typo 4111111111111112":                  "typo 411111******1112",
		"typo 4111-1111-1111-1112":               "typo 411111******1112",
		"4111111111111111, or 2200000000000004?": "411111******1111, or 220000******0004?",
	} {
		wantEqual(t, gateway.MaskCardNumbers(text), want)
	}
	for _, text := range []string{
		"", "order 1042", "411111******1111 and 220000******0004",
		"41111111-1111-1111-1111-111111111111", "00000000-0000-4000-8000-000000000000",
		"2026-12-20 2026-12-21", "20.12.2026 89161234567", "20.12.26 21.12.26 10.30",
		"+7 916 123-45-67 8 916 123-45-68", "+4915112345678", "4111111111111",
		"2026/1220/0001/007", "read tcp 10.0.0.5:54321->192.0.2.107:4430",
		"+7 921 950-86-67 8 903 842 74 10", "\xff  ticket\u200b ٤٥١٢٣٤٥, order 20260012\r\n",
	} {
		wantEqual(t, gateway.MaskCardNumbers(text), text)
	}
}

func TestUnixTimesAreNotMasked(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 1000 {
		at := time.Unix(1e9+random.Int64N(1e9), random.Int64N(1e9))
		for _, stamp := range []int64{at.UnixMilli(), at.UnixMicro(), at.UnixNano()} {
			for _, format := range []string{
				"%d", "at %d.", "https://shop.example/sub?id=42&t=%d", "https://shop.example/sub/42/%d/7", "https://shop.example/427-%d",
			} {
				if text := fmt.Sprintf(format, stamp); gateway.MaskCardNumbers(text) != text {
					t.Fatalf("%q became %q", text, gateway.MaskCardNumbers(text))
				}
			}
		}
	}
}

func TestEveryValidNumberIsMasked(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		number := rapid.StringMatching(`[2-6][0-9]{11,17}`).Draw(t, "number")
		for _, check := range "0123456789" {
			if must(gateway.ParsePAN(number + string(check))).Luhn() {
				number += string(check)
				break
			}
		}
		var groups []string
		for group := range slices.Chunk([]byte(number), rapid.SampledFrom([]int{4, 6, 19}).Draw(t, "size")) {
			groups = append(groups, string(group))
		}
		written := strings.Join(groups, rapid.SampledFrom([]string{" ", "-", ".", "\u00a0"}).Draw(t, "separator"))
		before := rapid.StringMatching(`[a-zя]{0,3}([0-9]{1,5} )?`).Draw(t, "before")
		after := rapid.StringMatching(`( [0-9]{1,5})?[a-zя]{0,3}`).Draw(t, "after")

		masked := gateway.MaskCardNumbers(before + written + after)
		if hidden := strings.Count(masked, "*"); hidden < len(number)-10 || strings.Contains(masked, written) {
			t.Fatalf("%q became %q", before+written+after, masked)
		}
	})
}
