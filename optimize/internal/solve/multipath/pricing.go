package multipath

import (
	"iter"
	"math"
	"slices"

	"github.com/netopt/netopt/internal/graph"
	"github.com/netopt/netopt/internal/parallel"
)

// pricing is the state of the search for shorter paths.
type pricing struct {
	threads int
	sources []source
	trees   []graph.Tree // by worker
	found   []path       // by demand: a path shorter than those it has, if there is one
	// keepShapes says that there is memory to keep the shape of each source's tree.
	keepShapes bool
}

type source struct {
	node             int32
	demands          []int32
	shape            graph.Shape
	excess, distance float64
	hops             int
}

func (p *pricing) prepare(problem Problem, threads int) {
	g := problem.Graph
	for node, demands := range graph.GroupBy(g.Nodes(), problem.Source) {
		if len(demands) > 0 {
			p.sources = append(p.sources, source{node: int32(node), demands: demands})
		}
	}
	if len(p.sources)*len(g.Tail)+10*len(problem.Rate) < 20_000 { // too little to share
		threads = 1
	}
	p.threads = threads
	p.trees = make([]graph.Tree, threads)
	p.found = make([]path, len(problem.Rate))
	p.keepShapes = len(p.sources)*g.Nodes() <= 16<<20
}

// copyShapes takes over what a solver on the same graph knows of the nodes' distances from each
// source. Under similar lengths, that makes the first trees as cheap as later ones.
func (s *Solver) copyShapes(from *Solver) {
	byNode := func(other source, node int32) int { return int(other.node - node) }
	for i := range s.sources {
		if j, found := slices.BinarySearchFunc(from.sources, s.sources[i].node, byNode); found {
			s.sources[i].shape = from.sources[j].shape.Clone()
		}
	}
}

func (s *Solver) grow(tree *graph.Tree, from *source) {
	if s.keepShapes {
		tree.Regrow(s.Graph, from.node, s.Length, &from.shape)
	} else {
		tree.Grow(s.Graph, from.node, s.Length)
	}
}

// price looks for shorter paths. It returns the sum over all flow of how much longer
// its path is than the shortest, which is the gap to the bound, and the sum of rate ×
// distance.
func (s *Solver) price() (excess, distance float64) { return s.priceSources(s.sources) }

// batches cuts the sources into runs that are short beside the whole, yet worth
// sharing among threads.
func (s *Solver) batches() iter.Seq[[]source] { return slices.Chunk(s.sources, 1+len(s.sources)/64) }

// explore is price for one batch of sources after another, with flow moved to each
// batch's new paths at once. Later sources then do not all rush to the same cheap
// channels, which saves most rounds; but the excess that it returns proves nothing.
func (s *Solver) explore() (excess float64) {
	for batch := range s.batches() {
		part, _ := s.priceSources(batch)
		excess += part
		for _, from := range batch {
			for _, k := range from.demands {
				found := &s.found[k]
				paths := s.pathsOf(k)
				for i := 0; i < len(paths) && found.arcs != nil; i++ {
					off, on := s.difference(paths[i].arcs, found.arcs)
					if gain := graph.Length(off, s.Length) - graph.Length(on, s.Length); gain > 0 {
						s.shift(&paths[i].flow, &found.flow, off, on, gain)
					}
				}
			}
		}
	}
	return excess
}

func (s *Solver) priceSources(sources []source) (excess, distance float64) {
	parallel.For(s.threads, len(sources), func(worker, i int) {
		tree := &s.trees[worker]
		from := &sources[i]
		s.grow(tree, from)
		var excess, distance float64
		hops := 0
		for _, k := range from.demands {
			shortest := s.distance(tree, k)
			least := math.Inf(1)
			for _, p := range s.pathsOf(k) {
				if p.flow > 0 {
					length := graph.Length(p.arcs, s.Length)
					least = min(least, length)
					excess += p.flow * max(length-shortest, 0)
					hops = hops + len(p.arcs) + 8
				}
			}
			distance += s.Rate[k] * shortest
			s.found[k] = path{}
			if least > shortest {
				s.found[k].arcs = s.shortestPath(tree, k)
				hops += 100
			}
		}
		from.excess = excess
		from.distance = distance
		from.hops = hops
	})
	for _, from := range sources {
		excess += from.excess
		distance += from.distance
		s.meter.Add(float64(from.hops + s.treeWork()))
	}
	return excess, distance
}

// distance returns the length of the shortest path that a demand may take, given the tree of its source.
func (s *Solver) distance(tree *graph.Tree, demand int32) float64 {
	if pin := s.Pins.Of(int(demand)); pin != nil {
		return graph.Length(pin, s.Length)
	}
	return tree.Distance[s.Sink[demand]]
}

// shortestPath returns that path.
func (s *Solver) shortestPath(tree *graph.Tree, demand int32) []int32 {
	if pin := s.Pins.Of(int(demand)); pin != nil {
		return pin
	}
	return tree.AppendPath(nil, s.Graph, s.Sink[demand])
}

func (s *Solver) treeWork() int { return 3*len(s.Length) + 30*s.Graph.Nodes() }

// adopt drops the paths without flow, and adds those that were found.
func (s *Solver) adopt() {
	paths := slices.Grow(s.spare[:0], len(s.paths)+len(s.found)/2)
	for k, found := range s.found {
		old := s.pathsOf(int32(k))
		s.first[k] = int32(len(paths))
		for _, p := range old {
			if p.flow > 0 {
				paths = append(paths, p)
			}
		}
		if found.arcs != nil {
			paths = append(paths, found)
			s.found[k] = path{}
		}
	}
	s.first[len(s.found)] = int32(len(paths))
	s.paths, s.spare = paths, s.paths
	s.meter.Add(5 * float64(len(paths)))
}

// routeMissing puts each demand that has no flow on its shortest path, and reports
// whether all have one. Each batch of sources sees the load of those before it.
func (s *Solver) routeMissing() bool {
	missing := func(k int32) bool { return !slices.ContainsFunc(s.pathsOf(k), func(p path) bool { return p.flow > 0 }) }
	clear(s.found)
	s.Stranded = nil
	for batch := range s.batches() {
		parallel.For(s.threads, len(batch), func(worker, i int) {
			tree := &s.trees[worker]
			from := &batch[i]
			if !slices.ContainsFunc(from.demands, missing) {
				return
			}
			s.grow(tree, from)
			for _, k := range from.demands {
				if missing(k) && !math.IsInf(s.distance(tree, k), 1) {
					s.found[k] = path{s.shortestPath(tree, k), s.Rate[k]}
				}
			}
		})
		for _, from := range batch {
			for _, k := range from.demands {
				for _, c := range s.found[k].arcs {
					s.addFlow(c, s.Rate[k])
				}
				if s.found[k].arcs == nil && missing(k) {
					s.Stranded = append(s.Stranded, int(k))
				}
			}
			s.meter.Add(float64(10*len(from.demands) + s.treeWork()))
		}
	}
	slices.Sort(s.Stranded)
	s.adopt()
	return s.Stranded == nil
}
