package weights

import (
	"math"
	"math/rand/v2"
	"slices"
)

// changeFee is what a change of a weight must gain, in temperatures.
const changeFee = 0.15

// Try is an anneal.Moves'.
func (w *walker) Try(rng *rand.Rand, allowed float64) float64 {
	w.Meter.Add(100)
	link, weight := w.propose(rng)
	if !math.IsInf(weight, 1) && (weight != w.Weight(link) || !w.restorable(link)) {
		weight = min(max(math.Round(weight), 1), w.heaviest)
	}
	if weight == w.weights[link] {
		return math.Inf(1)
	}
	changed := w.changed
	opens := math.IsInf(w.weights[link], 1)
	w.edit(link, weight)
	if w.MaxChanges > 0 && w.changed > w.MaxChanges { // another change makes room
		others := slices.DeleteFunc(w.Changes(), func(other int) bool { return other == link })
		other := others[rng.IntN(len(others))]
		w.edit(other, w.Weight(other))
	} else if opens && rng.IntN(2) == 0 { // it takes over from a neighbour
		if other := w.neighbour(rng, link); other != link && slices.Contains(w.optional, other) {
			w.edit(other, math.Inf(1))
		}
	}
	fee := changeFee * w.Temperature * float64(w.changed-changed)
	return w.apply(allowed-fee) + fee
}

// Keep is an anneal.Moves'.
func (w *walker) Keep() {
	w.edits = w.edits[:0]
	w.writes = w.writes[:0]
	w.hot.Age++
	w.Accept()
}

// Undo is an anneal.Moves'.
func (w *walker) Undo() {
	for i := len(w.writes) - 1; i >= 0; i-- {
		*w.writes[i].place = w.writes[i].was
	}
	for _, e := range slices.Backward(w.edits) {
		w.setWeight(e.link, e.was)
	}
	w.edits = w.edits[:0]
	w.writes = w.writes[:0]
	w.Revert()
}

func (w *walker) edit(link int, weight float64) {
	w.edits = append(w.edits, edit{link: link, was: w.weights[link]})
	w.setWeight(link, weight)
}

func (w *walker) setWeight(link int, weight float64) {
	if w.isChanged(link) {
		w.changed--
	}
	w.weights[link] = weight
	w.graph.setWeight(link, weight)
	if w.isChanged(link) {
		w.changed++
	}
}

func (w *walker) isChanged(link int) bool {
	return w.weights[link] != w.Weight(link) && !math.IsInf(w.weights[link], 1)
}

// Changes is a loads.Editor's.
func (w *walker) Changes() (links []int) {
	for link := range w.weights {
		if w.isChanged(link) {
			links = append(links, link)
		}
	}
	return links
}

// restorable reports whether a link may have its given weight back. Without a limit on the changes, all must be whole.
func (w *walker) restorable(link int) bool {
	given := w.Weight(link)
	return w.MaxChanges > 0 || given == math.Round(given) && 1 <= given && given <= MaxWeight
}

// Restore is a loads.Editor's.
func (w *walker) Restore(link int) bool {
	if !w.restorable(link) {
		return false
	}
	w.edit(link, w.Weight(link))
	return !math.IsInf(w.apply(math.Inf(1)), 1)
}

// apply works out what the edits change, and returns the change of energy. It is infinite if a demand has lost its way.
func (w *walker) apply(allowed float64) float64 {
	for failure := -1; failure < len(w.Down); failure++ {
		if !w.applyAfter(failure) {
			return math.Inf(1)
		}
	}
	return w.Revalue()
}

// applyAfter is apply for one scenario. It reports whether every demand still has a way.
func (w *walker) applyAfter(failure int) (connected bool) {
	w.Meter.Add(float64(20 + 8*w.Graph.Nodes()))
	w.graph.takeDown(w.downIn(failure))
	connected = true
	for node, s := range w.sinks[1+failure] {
		if s != nil && connected && w.touches(s) {
			connected = w.repair(failure, int32(node))
		}
	}
	w.graph.bringUp(w.downIn(failure), w.weights)
	return connected
}

// touches reports whether the edits change any node's channels on shortest paths to a sink.
func (w *walker) touches(s *sink) bool {
	for _, e := range w.edits {
		for c := w.First[e.link]; c < w.First[e.link+1]; c++ {
			through := s.distance[w.Graph.Head[c]] + min(e.was, w.weights[e.link])
			if through <= s.distance[w.Graph.Tail[c]]*(1+tie) && !math.IsInf(through, 1) {
				return true
			}
		}
	}
	return false
}

// neighbour returns a random link at one end of another, which may be that link itself.
func (w *walker) neighbour(rng *rand.Rand, link int) int {
	node := w.Graph.Tail[w.First[link]]
	if rng.IntN(2) == 0 {
		node = w.Graph.Head[w.First[link]]
	}
	out := w.graph.outOf(node)
	if len(out) == 0 {
		return link
	}
	return int(w.Channels[out[rng.IntN(len(out))].channel].Link)
}

// propose returns a link and a weight for it.
func (w *walker) propose(rng *rand.Rand) (link int, weight float64) {
	// The kinds of move, by the chance of any up to that one.
	const closing, relieving, revisiting = 0.15, 0.7, 0.85
	link = w.obtainable[rng.IntN(len(w.obtainable))]
	switch kind := rng.Float64(); {
	case math.IsInf(w.weights[link], 1): // it opens, about as long as its neighbours
		weight = w.weights[w.neighbour(rng, link)]
		if math.IsInf(weight, 1) {
			weight = slices.Min(w.weights)
		}
		return link, weight * math.Exp(0.6*rng.NormFloat64())
	case kind < closing && slices.Contains(w.optional, link):
		return link, math.Inf(1)
	case kind < relieving:
		if link, weight, found := w.relieve(rng); found {
			return link, weight
		}
	case kind < revisiting && w.changed > 0 && w.changed < len(w.obtainable)/2:
		changes := w.Changes()
		link = changes[rng.IntN(len(changes))]
		if rng.IntN(3) == 0 {
			return link, w.Weight(link)
		}
	}
	step := w.weights[link] * (math.Exp(0.8*rng.Float64()*rng.NormFloat64()) - 1)
	return link, w.weights[link] + math.Copysign(max(math.Abs(step), 1), step)
}

// relieve returns a change that just takes some traffic off a busy channel. It follows that traffic back to some node,
// and makes another way from there as long as the present one, or shorter.
func (w *walker) relieve(rng *rand.Rand) (link int, weight float64, found bool) {
	const oldest = 4 // moves after which the busy channels are looked for again
	w.hot.Refresh(w.Table, oldest)
	busy := w.hot.Channel(rng)
	s := w.sinkOver(rng, busy)
	if s == nil {
		return 0, 0, false
	}
	way := w.wayBack(rng, s, busy)
	first := way[len(way)-1]
	v := w.Graph.Tail[first]
	other, slack := int32(-1), math.Inf(1)
	for _, out := range w.graph.outOf(v) {
		longer := s.distance[out.node] + out.weight - s.distance[v]
		if out.channel != first && longer < slack && (other < 0 || rng.IntN(3) > 0) {
			other, slack = out.channel, max(longer, 0)
		}
	}
	if other < 0 {
		return 0, 0, false
	}
	if slack == 0 || rng.IntN(2) == 0 {
		slack++
	}
	link = int(w.Channels[other].Link)
	if rng.IntN(2) == 0 && w.weights[link] > slack {
		return link, w.weights[link] - slack, true
	}
	link = int(w.Channels[way[rng.IntN(len(way))]].Link)
	return link, w.weights[link] + slack, true
}

// sinkOver returns a random sink whose traffic crosses a channel in its worst scenario, by how much does, or nil.
func (w *walker) sinkOver(rng *rand.Rand, c int32) (chosen *sink) {
	total := 0.0
	for _, s := range w.sinks[1+w.WorstFailure(c)] {
		if s != nil && s.flows[c] > 0 {
			total += s.flows[c]
			if rng.Float64()*total < s.flows[c] {
				chosen = s
			}
		}
	}
	w.Meter.Add(float64(200 + 10*w.Graph.Nodes()))
	return chosen
}

// wayBack follows a sink's traffic back from a channel, for a random number of hops.
func (w *walker) wayBack(rng *rand.Rand, s *sink, c int32) []int32 {
	way := []int32{c}
	for rng.IntN(2) == 0 {
		total := 0.0
		before := int32(-1)
		for _, in := range w.graph.into(w.Graph.Tail[way[len(way)-1]]) {
			total += s.flows[in.channel]
			if rng.Float64()*total < s.flows[in.channel] {
				before = in.channel
			}
		}
		if before >= 0 {
			way = append(way, before)
		}
	}
	return way
}
