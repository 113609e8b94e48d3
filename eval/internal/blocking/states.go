package blocking

import (
	"context"
	"encoding/binary"
	"math"
)

// A stationState is the state of one station: its packets, and how many of them are in their
// second phase, or have been served and are blocked.
type stationState struct{ packets, second, blocked int }

// States counts the states of the Markov chain, or returns infinity if even that takes long.
func (t *Tandem) States() float64 {
	// counts[full][n] counts the states of the later stations with n packets, by whether the
	// first of them is full.
	counts := [2][]float64{{1}, {0}}
	const mostWork = 1e8 // steps
	work := 0
	for i := len(t.Stations) - 1; i >= 0; i-- {
		s := t.Stations[i]
		work += len(counts[0]) * s.Buffer
		if work > mostWork {
			return math.Inf(1)
		}
		size := min(len(counts[0])+s.Buffer, t.Window+1)
		next := [2][]float64{make([]float64, size), make([]float64, size)}
		for n := range s.Buffer + 1 {
			serving := float64(min(n, s.Servers))
			free, held := 1.0, serving+1
			if s.SCV != 1 {
				free, held = held, held*(serving+2)/2
			}
			for later := range min(len(counts[0]), size-n) {
				next[n/s.Buffer][n+later] += free*counts[0][later] + held*counts[1][later]
			}
		}
		counts = next
	}
	count := 0.0
	for n := range counts[0] {
		count += counts[0][n] + counts[1][n]
	}
	return count
}

// A chain is the Markov chain of a tandem. State 0 is the empty one.
type chain struct {
	*Tandem
	// counts holds, for each state, the packets at each station and then in all.
	counts []int32
	// The transitions into state s are those from first[s] to first[s+1].
	first, from []int32
	rate        []float64
	leaving     []float64 // by state: the sum of its rates
}

func (c *chain) count(state int32, station int) int32 {
	return c.counts[int(state)*(len(c.Stations)+1)+station]
}

// newChain lists the states breadth first, which is roughly the way that packets flow.
func newChain(ctx context.Context, t *Tandem) (*chain, error) {
	c := &chain{Tandem: t}
	state := make([]stationState, len(t.Stations))
	var (
		keys     []string
		key      []byte
		from, to []int32
		rates    []float64
	)
	index := map[string]int32{}
	find := func(state []stationState) int32 {
		key = key[:0]
		for _, l := range state {
			key = binary.AppendUvarint(key, uint64(l.packets))
			key = binary.AppendUvarint(binary.AppendUvarint(key, uint64(l.second)), uint64(l.blocked))
		}
		i, known := index[string(key)]
		if !known {
			i = int32(len(keys))
			keys = append(keys, string(key))
			index[keys[i]] = i
		}
		return i
	}
	find(state)
	scratch := make([]stationState, len(state))
	for s := 0; s < len(keys); s++ {
		if s%1024 == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		rest := []byte(keys[s])
		total := 0
		leaving := 0.0
		number := func() int {
			x, size := binary.Uvarint(rest)
			rest = rest[size:]
			return int(x)
		}
		for i := range state {
			state[i] = stationState{packets: number(), second: number(), blocked: number()}
			c.counts = append(c.counts, int32(state[i].packets))
			total += state[i].packets
		}
		t.transitions(state, scratch, total, func(next []stationState, rate float64) {
			from = append(from, int32(s))
			to = append(to, find(next))
			rates = append(rates, rate)
			leaving += rate
		})
		c.counts = append(c.counts, int32(total))
		c.leaving = append(c.leaving, leaving)
	}
	c.first = make([]int32, len(keys)+2)
	c.from = make([]int32, len(from))
	c.rate = make([]float64, len(from))
	for _, s := range to {
		c.first[s+2]++
	}
	for s := range keys {
		c.first[s+2] += c.first[s+1]
	}
	for i, s := range to {
		c.from[c.first[s+1]] = from[i]
		c.rate[c.first[s+1]] = rates[i]
		c.first[s+1]++
	}
	return c, nil
}

// transitions calls visit for each state that can follow one. It builds them in next.
func (t *Tandem) transitions(state, next []stationState, total int, visit func(next []stationState, rate float64)) {
	if total < t.Window && state[0].packets < t.Stations[0].Buffer {
		copy(next, state)
		next[0].packets++
		visit(next, t.Rate)
	}
	for i, s := range t.Stations {
		service := newCoxian(s.SCV)
		l := state[i]
		first := float64(min(l.packets, s.Servers) - l.second - l.blocked)
		for _, e := range [...]struct {
			rate   float64
			second int
		}{{first * service.end, 0}, {first * service.toSecond, 1}, {float64(l.second) * service.second, -1}} {
			if e.rate > 0 {
				copy(next, state)
				next[i].second += e.second
				if e.second <= 0 {
					t.finish(next, i)
				}
				visit(next, e.rate*s.Rate)
			}
		}
	}
}

// finish moves on a packet that has been served, and then those that waited for its place.
func (t *Tandem) finish(state []stationState, i int) {
	if i+1 < len(state) {
		if state[i+1].packets == t.Stations[i+1].Buffer {
			state[i].blocked++
			return
		}
		state[i+1].packets++
	}
	for ; i > 0 && state[i-1].blocked > 0; i-- {
		state[i-1].blocked--
	}
	state[i].packets--
}
