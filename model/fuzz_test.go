package model_test

import (
	"bytes"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/model"
)

func survivesWriting(t interface{ Fatalf(string, ...any) }, n *model.Network) {
	for _, format := range []model.Format{model.YAML, model.JSON} {
		var file bytes.Buffer
		if err := model.Write(&file, n, format); err != nil {
			t.Fatalf("%v", err)
		}
		if back, err := model.Read(strings.NewReader(file.String()), "f"); err != nil || !reflect.DeepEqual(back, n) {
			t.Fatalf("this reads back changed (%v):\n%.2000s", err, &file)
		}
	}
}

func anyNetwork(t *rapid.T) *model.Network {
	name := rapid.OneOf(rapid.StringN(1, 8, -1), rapid.SampledFrom([]string{
		"null", "~", "010", "NO", "<<", "1e3", " a", "a: b", "- x", "#", "&a", "*a", "\ufeff", "\u2028",
	}))
	amount := func() float64 { return rapid.OneOf(rapid.Just(0.0), rapid.Float64Range(1e-30, 1e30)).Draw(t, "amount") }
	ids := rapid.SliceOfNDistinct(name, 2, 5, rapid.ID).Draw(t, "ids")
	n := &model.Network{
		Name:       name.Draw(t, "name"),
		PacketSize: amount(),
		Admission:  model.Admission{Groups: map[string]int{ids[0]: 3}},
	}
	for i, id := range ids {
		n.Nodes = append(n.Nodes, model.Node{ID: id, X: new(-amount() + 0), Y: new(amount()), Processing: amount()})
		if i == 0 {
			continue
		}
		l := model.Link{
			ID:          id,
			From:        ids[i-1],
			To:          id,
			Capacity:    amount(),
			Propagation: amount(),
			Weight:      amount(),
			Installed:   amount(),
			Background:  [2]float64{amount(), amount()},
		}
		d := model.Demand{
			From:     l.From,
			To:       l.To,
			Rate:     amount(),
			Window:   1 + i,
			AckDelay: amount(),
			Priority: new(amount()),
			MaxDelay: amount(),
			Group:    ids[0],
		}
		if i%2 == 0 {
			l.Options = []model.Offer{{Capacity: 1 + amount()/2, Cost: amount()}}
			d.Routes = []model.Route{{}, {}, {Links: []string{id}}}
		} else {
			l.Cost = model.Cost{Fixed: amount(), Unit: 1 + amount()/2, Per: amount()}
			d.Forward = map[string]map[string]float64{l.From: {id: 1}}
		}
		n.Links = append(n.Links, l)
		n.Demands = append(n.Demands, d)
	}
	return fixture.Must(n.Resolve())
}

func TestAnyValidModelSurvivesWriting(t *testing.T) {
	for seed := range 1000 {
		survivesWriting(t, rapid.Custom(anyNetwork).Example(seed))
	}
}

func FuzzRead(f *testing.F) {
	var asJSON bytes.Buffer
	fixture.Must(0, model.Write(&asJSON, fixture.Parse(everyField), model.JSON))
	for _, seed := range []string{
		everyField,
		asJSON.String(),
		"links:\n- &l {from: A, to: B}\n- {<<: *l, capacity: 1 500 k}",
	} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if n, err := model.Read(bytes.NewReader(data), "f"); err == nil {
			survivesWriting(t, n)
		} else if !errors.Is(err, model.ErrInvalid) {
			t.Fatal(err)
		}
	})
}

func TestLongYAMLListsKeepTheirLines(t *testing.T) {
	n := fixture.Mesh(1, 50, 80, 9000)
	survivesWriting(t, n)
	var file bytes.Buffer
	fixture.Must(0, model.Write(&file, n, model.YAML))
	lines := strings.Split(file.String(), "\n")
	for item, want := range map[string]string{
		"  - {from: n0, to: m1, rate: 1}": "f:8001:20: ",
		"  - {from: n0, to: ]}":           "f:8001:20: bad YAML",
	} {
		text := strings.Join(slices.Insert(slices.Clone(lines), 8000, item), "\n")
		if _, err := model.Read(strings.NewReader(text), "f"); err == nil || !strings.HasPrefix(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
