package spare

import "github.com/netopt/netopt/optimize/internal/engine/valuation"

// A link's state is its channels' needs, and what it is worth.
type link struct {
	need [2]float64
	valuation.Value
}

// floor returns the least capacity of a link whose channels have some needs.
func (w *walker) floor(i int32, need [2]float64) float64 {
	if w.Floors != nil {
		return max(need[0], need[1], w.Floors[i])
	}
	return max(need[0], need[1])
}

// worth returns the state of a link with some needs. The channel c has so much more flow and urgency than the ledger says.
func (w *walker) worth(i int32, need [2]float64, c int32, flow, urgency float64) link {
	load := valuation.Load{Floor: w.floor(i, need)}
	for way, at := 0, w.First[i]; at < w.First[i+1] && w.valuer.Queues; way, at = way+1, at+1 {
		if load.Flow[way], load.Urgent[way] = w.flow(at), w.urgent[at]; at == c {
			load.Flow[way], load.Urgent[way] = load.Flow[way]+flow, load.Urgent[way]+urgency
		}
	}
	s := link{need, w.valuer.Of(i, &load)}
	w.work, w.valuer.Work = w.work+w.valuer.Work, 0
	return s
}

// needs returns those of a link's channels.
func (w *walker) needs(i int32) (need [2]float64) {
	for c := w.First[i]; c < w.First[i+1]; c++ {
		need[c-w.First[i]] = w.need(c)
	}
	return need
}

// revalue works out every link afresh, after a change of the prices or of all loads.
func (w *walker) revalue() {
	clear(w.urgent)
	w.exact, w.smooth = 0, 0
	for k, paths := range w.routes {
		for _, path := range paths {
			w.urge(int32(k), path.Arcs, path.Share)
		}
		w.smooth += w.splitFee() * float64(len(paths)-1)
	}
	for i := range int32(len(w.links)) {
		w.links[i] = w.worth(i, w.needs(i), -1, 0, 0)
		w.exact, w.smooth = w.exact+w.links[i].Exact, w.smooth+w.links[i].Smooth
	}
	w.work += float64(5*len(w.routes) + 20*len(w.links)*len(w.Offered))
}

// splitFee is what each path of a demand beyond its first must gain.
func (w *walker) splitFee() float64 { return 0.001 * w.valuer.Scale }
