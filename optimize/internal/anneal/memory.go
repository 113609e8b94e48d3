package anneal

// Memory saves a walk from trying the same dear move again and again, where most moves are hopeless and the state
// seldom changes. It holds what each move is expected to cost, in temperatures. The zero value is empty.
type Memory[Move comparable] struct {
	expected map[Move]float64
}

// RulesOut reports whether a move is expected to cost more than is allowed. Each time that it does, the expectation
// falls by fade, so that a move is tried again the sooner the nearer it came.
func (m *Memory[Move]) RulesOut(move Move, allowed, fade float64) bool {
	expected := m.expected[move]
	if expected <= allowed {
		return false
	}
	m.expected[move] = expected - fade
	return true
}

// Note records what a move has cost, which may be infinite.
func (m *Memory[Move]) Note(move Move, change float64) {
	const (
		trust    = 0.5 // the share that it is expected to cost again
		hopeless = 10
	)
	if m.expected == nil {
		m.expected = map[Move]float64{}
	}
	m.expected[move] = min(trust*change, hopeless)
}
