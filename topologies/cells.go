package topologies

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/netopt/netopt/internal/units"
	"github.com/netopt/netopt/model"
)

// A cell is a value under a column: of a table's row, or among a graph's attributes.
type cell struct {
	column
	text string
}

// A cellReader fills nodes, links and demands from cells.
type cellReader struct {
	*draft
	// mark is the decimal mark, or 0 if that is not known. Where it is not, 1.500 is still taken
	// as a fraction unless wary is set.
	mark byte
	wary bool
	// shown holds the marks that numbers have proven, and open says that one needed to know.
	shown map[byte]bool
	open  bool
	// rateUnit is that of rates whose column and cell give none.
	rateUnit string
}

func newCellReader(d *draft, mark byte) *cellReader {
	return &cellReader{draft: d, mark: mark, shown: map[byte]bool{}}
}

// quantity reads a cell, with the unit that it or its column gives.
func (r *cellReader) quantity(c cell, kind units.Kind) float64 {
	text, percent := strings.CutSuffix(strings.Trim(norm.NFKC.String(c.text), "€$£¥ "), "%")
	mark := r.mark
	if r.stored && !strings.Contains(text, ",") {
		mark = '.'
	}
	plain, shows, err := units.Decimal(text, mark)
	if r.open = r.open || err != nil; err != nil && !r.wary && !strings.Contains(text, ",") {
		plain, err = text, nil
	}
	if err != nil {
		r.fail("%s: %v; give the decimal mark", c.header, err)
		return 1
	} else if shows != 0 && (!r.stored || strings.Contains(text, ",")) {
		r.shown[shows] = true
	}
	factor := 1.0
	switch unit := c.unit; {
	case kind == units.Number && (percent || unit == "%"):
		factor = 0.01
	case percent:
		plain = c.text
	case !units.Bare(plain) || kind == units.Number:
	case kind == units.Rate && cmp.Or(unit, r.rateUnit) == "":
		if factor = r.bareRate(); r.Unit == 0 {
			r.note("rates without a unit are taken as Mbit/s; the unit setting changes that")
		}
	case kind == units.Rate:
		plain += " " + cmp.Or(unit, r.rateUnit)
	case unit == "":
		r.note("times without a unit are taken as seconds (%s); a header such as \"%[1]s (ms)\" changes that", c.header)
	default:
		plain += " " + unit
	}
	x, err := units.Parse(plain, kind, r.n.PacketSize)
	if err != nil {
		r.fail("%s: %v", c.header, err)
		return 1
	} else if kind == units.Rate && (strings.HasSuffix(plain, "B/s") || strings.HasSuffix(plain, "Bps")) {
		r.note("a capital B, as in MB/s, is taken as bytes; Mb/s and Mbit/s are bits")
	}
	return x * factor
}

func (r *cellReader) whole(c cell) int {
	x := r.quantity(c, units.Number)
	if x != math.Trunc(x) || x < 1 {
		r.fail("%s must be a whole number from 1 up, got %s", c.header, c.text)
		return 1
	}
	return int(min(x, math.MaxInt32))
}

func (r *cellReader) truth(c cell) bool {
	switch strings.ToLower(c.text) {
	case "true", "yes", "y", "1", "x":
		return true
	case "false", "no", "n", "0":
	default:
		r.fail("%s must be true or false, got %q", c.header, c.text)
	}
	return false
}

func split(list, separators string) (items []string) {
	for item := range strings.FieldsFuncSeq(list, func(r rune) bool { return strings.ContainsRune(separators, r) }) {
		items = append(items, strings.TrimSpace(item))
	}
	return items
}

// offers reads a list such as "2 Mbit/s: 90 | 8 Mbit/s: 240".
func (r *cellReader) offers(c cell) (offers []model.Offer) {
	for _, item := range split(c.text, "|;") {
		capacity, cost, ok := strings.Cut(item, ":")
		if !ok {
			r.fail("%s: expected CAPACITY: COST | CAPACITY: COST, got %q", c.header, c.text)
			return nil
		}
		offers = append(offers, model.Offer{Capacity: r.quantity(cell{c.column, capacity}, units.Rate), Cost: r.quantity(cell{c.column, cost}, units.Number)})
	}
	return offers
}

// periods reads a list such as "day: 8 Mbit/s | night: 3 Mbit/s". A name may hold a colon, as 20:00 does.
func (r *cellReader) periods(c cell) map[string]float64 {
	rates := map[string]float64{}
	for _, item := range split(c.text, "|;") {
		colon := strings.LastIndexByte(item, ':')
		if colon < 0 {
			r.fail("%s: expected NAME: RATE | NAME: RATE, got %q", c.header, c.text)
			return nil
		}
		name := strings.TrimSpace(item[:colon])
		if _, twice := rates[name]; twice {
			r.fail("%s: %q is given twice", c.header, name)
		}
		rates[name] = r.quantity(cell{c.column, item[colon+1:]}, units.Rate)
	}
	return rates
}

// The setters report whether the cell's field is one of their item's.

func (r *cellReader) setNode(v *model.Node, c cell) bool {
	switch c.field {
	case "id":
		v.ID = c.text
	case "lat":
		v.Lat = new(r.coordinate(c))
	case "lon":
		v.Lon = new(r.coordinate(c))
	case "x":
		v.X = new(r.quantity(c, units.Number))
	case "y":
		v.Y = new(r.quantity(c, units.Number))
	case "processing":
		v.Processing = r.quantity(c, units.Time)
	default:
		return false
	}
	return true
}

// coordinate reads degrees, which never have thousands.
func (r *cellReader) coordinate(c cell) float64 {
	return r.number(c.header, strings.Replace(strings.TrimSuffix(c.text, "°"), ",", ".", 1))
}

func (r *cellReader) setLink(l *model.Link, c cell) bool {
	switch c.field {
	case "id":
		l.ID = c.text
	case "from":
		l.From = c.text
	case "to":
		l.To = c.text
	case "capacity":
		l.Capacity = r.quantity(c, units.Rate)
	case "installed":
		l.Installed = r.quantity(c, units.Rate)
	case "per":
		l.Cost.Per = r.quantity(c, units.Rate)
	case "weight":
		l.Weight = r.quantity(c, units.Number)
	case "error_rate":
		l.ErrorRate = r.quantity(c, units.Number)
	case "fixed":
		l.Cost.Fixed = r.quantity(c, units.Number)
	case "exponent":
		l.Cost.Exponent = r.quantity(c, units.Number)
	case "unit_cost":
		r.setUnitCost(l, c)
	case "propagation":
		l.Propagation = r.quantity(c, units.Time)
	case "length":
		number := strings.TrimRightFunc(c.text, unicode.IsLetter)
		unit := metres[strings.ToLower(cmp.Or(c.text[len(number):], c.unit, "km"))]
		if r.lengths[len(r.n.Links)] = unit * r.quantity(cell{c.column, number}, units.Number); unit == 0 {
			r.fail("%s: a length is in km, m or mi", c.header)
		}
	case "one_way":
		l.OneWay = r.truth(c)
	case "background":
		l.Background[0] = r.quantity(c, units.Rate)
		l.Background[1] = l.Background[0]
	case "options":
		l.Options = r.offers(c)
	case "modules":
		l.Modules = r.offers(c)
	case "risks":
		l.Risks = slices.DeleteFunc(split(c.text, "|;,"), blank)
	case "servers":
		l.Servers = r.whole(c)
	case "buffer":
		l.Buffer = r.whole(c)
	case "scv":
		l.SCV = new(r.quantity(c, units.Number))
	default:
		return false
	}
	return true
}

// setUnitCost takes the rate that a price is for from its header, as in "cost (EUR per Gbit/s)".
// A column of its own overrides that.
func (r *cellReader) setUnitCost(l *model.Link, c cell) {
	l.Cost.Unit = r.quantity(c, units.Number)
	for i := 0; i < len(c.unit) && l.Cost.Per == 0; i++ {
		if isRateUnit(c.unit[i:]) && (i == 0 || c.unit[i-1] == ' ' || c.unit[i-1] == '/') {
			l.Cost.Per = r.quantity(cell{c.column, "1 " + c.unit[i:]}, units.Rate)
		}
	}
}

// addLink gives a price without a rate the usual one.
func (r *cellReader) addLink(l model.Link) {
	if l.Cost.Unit == 0 && l.Cost.Fixed == 0 || l.Options != nil || l.Modules != nil {
		l.Cost.Per = 0
	} else if l.Cost.Unit > 0 && l.Cost.Per == 0 {
		l.Cost.Per = r.bareRate()
		r.note("a link's cost is taken as its price per %s; a column named per changes that", units.Format(l.Cost.Per, units.Rate))
	}
	if !r.draft.addLink(l) {
		delete(r.lengths, len(r.n.Links))
	}
}

func (r *cellReader) setDemand(d *model.Demand, c cell) bool {
	switch c.field {
	case "id":
		d.ID = c.text
	case "from":
		d.From = c.text
	case "to":
		d.To = c.text
	case "rate":
		d.Rate = r.quantity(c, units.Rate)
	case "periods":
		d.Periods = r.periods(c)
	case "sink_rate":
		d.SinkRate = r.quantity(c, units.Rate)
	case "window":
		d.Window = r.whole(c)
	case "ack_delay":
		d.AckDelay = r.quantity(c, units.Time)
	case "max_delay":
		d.MaxDelay = r.quantity(c, units.Time)
	case "priority":
		d.Priority = new(r.quantity(c, units.Number))
	case "target":
		d.Target = r.quantity(c, units.Number)
	case "group":
		d.Group = c.text
	case "waypoints":
		d.Waypoints = split(c.text, ">|;")
	case "via":
		d.Routes = []model.Route{{Via: split(c.text, ">|;")}}
	default:
		return false
	}
	return true
}
