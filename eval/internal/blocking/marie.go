package blocking

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// maxPhaseServers is the most servers whose phases are followed. More are taken to be
// exponential; the shape of a service time matters little by then.
const maxPhaseServers = 12

// An isolated station is one on its own, as Marie solves it: arrivals come at a rate that
// depends on its length. The packets that it blocks in the station before it lengthen it.
type isolated struct {
	Station
	arrivals []float64 // rates by queue length, without the greatest length
	// blockingProbability is that of a served packet, if none is blocked yet. unblocking is the rate at which one is
	// freed, by the number blocked less one. It is nil for the last station.
	blockingProbability float64
	unblocking          []float64
	// phases lists the states of its servers, those that need fewer packets first.
	phases []stationState
	index  map[stationState]int
	upTo   []int // by the servers in use: how many phases are possible
}

func isolate(s Station, before int, last bool) *isolated {
	if s.Servers > maxPhaseServers {
		s.SCV = 1
	}
	q := &isolated{Station: s, arrivals: make([]float64, s.Buffer+before), index: map[stationState]int{}}
	for used := range s.Servers + 1 {
		for second := range used + 1 {
			phase := stationState{second: second, blocked: used - second}
			if (second == 0 || s.SCV != 1) && (phase.blocked == 0 || !last) {
				q.index[phase] = len(q.phases)
				q.phases = append(q.phases, phase)
			}
		}
		q.upTo = append(q.upTo, len(q.phases))
	}
	return q
}

// moves calls visit for each change of phase at a length, and says if a packet leaves with it.
func (q *isolated) moves(length, phase int, visit func(to int, rate float64, leaves bool)) {
	from := q.phases[phase]
	service := newCoxian(q.SCV)
	blocking := q.blockingProbability
	move := func(second, blocked int, rate float64, leaves bool) {
		if rate > 0 {
			visit(q.index[stationState{second: from.second + second, blocked: from.blocked + blocked}], rate, leaves)
		}
	}
	if from.blocked > 0 {
		blocking = 1
		move(0, -1, q.unblocking[from.blocked-1], true)
	}
	first := q.Rate * float64(min(length, q.Servers)-from.second-from.blocked)
	second := q.Rate * float64(from.second)
	move(1, 0, first*service.toSecond, false)
	move(0, 0, first*service.end*(1-blocking), true)
	move(0, 1, first*service.end*blocking, false)
	move(-1, 0, second*service.second*(1-blocking), true)
	move(-1, 1, second*service.second*blocking, false)
}

// throughputs returns the mean rate of departures at each queue length. The station is a level-dependent
// quasi-birth-death process: the phase probabilities at one length are those at the length below times a matrix,
// which follows from the matrix of the length above.
func (q *isolated) throughputs() []float64 {
	most := len(q.arrivals)
	size := func(length int) int { return q.upTo[min(length, q.Servers)] }
	steps := make([]mat.Dense, most+1)
	for length := most; length > 0; length-- {
		system := mat.NewDense(size(length), size(length), nil)
		add := func(i, j int, x float64) { system.Set(i, j, system.At(i, j)+x) }
		change := func(from, to int, rate float64) {
			if from != to {
				add(from, from, rate)
				add(from, to, -rate)
			}
		}
		for from := range size(length) {
			q.moves(length, from, func(to int, rate float64, leaves bool) {
				if leaves {
					add(from, from, rate)
				} else {
					change(from, to, rate)
				}
			})
		}
		// An arrival comes back to this length in some other phase.
		for above := 0; length < most && above < size(length+1); above++ {
			q.moves(length+1, above, func(to int, rate float64, leaves bool) {
				for from := 0; leaves && from < size(length); from++ {
					change(from, to, q.arrivals[length]*steps[length+1].At(from, above)*rate)
				}
			})
		}
		_ = steps[length].Inverse(system) // it is diagonally dominant, so at worst ill-conditioned
	}
	throughputs := make([]float64, most+1)
	probabilities := []float64{1}
	for length := 1; length <= most; length++ {
		next := make([]float64, size(length))
		for from, probability := range probabilities {
			floats.AddScaled(next, probability, steps[length].RawRowView(from))
		}
		throughputs[length] = 1 / floats.Sum(next)
		probabilities = next
		floats.Scale(throughputs[length], probabilities)
	}
	return throughputs
}
