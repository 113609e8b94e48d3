package work

import (
	"iter"
	"math"
)

// Round is one of several runs of a search. Each is twice as long as the one before, so that a job which stops at any
// moment has finished a round of at least a quarter of its time.
type Round struct {
	// Meter has the round's share of the time. The search says how much work each of its stages gets.
	*Meter
	// Effort is the round's part of the search's.
	Effort float64
	// Before counts the rounds before this one, and After those that are to come.
	Before, After int
}

// Schedule says how to cut a search into rounds.
type Schedule struct {
	// Usual is the work at an effort of 1, and Shortest the least that is worth a round.
	Usual, Shortest float64
	// Fewest is the least number of rounds.
	Fewest int
}

// Rounds ranges over rounds whose efforts add up to effort, until the job stops.
func (m *Meter) Rounds(effort float64, s Schedule) iter.Seq[Round] {
	return func(yield func(Round) bool) {
		whole := m.Allow(effort * s.Usual).Left()
		count := max(int(math.Log2(1+whole/s.Shortest)), s.Fewest, 1)
		all := math.Exp2(float64(count)) - 1
		left := all
		for i := 0; i < count && (i == 0 || !m.Late()); i++ {
			length := math.Exp2(float64(i))
			round := Round{
				Meter:  m.Share(length / left),
				Effort: effort * length / all,
				Before: i,
				After:  count - 1 - i,
			}
			if !yield(round) {
				return
			}
			left -= length
		}
	}
}
