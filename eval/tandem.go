package eval

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/netopt/netopt/eval/internal/blocking"
	"github.com/netopt/netopt/internal/fault"
	"github.com/netopt/netopt/internal/open"
	"github.com/netopt/netopt/internal/units"
)

// tandemProblem returns the network as a tandem, with its channels, or says why it is none.
func (j *job) tandemProblem() (*blocking.Tandem, []int32, error) {
	refuse := func(format string, args ...any) (*blocking.Tandem, []int32, error) {
		return nil, nil, fault.Invalid("no analytic method takes %s with %s; simulate runs any mix",
			cmp.Or(j.Describe(j.Features()), "a tandem"), fmt.Sprintf(format, args...))
	}
	switch {
	case len(j.Demands) != 1:
		return refuse("%d demands, only with one", len(j.Demands))
	case len(j.design.Routes[0].Paths) != 1:
		return refuse("several routes")
	case j.HasBackground():
		return refuse("background")
	}
	t := &blocking.Tandem{Rate: j.Demands[0].Rate / j.PacketSize, Window: j.limit(0)}
	path := j.design.Routes[0].Paths[0].Arcs
	places := 0
	for i, c := range path {
		l := j.Link(c)
		channel := j.Channels[c]
		s := blocking.Station{
			Buffer: cmp.Or(l.Buffer, t.Window),
			Rate:   1 / j.service(c) / float64(channel.Servers),
			SCV:    *cmp.Or(l.SCV, new(1.0)),
		}
		switch {
		case s.Buffer == 0:
			return refuse("neither a buffer on link %q nor an admission total", l.ID)
		case s.SCV < 0.5:
			return refuse("an scv below 0.5 (link %q)", l.ID)
		case s.SCV != 1 && l.ErrorRate > 0:
			return refuse("error_rate beside scv (link %q)", l.ID)
		case channel.Latency > 0:
			return refuse("propagation or processing (link %q)", l.ID)
		case slices.Contains(path[:i], c):
			return refuse("a route that takes link %q twice", l.ID)
		}
		s.Buffer = min(s.Buffer, cmp.Or(t.Window, s.Buffer))
		s.Servers = min(int(channel.Servers), s.Buffer)
		t.Stations = append(t.Stations, s)
		places += s.Buffer
	}
	t.Window = min(cmp.Or(t.Window, places), places)
	return t, path, j.checkLoad([]float64{0})
}

// solveTandem evaluates one open demand through buffers.
func (j *job) solveTandem(ctx context.Context) error {
	t, path, err := j.tandemProblem()
	if err != nil {
		return err
	}
	var x blocking.Solution
	method := Markov
	if j.Method != Pairwise {
		x, err = j.markov(ctx, t)
	}
	if j.Method == Pairwise || j.Method == Auto && errors.Is(err, ErrNoAnswer) {
		if err != nil {
			j.note("approximated, not solved exactly: the Markov chain has %s states", stateCount(t))
		}
		method = Pairwise
		x, err = j.pairwise(ctx, t)
	}
	if err != nil {
		return err
	}
	rate := x.Throughput * j.PacketSize
	j.result.Method = method
	j.result.Exact = method == Markov
	j.addChannels(open.Flows(j.Network, j.design.Routes, []float64{rate}), func(c int) float64 {
		return x.Queues[slices.Index(path, int32(c))]
	})
	for _, c := range j.wanted {
		j.result.Channels[c].Distribution = []float64{1}
		if slices.Contains(path, int32(c)) {
			j.result.Channels[c].Distribution = x.Distributions[slices.Index(path, int32(c))]
		}
	}
	j.addDemands(func(int) Figures { return Figures{Delay: floats.Sum(x.Queues) / x.Throughput, Throughput: rate} })
	j.addLoss(0)
	j.addTotals()
	return nil
}

func stateCount(t *blocking.Tandem) string {
	if states := t.States(); states < 1e300 {
		return fmt.Sprintf("%.3g", states)
	}
	return "too many"
}

func (j *job) markov(ctx context.Context, t *blocking.Tandem) (blocking.Solution, error) {
	if seconds, bytes := t.MarkovCost(); seconds > j.maxTime() || bytes > float64(j.MaxMemory) {
		return blocking.Solution{}, fault.NoAnswer("too large to solve exactly: the Markov chain has %s states, "+
			"and the limits are %g s and %s; method pairwise approximates it",
			stateCount(t), j.maxTime(), units.Format(float64(j.MaxMemory), units.Memory))
	}
	return blocking.Markov(ctx, t, 2*j.maxTime(), func(fraction float64) { j.Progress("Markov chain", fraction) })
}

func (j *job) pairwise(ctx context.Context, t *blocking.Tandem) (blocking.Solution, error) {
	if j.wanted != nil {
		return blocking.Solution{}, fault.Invalid("method pairwise gives no distributions; markov and simulate do")
	}
	if seconds, bytes := t.PairwiseCost(); seconds > j.ExactTime/10 || bytes > float64(j.MaxMemory) {
		return blocking.Solution{}, fault.NoAnswer(
			"too large for method pairwise: it would take about %.2g s and %s; simulate estimates it",
			seconds, units.Format(bytes, units.Memory))
	}
	return blocking.Pairwise(ctx, t)
}
