package units

import (
	"fmt"
	"regexp"
	"strings"
)

// grouped matches the whole part of a number whose thousands are set off by one kind of mark.
var grouped = regexp.MustCompile(`^[1-9]\d{0,2}(?:(?:,\d{2,3})*,\d{3}|(?:\.\d{3})+|(?:[ '_]\d{3})+)$`)

var typographic = strings.NewReplacer("\u00a0", " ", "\u202f", " ", "\u2009", " ", "’", "'", "−", "-")

// An ambiguousMark is an error that is worded only when it is shown, since a table may have one in every row.
type ambiguousMark struct {
	text string
	mark byte
}

func (e ambiguousMark) Error() string {
	return fmt.Sprintf("%q is ambiguous: its %q may be a decimal mark or set off thousands", e.text, e.mark)
}

// Decimal returns a quantity with a decimal point, and nothing between its thousands. mark is
// the writer's decimal mark, '.' or ',', or 0 if that is not known. It counts only where a
// single mark stands before three digits, as in 1,500; shows is the one that any other
// number proves.
func Decimal(text string, mark byte) (plain string, shows byte, err error) {
	if strings.ContainsFunc(text, func(r rune) bool { return r > 0x7f }) {
		text = typographic.Replace(text)
	}
	start := len(text) - len(strings.TrimLeft(text, "+-"))
	end := len(text) - len(strings.TrimLeft(text[start:], "0123456789.,'_ "))
	number := strings.TrimRight(text[start:end], " ")
	last := strings.LastIndexAny(number, ".,'_ ")
	if last < 0 {
		return text, 0, nil
	}
	other := func(mark byte) byte { return '.' + ',' - mark }
	whole := number[:last]
	fraction := number[last+1:]
	sign := number[last]
	decimal := sign == '.' || sign == ','
	plainWhole := !strings.ContainsAny(whole, ".,'_ ")
	thousands := len(fraction) == 3 &&
		(plainWhole && whole != "" && len(whole) <= 3 && whole[0] != '0' || !plainWhole && grouped.MatchString(number))
	switch {
	case thousands && decimal && plainWhole && mark == 0:
		return "", 0, ambiguousMark{text, sign}
	case thousands && decimal && plainWhole && mark == sign:
	case thousands:
		whole, fraction = number, ""
		if decimal && !plainWhole {
			shows = other(sign)
		}
	case decimal && (plainWhole || grouped.MatchString(whole) && strings.IndexByte(whole, sign) < 0):
		shows = sign
	default:
		return text, 0, nil // it is no number, as Parse will say
	}
	if !plainWhole || fraction == "" {
		whole = strings.Map(func(r rune) rune {
			if r < '0' || r > '9' {
				return -1
			}
			return r
		}, whole)
	}
	return text[:start] + whole + "." + fraction + text[start+len(number):], shows, nil
}
