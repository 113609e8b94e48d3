package topologies

import (
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/netopt/netopt/internal/units"
)

// A column is what the header of a table, or the name of a graph's attribute, says.
type column struct {
	header string
	field  string // empty if it is not known
	unit   string
}

// synonyms lists the names of each field, in lower case and without spaces or punctuation.
var synonyms = map[string]string{
	"id":          "id name label link linkid linkname demandid demandname node nodeid nodename site city",
	"from":        "from source src origin fromnode sourcenode start nodea aend ingress",
	"to":          "to destination dest dst tonode targetnode destinationnode sink end nodeb bend zend egress",
	"target":      "target",
	"capacity":    "capacity bandwidth bw speed linkspeed cap",
	"rate":        "rate traffic demand volume value demandvalue offered offeredtraffic load",
	"propagation": "propagation delay latency propagationdelay",
	"length":      "length distance dist",
	"one_way":     "oneway directed unidirectional simplex",
	"weight":      "weight metric igpweight igpmetric ospfcost",
	"background":  "background backgroundload",
	"error_rate":  "errorrate",
	"risks":       "risks risk srlg srlgs sharedrisk sharedrisks duct ducts",
	"periods":     "periods",
	"installed":   "installed installedcapacity preinstalled",
	"fixed":       "fixed costfixed fixedcost setup setupcost",
	"unit_cost":   "cost price costunit unitcost unitprice",
	"per":         "per costper",
	"exponent":    "exponent costexponent",
	"options":     "options",
	"modules":     "modules",
	"servers":     "servers",
	"buffer":      "buffer buffersize",
	"scv":         "scv",
	"window":      "window windowsize",
	"ack_delay":   "ackdelay",
	"sink_rate":   "sinkrate",
	"priority":    "priority",
	"max_delay":   "maxdelay delaybound maxlatency",
	"group":       "group",
	"via":         "via",
	"waypoints":   "waypoints waypoint segments",
	"lat":         "lat latitude",
	"lon":         "lon long lng longitude",
	"x":           "x",
	"y":           "y",
	"processing":  "processing processingdelay",
	"unit":        "unit units",
}

var fieldNamed = func() map[string]string {
	fields := map[string]string{}
	for field, names := range synonyms {
		for name := range strings.FieldsSeq(names) {
			fields[name] = field
		}
	}
	return fields
}()

func squeezed(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}

// newColumn reads a header: a field's name, and perhaps a unit, as in "Capacity (Gbit/s)",
// "rate in kbps" or "delay_ms".
func newColumn(header string) column {
	c := column{header: header}
	if header = norm.NFKC.String(header); len(header) > 100 {
		return c
	} else if c.field = fieldNamed[squeezed(header)]; c.field != "" {
		return c
	}
	for i := len(header) - 1; i > 0; i-- {
		camel := unicode.IsLower(rune(header[i-1])) && unicode.IsUpper(rune(header[i]))
		field := fieldNamed[squeezed(header[:i])]
		if field == "" || !camel && !strings.ContainsRune(" _-([/,", rune(header[i])) {
			continue
		}
		unit := strings.Trim(header[i:], " _-()[]/,")
		if len(unit) > 3 && strings.EqualFold(unit[:3], "in ") {
			unit = unit[3:]
		}
		// What stands in brackets is a unit, even if it turns out to be an unknown one.
		if unit = strings.ReplaceAll(unit, "_", "/"); isUnit(unit) || strings.ContainsAny(header[i:min(i+2, len(header))], "([") {
			c.field, c.unit = field, unit
			break
		}
	}
	return c
}

var metres = map[string]float64{"m": 1, "km": 1e3, "mi": 1609.344, "miles": 1609.344}

func isUnit(name string) bool {
	_, notTime := units.Parse("1 "+name, units.Time, 0)
	return notTime == nil || isRateUnit(name) || metres[strings.ToLower(name)] > 0 || name == "%"
}

// isRateUnit reports whether a word is per second, as the unit of a rate is.
func isRateUnit(word string) bool {
	_, err := units.Parse("1 "+word, units.Rate, 1)
	lower := strings.ToLower(word)
	return (err == nil || strings.Contains(err.Error(), "bits or bytes")) && len(word) > 2 && !unicode.IsDigit(rune(word[0])) &&
		(strings.Contains(lower, "/s") || strings.HasSuffix(lower, "ps") || strings.HasSuffix(lower, "bit"))
}
