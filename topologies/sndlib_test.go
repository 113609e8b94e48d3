package topologies_test

import (
	"errors"
	"fmt"
	"log"
	"reflect"
	"strings"
	"testing"

	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/topologies"
)

const native = `?SNDlib native format; type: network; version: 1.0
# network tiny
NODES (
  A ( 0 0 )
  b.c ( 90 0 )
)
LINKS (
  L1 ( A b.c ) 10 0 0 7 ( 155 20 622 50 )
  L2 ( A A ) 0 0 0 0 ( )
)
DEMANDS (
  D1 ( A b.c ) 1 4 UNLIMITED
  D2 ( b.c A ) 1 0 UNLIMITED
)
`

func read(text string, s topologies.Settings) (topologies.Result, error) {
	return topologies.Read(strings.NewReader(text), "f", s)
}

func ExampleRead() {
	r, err := topologies.Read(strings.NewReader(native), "tiny.txt", topologies.Settings{DefaultWindow: 4})
	if err != nil {
		log.Fatal(err)
	}
	d := r.Network.Demands[0]
	fmt.Println(d.ID, d.Rate, d.Window)
	fmt.Println(r.Notes[0])
	// Output:
	// D1 4e+06 4
	// dropped 1 link from a node to itself
}

func TestSNDlibNative(t *testing.T) {
	want := fixture.Parse(`
name: tiny
nodes: [{id: A, lat: 0, lon: 0}, {id: b.c, lat: 0, lon: 90}]
links: [{id: L1, from: A, to: b.c, capacity: 10M, installed: 10M, cost: {fixed: 7},
  modules: [{capacity: 155M, cost: 20}, {capacity: 622M, cost: 50}]}]
demands: [{id: D1, from: A, to: b.c, rate: 4M}]`)
	got := fixture.Must(read(native, topologies.Settings{}))
	if !reflect.DeepEqual(got.Network, want) || len(got.Notes) != 3 {
		t.Errorf("got %+v, %q", got.Network, got.Notes)
	}
	both := strings.Replace(native, "L2 ( A A )", "L2 ( b.c A )", 1)
	if n := fixture.Must(read(both, topologies.Settings{})).Network; !n.Links[0].OneWay || !n.Links[1].OneWay {
		t.Errorf("links listed both ways are not one-way: %+v", n.Links)
	}
}

func TestSettings(t *testing.T) {
	n := fixture.Must(read(native, topologies.Settings{
		Unit:       1e3,
		Scale:      2,
		BothWays:   true,
		GeoDelay:   true,
		PacketSize: 100,
	})).Network
	fixture.Check(t, "a quarter of the globe", n.Links[0].Propagation, 0.05, 1e-3)
	back := n.Demands[1]
	if back.From != "b.c" || back.Rate != 8e3 || n.Links[0].Capacity != 1e4 || n.PacketSize != 100 {
		t.Errorf("got %+v", n)
	}
}

func TestSNDlibMistakes(t *testing.T) {
	for want, text := range map[string]string{
		"cut short":                          native[:len(native)-3],
		`f:8: link "L1": unknown node "b.d"`: strings.Replace(native, "( A b.c )", "( A b.d )", 1),
		`f:12: demand "D1": value`:           strings.Replace(native, "1 4 UN", "1 NaN UN", 1),
		`f:8: link "L1": expected`:           strings.Replace(native, "622 50", "622", 1),
	} {
		_, err := read(text, topologies.Settings{})
		if !errors.Is(err, model.ErrInvalid) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
