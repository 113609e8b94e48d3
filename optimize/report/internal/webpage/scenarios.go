package webpage

import (
	"fmt"
	"math"
	"slices"

	"github.com/netopt/netopt/internal/units"
	"github.com/netopt/netopt/internal/words"
	"github.com/netopt/netopt/optimize/report/internal/outlook"
	"github.com/netopt/netopt/optimize/report/internal/summary"
)

// A shownScenario is one that the reader can choose, to see its loads on the map.
type shownScenario struct {
	Name, Caption string
	Down          []int
	// Loads holds each link's utilization, in thousandths.
	Loads []int
}

// shownScenarios returns the periods of the intact network, and then as many failures as a page has room for,
// the worst first.
func shownScenarios(o *outlook.Outlook, links int) (shown []shownScenario) {
	const mostScenarios, mostLoads = 1000, 300_000
	if len(o.Scenarios) == 1 {
		return nil
	}
	ranked := slices.SortedStableFunc(slices.Values(o.Scenarios), func(a, b outlook.Scenario) int {
		if len(a.Failed) == 0 || len(b.Failed) == 0 {
			return min(len(a.Failed), 1) - min(len(b.Failed), 1)
		}
		return summary.Worse(a.Scenario, b.Scenario)
	})
	for _, s := range ranked[:min(len(ranked), mostScenarios, mostLoads/max(links, 1))] {
		name := summary.Name(s.Scenario)
		one := shownScenario{
			Name:    name + ": " + units.Percent(s.Offered),
			Caption: "Offered loads, " + name,
			Down:    s.Down,
		}
		if s.Busiest != "" {
			one.Caption += fmt.Sprintf(": the busiest link is %s, at %s", s.Busiest, units.Percent(s.Offered))
		}
		one.Caption += "."
		if s.CutOff > 0 {
			one.Name += ", cuts traffic off"
			one.Caption += fmt.Sprintf(" That cuts off %s, with %s.",
				words.Count(s.CutOff, "demand"), units.Format(s.CutOffRate, units.Rate))
		}
		for _, utilization := range s.Utilization {
			one.Loads = append(one.Loads, int(math.Round(1000*min(utilization, 1e6))))
		}
		shown = append(shown, one)
	}
	return shown
}
