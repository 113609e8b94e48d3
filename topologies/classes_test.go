package topologies_test

import (
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/topologies"
)

// A bound on loss needs a limit.
const (
	lossyLink  = "links: [{from: A, to: B, capacity: 4M, buffer: 9}]"
	lossyTable = "From,To,Capacity,Buffer\nA,B,4,9\n\n"
)

// bounded returns a model with a demand of 1 Mbit/s on that link, which has some more fields.
func bounded(fields string) string {
	return "{" + lossyLink + ", demands: [{from: A, to: B, rate: 1M, " + fields + "}]}"
}

func TestTablesGiveBounds(t *testing.T) {
	const loss, failure = "max_loss: 0.001", "failure_max_delay: 50 ms"
	with := func(header, cell string) string { return lossyTable + "From,To,Rate," + header + "\nA,B,1," + cell }
	asPercent := func(f *excelize.File) {
		fixture.Must(0, f.SetCellStyle("Demands", "D2", "D2", fixture.Must(f.NewStyle(&excelize.Style{NumFmt: 10}))))
	}
	cases := map[string]reading{
		"decimal commas": {
			text:    "{" + lossyLink + "}",
			demands: "From;To;Rate;Max loss\nA;B;1;0,001",
			model:   bounded(loss),
			says:    "taken as shares",
		},
		"a footer": {text: with("Max loss", "0.1\nLoss in %"), model: bounded(loss)},
		"a second table": {
			text:  lossyTable + "From,To,Rate\nA,B,1\n\nFrom,To,Max loss\nA,B,0.1%",
			model: bounded(loss),
		},
		"told": {
			text:     with("Promise,Cut", "0.1,50"),
			Settings: told(nil, map[string]string{"Promise": "max_loss (%)", "Cut": "failure_max_delay (ms)"}),
			model:    bounded(loss + ", " + failure),
		},
		"beside max_delay": {
			text:  with("Max delay (ms),Max delay after failure (ms)", "20,50"),
			model: bounded("max_delay: 20 ms, " + failure),
		},
		"of links": {
			text:  "From,To,Bandwidth,Max loss,Protected latency (ms)\nA,B,4,1%,7",
			model: "{links: [{from: A, to: B, capacity: 4M, propagation: 7 ms}]}",
		},
		"no loss":  {text: with("Max loss", "0%"), says: ":5: Max loss: a bound must be above 0"},
		"all lost": {text: with("Max loss", "2"), says: ":5: Max loss: a bound on loss lies between"},
		"a word":   {text: with("Max loss", "low"), says: ":5: Max loss: expected a share"},
		"no limit": {demands: "From,To,Rate,Max loss\nA,B,1,1%", says: `more:2: demand "A-B": max_loss needs a queue`},
	}
	for header, cell := range map[string]string{
		"max_loss":            "1e-3",
		"Loss bound":          "< 0.1 %",
		"Packet loss SLA (%)": "0.1",
		"Max. loss %":         "0.1%",
		"maxLoss (ppm)":       "1000",
		"Loss limit (‰)":      "1",
	} {
		cases[header] = reading{text: with(header, cell), model: bounded(loss)}
	}
	for header, cell := range map[string]string{
		"failure_max_delay_ms":          "50",
		"Protected latency":             "≤50 ms",
		"Max delay (after failure)":     "50 ms",
		"Latency SLA on failover (sec)": "0.05",
	} {
		cases[header] = reading{text: with(header, cell), model: bounded(failure)}
	}
	for _, header := range []string{"Loss (%)", "Max loss (dB)", "Max failover delay", "Result: max loss"} {
		cases[header] = reading{text: with(header, "5"), model: bounded("")}
	}
	for _, header := range []string{"Max loss", "Max loss (%)"} {
		cases["formatted under "+header] = reading{
			text:  book(asPercent, "Links\n"+lossyTable, "Demands\nFrom,To,Rate,"+header+"\nA,B,1,0.001"),
			model: bounded(loss),
		}
	}
	checkReadings(t, cases)
}

func TestTablesOfClasses(t *testing.T) {
	const (
		calls  = "From,To,Rate,Class\nA,B,625 pkt/s,voice\n\n"
		rows   = "Class,Max delay (ms),Max loss (%),Packets,Arrivals\nvoice,20,0.1,200 B,CBR"
		fields = "max_delay: 20 ms, max_loss: 0.001, packets: 200 B, arrivals: constant"
		base   = "{classes: {voice: {" + fields + "}}, " + lossyLink + "}"
	)
	model := func(fields string) string {
		return "{classes: {voice: {" + fields + "}}, " + bounded("class: voice")[1:]
	}
	sheets := func(classes string) string { return book(nil, "Links\n"+lossyTable, "Demands\n"+calls, classes) }
	checkReadings(t, map[string]reading{
		"by its columns": {text: lossyTable + calls + rows + "\nAs agreed with the carrier", model: model(fields)},
		"first":          {text: rows + "\n\n" + lossyTable + calls, model: model(fields)},
		"a contract's words": {
			text:  sheets("Classes\nName,DSCP,Latency,Loss,Jitter,Packet size\n,,ms,%,ms,\nvoice,EF,20,0.1,5,200 B"),
			model: model("max_delay: 20 ms, max_loss: 0.001, packets: 200 B"),
			says:  `"DSCP", "Jitter (ms)"`,
		},
		"a row of units": {
			text:  sheets("SLA\nClass,Delay,Packets\n,ms,\nvoice,20,200 B"),
			model: model("max_delay: 20 ms, packets: 200 B"),
		},
		"a burst": {
			text:  sheets("Classes\nClass,Packets,Peak rate,Burst length\nvoice,200 B,1250 pkt/s,1 s"),
			model: model("packets: 200 B, burst: {peak: 2M, duration: 1 s}"),
		},
		"told": {
			text:     sheets("Tiers\nService,Packets\nvoice,200 B"),
			Settings: told(map[string]string{"tiers": "classes"}, nil),
			model:    model("packets: 200 B"),
		},
		"measured by class": {
			text:  book(nil, "Links\n"+lossyTable, "March\nClass,Packets,Delay (ms)\nvoice,12345,3"),
			model: "{" + lossyLink + "}",
		},
		"the network's stay": {text: base, demands: calls, model: model(fields)},
		"in a file of demands": {
			text:    "{" + lossyLink + "}",
			demands: calls + rows + "\nvideo,50",
			model:   bounded("class: voice, " + fields),
			says:    `left out the class "video"`,
		},

		"unused by new demands": {text: base, demands: "From,To,Rate\nA,B,1", says: `no demand has the class "voice"`},
		"misspelt": {
			text: sheets("Classes\n" + rows + "\nvioce,30"),
			says: `[Classes]:3: no demand has the class "vioce"; did you mean "voice"?`,
		},
		"twice":        {text: sheets("Classes\n" + rows + "\nvoice,30"), says: `:3: class "voice" is given twice`},
		"no name":      {text: sheets("Classes\n" + rows + "\n,30"), says: ":3: a class needs a name"},
		"without room": {text: triangle + "\n\n" + calls + rows, says: `:10: class "voice": max_loss needs a queue`},
		"classes that come too late": {
			text:    base,
			demands: "From,To,Rate\nA,B,9 pkt/s\n\nFrom,To,Class\nA,B,voice",
			says:    "more:4: an earlier table has rates in pkt/s",
		},
	})
	explanation := strings.Join(fixture.Must(read(lossyTable+calls+rows, topologies.Settings{})).Explanation, "\n")
	if !strings.Contains(explanation, "holds classes, by its columns: 1 row") ||
		!strings.Contains(explanation, `"Max loss (%)": max_loss, in %`) {
		t.Errorf("the explanation is\n%s", explanation)
	}
}

func TestRequestsAndPeriodsNeedNotUseAllClasses(t *testing.T) {
	const (
		head  = "{classes: {voice: {packets: 100 B}, bulk: {max_delay: 1 s}}, " + lossyLink + ", demands: ["
		calls = "{id: calls, from: A, to: B, rate: 1k, class: voice"
		files = "{id: files, from: A, to: B, rate: 3k, class: bulk"
		text  = "id,from,to,class,rate,max loss\ncalls,A,B,voice,10 pkt/s,1%\n,B,A,voice,20 pkt/s,2%"
	)
	n := fixture.Parse(head + calls + "}, " + files + "}]}")
	requests := fixture.Must(topologies.ReadDemands(strings.NewReader(text), "new.csv", n, topologies.Settings{}))
	if d := requests.Network.Demands[0]; d.Rate != 8000 || d.MaxLoss != 0.01 {
		t.Errorf("the first request is %+v", d)
	}
	file := topologies.File{Reader: strings.NewReader(text), Name: "day.csv"}
	r := fixture.Must(topologies.ReadPeriods([]topologies.File{file}, n, topologies.Settings{}))
	want := head + calls + ", periods: {day: 8k}}, " + files + ", periods: {day: 0}}, " +
		"{from: B, to: A, rate: 16k, class: voice, max_loss: 0.02, periods: {day: 16k}}]}"
	if written(r.Network) != written(fixture.Parse(want)) {
		t.Errorf("got %s", written(r.Network))
	}
	if !strings.Contains(strings.Join(r.Notes, "\n"), `bounds that "day" gives 1 demand are left out`) {
		t.Errorf("the notes are %q", r.Notes)
	}
}
