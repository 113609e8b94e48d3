package model_test

import (
	"bytes"
	_ "embed"
	"errors"
	"math"
	"reflect"
	"strings"
	"testing"

	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/model"
)

//go:embed testdata/version1.yaml
var everyField string

func TestEveryFieldIsRead(t *testing.T) {
	want := &model.Network{
		Name: "all: of it", PacketSize: 4000,
		Nodes: []model.Node{
			{ID: "NO", Lat: new(0.0), Lon: new(-21.5), Processing: 20e-6},
			{ID: "010", X: new(1.0), Y: new(2.0)},
			{ID: "null"},
		},
		Links: []model.Link{
			{
				ID: "a", From: "NO", To: "010", Capacity: 1e7, Propagation: 0.003, Weight: 2,
				Background: [2]float64{1e6, 2e6}, ErrorRate: 0.01, Installed: 2e6,
				Cost: model.Cost{Fixed: 400, Unit: 35, Per: 1e6, Exponent: 0.7}, Servers: 2, Buffer: 9, SCV: new(0.0),
			},
			{ID: "010-null", From: "010", To: "null", OneWay: true, Options: []model.Offer{{Capacity: 2e6}}},
			{
				ID: "010-null-2", From: "010", To: "null", Background: [2]float64{5e3, 5e3},
				Modules: []model.Offer{{Capacity: 8e6, Cost: 240}}, Cost: model.Cost{Fixed: 1},
			},
		},
		Demands: []model.Demand{
			{
				ID: "NO-null", From: "NO", To: "null", Rate: 4e5, Priority: new(0.0), Target: 2, MaxDelay: 1,
				Group:   "gold",
				Forward: map[string]map[string]float64{"NO": {"a": 1}, "010": {"a": 0.25, "010-null": 0.75}},
			},
			{
				ID: "NO-010", From: "NO", To: "010", Window: 3, AckDelay: 0.008, SinkRate: 1e9,
				Routes: []model.Route{{Links: []string{"a"}, Share: 0.5}, {Links: []string{"a", "a", "a"}, Share: 0.5}},
			},
		},
		Admission: model.Admission{Total: 15, Groups: map[string]int{"gold": 12}},
	}
	if got := fixture.Parse(everyField); !reflect.DeepEqual(got, want) || !reflect.DeepEqual(got.Clone(), want) {
		t.Errorf("got %+v\nwant %+v", got, want)
	}
}

func TestWritingLosesNothing(t *testing.T) {
	for _, n := range []*model.Network{
		fixture.Parse(everyField),
		fixture.Scaled(fixture.Mesh(1, 9, 14, 30), math.Pi),
		fixture.Stored("mixed"),
	} {
		for _, format := range []model.Format{model.YAML, model.JSON} {
			var file bytes.Buffer
			if err := model.Write(&file, n, format); err != nil {
				t.Fatal(err)
			}
			if back := fixture.Parse(file.String()); !reflect.DeepEqual(back, n) {
				t.Errorf("this reads back changed:\n%s", &file)
			}
		}
	}
}

func TestOneReadingReportsAllMistakes(t *testing.T) {
	_, err := model.Read(strings.NewReader(`nodes: [{id: WAW}, {id: PRG}, {id: BER}]
links:
  - {id: south, from: WAW, to: PRAG, capacity: -1}
  - {id: east, from: WAW, to: BER, capacty: 1M, propagation: .nan}
demands:
  - {id: web, from: BER, to: PRG, rate: 1M, routes: [{links: [east]}]}
  - {id: web, from: BER, to: WAW, rate: 1 ms, ack_delay: 1}
`), "net.yaml")
	want := `net.yaml:3:32: link "south": unknown node "PRAG"; did you mean "PRG"?
net.yaml:3:48: link "south": capacity cannot be negative, got -1
net.yaml:4:36: link "east": unknown field "capacty"; did you mean "capacity"?
net.yaml:4:62: link "east": propagation: ".nan" is not a time such as 3 ms, 250 us or 0.1 s
net.yaml:6:62: demand "web": the route ends at "WAW", not at "PRG"
net.yaml:7:10: demand "web": the id is used twice
net.yaml:7:41: demand "web": rate: "1 ms" is not a rate such as 10 Mbit/s, 2.5G or 100 pkt/s
net.yaml:7:58: demand "web": ack_delay needs a window`
	if !errors.Is(err, model.ErrInvalid) || err.Error() != want {
		t.Errorf("got\n%v\nwant\n%s", err, want)
	}
}

func TestMistakes(t *testing.T) {
	const links = "links: [{id: x, from: A, to: B}, {id: y, from: B, to: C, one_way: true}]\n" +
		"demands: [{from: A, to: C, rate: 1, "
	for text, want := range map[string]string{
		"":                                   "f:1:1: the file is empty",
		"version: 2":                         "f:1:10: the file is of version 2",
		"{\"links\": [\n{\"from\": \"A\"":    "f:2:13: the file ends in the middle",
		"{\"links\": [\n{\"from\": \"A\"}]}": "f:2:1: link 1: to is missing",
		"links: [{from: A, to: B":            "bad YAML",
		"a: &a [*a]":                         "aliases",
		"name: a\nname: b":                   "f:2:1: name is given twice",
		"links: [{from: A, to: A}]":          `both "A"`,
		"links: [{from: A, to: B, cost: {fixed: 1}}]":                  "needs a unit price",
		"links: [{from: A, to: B, error_rate: 1}]":                     "below 1",
		links + "window: 2.5}]":                                        "whole number",
		links + "routes: [{via: [B], share: 0.5}]}]":                   "sum to 0.5",
		links + "routes: [{via: []}]}]":                                `no link leads from "A" to "C"`,
		links + "routes: [{links: [y]}]}]":                             `the route is at "A"`,
		links + "routes: [{links: [x, y, y]}]}]":                       "one_way",
		links + "forward: {A: {x: 1}}}]":                               "no entry",
		links + "forward: {A: {x: 1}, B: {x: 1}}}]":                    "circle for ever",
		links + "routes: [{via: [B]}], forward: {A: {x: 1}}}]":         "not both",
		links + "group: glod}]\nadmission: {groups: {gold: 1, x: 2}} ": `did you mean "gold"`,
	} {
		_, err := model.Read(strings.NewReader(text), "f")
		if !errors.Is(err, model.ErrInvalid) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s\ngot %v, want %q", text, err, want)
		}
	}
}

func TestResolveChecksAndCompletesWithoutChanging(t *testing.T) {
	n := &model.Network{
		Links:   []model.Link{{From: "A", To: "B"}},
		Demands: []model.Demand{{From: "B", To: "A", Rate: 1, Routes: []model.Route{{}}}},
	}
	before := n.Clone()
	want := fixture.Parse("links: [{from: A, to: B}]\ndemands: [{from: B, to: A, rate: 1, routes: [{links: [A-B]}]}]")
	if got := fixture.Must(n.Resolve()); !reflect.DeepEqual(got, want) || !reflect.DeepEqual(n, before) {
		t.Errorf("got %+v from %+v", got, n)
	}
	n.Links[0].Capacity = math.NaN()
	if _, err := n.Resolve(); err == nil || err.Error() != `link "A-B": capacity must be a finite number, got NaN` {
		t.Errorf("got %v", err)
	}
}
