package scenario

import (
	"slices"

	"github.com/netopt/netopt/internal/fault"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/optimize/internal/problem"
)

// Failure is what is down in a scenario.
type Failure struct {
	// Names holds the ids of the links, or that of the node, or the name of the risk.
	Names []string
	Links []int
	// Node is -1 if none has failed.
	Node int32
}

// Intact returns the failure of nothing.
func Intact() Failure { return Failure{Names: []string{}, Node: -1} }

// Failures numbers the failures of some kinds, from the intact network at 0. Pairs come last, and
// each is made when it is asked for, since they are very many.
type Failures struct {
	n       *indexed.Network
	listed  []Failure
	pairsOf []int
}

// NewFailures returns the failures of some kinds. A link that is not built cannot fail.
func NewFailures(n *indexed.Network, built func(link int) bool, kinds []problem.FailureKind) (Failures, error) {
	var links []int
	for link := range n.Links {
		if built(link) {
			links = append(links, link)
		}
	}
	f := Failures{n: n, listed: []Failure{Intact()}}
	for _, kind := range problem.FailureKinds {
		if !slices.Contains(kinds, kind) {
			continue
		}
		switch kind {
		case problem.Links:
			for _, link := range links {
				f.listed = append(f.listed, f.ofLinks(link))
			}
		case problem.Nodes:
			f.addNodes()
		case problem.Pairs:
			f.pairsOf = links
		case problem.Spans:
			f.addSpans(links)
		case problem.Risks:
			if !f.addRisks(built) {
				return f, fault.Invalid(
					"no link has risks; give the links that fail together a common name, as in risks: [duct-3]")
			}
		}
	}
	return f, nil
}

func (f *Failures) ofLinks(links ...int) Failure {
	failure := Failure{Links: links, Node: -1}
	for _, link := range links {
		failure.Names = append(failure.Names, f.n.Links[link].ID)
	}
	return failure
}

func (f *Failures) ends(link int) [2]int32 {
	a := f.n.Graph.Tail[f.n.First[link]]
	b := f.n.Graph.Head[f.n.First[link]]
	return [2]int32{min(a, b), max(a, b)}
}

func (f *Failures) addNodes() {
	first := len(f.listed)
	for v, node := range f.n.Nodes {
		f.listed = append(f.listed, Failure{Names: []string{node.ID}, Node: int32(v)})
	}
	for link := range f.n.Links {
		for _, v := range f.ends(link) {
			f.listed[first+int(v)].Links = append(f.listed[first+int(v)].Links, link)
		}
	}
}

func (f *Failures) addSpans(links []int) {
	spans := map[[2]int32][]int{}
	for _, link := range links {
		spans[f.ends(link)] = append(spans[f.ends(link)], link)
	}
	for _, link := range links {
		if span := spans[f.ends(link)]; span[0] == link {
			f.listed = append(f.listed, f.ofLinks(span...))
		}
	}
}

// addRisks reports whether any link has a risk, be it built or not.
func (f *Failures) addRisks(built func(link int) bool) (found bool) {
	index := map[string]int{}
	for link := range f.n.Links {
		for _, risk := range f.n.Links[link].Risks {
			found = true
			if !built(link) {
				continue
			}
			if index[risk] == 0 {
				index[risk] = len(f.listed)
				f.listed = append(f.listed, Failure{Names: []string{risk}, Node: -1})
			}
			if failure := &f.listed[index[risk]]; !slices.Contains(failure.Links, link) {
				failure.Links = append(failure.Links, link)
			}
		}
	}
	return found
}

// Len counts the failures, with the intact network.
func (f *Failures) Len() int { return len(f.listed) + len(f.pairsOf)*(len(f.pairsOf)-1)/2 }

// At returns one failure.
func (f *Failures) At(index int) Failure {
	if index < len(f.listed) {
		return f.listed[index]
	}
	a, i := 0, index-len(f.listed)
	for ; i >= len(f.pairsOf)-1-a; a++ {
		i -= len(f.pairsOf) - 1 - a
	}
	return f.ofLinks(f.pairsOf[a], f.pairsOf[a+1+i])
}

// Remaining returns some capacities without those of the links that have failed.
func (f Failure) Remaining(capacity []float64) []float64 {
	capacity = slices.Clone(capacity)
	for _, link := range f.Links {
		capacity[link] = 0
	}
	return capacity
}

// Hits reports whether the failure happens to a design that builds some links. What is not built cannot fail.
func (f Failure) Hits(built func(link int) bool) bool {
	return f.Node >= 0 || slices.ContainsFunc(f.Links, built)
}
