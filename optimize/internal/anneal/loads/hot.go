package loads

import (
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// HotSpots tells a move where less traffic would gain most.
type HotSpots struct {
	// Lengths holds what a bit/s adds to the energy on each channel.
	Lengths []float64
	// Age counts the moves that have been kept since they were worked out.
	Age int

	// heat is the running sum of each channel's length × its load.
	heat []float64
}

// Refresh works the lengths out, if they are older than so many moves.
func (h *HotSpots) Refresh(t *Table, oldest int) {
	if h.Lengths == nil {
		h.Lengths = make([]float64, len(t.Channels))
		h.heat = make([]float64, len(t.Channels))
	} else if h.Age < oldest {
		return
	}
	rate := floats.Sum(t.offered[0]) / float64(len(t.Demands))
	typical := Traffic{Offered: rate, Flow: rate}
	sum := 0.0
	for c := range int32(len(t.Channels)) {
		h.Lengths[c] = 0
		if t.most[t.Channels[c].Link] > 0 {
			h.Lengths[c] = higher(0, t.Marginal(c, typical)) / rate
		}
		intact, _ := t.highestLoads(c)
		sum += h.Lengths[c] * intact
		h.heat[c] = sum
	}
	t.Meter.Add(float64(10*len(t.Channels) + len(t.Demands)/4))
	h.Age = 0
}

// Channel returns a random channel, by how much less traffic on it would gain.
func (h *HotSpots) Channel(rng *rand.Rand) int32 {
	c, _ := slices.BinarySearch(h.heat, rng.Float64()*h.heat[len(h.heat)-1])
	return int32(min(c, len(h.heat)-1))
}
