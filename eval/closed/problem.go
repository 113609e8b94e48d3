package closed

import (
	"math"
	"slices"

	"github.com/netopt/netopt/internal/fault"
	"github.com/netopt/netopt/internal/units"
)

// A problem is a model as the methods see it: only the closed chains that have
// jobs, at stations that the open chains have slowed.
type problem struct {
	Settings
	model    *Model
	chains   []chain
	stations []station // as in the model
	shared   []int     // the stations that several chains use
}

type chain struct {
	index      int // in the model
	population int
	think      float64 // its demand at all delay stations
	visits     []visit // at the others
}

type visit struct {
	station int
	demand  float64
	index   int // in the model's chain
}

// A user is a chain's visit, as a station sees it.
type user struct{ chain, visit int }

type station struct {
	users   []user
	packets int     // the most closed jobs that it can hold
	open    float64 // the open chains' load
	rates   []float64
	// fixed says that its rate does not depend on its queue. Open load then only
	// slows it, and its users' demands say so. Otherwise logFactors, once tabulated, holds for 0 to
	// packets+1 closed jobs, the logarithm of its factor in the product form.
	fixed      bool
	logFactors []float64
	wanted     bool // whether its queue-length distribution is asked for
}

// general reports whether the station's distribution has to be found.
func (s *station) general() bool { return !s.fixed || s.wanted }

func newProblem(m *Model, s Settings) (*problem, error) {
	if err := m.Validate(); err != nil {
		return nil, err
	}
	s, err := s.withDefaults(m)
	if err != nil {
		return nil, err
	}
	p := &problem{Settings: s, model: m, stations: make([]station, len(m.Stations))}
	for _, c := range s.Distributions {
		p.stations[c].wanted = true
	}
	for _, c := range m.Chains {
		for _, v := range c.Visits {
			p.stations[v.Station].open += c.Rate * v.Demand
		}
	}
	for c := range p.stations {
		st := &p.stations[c]
		st.fixed = true
		if m.Stations[c].Delay {
			continue
		}
		st.rates = m.Stations[c].rates()
		last := st.rates[len(st.rates)-1]
		if st.open >= last {
			return nil, fault.NoAnswer("%s is overloaded: its open chains alone take %s of it",
				label("station", m.Stations[c].Name, c), units.Percent(st.open/last))
		}
		st.fixed = slices.Min(st.rates) == slices.Max(st.rates)
	}
	for k, c := range m.Chains {
		if c.Population > 0 {
			p.addChain(k)
		}
	}
	for c := range p.stations {
		st := &p.stations[c]
		if len(st.users) > 1 {
			p.shared = append(p.shared, c)
		}
	}
	return p, nil
}

// tabulate fills in the factors of the stations whose rates depend on their queues.
func (p *problem) tabulate() {
	for c := range p.stations {
		if st := &p.stations[c]; !st.fixed && st.logFactors == nil {
			st.logFactors = logFactors(st.rates, st.open, st.packets+1)
		}
	}
}

func (p *problem) addChain(index int) {
	c := chain{index: index, population: p.model.Chains[index].Population}
	for i, v := range p.model.Chains[index].Visits {
		st := &p.stations[v.Station]
		if p.model.Stations[v.Station].Delay || v.Demand == 0 {
			c.think += v.Demand
			continue
		}
		if st.fixed {
			v.Demand /= st.rates[0] - st.open
		}
		st.users = append(st.users, user{len(p.chains), len(c.visits)})
		st.packets += c.population
		c.visits = append(c.visits, visit{station: v.Station, demand: v.Demand, index: i})
	}
	p.chains = append(p.chains, c)
}

// needFixedRates refuses a problem that a method for fixed rates cannot take.
func (p *problem) needFixedRates() error {
	for c, st := range p.stations {
		switch name := label("station", p.model.Stations[c].Name, c); {
		case !st.fixed && len(st.users) > 0:
			return fault.Invalid(
				"method %s cannot take %s, which has several servers or load-dependent rates; tree and sample can",
				p.Method, name)
		case st.wanted:
			return fault.Invalid("method %s gives no queue-length distributions; tree and sample do", p.Method)
		}
	}
	return nil
}

func logFactorial(n int) float64 {
	x, _ := math.Lgamma(float64(n + 1))
	return x
}

// logFactor returns the logarithm of the station's factor for n closed jobs.
func (s *station) logFactor(n int) float64 {
	if s.fixed {
		return logFactorial(n)
	}
	return s.logFactors[n]
}

// factorRatio returns the ratio of the factors for n+1 and n closed jobs. That is the residence time, in service times,
// of a job that joins n others.
func (s *station) factorRatio(n int) float64 {
	if s.fixed {
		return float64(n + 1)
	}
	return math.Exp(s.logFactors[n+1] - s.logFactors[n])
}
