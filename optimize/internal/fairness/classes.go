package fairness

import (
	"cmp"
	"math"
	"slices"
)

// A classing gives each chain one of a few levels, which are logarithms of priorities.
type classing struct {
	levels []float64
	class  []int
}

func (c classing) logs() []float64 {
	logs := make([]float64, len(c.class))
	for k, i := range c.class {
		logs[k] = c.levels[i]
	}
	return logs
}

// classify turns the best free priorities into so many classes, whose levels may go out to widest. It draws them ever
// harder to their nearest level, so that the others can make up for each one's rounding. Then it tunes the levels, and
// moves single chains to another class for as long as that pays.
func (t *tuner) classify(logs []float64, classes int, widest float64) []float64 {
	const rounds = 9
	c := t.quantiles(logs, classes)
	pull := 1e-4 * t.at(logs, nil)
	pulled := func(logs, gradient []float64) float64 {
		f := t.at(logs, gradient)
		for k, x := range logs {
			off := x - c.levels[c.class[k]]
			f += pull * t.shares[k] * off * off
			if gradient != nil {
				gradient[k] += 2 * pull * t.shares[k] * off
			}
		}
		return f
	}
	for round := range rounds {
		t.cluster(c, logs)
		t.minimize(logs, t.shares, pulled, 30, 0.4+0.05*float64(round))
		pull *= 3
	}
	t.cluster(c, logs)
	least := t.tuneLevels(c)
	for !t.spent(1) && t.moveChains(c, least) {
		least = t.tuneLevels(c)
	}
	// Few classes may need a wider span than free priorities do.
	t.span = min(max(t.span, math.Log(1000)/2), widest)
	return t.regroup(c, least).logs()
}

// moveChains moves each chain to the class in which it does best, and reports whether any has moved.
func (t *tuner) moveChains(c classing, least float64) (moved bool) {
	logs := c.logs()
	for k := 0; k < len(logs) && !t.spent(0.95); k++ {
		for i, level := range c.levels {
			if i == c.class[k] {
				continue
			}
			logs[k] = level
			if f := t.at(logs, nil); f < least*(1-1e-9) {
				c.class[k] = i
				least = f
				moved = true
			}
		}
		logs[k] = c.levels[c.class[k]]
	}
	return moved
}

// regroup tries other groupings, each with levels of its own, for as long as there is work. That finds the move which
// only pays once the levels have followed, as where a few demands fill a class each.
func (t *tuner) regroup(best classing, least float64) classing {
	const leastGain = 0.002
	try := func(class []int) {
		if t.spent(1) {
			return
		}
		c := classing{levels: make([]float64, len(best.levels)), class: class}
		if f := t.tuneLevels(c); f < least*(1-leastGain) {
			best = c
			least = f
		}
	}
	for before := math.Inf(1); least < before; {
		before = least
		try(slices.Clone(best.class))
		for k := 0; k < len(best.class) && !t.spent(1); k++ {
			for i := range best.levels {
				for other := range best.levels {
					if other == i && i == best.class[k] {
						continue
					}
					// Class i joins another, unless that is itself, and the chain takes its place.
					class := slices.Clone(best.class)
					for j := range class {
						if class[j] == i {
							class[j] = other
						}
					}
					class[k] = i
					try(class)
				}
			}
		}
	}
	return best
}

// quantiles returns levels that each stand for an equal share of the traffic.
func (t *tuner) quantiles(logs []float64, classes int) classing {
	c := classing{class: make([]int, len(logs))}
	order := make([]int, len(logs))
	for k := range order {
		order[k] = k
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(logs[a], logs[b]) })
	passed := 0.0
	for _, k := range order {
		passed += t.shares[k]
		for len(c.levels) < classes && passed*float64(classes) > float64(len(c.levels))+0.5 {
			c.levels = append(c.levels, logs[k])
		}
	}
	return c
}

// cluster gives each chain its nearest level, and each level the mean of its chains.
func (t *tuner) cluster(c classing, logs []float64) {
	for range 5 {
		slices.Sort(c.levels)
		sums := make([]float64, len(c.levels))
		shares := make([]float64, len(c.levels))
		for k, x := range logs {
			i, _ := slices.BinarySearch(c.levels, x)
			if i == len(c.levels) || i > 0 && x-c.levels[i-1] < c.levels[i]-x {
				i--
			}
			c.class[k] = i
			sums[i] += t.shares[k] * x
			shares[i] += t.shares[k]
		}
		for i, share := range shares {
			if share > 0 {
				c.levels[i] = sums[i] / share
			}
		}
	}
}

// tuneLevels gives a classing its best levels, and returns F. It takes its few steps even if the work is spent.
func (t *tuner) tuneLevels(c classing) float64 {
	each := make([]float64, len(c.class))
	weights := slices.Repeat([]float64{1 / float64(len(c.levels))}, len(c.levels))
	return t.minimize(c.levels, weights, func(levels, gradient []float64) float64 {
		f := t.at(classing{levels: levels, class: c.class}.logs(), each)
		clear(gradient)
		for k := 0; k < len(each) && gradient != nil; k++ {
			gradient[c.class[k]] += each[k]
		}
		return f
	}, 60, math.Inf(1))
}
