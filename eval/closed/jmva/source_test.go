package jmva_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/eval/closed/jmva"
	"github.com/netopt/netopt/internal/fixture"
)

// Three jobs go round two stations, so the throughputs follow from four states.
func TestStationsAsJMVAMeansThem(t *testing.T) {
	station := func(kind, name, servers, times, visits string) string {
		return fmt.Sprintf(`<%s name=%q servers=%q>
			<servicetimes><servicetime customerclass="c">%s</servicetime></servicetimes>
			<visits><visit customerclass="c">%s</visit></visits></%[1]s>`, kind, name, servers, times, visits)
	}
	for name, c := range map[string]struct {
		stations   string
		throughput float64
	}{
		"servers with one time": {
			station("ldstation", "q", "2", "1", "1") + station("delaystation", "z", "1", "1", "1"),
			24.0 / 17,
		},
		"servers with all times": {
			station("ldstation", "q", "2", "1;0.5;0.5", "1") + station("delaystation", "z", "1", "1", "1"),
			24.0 / 17,
		},
		"a reference station": {
			station("listation", "q", "1", "0.01", "10") + station("listation", "z", "1", "0.1", "1"),
			75,
		},
	} {
		text := `<model><parameters><classes><closedclass name="c" population="3"/></classes><stations>` + c.stations +
			`</stations><ReferenceStation><Class name="c" refStation="q"/></ReferenceStation></parameters></model>`
		file := fixture.Must(jmva.Read(strings.NewReader(text), "f"))
		r := fixture.Must(eval.EvaluateClosed(t.Context(), file.Model, eval.Settings{}))
		fixture.Check(t, name, r.Demands[0].Throughput, c.throughput, 1e-9)
	}
}
