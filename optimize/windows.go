package optimize

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/eval/closed"
	"github.com/netopt/netopt/internal/fault"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/open"
	"github.com/netopt/netopt/internal/price"
	"github.com/netopt/netopt/model"
	"gonum.org/v1/gonum/floats"
)

// Limit is a window or an admission limit that was tuned.
type Limit struct {
	// Kind is "window", with the ID of a demand; "group", with that of a group; or "total".
	Kind   string `json:"kind"`
	ID     string `json:"id,omitempty"`
	Before int    `json:"before"`
	After  int    `json:"after"`
}

// maxLimit is the largest window or limit that is tried.
const maxLimit = 10_000

// Windows tunes the virtual channels' windows, or else the admission limits, for the most
// power. With Settings.MaxDelay it is for the most throughput within that mean delay, and if
// none meets it the error is a *DelayError. Throughput is the geometric mean, as in power, and
// every limit is at least 1, so no demand is shut out.
//
// The search is local. It widens a limit only if that gains 0.01% of a demand's share.
func Windows(ctx context.Context, n *model.Network, s Settings) (Result, error) {
	j, err := newJobWithDemands(ctx, n, s, indexed.Admission|indexed.Servers|indexed.Buffers|indexed.SCV)
	if err != nil {
		return Result{}, err
	}
	w, err := j.newLimiter()
	if err != nil {
		return Result{}, err
	}
	if w.windowed {
		w.followOpenChains()
	}
	w.climb()
	d, err := w.outcome()
	if err != nil {
		return Result{}, err
	} else if !w.meets(w.best) {
		return Result{}, errors.Join(ctx.Err(), &DelayError{j.MaxDelay, w.best.Delay, "no window or limit", "at best"})
	}
	w.apply(w.limits)
	for i, limit := range w.limits {
		j.result.Limits[i].After = limit
	}
	j.windowed = true // with admission limits too, the result has a power
	return j.finish(d)
}

// A limiter searches for whole numbers: those of Result.Limits.
type limiter struct {
	*loop
	demands []int // whose windows they are, if they are windows
	limits  []int // of the best
	tried   map[string]bool
}

// newLimiter lists the limits, and checks those that were given.
func (j *job) newLimiter() (*limiter, error) {
	w := &limiter{loop: j.newLoop(), tried: map[string]bool{}}
	add := func(kind, id string, limit int) {
		if limit > 0 {
			w.limits, j.result.Limits = append(w.limits, limit), append(j.result.Limits, Limit{kind, id, limit, limit})
		}
	}
	for k, d := range j.Demands {
		if add("window", d.ID, d.Window); d.Window > 0 {
			w.demands = append(w.demands, k)
		}
	}
	add("total", "", j.Admission.Total)
	for _, name := range slices.Sorted(maps.Keys(j.Admission.Groups)) {
		add("group", name, j.Admission.Groups[name])
	}
	switch has := j.Features(); {
	case w.limits == nil:
		return nil, fault.Invalid("the network has no windows and no admission limits to tune; a default window gives each demand one")
	case j.Eval.Method == eval.Open:
		return nil, fault.Invalid("method open ignores windows, so it cannot tune them")
	case j.windowed && has&^(indexed.Windows|indexed.Servers) != 0:
		return nil, fault.Invalid("no analytic method takes %s together; simulate runs any mix", j.Describe(has))
	case j.windowed:
		w.tried[fmt.Sprint(w.limits)] = true
		return w, w.startAsGiven()
	}
	j.Admission.Groups = maps.Clone(j.Admission.Groups)
	if err := j.routeShortest(j.given.Routes, j.given.Built); err != nil {
		return nil, err
	}
	if w.try(w.limits); w.best != nil {
		j.result.Baselines = append(j.result.Baselines, w.baseline(w.best))
	}
	return w, w.err
}

func (w *limiter) apply(limits []int) {
	for i, limit := range limits {
		switch l := w.result.Limits[i]; l.Kind {
		case "window":
			w.Demands[w.demands[i]].Window = limit
		case "group":
			w.Admission.Groups[l.ID] = limit
		default:
			w.Admission.Total = limit
		}
	}
}

// admit is solve for admission limits.
func (w *limiter) admit() *checked {
	s := w.Eval
	s.Progress, s.Distributions = nil, nil
	r, err := eval.Evaluate(w.solving(), w.Model(w.given), s)
	if w.work += 1e-3 + 2e-5*float64(len(w.Demands)); err != nil {
		w.fail(err)
		return nil
	} else if r.Plan != nil {
		w.work += 1.5 * r.Plan.Time
	}
	c := &checked{Design: w.given, cost: price.Total(w.tariffs, w.given.Capacity)}
	c.Result = closed.Result{Method: closed.Method(r.Method), Exact: r.Exact, Figures: closed.Figures{Throughput: r.Throughput / w.PacketSize, Delay: r.Delay}}
	for _, d := range r.Demands {
		c.rates = append(c.rates, d.Throughput)
	}
	for _, channel := range r.Channels {
		c.Stations = append(c.Stations, closed.StationResult{Utilization: channel.Utilization})
	}
	c.flows, c.power = open.Flows(w.Network, c.Routes, c.rates), power(w.rates, func(k int) float64 { return c.rates[k] }, r.Delay)
	return c
}

func (w *limiter) meets(c *checked) bool {
	return w.MaxDelay == 0 || c.Delay+c.DelayError <= w.MaxDelay
}

// try solves the network under some limits, and keeps them if they are the best so far. Only
// those are listed as checkpoints.
func (w *limiter) try(limits []int) bool {
	key := fmt.Sprint(limits)
	if w.tried[key] || w.best != nil && (w.done() || slices.Min(limits) < 1 || slices.Max(limits) > max(maxLimit, slices.Max(w.limits))) {
		return false
	}
	w.tried[key] = true
	w.apply(limits)
	var c *checked
	if w.windowed {
		c = w.solve(w.best.Design)
	} else {
		c = w.admit()
	}
	if c == nil || w.best != nil && !w.improves(c, limits) {
		return false
	}
	w.record(c, true)
	w.limits = slices.Clone(limits)
	return true
}

func (w *limiter) improves(c *checked, limits []int) bool {
	if a, b := w.meets(c), w.meets(w.best); a != b {
		return a
	} else if !a {
		return c.Delay < w.best.Delay*(1-1e-9)
	}
	// The margin makes the search end where throughput only creeps up to the offered rate.
	margin := 0.0
	for i, limit := range limits {
		margin += w.leastGain(i) * float64(limit-w.limits[i])
	}
	ratio := c.power / w.best.power
	if w.MaxDelay > 0 {
		ratio *= c.Delay / w.best.Delay
	}
	return math.Log(ratio) > margin+noise(c, w.best)
}

// leastGain returns the relative gain that one more of a limit must bring.
func (w *limiter) leastGain(limit int) float64 {
	if !w.windowed {
		return 1e-4 / float64(len(w.limits))
	}
	return 1e-4 * w.rates[w.demands[limit]] / floats.Sum(w.rates)
}

// climb changes all limits at once, then one, then two, for as long as any such move gains.
func (w *limiter) climb() {
	// move takes a step, and if that gains ever longer ones the same way.
	move := func(change func(limits []int, step int)) (gained bool) {
		for step := 1; ; step *= 2 {
			limits := slices.Clone(w.limits)
			if change(limits, step); !w.try(limits) {
				return gained
			}
			gained = true
		}
	}
	w.try(slices.Repeat([]int{1}, len(w.limits)))
	for gained := true; gained && !w.done(); {
		gained = false
		for _, way := range []int{1, -1} {
			gained = move(func(limits []int, step int) {
				for i := range limits {
					limits[i] = max(limits[i]+way*step, 1)
				}
			}) || gained
		}
		if !w.best.Exact && len(w.limits) > 1 { // one limit's effect is lost in a sample's noise
			continue
		}
		for i := 0; i < 2*len(w.limits) && !w.done(); i++ {
			gained = move(func(limits []int, step int) { limits[i/2] += step * (1 - 2*(i%2)) }) || gained
		}
		for i := 0; i < len(w.limits) && !gained; i++ {
			for other := 0; other < len(w.limits) && !w.done(); other++ {
				for _, by := range [][2]int{{1, -1}, {1, 1}, {-1, -1}, {2, -1}, {1, -2}} {
					gained = move(func(limits []int, step int) { limits[i] += by[0] * step; limits[other] += by[1] * step }) || gained
				}
			}
		}
	}
}
