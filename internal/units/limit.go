package units

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// ParseLimit reads the limit of a queue: a number of packets, a size in bits or a time in seconds. It sets one of them.
func ParseLimit(text string) (packets int, size, time float64, err error) {
	count := strings.TrimSpace(text)
	for _, word := range []string{"packets", "packet", "pkts", "pkt", "p"} {
		count = strings.TrimSuffix(count, word)
	}
	if x, err := Parse(count, Number, 0); err == nil && Bare(count) {
		if x < 1 || x != math.Trunc(x) || x > math.MaxInt32 {
			return 0, 0, 0, fmt.Errorf("%q is not a whole number of packets from 1 up", text)
		}
		return int(x), 0, 0, nil
	}
	if time, err := Parse(text, Time, 0); err == nil && time > 0 {
		return 0, 0, time, nil
	}
	_, bareMultiple := Parse(text, Number, 0) // 64k might be packets, bits or bytes
	if size, err := Parse(text, Size, 0); err == nil && size > 0 && bareMultiple != nil {
		return 0, size, 0, nil
	}
	return 0, 0, 0, fmt.Errorf("%q is not a number of packets, a size or a time above 0, such as 64, 96 kB or 20 ms",
		text)
}

// Limit writes what ParseLimit reads.
func Limit(packets int, size, time float64) string {
	withUnit := func(x float64, kind Kind, base string) string {
		text := Exact(x, kind)
		if Bare(text) {
			return text + " " + base
		}
		return text
	}
	switch {
	case size > 0:
		return withUnit(size, Size, "bit")
	case time > 0:
		return withUnit(time, Time, "s")
	}
	return strconv.Itoa(packets)
}

// CountsPackets reports whether a rate is given in packets, so that it depends on their size.
func CountsPackets(text string) bool {
	_, _, name := split(strings.TrimSpace(text))
	if name == "" {
		return false
	}
	u, known := lookup(name, Rate, 0)
	return known && u.factor == 0
}
