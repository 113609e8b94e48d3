package indexed

import (
	"maps"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/netopt/netopt/internal/fault"
	"github.com/netopt/netopt/internal/graph"
)

// maxListedPaths is the most paths that a table without loops is turned into.
const maxListedPaths = 64

// Table is Markov routing. Its states are the nodes that packets reach: the source
// is state 0, and the sink is state States.
type Table struct {
	States int
	// Hops are sorted by From. Without Loops each leads to a later state.
	Hops  []Hop
	Loops bool
}

// Hop is one choice in a table.
type Hop struct {
	Channel  int32
	From, To int
	Share    float64 // of the packets at From
	Visits   float64 // by one packet, in the mean
}

// tabulate makes the routing of demand k from each node's choices, in which only
// Channel and Share are set. The shares need not sum to 1.
func (n *Network) tabulate(k int, choices func(node int32) []Hop) (Routing, error) {
	var order []int32
	hops := map[int32][]Hop{n.Sink[k]: nil}
	var visit func(node int32)
	visit = func(node int32) {
		if _, seen := hops[node]; !seen {
			hops[node] = choices(node)
			for _, h := range hops[node] {
				visit(n.Graph.Head[h.Channel])
			}
			order = append(order, node)
		}
	}
	visit(n.Source[k])
	slices.Reverse(order)
	t := &Table{States: len(order)}
	state := map[int32]int{n.Sink[k]: len(order)}
	for i, node := range order {
		state[node] = i
	}
	for i, node := range order {
		total := 0.0
		for _, h := range hops[node] {
			total += h.Share
		}
		for _, h := range hops[node] {
			h.From = i
			h.To = state[n.Graph.Head[h.Channel]]
			h.Share /= total
			t.Hops = append(t.Hops, h)
			t.Loops = t.Loops || h.To <= h.From
		}
	}
	entering := make([]float64, t.States+1)
	entering[0] = 1
	if !t.solve(entering, true) {
		return Routing{}, fault.Invalid("demand %q: forward keeps packets in a loop for too long to compute",
			n.Demands[k].ID)
	}
	for i, h := range t.Hops {
		t.Hops[i].Visits = entering[h.From] * h.Share
	}
	if paths := t.list(); paths != nil {
		return Routing{Paths: paths}, nil
	}
	return Routing{Table: t}, nil
}

// solve replaces x, by state, with the solution of y = x + Pᵀy if forwards, and
// otherwise of y = x + Py, where P holds the shares between states.
func (t *Table) solve(x []float64, forwards bool) bool {
	switch {
	case t.Loops:
		system := mat.NewDense(len(x), len(x), nil)
		for i := range x {
			system.Set(i, i, 1)
		}
		for _, h := range t.Hops {
			system.Set(h.From, h.To, system.At(h.From, h.To)-h.Share)
		}
		var lu mat.LU
		lu.Factorize(system)
		y := mat.NewVecDense(len(x), x)
		return lu.SolveVecTo(y, forwards, y) == nil
	case forwards:
		for _, h := range t.Hops {
			x[h.To] += h.Share * x[h.From]
		}
	default:
		for _, h := range slices.Backward(t.Hops) {
			x[h.From] += h.Share * x[h.To]
		}
	}
	return true
}

// Remaining returns, by state, the mean sum of cost over the hops still to come.
func (t *Table) Remaining(cost func(channel int32) float64) []float64 {
	x := make([]float64, t.States+1)
	for _, h := range t.Hops {
		x[h.From] += h.Share * cost(h.Channel)
	}
	t.solve(x, false) // the same matrix was solved for the visits
	return x
}

// list returns all paths of the table, or nil if they are too many.
func (t *Table) list() (paths []graph.Path) {
	if t.Loops {
		return nil
	}
	var walk func(state int, arcs []int32, share float64)
	walk = func(state int, arcs []int32, share float64) {
		if state == t.States {
			paths = append(paths, graph.Path{Arcs: slices.Clone(arcs), Share: share})
		}
		i, _ := slices.BinarySearchFunc(t.Hops, state, func(h Hop, state int) int { return h.From - state })
		for ; i < len(t.Hops) && t.Hops[i].From == state && len(paths) <= maxListedPaths; i++ {
			walk(t.Hops[i].To, append(arcs, t.Hops[i].Channel), share*t.Hops[i].Share)
		}
	}
	walk(0, nil, 1)
	if len(paths) > maxListedPaths {
		return nil
	}
	return paths
}

// forwarded returns the routing that a demand's forward field gives.
func (n *Network) forwarded(k int) (Routing, error) {
	return n.tabulate(k, func(node int32) (hops []Hop) {
		shares := n.Demands[k].Forward[n.Nodes[node].ID]
		for _, link := range slices.Sorted(maps.Keys(shares)) {
			if shares[link] > 0 {
				hops = append(hops, Hop{Channel: n.leaving(link, node), Share: shares[link]})
			}
		}
		return hops
	})
}

// forward writes a table as a demand's forward field.
func (n *Network) forward(t *Table) map[string]map[string]float64 {
	forward := map[string]map[string]float64{}
	for _, h := range t.Hops {
		node, _ := n.Ends(h.Channel)
		if forward[node] == nil {
			forward[node] = map[string]float64{}
		}
		forward[node][n.Link(h.Channel).ID] = h.Share
	}
	return forward
}
