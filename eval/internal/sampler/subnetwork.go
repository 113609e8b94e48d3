package sampler

import (
	"math"
	"sort"

	"gonum.org/v1/gonum/floats"
)

// A subnetwork is a chain's delay and the stations that only it uses, solved by single-chain mean value analysis for
// each population. The solution ends where more jobs only lengthen the queue at the bottleneck.
type subnetwork struct {
	rates, logWeights    []float64
	queues               []float64 // by jobs, and then by station
	stations, bottleneck int
}

func newSubnetwork(c Chain) *subnetwork {
	a := &subnetwork{
		rates:      []float64{0},
		logWeights: []float64{0},
		queues:     make([]float64, len(c.Own)),
		stations:   len(c.Own),
	}
	const (
		// A chain without a subnetwork gets this share of its demand as a delay, so that it is no special case.
		negligibleDelay = 1e-10
		// At this utilization the bottleneck is saturated, up to rounding.
		saturated = 1 - 1e-13
	)
	think := c.Think
	if a.stations > 0 {
		a.bottleneck = floats.MaxIdx(c.Own)
	} else if think == 0 {
		for _, v := range c.Visits {
			think += negligibleDelay * v.Demand
		}
	}
	for jobs := 1; jobs <= c.Population; jobs++ {
		before := a.queues[len(a.queues)-a.stations:]
		cycle := think
		for i, demand := range c.Own {
			cycle += demand * (1 + before[i])
		}
		rate := float64(jobs) / cycle
		for i, demand := range c.Own {
			a.queues = append(a.queues, rate*demand*(1+before[i]))
		}
		a.rates = append(a.rates, rate)
		a.logWeights = append(a.logWeights, a.logWeights[jobs-1]-math.Log(rate))
		if a.stations > 0 && rate*c.Own[a.bottleneck] > saturated && jobs > 2 {
			break
		}
	}
	return a
}

func (a *subnetwork) rate(jobs int) float64 { return a.rates[min(jobs, len(a.rates)-1)] }

func (a *subnetwork) logWeight(jobs int) float64 {
	last := min(jobs, len(a.rates)-1)
	if jobs == last {
		return a.logWeights[jobs]
	}
	return a.logWeights[last] - float64(jobs-last)*math.Log(a.rates[last])
}

// addQueues adds a multiple of the stations' queues to sums.
func (a *subnetwork) addQueues(sums []float64, jobs int, factor float64) {
	last := min(jobs, len(a.rates)-1)
	for i, queue := range a.queues[last*a.stations : (last+1)*a.stations] {
		sums[i] += factor * queue
	}
	if jobs > last {
		sums[a.bottleneck] += factor * float64(jobs-last)
	}
}

// distribute shares a chain's jobs between its subnetwork and a further delay y. It calls visit for each likely number
// of jobs in that delay, with a weight in proportion to its probability. It returns the logarithm of the weights' unit.
func (a *subnetwork) distribute(jobs int, y float64, visit func(delayed int, weight float64)) float64 {
	const (
		negligible = 1e-14 // a weight, relative to that at the mode
		least      = 3     // terms on each side of the mode, however small
	)
	mode := sort.Search(jobs, func(delayed int) bool { return y*a.rate(jobs-delayed) <= float64(delayed+1) })
	for delayed, weight := mode, 1.0; delayed <= jobs && (weight > negligible || delayed <= mode+least); delayed++ {
		visit(delayed, weight)
		weight *= y * a.rate(jobs-delayed) / float64(delayed+1)
	}
	for delayed, weight := mode-1, 1.0; delayed >= 0 && (weight > negligible || delayed >= mode-least); delayed-- {
		weight *= float64(delayed+1) / (y * a.rate(jobs-delayed))
		visit(delayed, weight)
	}
	if mode == 0 {
		return a.logWeight(jobs)
	}
	factorial, _ := math.Lgamma(float64(mode + 1))
	return float64(mode)*math.Log(y) - factorial + a.logWeight(jobs-mode)
}

// A point is a chain's solution at one further delay. Each slope is by that delay.
type point struct {
	logWeight, rate, slope float64
	queues, queueSlopes    []float64
}

func (a *subnetwork) at(jobs int, y float64) point {
	both := make([]float64, 2*a.stations)
	p := point{queues: both[:a.stations], queueSlopes: both[a.stations:]}
	total := 0.0
	p.logWeight = a.distribute(jobs, y, func(delayed int, weight float64) {
		total += weight
		if delayed < jobs {
			rate := weight * a.rate(jobs-delayed)
			p.rate += rate
			p.slope += rate * a.rate(jobs-delayed-1)
			a.addQueues(p.queues, jobs-delayed, weight)
			a.addQueues(p.queueSlopes, jobs-delayed-1, rate)
		}
	})
	floats.Scale(1/total, both)
	p.logWeight += math.Log(total)
	p.rate /= total
	p.slope = min(p.slope/total-p.rate*p.rate, 0)
	floats.AddScaled(p.queueSlopes, -p.rate, p.queues)
	return p
}

// A table interpolates a chain's solution in the further delay, by cubics that are built when first needed. Its cells
// are indexed by the leading bits of that delay plus an offset. So they are about as wide as the knee at which the
// window begins to limit the throughput, and grow in proportion beyond it.
type table struct {
	*subnetwork
	jobs   int
	offset float64
	shift  uint
	lowest uint64 // the number of cells[0]
	cells  []cell
	// queues holds the cubics of the own stations, for one cell after another.
	queues []cubic
	// fewer holds the tables for 1, 2, ... jobs fewer, for a chain with some in load-dependent stages.
	fewer []table
}

type cubic [4]float64

func (c *cubic) at(t float64) float64    { return c[0] + t*(c[1]+t*(c[2]+t*c[3])) }
func (c *cubic) slope(t float64) float64 { return c[1] + t*(2*c[2]+3*t*c[3]) }

// hermite returns the cubic with these values and slopes at 0 and at width.
func hermite(width, from, fromSlope, to, toSlope float64) cubic {
	chord := (to - from) / width
	return cubic{
		from,
		fromSlope,
		(3*chord - 2*fromSlope - toSlope) / width,
		(fromSlope + toSlope - 2*chord) / (width * width),
	}
}

type cell struct {
	start, logWeight float64
	rate             cubic
	queues           int32
	made             bool
}

// logWeightAt integrates the rate.
func (c *cell) logWeightAt(t float64) float64 {
	return c.logWeight + t*(c.rate[0]+t*(c.rate[1]/2+t*(c.rate[2]/3+t*c.rate[3]/4)))
}

func (t *table) prepare(a *subnetwork, jobs int) {
	t.subnetwork = a
	t.jobs = jobs
	t.shift = 52 - uint(max(4, 2+math.Ceil(math.Log2(float64(jobs+1))/2)))
	t.offset = 1
	if jobs > 0 {
		t.offset = t.edge(math.Float64bits(float64(jobs)/a.rate(jobs)) >> t.shift)
	}
}

func (t *table) edge(number uint64) float64 { return math.Float64frombits(number << t.shift) }

// cell returns the cell that holds a delay.
func (t *table) cell(y float64) *cell {
	number := math.Float64bits(y+t.offset) >> (t.shift & 63)
	if i := number - t.lowest; i < uint64(len(t.cells)) && t.cells[i].made {
		return &t.cells[i]
	}
	return t.buildCell(number)
}

func (t *table) buildCell(number uint64) *cell {
	if t.cells == nil {
		t.lowest = number
	} else if number < t.lowest {
		more := min(t.lowest-number+uint64(len(t.cells)/2), t.lowest)
		t.cells = append(make([]cell, more), t.cells...)
		t.lowest -= more
	}
	t.cells = append(t.cells, make([]cell, max(int(number-t.lowest)+1-len(t.cells), 0))...)
	start := t.edge(number) - t.offset
	end := t.edge(number+1) - t.offset
	from, to := t.at(t.jobs, start), t.at(t.jobs, end)
	c := &t.cells[number-t.lowest]
	*c = cell{
		start:     start,
		logWeight: from.logWeight,
		rate:      hermite(end-start, from.rate, from.slope, to.rate, to.slope),
		queues:    int32(len(t.queues)),
		made:      true,
	}
	for i := range t.stations {
		t.queues = append(t.queues,
			hermite(end-start, from.queues[i], from.queueSlopes[i], to.queues[i], to.queueSlopes[i]))
	}
	return c
}
