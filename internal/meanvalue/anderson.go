package meanvalue

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// anderson is Anderson acceleration of a fixed-point iteration: it takes the combination of the last few steps that has
// the least residual. Where that diverges, it falls back on plain steps for a while, which are slow but safe.
type anderson struct {
	// changes holds how the step changed from round to round, made orthonormal, and moves how its end did.
	changes, moves  [][]float64
	spare           [][]float64
	step, last, end []float64
	// least is the size of the smallest step so far. plain counts the rounds left without mixing, and pause is how many
	// there will be after the next failure.
	least        float64
	plain, pause int
	mixed        bool
}

const (
	// depth is the number of rounds that are combined.
	depth = 12
	// The iteration starts with firstPlain plain rounds. The pause after a failure doubles, between these bounds.
	firstPlain   = 2
	firstPause   = 4
	longestPause = 500
	// A change with less than this share outside the span of the earlier ones counts as linearly dependent.
	leastIndependent = 1e-7
)

func (m *anderson) reset() {
	m.clearHistory()
	m.least = math.Inf(1)
	m.plain = firstPlain
	m.pause = firstPause
	m.last = m.last[:0]
}

func (m *anderson) clearHistory() {
	m.spare = append(append(m.spare, m.changes...), m.moves...)
	m.changes = m.changes[:0]
	m.moves = m.moves[:0]
	m.mixed = false
}

func (m *anderson) difference(a, b []float64) []float64 {
	if len(m.spare) == 0 {
		m.spare = append(m.spare, make([]float64, len(a)))
	}
	into := m.spare[len(m.spare)-1]
	m.spare = m.spare[:len(m.spare)-1]
	return floats.SubTo(into, a, b)
}

// advance moves x on, given where a plain step would take it. It returns the most that this would change.
func (m *anderson) advance(x, end []float64) (change float64) {
	const (
		mostGrowth     = 3 // the factor by which a step may exceed the smallest, before mixing counts as failed
		mostCorrection = 1 // the most that mixing may add to a step
	)
	m.step = floats.SubTo(append(m.step[:0], x...), end, x)
	size := floats.Norm(m.step, 2)
	change = floats.Norm(m.step, math.Inf(1))
	if m.mixed && !(size < mostGrowth*m.least) {
		m.clearHistory()
		copy(x, m.end)
		m.plain = m.pause
		m.pause = min(2*m.pause, longestPause)
		m.least = math.Inf(1)
		m.last = m.last[:0]
		return math.Inf(1)
	}
	m.least = min(m.least, size)
	m.plain--
	if len(m.changes) == depth {
		m.clearHistory()
	}
	if m.plain < 0 && len(m.last) > 0 {
		m.addToHistory(m.difference(m.step, m.last), m.difference(end, m.end))
	}
	m.last = append(m.last[:0], m.step...)
	m.end = append(m.end[:0], end...)
	clear(x)
	for i, c := range m.changes {
		floats.AddScaled(x, -floats.Dot(c, m.step), m.moves[i])
	}
	added := floats.Norm(x, math.Inf(1))
	floats.AddScaledTo(x, end, min(mostCorrection/added, 1), x)
	m.mixed = added > 0
	return change
}

func (m *anderson) addToHistory(change, move []float64) {
	before := floats.Norm(change, 2)
	for i, c := range m.changes {
		along := floats.Dot(c, change)
		floats.AddScaled(change, -along, c)
		floats.AddScaled(move, -along, m.moves[i])
	}
	size := floats.Norm(change, 2)
	if !(size > leastIndependent*before) {
		m.spare = append(m.spare, change, move)
		m.clearHistory()
		return
	}
	floats.Scale(1/size, change)
	floats.Scale(1/size, move)
	m.changes = append(m.changes, change)
	m.moves = append(m.moves, move)
}
