package scenario

import (
	"github.com/netopt/netopt/internal/indexed"
)

// Kind is an optimize.Failure.
type Kind string

// The kinds of failure.
const (
	None  Kind = "none"
	Links Kind = "links"
	Nodes Kind = "nodes"
	Pairs Kind = "pairs"
)

// Failure is what is down in a scenario.
type Failure struct {
	// Names holds the ids of the links, or of the node.
	Names []string
	Links []int
	// Node is -1 if none has failed.
	Node int32
}

// Failures numbers the failures of a kind, from the intact network at 0. It makes each when it is
// asked for, since pairs are very many.
type Failures struct {
	n     *indexed.Network
	kind  Kind
	built []int
}

// NewFailures returns the failures of a kind. A link that is not built cannot fail.
func NewFailures(n *indexed.Network, built func(link int) bool, kind Kind) Failures {
	f := Failures{n: n, kind: kind}
	for link := range n.Links {
		if built(link) {
			f.built = append(f.built, link)
		}
	}
	return f
}

// Len counts the failures, with the intact network.
func (f Failures) Len() int {
	links := len(f.built)
	return 1 + map[Kind]int{Links: links, Nodes: len(f.n.Nodes), Pairs: links * (links - 1) / 2}[f.kind]
}

// At returns one failure.
func (f Failures) At(index int) Failure {
	failure := Failure{Names: []string{}, Node: -1}
	switch i := index - 1; {
	case i < 0:
	case f.kind == Nodes:
		failure.Names, failure.Node = []string{f.n.Nodes[i].ID}, int32(i)
		for link, c := range f.n.First[:len(f.n.Links)] {
			if f.n.Graph.Tail[c] == failure.Node || f.n.Graph.Head[c] == failure.Node {
				failure.Links = append(failure.Links, link)
			}
		}
		return failure
	case f.kind == Links:
		failure.Links = []int{f.built[i]}
	default:
		a := 0
		for ; i >= len(f.built)-1-a; a++ {
			i -= len(f.built) - 1 - a
		}
		failure.Links = []int{f.built[a], f.built[a+1+i]}
	}
	for _, link := range failure.Links {
		failure.Names = append(failure.Names, f.n.Links[link].ID)
	}
	return failure
}
