package model_test

import (
	"bytes"
	"reflect"
	"strings"
	"testing"

	"github.com/netopt/netopt/model"
)

const office = `
packets: [{size: 100 B, share: 0.25}, {size: 500 B, share: 0.75}]
queues: [{classes: [voice, control], limit: 10 packets}, {classes: [video], weight: 3, limit: 20 ms}, {weight: 1, limit: 96 kB}]
classes: {video: {max_delay: 40 ms, failure_max_delay: 80 ms, max_loss: 0.07%, packets: 1000 B, burst: {peak: 9 pps, duration: 1}}}
links:
  - {from: A, to: B, capacity: 4M, background: 10 pkt/s, queues: [{}]}
  - {from: B, to: C, capacity: 4M, queues: [{limit: 1234.5 bit}, {classes: [x], limit: 1.23456789e-7 s}]}
demands:
  - {from: A, to: B, rate: 50 pkt/s, class: voice, packets: 200 B, arrivals: constant}
  - {from: A, to: C, rate: 10 pps, burst: {peak: 30 pps, duration: 40 ms}}
  - {from: B, to: C, rate: 1M, packets: imix}
  - {from: B, to: A, rate: 2 pps, class: video, max_delay: 30 ms}
  - {from: C, to: B, rate: 1M, packets: [{size: 64 B}, {size: 1500 B}]}
`

func TestRealQueuesAreReadAndWritten(t *testing.T) {
	n, err := model.Read(strings.NewReader(office), "office")
	if err != nil {
		t.Fatal(err)
	}
	queues := []model.Queue{
		{Classes: []string{"voice", "control"}, Limit: model.Limit{Packets: 10}},
		{Classes: []string{"video"}, Weight: 3, Limit: model.Limit{Time: 0.02}},
		{Weight: 1, Limit: model.Limit{Size: 96e3 * model.Byte}},
	}
	if !reflect.DeepEqual(n.Queues, queues) || len(n.Links[0].Queues) != 1 {
		t.Errorf("queues: %+v and %+v", n.Queues, n.Links[0].Queues)
	}
	// A rate in packets counts the demand's own, or else the network's.
	rates := []float64{n.Demands[0].Rate, n.Demands[1].Rate, n.Demands[1].Burst.Peak, n.Links[0].Background[0]}
	if !reflect.DeepEqual(rates, []float64{50 * 1600, 10 * 3200, 30 * 3200, 10 * 3200}) {
		t.Errorf("rates: %v", rates)
	}
	video := n.WithClass(n.Demands[3])
	if video.Rate != 16e3 || video.Burst.Peak != 72e3 || video.MaxDelay != 0.03 || video.MaxLoss != 0.0007 {
		t.Errorf("video: %+v", video)
	}
	for _, format := range []model.Format{model.YAML, model.JSON} {
		var file bytes.Buffer
		if err := model.Write(&file, n.Clone(), format); err != nil {
			t.Fatal(err)
		}
		text := file.String()
		if again, err := model.Read(&file, "again"); err != nil || !reflect.DeepEqual(again, n) {
			t.Errorf("%v, from\n%s", err, text)
		}
	}
}

func TestMistakesInRealQueues(t *testing.T) {
	const link = "links: [{from: A, to: B}]\n"
	demand := func(fields string) string { return link + "demands: [{from: A, to: B, " + fields + "}]" }
	for text, want := range map[string]string{
		demand("rate: 2M, burst: {peak: 1M, duration: 1}"): "f:2:52: demand \"A-B\": " +
			"the peak of 1 Mbit/s is below",
		demand("rate: 1, periods: {busy: 3}, burst: {peak: 2, duration: 1}"):   `in period "busy"`,
		demand("rate: 1, burst: {peak: 2}"):                                    "burst needs a duration",
		demand("window: 1, burst: {peak: 2, duration: 1}"):                     "burst needs a rate",
		demand("rate: 1, arrivals: poisson, burst: {peak: 2, duration: 1}"):    "cannot be poisson",
		demand("rate: 1, arrivals: even"):                                      "poisson or constant",
		demand("rate: 1, packets: big"):                                        "packets must be a size",
		demand("rate: 1, packets: [{size: 1, share: 7}, {size: 2, share: 4}]"): "sum to 11, not 1",
		demand("rate: 1, packets: [{size: 1, share: 1}, {size: 2}]"):           "give every size",
		link + "queues: [{classes: [a]}, " +
			"{classes: [b, a]}]": `f:2:40: class "a" is in queues 1 and 2`,
		demand("rate: 1, class: vioce") + "\nclasses: {voice: {}}": `f:3:18: no demand has the ` +
			`class "voice"; did you mean "vioce"?`,
		demand("rate: 1, class: a") +
			"\nclasses: {a: {max_loss: 1%}}": `f:3:25: class "a": max_loss needs a queue with a limit`,
		demand("rate: 3, class: a") +
			"\nclasses: {a: {burst: {peak: 2, duration: 1}}}": `demand "A-B": the peak of 2 bit/s is below`,
		demand("rate: 1, max_loss: 5") + "\nqueues: [{limit: 9}]": "max_loss is a share below 1",
		link + "queues: [{weight: 0}]":                            "weight must be above 0",
		link + "queues: [{classes: [a], weight: 1}, {}]": "queue 2 is strict, " +
			"but stands after a weighted one",
		link + "queues: [{}, {}]":     "both have no classes",
		link + "queues: [{limit: 0}]": "from 1 up",
		link + "queues: [{limit: 64k}]": "not a number of packets, " +
			"a size or a time",
		"queues: [{limit: 5}]\nlinks: [{from: A, to: B, buffer: 3}]": "only one of them",
	} {
		if _, err := model.Read(strings.NewReader(text), "f"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s\ngot %v, want %s", text, err, want)
		}
	}
}
