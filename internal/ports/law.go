package ports

// This file adds up random rates on a grid, and finds what the sum does given the value of each term.

import "math"

// A law gives the chance of each rate on a grid.
type law struct {
	first   float64
	chances []float64
}

// An effect is what an input rate does to a fluid queue.
type effect struct {
	rate float64
	// growth is how fast the queue grows, spill the share of the input that is not sent at once, and backlog the chance
	// that there is a queue.
	growth, spill, backlog float64
}

func (e *effect) add(weight float64, other *effect) {
	e.rate += weight * other.rate
	e.growth += weight * other.growth
	e.spill += weight * other.spill
	e.backlog += weight * other.backlog
}

// A grid is the distance between the rates of all its laws, and their memory.
type grid struct {
	step    float64
	chances []float64
	effects []effect
	// operations counts multiplications.
	operations int
}

func (g *grid) reset(step float64) {
	*g = grid{step: step, chances: g.chances[:0], effects: g.effects[:0]}
}

// take returns so many zeros from the end of some memory.
func take[T any](memory *[]T, count int) []T {
	used := len(*memory)
	if used+count > cap(*memory) {
		*memory = make([]T, 0, 2*cap(*memory)+count)
		used = 0
	}
	*memory = (*memory)[:used+count]
	taken := (*memory)[used : used+count : used+count]
	clear(taken)
	return taken
}

// rate returns that of a point of a law.
func (g *grid) rate(l law, point int) float64 { return l.first + float64(point)*g.step }

// between returns the point of a law at or below a rate, and how far the rate is from there to the next.
func (g *grid) between(l law, rate float64) (point int, part float64) {
	whole, part := math.Modf(max((rate-l.first)/g.step, 0) + 1e-9)
	if part < 2e-9 {
		part = 0
	}
	return int(whole), part
}

// put adds a chance at a rate, split between the points beside it so that the mean is right.
func (g *grid) put(l law, rate, chance float64) {
	point, part := g.between(l, rate)
	l.chances[point] += chance * (1 - part)
	if part > 0 {
		l.chances[point+1] += chance * part
	}
}

// at returns the effect of a rate, given that of each point of a law.
func (g *grid) at(l law, effects []effect, rate float64) (e effect) {
	point, part := g.between(l, rate)
	e.add(1-part, &effects[point])
	if part > 0 {
		e.add(part, &effects[point+1])
	}
	return e
}

// onOff returns the law of a source.
func (g *grid) onOff(peak, on float64) law {
	l := law{chances: take(&g.chances, int(peak/g.step)+2)}
	l.chances[0] = 1 - on
	g.put(l, peak, on)
	return l
}

// normal returns a law with this mean and variance, which is normal if the grid is fine enough.
func (g *grid) normal(mean, variance float64) law {
	const deviations = 5
	variance /= g.step * g.step
	if variance < 0.6 {
		l := law{first: mean - g.step, chances: take(&g.chances, 3)}
		copy(l.chances, []float64{variance / 2, 1 - variance, variance / 2})
		return l
	}
	half := int(deviations*math.Sqrt(variance)) + 1
	l := law{first: mean - float64(half)*g.step, chances: take(&g.chances, 2*half+1)}
	total := 0.0
	density := 1.0
	ratio := math.Exp(-0.5 / variance)
	decay := math.Exp(-1 / variance)
	for i := range half + 1 {
		l.chances[half-i], l.chances[half+i] = density, density
		total += density * float64(min(i+1, 2))
		density *= ratio
		ratio *= decay
	}
	for i := range l.chances {
		l.chances[i] /= total
	}
	return l
}

// A sum is that of independent rates.
type sum struct {
	terms []law
	// partial holds the sums of the first term, of the first two, and so on. Each lacks so many points at its start,
	// whose chances were too small to matter.
	partial []law
	lacks   []int
}

func (s *sum) reset() {
	s.terms = s.terms[:0]
	s.partial = s.partial[:0]
	s.lacks = s.lacks[:0]
}

func (s *sum) total() law { return s.partial[len(s.partial)-1] }

// add adds a term to a sum, and returns its number.
func (g *grid) add(s *sum, term law) int {
	const negligible = 1e-10
	total := term
	lacks := 0
	if len(s.terms) > 0 {
		before := s.total()
		chances := take(&g.chances, len(before.chances)+len(term.chances)-1)
		for j, chance := range term.chances {
			if chance > 0 {
				shifted := chances[j:][:len(before.chances)]
				for i, p := range before.chances {
					shifted[i] += chance * p
				}
				g.operations += len(shifted)
			}
		}
		for chances[len(chances)-1] < negligible {
			chances = chances[:len(chances)-1]
		}
		for chances[lacks] < negligible {
			lacks++
		}
		total = law{first: before.first + term.first + float64(lacks)*g.step, chances: chances[lacks:]}
	}
	s.terms = append(s.terms, term)
	s.partial = append(s.partial, total)
	s.lacks = append(s.lacks, lacks)
	return len(s.terms) - 1
}

// condition takes the effect of each point of a sum's total. For each term, from the last to the first, it calls visit
// with the mean effect given each point of that term. This takes two passes over the sum, and not one for each term.
func (g *grid) condition(s *sum, effects []effect, visit func(term int, effects []effect)) {
	for t := len(s.terms) - 1; t > 0; t-- {
		before, term := s.partial[t-1], s.terms[t]
		whole := take(&g.effects, len(before.chances)+len(term.chances)-1)
		for i := range whole {
			whole[i] = effects[min(max(i-s.lacks[t], 0), len(effects)-1)]
		}
		given := take(&g.effects, len(term.chances))
		effects = take(&g.effects, len(before.chances))
		for j, chance := range term.chances {
			if chance > 0 {
				shifted := whole[j:][:len(effects)]
				var mean effect
				for i, p := range before.chances[:len(effects)] {
					mean.add(p, &shifted[i])
					effects[i].add(chance, &shifted[i])
				}
				given[j] = mean
				g.operations += 5 * len(effects)
			}
		}
		visit(t, given)
	}
	visit(0, effects)
}

// A ceiling is what a queue that sends at some capacity makes of a rate. It sends at that capacity for as long as
// it has a backlog.
type ceiling struct {
	capacity float64
	// draining is the chance of a backlog while the rate is below the capacity.
	draining float64
	in, out  law
}

func (g *grid) ceiling(in law, capacity float64) ceiling {
	var over, under float64
	for i, chance := range in.chances {
		over += chance * max(g.rate(in, i)-capacity, 0)
		under += chance * max(capacity-g.rate(in, i), 0)
	}
	c := ceiling{capacity: capacity, draining: min(over/max(under, 1e-12), 1), in: in}
	below := int(max(capacity-in.first, 0)/g.step) + 1
	c.out = law{first: capacity - float64(below)*g.step, chances: take(&g.chances, below+1)}
	for i, chance := range in.chances {
		rate := min(g.rate(in, i), capacity)
		g.put(c.out, rate, chance*(1-c.draining))
		c.out.chances[below] += chance * c.draining
	}
	g.operations += 20 * len(in.chances)
	return c
}

// through returns the effect of each rate into a ceiling, given that of each rate out of it.
func (g *grid) through(c ceiling, out []effect) []effect {
	in := take(&g.effects, len(c.in.chances))
	for i := range in {
		passed := g.at(c.out, out, min(g.rate(c.in, i), c.capacity))
		in[i].add(1-c.draining, &passed)
		in[i].add(c.draining, &out[len(out)-1])
	}
	g.operations += 20 * len(in)
	return in
}
