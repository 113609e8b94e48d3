// Package refine improves a design on the closed network itself, where open chains are only a guide. Each of its local
// searches starts from an incumbent's best design, and leaves what it finds there.
package refine

import (
	"math/rand/v2"

	"github.com/netopt/netopt/optimize/internal/design"
	"github.com/netopt/netopt/optimize/internal/evaluate"
	"github.com/netopt/netopt/optimize/internal/work"
)

// Settings says how to search.
type Settings struct {
	// Effort multiplies the work of the parts that would not end by themselves.
	Effort float64
	Rand   *rand.Rand
}

// A search is one of the local searches.
type search struct {
	*evaluate.Incumbent
	settings Settings
}

// A step proposes a design from a checked one. length, up to 1, says how far to go. It reports false if it has nothing
// new.
type step func(from *evaluate.Evaluation, length float64) (design.Design, bool)

// repeat takes one kind of step until it gains less than a share of power, or its length has been halved so many times
// in a row.
func (s *search) repeat(m *work.Meter, take step, enough float64, halvings int) {
	const (
		mostSteps = 100 // ends a crawl along a ridge
		regrowth  = 1.5 // wins length back after a success
	)
	length := 1.0
	for failures, steps := 0, 0; failures <= halvings && steps < mostSteps && !m.Done(); steps++ {
		from := s.Best
		d, ok := take(from, length)
		switch {
		case !ok:
			return
		case !s.Offer(m, d):
			length /= 2
			failures++
		case s.Best.Power < from.Power*(1+enough) && s.Best.Score.Missed == from.Score.Missed:
			return
		default:
			length = min(regrowth*length, 1)
			failures = 0
		}
	}
}
