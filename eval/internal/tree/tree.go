// Package tree solves closed product-form queueing networks by the tree
// convolution of Lam and Lien, "Modeling and analysis of flow controlled packet
// switching networks" (1981).
//
// The normalising constant G is a sum, over all ways to spread each chain's
// packets, of a product with one factor per station. The factors are the leaves
// of a binary tree. A node's array holds the weight of its leaves for each
// number of packets that each chain has in them. A chain with no leaf under the
// node has none there, and one with all its leaves there has all, so only the
// partly covered chains need an axis. A good tree keeps those few.
//
// A station that many chains share would be a leaf with too many axes. It can be
// split instead into a leaf per chain and an axis of its own, which counts its
// packets. One more leaf holds the station's weight for that count, indexed by
// the packets that are not there. The axis then adds up to a fixed total, just as
// a chain's does, and nothing else in the package tells the two kinds apart.
//
// One pass up makes every node's inside array, and G at the root. One pass down
// makes the outside arrays: the derivative of G by each inside entry. Inside
// times outside is the probability of a leaf's entry, times G. All terms are
// positive, so nothing cancels.
//
// To save memory, an axis can be cut in two at one node. Each choice of halves
// is a slice: a smaller problem on the same tree, and the slices add up.
//
// Planning sees only a Shape, so one Plan serves any Weights.
package tree

// Shape says which chains visit which shared stations.
type Shape struct {
	Populations []int // all above zero
	Stations    []Station
}

// Station is a station that several chains visit.
type Station struct {
	Chains []int // ascending
	// General marks a station that is load-dependent, or whose queue-length
	// distribution is wanted. Any other may join the tree by feedback filtering.
	General bool
	// Apart marks a General station that stands for one queue per chain, tied together
	// by a factor on their total. Its weight has load^n in place of load^n/n!.
	Apart bool
}

// Weights are the numbers of a network. The caller scales each chain so that its
// throughput is near 1: then every array is close to a probability
// distribution, and what underflows does not matter.
type Weights struct {
	// Own is, for each chain, the weight of 0 to all of its packets being at the
	// stations that it shares with no other.
	Own [][]float64
	// Loads is, for each station, the service demand of each of its chains.
	Loads [][]float64
	// LogFactors is, for each station, the logarithm of its factor for 0 to all of
	// its chains' packets: n! over the product of its rates. The weight of a state
	// is that times load^n/n! for each chain.
	LogFactors [][]float64
}

// Marginals is a solved network.
type Marginals struct {
	// Rest is, for each chain and each number of packets at its own stations, the
	// weight of the rest of the network, up to a factor.
	Rest [][]float64
	// Queues is, for each station, the mean number of packets of each of its chains.
	Queues [][]float64
	// Distributions is, for each General station, the probability of each queue length.
	Distributions [][]float64
}

type leafKind int

const (
	ownLeaf     leafKind = iota // a chain's own stations
	stationLeaf                 // a whole station
	visitLeaf                   // one chain at a split station
	factorLeaf                  // the factor of a split station
)

type leaf struct {
	kind    leafKind
	chain   int
	station int
	visit   int  // the chain's place among the station's
	filters bool // may join by feedback filtering
	spans   []span
}

// An axis counts packets that add up to total over all the leaves.
type axis struct {
	total int
	reach int // the sum of the most that each leaf can hold
}

// A span is an axis as a node sees it.
type span struct {
	axis  int32
	size  int32 // of its interval
	reach int   // the sum of the most that each leaf under the node can hold
}

// An interval is a range of packet counts, ends included.
type interval struct{ lo, hi int }

func (v interval) size() int { return v.hi - v.lo + 1 }

// interval returns the counts that leaves of this reach can hold, given that the
// other leaves must hold the rest.
func (a axis) interval(reach int) interval {
	return interval{max(0, a.total-(a.reach-reach)), min(a.total, reach)}
}

// A factoring is a shape written as leaves and axes. Axis k belongs to chain k;
// those of split stations follow.
type factoring struct {
	chains int
	axes   []axis
	leaves []leaf
}

// factor makes the leaves of a shape, splitting the stations marked. A station joins
// by filtering only if its own array would have at most maxFilter entries.
func factor(s Shape, split []bool, maxFilter float64) *factoring {
	f := &factoring{chains: len(s.Populations)}
	for _, n := range s.Populations {
		f.axes = append(f.axes, axis{total: n})
	}
	whole := func(k int) span { return span{axis: int32(k), reach: s.Populations[k]} }
	for c, station := range s.Stations {
		if !split[c] {
			l := leaf{kind: stationLeaf, station: c}
			size := 1.0
			for _, k := range station.Chains {
				l.spans = append(l.spans, whole(k))
				size *= float64(s.Populations[k] + 1)
			}
			l.filters = !station.General && size <= maxFilter
			f.add(l)
			continue
		}
		own := int32(len(f.axes))
		total := s.packets(c)
		f.axes = append(f.axes, axis{total: total})
		f.add(leaf{kind: factorLeaf, station: c, spans: []span{{axis: own, reach: total}}})
		for i, k := range station.Chains {
			f.add(leaf{
				kind:    visitLeaf,
				chain:   k,
				station: c,
				visit:   i,
				spans:   []span{whole(k), {axis: own, reach: s.Populations[k]}},
			})
		}
	}
	for k := range s.Populations {
		if f.axes[k].reach > 0 {
			f.add(leaf{kind: ownLeaf, chain: k, spans: []span{whole(k)}})
		}
	}
	for _, l := range f.leaves {
		for i, s := range l.spans {
			l.spans[i].size = int32(f.axes[s.axis].interval(s.reach).size())
		}
	}
	return f
}

func (f *factoring) add(l leaf) {
	for _, s := range l.spans {
		f.axes[s.axis].reach += s.reach
	}
	f.leaves = append(f.leaves, l)
}

// packets returns the most packets that a station can hold.
func (s Shape) packets(station int) (total int) {
	for _, k := range s.Stations[station].Chains {
		total += s.Populations[k]
	}
	return total
}
