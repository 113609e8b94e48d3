package topologies_test

import (
	"strings"
	"testing"

	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/topologies"
)

func told(sheets, columns map[string]string) topologies.Settings {
	return topologies.Settings{Tables: &topologies.TableSettings{Sheets: sheets, Columns: columns}}
}

// fromAToB returns a model with one demand, which has some fields beside its ends.
func fromAToB(fields string) string { return "{demands: [{from: A, to: B, " + fields + "}]}" }

func TestTablesSayHowDemandsSend(t *testing.T) {
	const burst = "burst: {peak: 3M, duration: 40ms}"
	checkReadings(t, map[string]reading{
		"all columns": {
			demands: "Flow,From,To,Rate,QoS class,Packet size,Arrivals,Burst peak (Mbit/s),Burst duration (ms)\n" +
				"calls,A,B,200 pkt/s,voice,200 B,CBR,,\n" +
				"meeting,A,B,1,video,IMIX,,3,40\n" +
				"files,A,B,2,,64 B: 0.5; 1500 B: 50%,Poisson,,",
			model: "{demands: [" +
				"{id: calls, from: A, to: B, rate: 320k, class: voice, packets: 200 B, arrivals: constant}, " +
				"{id: meeting, from: A, to: B, rate: 1M, class: video, packets: imix, " + burst + "}, " +
				"{id: files, from: A, to: B, rate: 2M, arrivals: poisson, " +
				"packets: [{size: 64 B, share: 0.5}, {size: 1500 B, share: 0.5}]}]}",
		},
		"units in headers": {
			demands: "from,to,rate (pkt/s),packet_size_bytes,DSCP\nA,B,50,200,46",
			model:   fromAToB("rate: 80k, packets: 200 B, class: '46'"),
		},
		"decimal commas": {
			demands: "From;To;Rate;Packets (B)\nA;B;1,5;64: 0,25, 1500: 0,75",
			model:   fromAToB("rate: 1.5M, packets: [{size: 64 B, share: 0.25}, {size: 1500 B, share: 0.75}]"),
		},
		"a class beside its code point": {
			demands: "From,To,Rate,DSCP,Traffic class,CoS\nA,B,1,46,voice,5",
			model:   fromAToB("rate: 1M, class: voice"),
			says:    `"DSCP", "CoS"`,
		},
		"a count of packets": {
			demands: "From,To,Rate,Packets,Arrivals\nA,B,1,123456,17",
			model:   fromAToB("rate: 1M"),
			says:    "no sizes with a unit",
		},
		"a mean size": {
			demands: "From,To,Rate,Average packet size (B)\nA,B,1,700",
			model:   fromAToB("rate: 1M"),
			says:    "gives a mean",
		},
		"a size that is told": {
			demands:  "From,To,Rate,Frame (bytes)\nA,B,1,700",
			Settings: told(nil, map[string]string{"Frame (bytes)": "packets"}),
			model:    fromAToB("rate: 1M, packets: 700 B"),
		},
		"a peak is the rate": {demands: "From,To,Peak (Mbit/s),Duration\nA,B,3,5 s", model: fromAToB("rate: 3M")},
		"a peak beside the rate": {
			demands: "From,To,Rate,Peak rate,Burst\nA,B,1,3,1500",
			model:   fromAToB("rate: 1M"),
			says:    `"Peak rate", "Burst"`,
		},
		"a peak beside a burst": {
			demands: "From,To,Mean rate,Peak rate,Burst length\nA,B,1,3,40 ms",
			model:   fromAToB("rate: 1M, " + burst),
			says:    `"Peak rate" is taken as burst_peak`,
		},
		"a column of units": {
			demands: "From,To,Rate,Burst peak,Unit,Burst duration\nA,B,1000,3000,kbit/s,40 ms",
			model:   fromAToB("rate: 1M, " + burst),
		},
		"a unit in the title": {
			demands: "Traffic in kbit/s\nFrom,To,Rate,Burst peak,Burst duration\nA,B,1000,3000,40 ms",
			model:   fromAToB("rate: 1M, " + burst),
		},
		"a second table": {
			demands: "From,To,Rate\nA,B,1\n\nFrom,To,Class\nA,B,gold",
			model:   fromAToB("rate: 1M, class: gold"),
		},
		"the network's packets": {
			text:    "{packets: 100 B, links: [{from: A, to: B}]}",
			demands: "From,To,Rate\nA,B,10 pkt/s",
			model:   "{packets: 100 B, links: [{from: A, to: B}], demands: [{from: A, to: B, rate: 8k}]}",
		},
		"both ways": {
			demands:  "From,To,Rate,Class,Packets,Burst peak,Burst duration\nA,B,1,video,imix,3,40 ms",
			Settings: topologies.Settings{BothWays: true, PacketSize: 800},
			model: "{packet_size: 800, demands: [{from: A, to: B, rate: 1M, class: video, packets: imix, " + burst +
				"}, {from: B, to: A, rate: 1M, class: video, packets: imix, " + burst + "}]}",
			says: "no effect on 1 demand",
		},

		"sizes that come too late": {
			demands: "From,To,Rate\nA,B,9 pkt/s\n\nFrom,To,Packets\nA,B,64 B",
			says:    "more:4: an earlier table has rates in pkt/s",
		},
		"a low peak": {
			demands: "From,To,Rate,Burst peak,Burst duration\nA,B,5,3,1 s",
			says:    `more:2: demand "A-B": the peak of 3 Mbit/s is below the rate`,
		},
		"half a burst":  {demands: "From,To,Rate,Burst peak\nA,B,1,3", says: "burst needs a duration"},
		"wrong shares":  {demands: "From,To,Rate,Packets\nA,B,1,64 B: 0.5 | 99 B: 0.4", says: "sum to 0.9, not 1"},
		"a bare size":   {demands: "From,To,Rate,Packets\nA,B,1,64 B\nA,C,1,64", says: "more:3: Packets: expected a"},
		"other sources": {demands: "From,To,Rate,Arrivals\nA,B,1,Pareto", says: "more:2: Arrivals must be poisson"},
	})
}

func TestTablesOfQueues(t *testing.T) {
	const (
		links = "Link,From,To,Capacity\neast,A,B,4\nwest,B,C,4\n\n"
		rows  = "Link,Classes,Weight,Limit\n,voice,,10\n,video; games,3,100 ms\n,,1,96 kB\nwest,,,"
		three = "[{classes: [voice], limit: 10}, {classes: [video, games], weight: 3, limit: 100 ms}, " +
			"{weight: 1, limit: 96 kB}]"
	)
	model := func(all, east, west string) string {
		return "{queues: " + all + ", links: [{id: east, from: A, to: B, capacity: 4M, queues: " + east +
			"}, {id: west, from: B, to: C, capacity: 4M, queues: " + west + "}]}"
	}
	checkReadings(t, map[string]reading{
		"by its columns": {text: links + rows, model: model(three, "[]", "[{}]")},
		"first":          {text: rows + "\n\n" + links, model: model(three, "[]", "[{}]")},
		"a sheet":        {text: book(nil, "Links\n"+links, "Queues\n"+rows), model: model(three, "[]", "[{}]")},
		"a router's words": {
			text: links + "Queue,Interface,Forwarding class,WFQ weight,Buffer (kB)\n" +
				"q1,all,EF,strict,3\nq2,all,,100%,64\n\nq1,east,,,8\n\nNote: as on the routers in March",
			model: model("[{classes: [EF], limit: 3 kB}, {weight: 1, limit: 64 kB}]", "[{limit: 8 kB}]", "[]"),
			says:  `"Queue"`,
		},
		"queues with names": {
			text:  links + "Name,Class,Limit (packets)\ngold,voice,5\nrest,,50",
			model: model("[{classes: [voice], limit: 5}, {limit: 50}]", "[]", "[]"),
		},
		"by its title, with ends": {
			text:  links + "Queues\nFrom,To,Limit (ms)\nB,A,20",
			model: model("[]", "[{limit: 20 ms}]", "[]"),
		},
		"told": {
			text:     book(nil, "Links\n"+links, "Policy\nLink,Room\neast,20"),
			Settings: told(map[string]string{"policy": "queues"}, map[string]string{"Room": "limit"}),
			model:    model("[]", "[{limit: 20}]", "[]"),
		},
		"skipped": {
			text:     links + "Policy\n" + rows,
			Settings: told(map[string]string{"Policy": "skip"}, nil),
			model:    model("[]", "[]", "[]"),
		},
		"in a file of demands": {
			demands: "From,To,Rate\nA,B,1\n\n" + rows,
			model:   fromAToB("rate: 1M"),
			says:    "which holds queues",
		},
		"the classes and weights of links": {
			text:  "Link,From,To\neast,A,B\n\nLink,Class,Weight\neast,core,5",
			model: "{links: [{id: east, from: A, to: B, weight: 5}]}",
		},

		"a class twice": {
			text: links + "Classes,Weight\nvoice,2\nvoice,1\n,1",
			says: `:7: class "voice" is in queues 1 and 2`,
		},
		"a weight of 0": {
			text: links + "Classes,Weight\nvoice,0",
			says: ":6: Weight: a queue's weight must be above 0",
		},
		"strict comes late": {
			text: book(nil, "Links\n"+links, "Queues\nLink,Classes,Weight\neast,bulk,1\neast,voice,"),
			says: `[Queues]:3: link "east": queue 2 is strict`,
		},
		"an unknown link": {
			text: links + "Link,Classes,Limit\nwets,voice,5",
			says: `:6: a queue for the unknown link "wets"; did you mean "west"?`,
		},
		"a wrong limit": {
			text: links + "Classes,Limit\nvoice,64k",
			says: `:6: Limit: "64k" is not a number of packets`,
		},
		"two lists": {text: links + rows + "\n\nNext year\n" + rows, says: "both give queues for the same links"},
	})
	explanation := strings.Join(fixture.Must(read(links+rows, topologies.Settings{})).Explanation, "\n")
	if !strings.Contains(explanation, "holds queues, by its columns: 4 rows") {
		t.Errorf("the explanation is\n%s", explanation)
	}
}

func TestPeriodsKeepHowDemandsSend(t *testing.T) {
	const (
		links = "links: [{from: A, to: B}], "
		calls = "{id: calls, from: A, to: B, rate: 1k, class: voice, packets: 100 B"
		files = "{id: files, from: A, to: B, rate: 3k"
	)
	n := fixture.Parse("{" + links + "demands: [" + calls + "}, " + files + "}]}")
	for name, c := range map[string]struct{ text, demands, says string }{
		"by id": {
			text:    "id,from,to,rate (pkt/s)\ncalls,A,B,10\nfiles,A,B,2",
			demands: calls + ", periods: {day: 8k}}, " + files + ", periods: {day: 16k}}",
		},
		"by class": {
			text:    "from,to,class,rate\nA,B,voice,10 pkt/s\nA,B,,5k",
			demands: calls + ", periods: {day: 8k}}, " + files + ", periods: {day: 5k}}",
		},
		"a new pair": {
			text: "from,to,class,rate,packets\nB,A,voice,2k,64 B\nB,A,bulk,5k,imix",
			demands: calls + ", periods: {day: 0}}, " + files + ", periods: {day: 0}}, " +
				"{from: B, to: A, rate: 2k, class: voice, packets: 64 B, periods: {day: 2k}}, " +
				"{from: B, to: A, rate: 5k, class: bulk, packets: imix, periods: {day: 5k}}",
		},
		"other packets": {
			text:    "id,from,to,rate,packets\ncalls,A,B,2k,64 B",
			demands: calls + ", periods: {day: 2k}}, " + files + ", periods: {day: 0}}",
			says:    "a period changes only rates",
		},
		"whose packets": {text: "from,to,rate\nA,B,10 pkt/s", says: "packets of different sizes"},
	} {
		file := topologies.File{Reader: strings.NewReader(c.text), Name: "day.csv"}
		r, err := topologies.ReadPeriods([]topologies.File{file}, n, topologies.Settings{})
		switch {
		case err != nil && (c.demands != "" || !strings.Contains(err.Error(), c.says)):
			t.Errorf("%s: %v", name, err)
		case err != nil:
		case written(r.Network) != written(fixture.Parse("{"+links+"demands: ["+c.demands+"]}")):
			t.Errorf("%s: got %s", name, written(r.Network))
		case !strings.Contains(strings.Join(r.Notes, "\n"), c.says):
			t.Errorf("%s: the notes are %q", name, r.Notes)
		}
	}
}
