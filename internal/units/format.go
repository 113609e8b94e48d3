package units

import (
	"math"
	"strconv"
	"strings"
)

type step struct {
	size float64
	name string
}

// Each ladder falls from its largest unit.
var ladders = [...][]step{
	Number: nil,
	Size:   {{8, "B"}, {1, "bit"}},
	Rate:   {{1e12, "Tbit/s"}, {1e9, "Gbit/s"}, {1e6, "Mbit/s"}, {1e3, "kbit/s"}, {1, "bit/s"}},
	Time:   {{1, "s"}, {1e-3, "ms"}, {1e-6, "us"}, {1e-9, "ns"}},
	Memory: {{1 << 40, "TiB"}, {1 << 30, "GiB"}, {1 << 20, "MiB"}, {1 << 10, "KiB"}, {1, "B"}},
}

// scale expresses x in the largest unit that it fills.
func scale(x float64, kind Kind) (float64, string) {
	ladder := ladders[kind]
	for i, s := range ladder {
		if math.Abs(x) >= s.size*(1-1e-9) || i == len(ladder)-1 || x == 0 && s.size == 1 {
			return x / s.size, " " + s.name
		}
	}
	return x, ""
}

// Format prints x for reading: about four digits, in a fitting unit.
func Format(x float64, kind Kind) string {
	x, name := scale(x, kind)
	if size := math.Abs(x); size >= 1e4 && size < 1e12 {
		return strconv.FormatFloat(x, 'f', 0, 64) + name
	}
	return strconv.FormatFloat(x, 'g', 4, 64) + name
}

// Money prints an amount with commas between its thousands, and then its currency, if it has one. It keeps at least
// four digits.
func Money(x float64, currency string) string {
	if x < 100 || x >= 1e15 {
		return strings.TrimSpace(Format(x, Number) + " " + currency)
	}
	text := strconv.FormatFloat(x, 'f', 0, 64)
	if x < 1e4 {
		text = strings.TrimSuffix(strconv.FormatFloat(x, 'f', 2, 64), ".00")
	}
	whole, _, _ := strings.Cut(text, ".")
	for i := len(whole) - 3; i > 0; i -= 3 {
		text = text[:i] + "," + text[i:]
	}
	return strings.TrimSpace(text + " " + currency)
}

// Exact prints x so that Parse gives back the same float, with a unit where
// that loses nothing.
func Exact(x float64, kind Kind) string {
	if scaled, name := scale(x, kind); name != "" && x != 0 {
		text := strconv.FormatFloat(scaled, 'g', 12, 64) + name
		if back, err := Parse(text, kind, 0); err == nil && back == x {
			return text
		}
	}
	return string(AppendBare(nil, x))
}

// AppendBare appends the shortest number that reads back as x, in JSON's syntax.
func AppendBare(to []byte, x float64) []byte {
	if size := math.Abs(x); size != 0 && (size < 1e-6 || size >= 1e21) {
		return strconv.AppendFloat(to, x, 'e', -1, 64)
	}
	return strconv.AppendFloat(to, x, 'f', -1, 64)
}

// Percent prints a fraction as a percentage.
func Percent(x float64) string {
	size := math.Abs(x)
	switch {
	case size > 0 && size < 0.01:
		return strconv.FormatFloat(100*x, 'g', 2, 64) + "%"
	case size > 0.999 && size < 1:
		return strconv.FormatFloat(math.Trunc(1e5*x)/1e3, 'f', -1, 64) + "%"
	}
	return strconv.FormatFloat(100*x, 'f', 1, 64) + "%"
}

// ExactPercent prints a fraction as a percentage with all the digits that a user may have given.
func ExactPercent(x float64) string { return strconv.FormatFloat(100*x, 'g', 10, 64) + "%" }

// Above rounds x up to six digits, for a figure that must suffice when typed back in.
func Above(x float64) float64 {
	return roundBy(x, 6, func(y float64) float64 { return math.Ceil(y - 1e-7) })
}

// Below rounds x down to four digits, for a figure that must fit when typed back in.
func Below(x float64) float64 {
	return roundBy(x, 4, func(y float64) float64 { return math.Ceil(y) - 1 })
}

func roundBy(x float64, digits int, round func(float64) float64) float64 {
	if !(x > 1e-290) || math.IsInf(x, 0) {
		return x
	}
	last := math.Pow(10, math.Floor(math.Log10(x))+1-float64(digits))
	y, _ := strconv.ParseFloat(strconv.FormatFloat(round(x/last)*last, 'e', digits, 64), 64)
	return y
}
