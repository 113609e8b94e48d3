package topologies_test

import (
	"cmp"
	"encoding/csv"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/topologies"
)

// A scribe writes a network as a planner might. A cell is a text, a number, or a number with a format.
type scribe struct {
	*rand.Rand
	workbook bool
	// asides lists the texts that are no part of the network.
	asides []string
}

type withFormat struct {
	value  float64
	format string
}

type messyTable struct {
	name string
	rows [][]any
}

func pick[T any](s *scribe, choices ...T) T { return choices[s.IntN(len(choices))] }

func (s *scribe) sometimes() bool { return s.IntN(3) == 0 }

func (s *scribe) aside(text string) string {
	s.asides = append(s.asides, text)
	return text
}

func (s *scribe) network() *model.Network {
	names := []string{"Zürich", "Köln", "St. Gallen", "Lyon", "Wien", "Genève", "PoP 7"}
	n := new(model.Network)
	s.Shuffle(len(names), func(i, j int) { names[i], names[j] = names[j], names[i] })
	for i, name := range names[:3+s.IntN(5)] {
		n.Nodes = append(n.Nodes, model.Node{
			ID:  name,
			Lat: new(float64(s.IntN(300)-150)/2 + 0.25),
			Lon: new(float64(s.IntN(600)-300)/2 + 0.25),
		})
		for j := range i {
			if j == i-1 || s.sometimes() {
				n.Links = append(n.Links, model.Link{
					From:        name,
					To:          names[j],
					Capacity:    pick(s, 1e9, 2.5e9, 10e9, 20e9, 100e9),
					Propagation: pick(s, 0.5, 1.5, 4, 12.5) / 1e3,
					Cost:        model.Cost{Unit: float64(1 + s.IntN(900)), Per: 10e9},
				})
			}
			for _, d := range []model.Demand{{From: name, To: names[j]}, {From: names[j], To: name}} {
				d.Rate = 1e5 * float64(1+s.IntN(9000))
				if j == 0 || s.sometimes() {
					n.Demands = append(n.Demands, d)
				}
			}
		}
	}
	return n
}

// rates returns a way to write them: what the header adds, what a title or a footer says, and a cell.
func (s *scribe) rates() (header, remark string, cell func(float64) any) {
	unit := pick(s, "Gbit/s", "Gbps", "Mbit/s", "Mb/s")
	bare := func(x float64) float64 { return x / map[byte]float64{'G': 1e9, 'M': 1e6}[unit[0]] }
	switch s.IntN(4) {
	case 0:
		return pick(s, " ("+unit+")", " in "+unit, " ["+unit+"]"), "", func(x float64) any { return bare(x) }
	case 1:
		return "", "All rates in " + unit, func(x float64) any { return bare(x) }
	}
	return "", "", func(x float64) any {
		named := map[float64]string{1e9: "GbE", 10e9: "10GE", 20e9: "2x10G", 100e9: "100GbE"}[x]
		if named != "" && s.sometimes() {
			return named
		}
		return withFormat{bare(x), unit}
	}
}

// list shuffles a table's columns, and adds some that mean nothing.
func (s *scribe) list(header []string, rows [][]any) [][]any {
	extra := pick(s, "", "Owner", "Start date", "Spare capacity")
	rows = slices.Insert(rows, 0, nil)
	for _, text := range header {
		rows[0] = append(rows[0], text)
	}
	for i := 0; extra != "" && i < len(rows); i++ {
		cells := map[string]any{"Owner": "leased,\nsee \"contract\"", "Start date": "2026-03-01", "Spare capacity": 7.0}
		rows[i] = append(rows[i], cells[extra])
		rows[0][len(header)] = s.aside(extra)
	}
	order := s.Perm(len(rows[0]))
	side := s.IntN(3 * len(rows))
	for i, row := range rows {
		rows[i] = make([]any, len(row))
		for c := range row {
			rows[i][c] = row[order[c]]
		}
		if i == side && 0 < i && i < len(rows)-1 {
			rows[i] = append(rows[i], "", s.aside("check this"))
		}
	}
	return rows
}

// framed puts a table between a title and a footer.
func (s *scribe) framed(name, remark string, rows [][]any) messyTable {
	above := remark != "" && s.IntN(2) == 0
	if above {
		rows = slices.Insert(rows, 0, []any{remark})
	}
	if s.sometimes() {
		rows = slices.Insert(rows, 0, []any{
			s.aside(pick(s, "[DRAFT] Plan for the 100 Gbps core", "Status, March", "Region West")),
		})
	}
	if remark != "" && !above {
		rows = append(rows, []any{remark})
	}
	if s.sometimes() {
		rows = append(rows, []any{s.aside("Prepared by"), "Planning"})
	}
	return messyTable{name, rows}
}

func (s *scribe) ends() []string {
	return pick(s, []string{"From", "To"}, []string{"Site A", "Site B"}, []string{"A-End", "Z-End"},
		[]string{"source", "target"}, []string{"Origin PoP", "Destination PoP"})
}

func (s *scribe) links(n *model.Network) []messyTable {
	unit, remark, rate := s.rates()
	header := append(s.ends(), pick(s, "Capacity", "Link capacity", "CAPACITY")+unit,
		pick(s, "Delay (ms)", "latency_ms"))
	priceHeader := pick(s, "Price (EUR per 10 Gbit/s)", "Cost per 10G")
	apart, twice := s.sometimes(), s.sometimes()
	var rows, prices [][]any
	for _, l := range n.Links {
		price := pick[any](s, l.Cost.Unit, withFormat{l.Cost.Unit, "€"}, fmt.Sprint("EUR ", l.Cost.Unit))
		row := []any{l.From, l.To, rate(l.Capacity), 1e3 * l.Propagation}
		prices = append(prices, []any{l.To, l.From, price})
		if !apart {
			row = append(row, price)
		}
		rows = append(rows, row)
		if twice {
			rows = append(rows, append([]any{l.To, l.From}, row[2:]...))
		}
	}
	if apart {
		return []messyTable{
			s.framed("Links", remark, s.list(header, rows)),
			s.framed("Prices", "", s.list(append(s.ends(), priceHeader), prices)),
		}
	}
	return []messyTable{s.framed("Links", remark, s.list(append(header, priceHeader), rows))}
}

func (s *scribe) nodes(n *model.Network) messyTable {
	degrees := func(x float64, hemispheres string) any {
		if x < 0 {
			return pick[any](s, x, withFormat{-x, "° " + hemispheres[1:]})
		}
		return pick[any](s, x, withFormat{x, hemispheres[:1]})
	}
	var rows [][]any
	for i, v := range n.Nodes {
		rows = append(rows, []any{v.ID, fmt.Sprint("Town ", i), degrees(*v.Lat, "NS"), degrees(*v.Lon, "EW")})
	}
	return s.framed("Sites", "",
		s.list([]string{pick(s, "PoP", "Site code", "id"), s.aside("City"), "Latitude", "Longitude"}, rows))
}

func (s *scribe) demands(n *model.Network) messyTable {
	unit, remark, rate := s.rates()
	var rows [][]any
	if s.IntN(2) == 0 {
		for _, d := range n.Demands {
			rows = append(rows, []any{d.From, d.To, rate(d.Rate), 3240.0})
		}
		if s.sometimes() {
			rows = append(rows, []any{s.aside("Grand Total"), "", 1e4, 1e5})
		}
		return s.framed("Traffic", remark,
			s.list(append(s.ends(), pick(s, "Traffic", "Peak traffic", "Demand")+unit, s.aside("Volume (GB)")), rows))
	}
	transposed := s.sometimes()
	totals := s.sometimes()
	none := pick(s, "", "-", "–", "n/a", "0")
	rows = [][]any{{pick(s, "", `From \ To`, "Traffic") + unit}}
	if transposed {
		rows[0][0] = `To \ From` + unit
	}
	for _, side := range n.Nodes {
		rows = append(rows, []any{side.ID})
		rows[0] = append(rows[0], side.ID)
		for _, top := range n.Nodes {
			var cell any = none
			for _, d := range n.Demands {
				if !transposed && d.From == side.ID && d.To == top.ID ||
					transposed && d.To == side.ID && d.From == top.ID {
					cell = rate(d.Rate)
				}
			}
			rows[len(rows)-1] = append(rows[len(rows)-1], cell)
		}
	}
	for i := 0; totals && i < len(rows); i++ {
		rows[i] = append(rows[i], 99.0)
		rows[0][len(rows[0])-1] = s.aside("Total out")
	}
	if totals {
		rows = append(rows, []any{s.aside("Total in"), 99.0, 99.0})
	}
	return s.framed("Traffic", remark, rows)
}

// asText stacks the tables in one file, as one of several locales saves it.
func (s *scribe) asText(tables []messyTable) string {
	var text strings.Builder
	w := csv.NewWriter(&text)
	w.Comma = pick(s, ',', ';', '\t')
	w.UseCRLF = s.IntN(2) == 0
	number := func(x float64) string {
		text := strconv.FormatFloat(x, 'f', -1, 64)
		if w.Comma == ';' {
			return strings.Replace(text, ".", ",", 1)
		}
		return text
	}
	width := s.IntN(2) * 12 // a spreadsheet pads all rows alike
	for _, t := range tables {
		for _, row := range append(t.rows, nil) {
			cells := make([]string, max(len(row), width))
			for c, cell := range row {
				switch cell := cell.(type) {
				case float64:
					cells[c] = number(cell)
				case withFormat:
					cells[c] = number(cell.value) + " " + cell.format
				case string:
					cells[c] = cell
				}
			}
			fixture.Must(0, w.Write(cells))
		}
	}
	w.Flush()
	return pick(s, text.String(), "\ufeff"+text.String(),
		fixture.Must(charmap.Windows1252.NewEncoder().String(text.String())),
		fixture.Must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text.String())))
}

// asWorkbook gives each table a sheet, or puts them side by side. It merges equal names, and writes some
// numbers as formulas.
func (s *scribe) asWorkbook(tables []messyTable) string {
	f := excelize.NewFile()
	beside := s.sometimes()
	for i, t := range tables {
		left, top := 1+s.IntN(2), 1+s.IntN(2)
		if beside {
			t.name = "Sheet1"
			left = 1 + 14*i
		}
		fixture.Must(f.NewSheet(t.name))
		name := func(r, c int) string { return fixture.Must(excelize.CoordinatesToCellName(left+c, top+r)) }
		for r, row := range t.rows {
			for c, cell := range row {
				shown, hasFormat := cell.(withFormat)
				text, isText := cell.(string)
				switch x, isNumber := cell.(float64); {
				case hasFormat && strings.ContainsAny(shown.format, "NSEW"):
					fixture.Must(0, f.SetCellValue(t.name, name(r, c), fmt.Sprint(shown.value, shown.format)))
				case hasFormat:
					fixture.Must(0, f.SetCellValue(t.name, name(r, c), shown.value))
					fixture.Must(0, f.SetCellStyle(t.name, name(r, c), name(r, c),
						fixture.Must(f.NewStyle(&excelize.Style{CustomNumFmt: new(`0.0" ` + shown.format + `"`)}))))
				case isNumber && s.IntN(10) == 0:
					fixture.Must(0, f.SetCellFormula(t.name, name(r, c), fmt.Sprint(2*x, "/2")))
				case isText && len(text) > 3 && r%2 == 1 && c < len(t.rows[r-1]) && t.rows[r-1][c] == cell:
					fixture.Must(0, f.MergeCell(t.name, name(r-1, c), name(r, c)))
				default:
					fixture.Must(0, f.SetCellValue(t.name, name(r, c), cell))
				}
			}
		}
	}
	return fixture.Must(f.WriteToBuffer()).String()
}

// contents lists a network's items in an order and with a precision that its file does not change.
func contents(n *model.Network) (items []string) {
	for _, v := range n.Nodes {
		items = append(items, fmt.Sprint(v.ID, *cmp.Or(v.Lat, new(0.0)), *cmp.Or(v.Lon, new(0.0))))
	}
	for _, l := range n.Links {
		items = append(items, fmt.Sprintf("%s-%s %.9g %.9g %v %v",
			min(l.From, l.To), max(l.From, l.To), l.Capacity, l.Propagation, l.Cost, l.OneWay))
	}
	for _, d := range n.Demands {
		items = append(items, fmt.Sprintf("%s>%s %.9g", d.From, d.To, d.Rate))
	}
	return slices.Sorted(slices.Values(items))
}

func TestMessyFilesGiveTheirNetworkAndNameTheRest(t *testing.T) {
	seeds := uint64(300)
	if testing.Short() {
		seeds = 30
	}
	for seed := range seeds {
		s := &scribe{Rand: rand.New(rand.NewPCG(seed, 18)), workbook: seed%3 == 0}
		n := s.network()
		tables := append(s.links(n), s.nodes(n), s.demands(n))
		s.Shuffle(len(tables), func(i, j int) { tables[i], tables[j] = tables[j], tables[i] })
		file := s.asText(tables)
		if s.workbook {
			file = s.asWorkbook(tables)
		}
		r, err := read(file, topologies.Settings{})
		explanation := strings.Join(r.Explanation, "\n")
		notes := strings.Join(r.Notes, "\n")
		if err != nil || !slices.Equal(contents(r.Network), contents(n)) {
			t.Fatalf("seed %d: %.300v\n%s\n%s\n%v", seed, err, explanation, notes, tables)
		}
		for _, aside := range s.asides {
			if !strings.Contains(explanation, aside) ||
				!strings.Contains(notes, aside) && !strings.Contains(notes, " more") {
				t.Fatalf("seed %d: nothing names %q:\n%s\n%s\n%v", seed, aside, explanation, notes, tables)
			}
		}
	}
}
