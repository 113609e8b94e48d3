package admission

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/netopt/netopt/eval/closed"
	"github.com/netopt/netopt/eval/internal/tree"
	"github.com/netopt/netopt/internal/fault"
	"github.com/netopt/netopt/internal/kernel"
)

// A network is a two-level problem as the tree takes it. Its last station is the sources.
type network struct {
	tree.Shape
	tree.Weights
	stationOf []int     // by channel, or -1
	scales    []float64 // by group: a rough throughput
}

// twoLevel solves a problem whose groups have more permits than the total allows.
func (p *Problem) twoLevel(ctx context.Context, permits int, s closed.Settings) (Solution, error) {
	n := p.shape(s.Distributions)
	plan := tree.NewPlan(ctx, n.Shape, tree.Limits{Seconds: s.ExactTime, Memory: float64(s.MaxMemory)}, s.Threads)
	if err := ctx.Err(); err != nil {
		return Solution{}, err
	}
	if !plan.Fits {
		return Solution{}, &closed.TooLargeError{
			Method: closed.Tree, MaxTime: s.ExactTime, MaxMemory: s.MaxMemory,
			Plan: closed.Plan{Operations: plan.Operations, Memory: plan.Memory, Time: plan.Seconds},
		}
	}
	if err := p.setWeights(ctx, n, permits); err != nil {
		return Solution{}, err
	}
	m, err := plan.Solve(ctx, n.Weights, tree.Run{Threads: s.Threads, Kernels: kernel.Fastest})
	if err != nil {
		return Solution{}, err
	}
	x := Solution{Distributions: make([][]float64, len(p.Unlimited))}
	const tolerance = 1e-7 // on the sum of a group's permits; a larger error means that weights have underflowed
	for u, g := range p.Groups {
		// The throughput is the derivative of log G by the pure delay.
		own, rest := n.Own[u], m.Rest[u]
		admitted := n.scales[u] * floats.Dot(own[:g.Limit], rest[1:]) / floats.Dot(own, rest)
		var queues []float64
		for _, v := range g.Visits {
			station := n.stationOf[v.Station]
			queues = append(queues, m.Queues[station][slices.Index(n.Stations[station].Chains, u)])
		}
		found := floats.Sum(queues) + admitted*g.Latency + m.Queues[len(m.Queues)-1][u]
		if !(math.Abs(found/float64(g.Limit)-1) < tolerance && admitted > 0) {
			return Solution{}, fault.NoAnswer(
				"the limits and rates span more than the tree's arrays can hold; simulate can take them")
		}
		x.Admitted = append(x.Admitted, admitted)
		x.Queues = append(x.Queues, queues)
	}
	for _, c := range s.Distributions {
		limited := []float64{1}
		if station := n.stationOf[c]; station >= 0 {
			limited = m.Distributions[station]
		}
		x.Distributions[c] = withUnlimited(limited[:min(len(limited), p.Total+1)], p.Unlimited[c])
	}
	return x, nil
}

func (p *Problem) shape(wanted []int) *network {
	n := &network{stationOf: slices.Repeat([]int{-1}, len(p.Unlimited))}
	sources := tree.Station{General: true, Apart: true}
	for u, g := range p.Groups {
		n.Populations = append(n.Populations, g.Limit)
		sources.Chains = append(sources.Chains, u)
		for _, v := range g.Visits {
			if n.stationOf[v.Station] < 0 {
				n.stationOf[v.Station] = len(n.Stations)
				n.Stations = append(n.Stations, tree.Station{General: slices.Contains(wanted, v.Station)})
			}
			station := &n.Stations[n.stationOf[v.Station]]
			station.Chains = append(station.Chains, u)
		}
	}
	n.Stations = append(n.Stations, sources)
	return n
}

// setWeights fills in the network's Weights.
func (p *Problem) setWeights(ctx context.Context, n *network, permits int) error {
	logShare, err := p.scale(ctx, n)
	if err != nil {
		return err
	}
	last := len(n.Stations) - 1
	n.Loads = make([][]float64, last+1)
	n.LogFactors = make([][]float64, last+1)
	packets := make([]int, last+1)
	for u, g := range p.Groups {
		for _, v := range g.Visits {
			station := n.stationOf[v.Station]
			n.Loads[station] = append(n.Loads[station], n.scales[u]*v.Demand/(1-p.Unlimited[v.Station]))
			packets[station] += g.Limit
		}
		n.Loads[last] = append(n.Loads[last], n.scales[u]/g.Rate/math.Exp(logShare))
		n.Own = append(n.Own, tree.Poisson(make([]float64, g.Limit+1), n.scales[u]*g.Latency))
	}
	for station, most := range packets[:last] {
		for count := range most + 1 {
			factorial, _ := math.Lgamma(float64(count + 1))
			n.LogFactors[station] = append(n.LogFactors[station], factorial)
		}
	}
	n.LogFactors[last] = slices.Repeat([]float64{math.Inf(-1)}, permits+1)
	for free := range p.Total + 1 {
		n.LogFactors[last][permits-p.Total+free] = float64(free) * logShare
	}
	return nil
}

// scale finds rough throughputs, which keep the tree's numbers in range: those at which
// the groups' own limits alone leave the total in the network, if only a share of the
// traffic is offered. It returns the logarithm of that share.
func (p *Problem) scale(ctx context.Context, n *network) (logShare float64, err error) {
	const (
		mostBisections = 40
		// The bisection ends once its error can change a weight by no more than e^closeEnough.
		closeEnough = 20
	)
	lo, hi := -150.0, 0.0
	for range mostBisections {
		r, err := closed.Solve(ctx, p.model(math.Exp(logShare)), closed.Settings{Method: closed.Linearizer})
		if err != nil {
			return 0, err
		}
		n.scales = n.scales[:0]
		for _, c := range r.Chains[:len(p.Groups)] {
			n.scales = append(n.scales, c.Throughput)
		}
		if r.Throughput*r.Delay > float64(p.Total) {
			hi = logShare
		} else {
			lo = logShare
		}
		if (hi-lo)*float64(p.Total) < closeEnough {
			break
		}
		logShare = (lo + hi) / 2
	}
	return logShare, nil
}

// withUnlimited adds to the distribution of a channel's limited packets those of the other
// traffic: a geometric number behind each of them, and one more such number.
func withUnlimited(limited []float64, utilization float64) []float64 {
	const tailDecay, mostAdded = 40, 1e5 // the tail is kept until it has fallen by e^tailDecay, or is this long
	mean := float64(len(limited)) * utilization / (1 - utilization)
	all := make([]float64, len(limited)+int(min(2*mean-tailDecay/math.Log(utilization), mostAdded)))
	for _, probability := range slices.Backward(limited) {
		copy(all[1:], all)
		all[0] = probability * (1 - utilization)
		for n := 1; n < len(all); n++ {
			all[n] = (1-utilization)*all[n] + utilization*all[n-1]
		}
	}
	return all
}
