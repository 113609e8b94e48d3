package report_test

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/optimize"
	"github.com/netopt/netopt/optimize/report"
	"github.com/netopt/netopt/topologies"
)

func written(t *testing.T, r *report.Report, format report.Format) []byte {
	t.Helper()
	var file bytes.Buffer
	if err := r.Write(t.Context(), &file, format); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

var anyNumber = regexp.MustCompile(`\d[\d.]*(e[-+]?\d+)?`)

// alike reports whether two texts differ only past the 15 digits that a spreadsheet keeps.
func alike(a, b string) bool {
	return anyNumber.ReplaceAllString(a, "0") == anyNumber.ReplaceAllString(b, "0") &&
		slices.EqualFunc(anyNumber.FindAllString(a, -1), anyNumber.FindAllString(b, -1), func(a, b string) bool {
			return a == b ||
				len(a+b) > 15 && fixture.Near(fixture.Must(strconv.ParseFloat(a, 64)),
					fixture.Must(strconv.ParseFloat(b, 64)), 2e-14)
		})
}

func modelText(n *model.Network) string {
	n = n.Clone()
	for i := range n.Links {
		if c := &n.Links[i].Cost; c.Unit > 0 {
			c.Per = cmp.Or(c.Per, 1)
		}
	}
	var file strings.Builder
	fixture.Must(0, model.Write(&file, n, model.JSON))
	return file.String()
}

func checkReadsAs(t *testing.T, file []byte, n *model.Network) {
	t.Helper()
	back, err := topologies.Read(bytes.NewReader(file), "plan.xlsx", topologies.Settings{})
	if err != nil {
		t.Fatalf("%v\nin the workbook of\n%s", err, modelText(n))
	}
	got := strings.Split(modelText(back.Network), "\n")
	want := strings.Split(modelText(n), "\n")
	for i := range want {
		if i >= len(got) || !alike(got[i], want[i]) {
			t.Fatalf("read back\n%s\nwant\n%s", got[min(i, len(got)-1)], want[i])
		}
	}
	for _, note := range back.Notes {
		if !strings.Contains(note, "neither a capacity nor a price") {
			t.Errorf("reading it back gives a note: %s", note)
		}
	}
}

// awkward holds names that a spreadsheet or a reader of tables could take for something else.
var awkward = []string{
	"=SUM(A1:A9)", "+1", "-", "--", "@x", "010", "1e3", "1,5", "2026-01-01", "TRUE", "n/a", "None", "Total",
	"Grand total", "From", "To", "ID", "Capacity", "Mbit/s", "# remark", "Source:", " padded ", "a|b", "a > b", "a;b",
	"20:00", `"quoted"`, `6" duct`, "tab\there",
	"line\nbreak", "\x01", "e\u0301", "zero\u200bwidth", "_x0041_", "Zürich",
	"東京", "😀", "night (Gbit/s)", "Result: x",
	"<b>&amp;", "A", "B", "10G", "sep=;", `back\slash`, "'tick",
	"netopt workbook", "all", "strict", "Classes", "a, b",
}

// everyField returns a random network that has all fields of the model file, under awkward names.
func everyField(seed uint64) *model.Network {
	rng := rand.New(rand.NewPCG(seed, 5))
	names := func() []string {
		shuffled := slices.Clone(awkward)
		rng.Shuffle(len(shuffled), func(i, j int) { shuffled[i], shuffled[j] = shuffled[j], shuffled[i] })
		return shuffled
	}
	nodes := names()[:6]
	links := names()
	demands := names()
	others := names()
	size := []float64{1e-3, 1, 1e5, 1e9}[rng.IntN(4)]
	maybe := func(x float64) float64 { return float64(rng.IntN(2)) * x * (1 + rng.Float64()) }
	n := &model.Network{
		Name:       others[0],
		Currency:   []string{"", "EUR", "€ a month", "$"}[rng.IntN(4)],
		PacketSize: 1234.5,
		Routing:    []string{"", "ecmp"}[rng.IntN(2)],
		Admission:  model.Admission{Total: 9 * rng.IntN(2), Groups: map[string]int{others[1]: 3, others[2]: 4}},
	}
	for i, id := range append(nodes, "alone") {
		v := model.Node{ID: id, Processing: maybe(1e-5)}
		if seed%3 == 0 {
			v.Lat = new(-33.9 + float64(i))
			v.Lon = new(maybe(50))
		} else if seed%3 == 1 {
			v.X = new(maybe(500))
			v.Y = new(-maybe(5) + 0)
		}
		n.Nodes = append(n.Nodes, v)
	}
	for i := range 12 { // a ring, and the same again the other way round
		l := model.Link{
			ID:          links[i],
			From:        nodes[(i+i/6)%6],
			To:          nodes[(i+1-i/6)%6],
			OneWay:      i >= 6 && seed%2 == 0,
			Installed:   maybe(size),
			Propagation: maybe(1e-3),
			Weight:      maybe(3),
			Background:  [2]float64{maybe(size / 9)},
			ErrorRate:   maybe(0.01),
			Risks:       others[3 : 3+rng.IntN(3)],
			Servers:     rng.IntN(3),
			Buffer:      5 * rng.IntN(2),
		}
		l.Capacity = l.Installed + maybe(size)
		if !l.OneWay {
			l.Background[1] = []float64{0, l.Background[0], size / 7}[rng.IntN(3)]
		}
		speeds := []model.Offer{
			{Capacity: 2.5 * size, Cost: 1 + maybe(900)},
			{Capacity: 155.52 * size / float64(1+seed%2*2), Cost: 1500},
		}
		switch rng.IntN(4) {
		case 0:
			l.Cost = model.Cost{Fixed: maybe(100), Unit: 1.125, Per: maybe(size), Exponent: maybe(0.4)}
		case 1:
			l.Modules = speeds[rng.IntN(2):]
			l.Cost.Fixed = maybe(50)
		case 2:
			l.Options = speeds
			l.SCV = new(maybe(1))
		}
		n.Links = append(n.Links, l)
	}
	for k := range 10 {
		a := k % 6
		d := model.Demand{
			ID:       demands[k],
			From:     nodes[a],
			To:       nodes[(a+2)%6],
			Rate:     size * rng.Float64(),
			Target:   maybe(2),
			MaxDelay: maybe(0.01),
			Group:    append(others[1:3:3], "")[rng.IntN(3)],
		}
		if rng.IntN(2) == 0 {
			d.Periods = map[string]float64{others[6+rng.IntN(3)]: maybe(size), others[9]: size}
			d.Priority = new(maybe(2))
		} else if rng.IntN(2) == 0 {
			d.Rate = maybe(size)
			d.Window = 1 + rng.IntN(9)
			d.AckDelay = maybe(1e-3)
			d.SinkRate = maybe(size)
		}
		switch first, second, share := links[a], links[(a+1)%6], rng.Float64(); rng.IntN(4) {
		case 0:
			d.Routes = []model.Route{
				{Links: []string{first, second}, Share: share},
				{
					Links: []string{links[6+(a+5)%6], links[6+(a+4)%6], links[6+(a+3)%6], links[6+(a+2)%6]},
					Share: 1 - share,
				},
			}
		case 1:
			d.Forward = map[string]map[string]float64{nodes[a]: {first: 1}, nodes[(a+1)%6]: {second: 1}}
		case 2:
			d.Waypoints = []string{nodes[(a+3)%6], nodes[(a+1)%6]}
		}
		n.Demands = append(n.Demands, d)
	}
	if seed%5 > 0 {
		addRealQueues(n, rng, names())
	}
	if seed%5 > 1 {
		addServiceLevels(n, rng)
	}
	return fixture.Must(n.Resolve())
}

// addRealQueues gives a network random packets, arrivals, bursts, classes and queues.
func addRealQueues(n *model.Network, rng *rand.Rand, classes []string) {
	packets := func() []model.Packet {
		share := 0.8 * rng.Float64()
		return [][]model.Packet{
			nil,
			model.IMIX(),
			{{Size: 1500 * model.Byte, Share: 1}},
			{{Size: 1234.5}, {Size: 1125 * model.Byte}},
			{{Size: 512, Share: 0.125}, {Size: 1e4 * share, Share: share}, {Size: 9, Share: 0.875 - share}},
		}[rng.IntN(5)]
	}
	queues := func(limited bool) []model.Queue {
		list := make([]model.Queue, rng.IntN(4))
		strict := rng.IntN(4)
		others := rng.IntN(4)
		first := rng.IntN(len(classes) - 2*len(list))
		for i := range list {
			if i != others {
				list[i].Classes = classes[first+2*i:][:1+rng.IntN(2)]
			}
			if i >= strict {
				list[i].Weight = 0.1 + 5*rng.Float64()
			}
			if limited {
				limits := []model.Limit{{}, {Packets: 1500}, {Size: rng.Float64()}, {Size: 768e3}, {Time: 1.125e-3}}
				list[i].Limit = limits[rng.IntN(len(limits))]
			}
		}
		return list
	}
	n.Packets = packets()
	n.Queues = queues(true)
	for i := range n.Links {
		l := &n.Links[i]
		l.Queues = queues(l.Buffer == 0)
		if l.Buffer > 0 && len(l.Queues) == 0 { // a buffer cannot go with the network's limits
			l.Queues = []model.Queue{{}}
		}
	}
	for k := range n.Demands {
		d := &n.Demands[k]
		d.Class = append(classes[:5:5], "")[rng.IntN(6)]
		d.Packets = packets()
		if d.Rate > 0 {
			d.Arrivals = []model.Arrivals{"", model.Poisson, model.Constant}[rng.IntN(3)]
		}
		if d.Rate > 0 && d.Arrivals != model.Poisson && rng.IntN(2) == 0 {
			d.Burst = model.Burst{Peak: 3 * d.Rate, Duration: rng.Float64()}
			for _, rate := range d.Periods {
				d.Burst.Peak = max(d.Burst.Peak, 2*rate)
			}
		}
	}
}

// addServiceLevels gives bounds to a network's demands, and fields to most of their classes.
func addServiceLevels(n *model.Network, rng *rand.Rand) {
	maybe := func(x float64) float64 { return float64(rng.IntN(2)) * x * rng.Float64() }
	n.Admission.Total = 9 // a bound on loss needs a limit
	n.Classes = map[string]model.Class{}
	peak := 0.0
	open := true
	for k := range n.Demands {
		d := &n.Demands[k]
		d.FailureMaxDelay = maybe(0.1)
		d.MaxLoss = maybe([]float64{1, 1e-7}[k%2])
		peak = max(peak, d.Rate)
		for _, rate := range d.Periods {
			peak = max(peak, rate)
		}
		open = open && d.Rate > 0
	}
	for _, d := range n.Demands {
		c := model.Class{MaxDelay: maybe(0.02), FailureMaxDelay: maybe(0.1), MaxLoss: maybe(0.01)}
		c.Packets = n.Demands[rng.IntN(len(n.Demands))].Packets
		if open && rng.IntN(2) == 0 {
			c.Arrivals = model.Constant
		}
		if open && rng.IntN(2) == 0 {
			c.Burst = model.Burst{Peak: 2 * peak, Duration: rng.Float64()}
		}
		if d.Class != "" && rng.IntN(4) > 0 {
			n.Classes[d.Class] = c
		}
	}
}

func TestWorkbookHoldsEveryField(t *testing.T) {
	seeds := uint64(150)
	if testing.Short() {
		seeds = 5
	}
	for seed := range seeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			n := everyField(seed)
			checkReadsAs(t, written(t, report.Network(n), report.Workbook), n)
		})
	}
	for _, n := range []*model.Network{{Links: []model.Link{{From: "A", To: "B"}}}, {Nodes: []model.Node{{ID: "A"}}}} {
		checkReadsAs(t, written(t, report.Network(n), report.Workbook), n)
	}
}

// Users keep their workbooks, so this one must always open. It is never written again.
func TestStoredWorkbookOpens(t *testing.T) {
	checkReadsAs(t, fixture.Must(os.ReadFile("testdata/version1.xlsx")),
		fixture.Parse(string(fixture.Must(os.ReadFile("testdata/version1.yaml")))))
}

func TestWorkbookOfAPlan(t *testing.T) {
	r, s := ringPlan(t)
	file := written(t, report.Optimization(r, s), report.Workbook)
	checkReadsAs(t, file, r.Network)
	if !bytes.Equal(file, written(t, report.Optimization(r, s), report.Workbook)) {
		t.Error("the same plan gives other bytes")
	}
	book := fixture.Must(excelize.OpenReader(bytes.NewReader(file)))
	if got := strings.Join(book.GetSheetList(), " "); got != "Summary Orders Links Demands Scenarios Nodes" {
		t.Errorf("the sheets are %s", got)
	}
	for _, sheet := range book.GetSheetList() {
		if panes := fixture.Must(book.GetPanes(sheet)); !panes.Freeze || panes.YSplit != 1 {
			t.Errorf("the header of %s is not frozen", sheet)
		}
	}
	for _, c := range []struct{ sheet, cell, shown, stored string }{
		{"Summary", "B3", "14,000", "14000"},
		{"Orders", "A2", "=new", "=new"},
		{"Orders", "H2", "12,000", "12000"},
		{"Orders", "D3", "upgrade", "upgrade"},
		{"Links", "F2", "40.0%", "0.4"}, {"Scenarios", "A3", "AB", "AB"},
	} {
		shown := fixture.Must(book.GetCellValue(c.sheet, c.cell))
		stored := fixture.Must(book.GetCellValue(c.sheet, c.cell, excelize.Options{RawCellValue: true}))
		if shown != c.shown || stored != c.stored || fixture.Must(book.GetCellFormula(c.sheet, c.cell)) != "" {
			t.Errorf("%+v: it shows %q, and stores %q", c, shown, stored)
		}
	}

	// What a user changes in it counts, and a total below a list does not.
	edit := func(sheet, cell string, values ...any) ([]byte, error) {
		fixture.Must(0, book.SetSheetRow(sheet, cell, &values))
		file := fixture.Must(book.WriteToBuffer()).Bytes()
		_, err := topologies.Read(bytes.NewReader(file), "plan.xlsx", topologies.Settings{})
		return file, err
	}
	r.Network.Demands = append(r.Network.Demands, model.Demand{ID: "more", From: "C", To: "B", Rate: 500 * model.Mbps})
	file, _ = edit("Demands", "A4", "more", "C", "B", 0.5)
	checkReadsAs(t, file, r.Network)
	if _, err := edit("Demands", "A5", "Total", nil, nil, 12.5); err != nil {
		t.Error(err)
	}
	mark := fixture.Must(book.SearchSheet("Summary", "netopt workbook"))[0]
	if _, err := edit("Summary", mark, "netopt workbook", 2); err == nil || !strings.Contains(err.Error(), "upgrade") {
		t.Errorf("a later version gives %v", err)
	}
}

func TestWorkbookAndCSVShowQueues(t *testing.T) {
	n := fixture.Parse(`{links: [{id: east, from: A, to: B, capacity: 4M}], demands: [{from: A, to: B, rate: 2M}]}`)
	r := fixture.Must(eval.Evaluate(t.Context(), n, eval.Settings{}))
	n.Packets = model.IMIX()
	n.Queues = []model.Queue{{Classes: []string{"voice"}, Limit: model.Limit{Packets: 5}}}
	r.Demands[0].Loss = 0.25
	r.Channels[0].Queues = []eval.Queue{
		{Classes: []string{"voice"}, Offered: 2e6, Throughput: 1.5e6, Loss: 0.25, Delay: 0.004, Packets: 0.75},
	}
	file := written(t, report.Evaluation(n, r, eval.Settings{}), report.Workbook)
	checkReadsAs(t, file, n)
	book := fixture.Must(excelize.OpenReader(bytes.NewReader(file)))
	for sheet, want := range map[string]string{
		"Queues":        " voice strict 5",
		"Queue results": "east A B 1 voice 2 1.5 25.000% 4 0.75",
		"Demands":       "25.000%",
	} {
		if got := strings.Join(fixture.Must(book.GetRows(sheet))[1], " "); !strings.HasSuffix(got, want) {
			t.Errorf("sheet %s has %q, want %q", sheet, got, want)
		}
	}
	table := string(written(t, report.Evaluation(n, r, eval.Settings{}), report.CSV))
	if !strings.Contains(table, "\nqueue,east,A,B,,,,0.75,1500000,0.004,,,0.25\n") {
		t.Errorf("the CSV file is\n%s", table)
	}

	// The packets in Summary go with the demands to another network.
	other := fixture.Parse(`{links: [{from: A, to: B}]}`)
	moved := fixture.Must(topologies.ReadDemands(bytes.NewReader(file), "plan.xlsx", other, topologies.Settings{}))
	if got := moved.Network.Demands[0].Packets; !slices.Equal(got, n.Packets) {
		t.Errorf("as another network's, the demand has the packets %v", got)
	}
}

func TestWorkbookAndCSVShowMissedLoss(t *testing.T) {
	n := fixture.Parse(`{queues: [{limit: 2}], classes: {voice: {max_loss: 0.1%}},
		links: [{from: A, to: B, capacity: 4M}],
		demands: [{from: A, to: B, rate: 2M, class: voice, periods: {day: 3M}}]}`)
	evaluated := report.Evaluation(n, fixture.Must(eval.Evaluate(t.Context(), n, eval.Settings{})), eval.Settings{})
	swept := report.Sweep(fixture.Must(optimize.Sweep(t.Context(), n, optimize.Settings{})), optimize.Settings{})
	checkReadsAs(t, written(t, evaluated, report.Workbook), n)
	// The losses are those of M/M/1/3 at the loads 0.5 and 0.75.
	for _, c := range []struct {
		report     *report.Report
		sheet, row string
		csv        string
	}{
		{report: evaluated, sheet: "Demands", row: `6\.667% 15\.429% NO`, csv: `,0\.001,0\.154\d*,true\n`},
		{report: swept, sheet: "Scenarios", row: `late .* 15\.429%`, csv: `,late,.*,day,0\.154\d*\n`},
	} {
		book := fixture.Must(excelize.OpenReader(bytes.NewReader(written(t, c.report, report.Workbook))))
		if rows := fmt.Sprint(fixture.Must(book.GetRows(c.sheet))); !regexp.MustCompile(c.row).MatchString(rows) {
			t.Errorf("sheet %s has %s", c.sheet, rows)
		}
		if table := written(t, c.report, report.CSV); !regexp.MustCompile(c.csv).Match(table) {
			t.Errorf("the CSV file is\n%s", table)
		}
	}
}

func TestWorkbookRefusesWhatItWouldCut(t *testing.T) {
	n := &model.Network{Links: []model.Link{{ID: strings.Repeat("x", 40_000), From: "A", To: "B"}}}
	var file bytes.Buffer
	err := report.Network(n).Write(t.Context(), &file, report.Workbook)
	if !errors.Is(err, model.ErrInvalid) || file.Len() > 0 {
		t.Errorf("got %v, and %d bytes", err, file.Len())
	}
}
