package units

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"
)

func TestParse(t *testing.T) {
	for kind, cases := range map[Kind]map[string]float64{
		Number: {
			"010": 10, "2.5e3": 2500, "3k": 3000, "1,5": 1.5, "0,500": 0.5, "1.500": 1.5, "1,500,000": 1.5e6,
			"1.234,5": 1234.5, "1,234.5": 1234.5, "12 500": 12500, "-0": 0,
		},
		Size: {"1500 B": 12000, "12 kbit": 12000, "1 KiB": 8192, "64": 64},
		Rate: {
			"10 Mbit/s": 1e7, "2.5G": 2.5e9, "100 pkt/s": 1e5, "3Mbps": 3e6, "1 Mb/s": 1e6, "1 kB/s": 8000,
			"1 GBIT/S": 1e9,
		},
		Time:   {"1.1 ms": 0.0011, "250us": 250e-6, "2 µs": 2e-6, "2 min": 120},
		Memory: {"1GiB": 1 << 30, "4 GB": 4e9},
	} {
		for text, want := range cases {
			if got, err := Parse(text, kind, 1000); err != nil || got != want {
				t.Errorf("%q: got %g, %v; want %g", text, got, err, want)
			}
		}
	}
}

func TestParseRefuses(t *testing.T) {
	for text, want := range map[string]string{
		"1,500": "ambiguous", "1,5,0": "not a rate", "10 mb/s": "bits or bytes", "10 MBPS": "bits or bytes",
		"1e999": "too large", "NaN": "not a rate", ".inf": "not a rate", "": "not a rate", "3 ms": "not a rate",
		"0x10": "not a rate",
	} {
		if _, err := Parse(text, Rate, 1000); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func TestPrintedFiguresReadBack(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for trial := range 5000 {
		x := math.Exp(20 * rng.NormFloat64())
		kind := Kind(rng.IntN(5))
		if trial%2 == 0 {
			x = Above(x)
		}
		if back, err := Parse(Exact(x, kind), kind, 0); err != nil || back != x {
			t.Fatalf("%g as %q reads back as %g, %v", x, Exact(x, kind), back, err)
		}
		if back, _ := Parse(Format(x, kind), kind, 0); math.Abs(back/x-1) > 1e-3 {
			t.Fatalf("%g is shown as %q", x, Format(x, kind))
		}
		if !(Below(x) < x && Below(x) > 0.998*x && Above(x) >= x*(1-1e-12) && Above(x) < 1.00002*x) {
			t.Fatalf("%g is not closely between %g and %g", x, Below(x), Above(x))
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add("1.234,5e3 Mbit/s", 2)
	f.Fuzz(func(t *testing.T, text string, kind int) {
		if x, err := Parse(text, Kind(uint(kind)%5), 1000); err == nil && (math.IsNaN(x) || math.IsInf(x, 0)) {
			t.Fatalf("%q gives %g", text, x)
		}
	})
}

func TestMoney(t *testing.T) {
	for x, want := range map[float64]string{
		0: "0 EUR", 12.345: "12.35 EUR", 999.999: "1,000 EUR", 7227.5: "7,227.50 EUR", 252750: "252,750 EUR",
		1234567.8: "1,234,568 EUR",
	} {
		if got := Money(x, "EUR"); got != want {
			t.Errorf("%g: got %q, want %q", x, got, want)
		}
	}
}
