package multipath

import (
	"slices"

	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/optimize/internal/work"
)

// dust is the share of a demand below which a path is not worth setting up.
const dust = 1e-3

// Tidy leaves a solved routing with fewer paths, and still within the goal's gap.
// The optimum fixes the channels' flows but not who makes them, so most splits can go.
func (s *Solver) Tidy(goal Goal) {
	s.consolidate()
	if s.Solve(goal) != Solved {
		return
	}
	kept := New(s.meter, s.Problem)
	kept.CopyFrom(s)
	// The other demands must make up for dust that is swept up. They may be unable to.
	for limit := dust; limit > 1e-9; limit /= 30 {
		if !s.sweep(limit) {
			return
		}
		s.measure()
		s.equilibrate(0.3 * goal.Gap * s.Packets)
		if s.Solve(Goal{Gap: goal.Gap, Rounds: 1}) == Solved {
			return
		}
		s.CopyFrom(kept)
	}
}

// sweep gives the flow of each path with less than this share to its demand's
// largest, and reports whether there was any.
func (s *Solver) sweep(limit float64) (swept bool) {
	for k, rate := range s.Rate {
		paths := s.pathsOf(int32(k))
		largest := 0
		for i, p := range paths {
			if p.flow > paths[largest].flow {
				largest = i
			}
		}
		for i, p := range paths {
			if p.flow > 0 && p.flow < limit*rate {
				paths[largest].flow += p.flow
				paths[i].flow = 0
				swept = true
			}
		}
	}
	clear(s.found)
	s.adopt()
	return swept
}

// A fork is a demand's choice between two of its paths.
type fork struct{ a, b *option }

// consolidate lets demands that are split at the same fork trade flow until only one
// of them is. No channel's flow changes.
func (s *Solver) consolidate() {
	clear(s.found)
	s.adopt()
	s.listChoices()
	forks := map[string]fork{}
	var key []byte
	for _, c := range s.list {
		options := s.optionsOf(c)
		for i := range options {
			for j := range i {
				f := fork{&options[i], &options[j]}
				if f.a.flow == 0 || f.b.flow == 0 {
					continue
				}
				a, b := s.difference(s.arcsOf(f.a), s.arcsOf(f.b))
				if slices.Compare(a, b) > 0 {
					f.a, f.b, a, b = f.b, f.a, b, a
				}
				key = key[:0]
				for _, arc := range slices.Concat(a, []int32{-1}, b) {
					key = append(key, byte(arc), byte(arc>>8), byte(arc>>16), byte(arc>>24))
				}
				if other, known := forks[string(key)]; known {
					trade(f, other)
				}
				if f.a.flow > 0 && f.b.flow > 0 {
					forks[string(key)] = f
				}
			}
		}
	}
	s.storeChoices()
}

// trade moves flow from a to b at one fork and from b to a at the other, until one
// of the four has none. Of the two ways round it takes the shorter.
func trade(f, g fork) {
	if f.a == g.a || f.b == g.b || g.a.flow == 0 || g.b.flow == 0 {
		return
	}
	if min(f.a.flow, g.b.flow) > min(f.b.flow, g.a.flow) {
		f, g = g, f
	}
	amount := min(f.a.flow, g.b.flow)
	f.a.flow -= amount
	f.b.flow += amount
	g.b.flow -= amount
	g.a.flow += amount
}

// Consolidated returns routes that give each channel the same flow, with fewer demands split.
func Consolidated(m *work.Meter, p Problem, routes []indexed.Routing) []indexed.Routing {
	s := New(m, p)
	s.SetRoutes(routes)
	s.consolidate()
	return s.Routes()
}
