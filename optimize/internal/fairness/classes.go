package fairness

import (
	"cmp"
	"slices"
)

// A classing gives each chain one of a few levels, which are logarithms of priorities.
type classing struct {
	levels []float64
	class  []int
}

func (c *classing) logs() []float64 {
	logs := make([]float64, len(c.class))
	for k, i := range c.class {
		logs[k] = c.levels[i]
	}
	return logs
}

// classify turns the best free priorities into so many classes. It draws them ever harder to
// their nearest level, so that the others can make up for each one's rounding. Then it tunes
// the levels, and moves single chains to another class for as long as that pays.
func (t *tuner) classify(logs []float64, classes int) []float64 {
	c := t.quantiles(logs, classes)
	for round, pull := 0, 1e-4*t.at(logs, nil); round < 9; round, pull = round+1, 3*pull {
		t.cluster(c, logs)
		t.minimize(logs, t.shares, func(logs, gradient []float64) float64 {
			f := t.at(logs, gradient)
			for k, x := range logs {
				off := x - c.levels[c.class[k]]
				if f += pull * t.shares[k] * off * off; gradient != nil {
					gradient[k] += 2 * pull * t.shares[k] * off
				}
			}
			return f
		}, 30, 0.4+0.05*float64(round))
	}
	t.cluster(c, logs)
	least := t.tuneLevels(c)
	for moved := true; moved && !t.spent(1); least = t.tuneLevels(c) {
		moved, logs = false, c.logs()
		for k := 0; k < len(logs) && !t.spent(0.95); k++ {
			for i, level := range c.levels {
				if logs[k] = level; i != c.class[k] {
					if f := t.at(logs, nil); f < least*(1-1e-9) {
						c.class[k], least, moved = i, f, true
					}
				}
			}
			logs[k] = c.levels[c.class[k]]
		}
	}
	return c.logs()
}

// quantiles returns levels that each stand for an equal share of the traffic.
func (t *tuner) quantiles(logs []float64, classes int) *classing {
	c, order := &classing{class: make([]int, len(logs))}, make([]int, len(logs))
	for k := range order {
		order[k] = k
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(logs[a], logs[b]) })
	passed := 0.0
	for _, k := range order {
		for passed += t.shares[k]; len(c.levels) < classes && passed*float64(classes) > float64(len(c.levels))+0.5; {
			c.levels = append(c.levels, logs[k])
		}
	}
	return c
}

// cluster gives each chain its nearest level, and each level the mean of its chains.
func (t *tuner) cluster(c *classing, logs []float64) {
	for range 5 {
		slices.Sort(c.levels)
		sums, shares := make([]float64, len(c.levels)), make([]float64, len(c.levels))
		for k, x := range logs {
			i, _ := slices.BinarySearch(c.levels, x)
			if i == len(c.levels) || i > 0 && x-c.levels[i-1] < c.levels[i]-x {
				i--
			}
			c.class[k], sums[i], shares[i] = i, sums[i]+t.shares[k]*x, shares[i]+t.shares[k]
		}
		for i, share := range shares {
			if share > 0 {
				c.levels[i] = sums[i] / share
			}
		}
	}
}

func (t *tuner) tuneLevels(c *classing) float64 {
	each, weights := make([]float64, len(c.class)), slices.Repeat([]float64{1 / float64(len(c.levels))}, len(c.levels))
	return t.minimize(c.levels, weights, func(levels, gradient []float64) float64 {
		f := t.at((&classing{levels, c.class}).logs(), each)
		clear(gradient)
		for k := 0; k < len(each) && gradient != nil; k++ {
			gradient[c.class[k]] += each[k]
		}
		return f
	}, 60, 1.1)
}
