package meanvalue

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// A mixer speeds up an iteration by Anderson's method: it takes the blend of the last few steps that would have
// changed least. Where that misleads, it falls back on plain steps for a while, which are slow but sure.
type mixer struct {
	// changes holds how the step changed from round to round, made orthonormal, and moves how its end did.
	changes, moves  [][]float64
	spare           [][]float64
	step, last, end []float64
	// size is that of the last step, and least the smallest so far. plain counts the rounds left without mixing, and
	// pause is how many there will be next time.
	least        float64
	plain, pause int
	mixed        bool
}

// depth is the number of rounds that are blended.
const depth = 12

func (m *mixer) reset() {
	m.forget()
	m.least = math.Inf(1)
	m.plain = 2
	m.pause = 4
	m.last = m.last[:0]
}

func (m *mixer) forget() {
	m.spare = append(append(m.spare, m.changes...), m.moves...)
	m.changes = m.changes[:0]
	m.moves = m.moves[:0]
	m.mixed = false
}

func (m *mixer) difference(a, b []float64) []float64 {
	if len(m.spare) == 0 {
		m.spare = append(m.spare, make([]float64, len(a)))
	}
	into := m.spare[len(m.spare)-1]
	m.spare = m.spare[:len(m.spare)-1]
	return floats.SubTo(into, a, b)
}

// advance moves x on, given where a plain step would take it. It returns the most that this would change.
func (m *mixer) advance(x, end []float64) (change float64) {
	const setback, farthest = 3, 1 // the factor by which a step may grow; the most that mixing may add to it
	m.step = floats.SubTo(append(m.step[:0], x...), end, x)
	size := floats.Norm(m.step, 2)
	change = floats.Norm(m.step, math.Inf(1))
	if m.mixed && !(size < setback*m.least) {
		m.forget()
		copy(x, m.end)
		m.plain = m.pause
		m.pause = min(2*m.pause, 500)
		m.least = math.Inf(1)
		m.last = m.last[:0]
		return math.Inf(1)
	}
	m.least = min(m.least, size)
	m.plain--
	if len(m.changes) == depth {
		m.forget()
	}
	if m.plain < 0 && len(m.last) > 0 {
		m.remember(m.difference(m.step, m.last), m.difference(end, m.end))
	}
	m.last = append(m.last[:0], m.step...)
	m.end = append(m.end[:0], end...)
	clear(x)
	for i, c := range m.changes {
		floats.AddScaled(x, -floats.Dot(c, m.step), m.moves[i])
	}
	added := floats.Norm(x, math.Inf(1))
	floats.AddScaledTo(x, end, min(farthest/added, 1), x)
	m.mixed = added > 0
	return change
}

func (m *mixer) remember(change, move []float64) {
	before := floats.Norm(change, 2)
	for i, c := range m.changes {
		along := floats.Dot(c, change)
		floats.AddScaled(change, -along, c)
		floats.AddScaled(move, -along, m.moves[i])
	}
	size := floats.Norm(change, 2)
	if !(size > 1e-7*before) {
		m.spare = append(m.spare, change, move)
		m.forget()
		return
	}
	floats.Scale(1/size, change)
	floats.Scale(1/size, move)
	m.changes = append(m.changes, change)
	m.moves = append(m.moves, move)
}
