package topologies

import (
	"cmp"
	"path/filepath"
	"slices"
	"strings"

	"github.com/netopt/netopt/internal/fault"
	"github.com/netopt/netopt/internal/words"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/topologies/internal/draft"
)

// ReadPeriods returns a copy of n whose demands have the rates of some traffic files as periods. A
// period is named after its file or, in a workbook with several, after its sheet. Of the settings,
// those on reading apply, with Scale, BothWays and DefaultWindow.
//
// A file holds all the traffic of its period, so a pair of nodes that it leaves out sends nothing.
// A pair that n lacks becomes a demand, whose own rate is its mean over the periods. It has the class,
// packets, arrivals, burst and bounds that the first file with it gives.
func ReadPeriods(files []File, n *model.Network, s Settings) (Result, error) {
	n, err := n.Resolve()
	if err != nil {
		return Result{}, err
	}
	r := Result{Network: n.Clone()}
	var periods []period
	for _, file := range files {
		more, err := r.readPeriods(file, s)
		if err != nil {
			return Result{}, err
		}
		for _, p := range more {
			if slices.ContainsFunc(periods, func(other period) bool { return other.name == p.name }) {
				return Result{}, fault.Invalid("%s: there is a period named %q already; rename the file or the sheet",
					file.Name, p.name)
			}
			periods = append(periods, p)
		}
	}
	r.addNewPairs(periods, s.DefaultWindow)
	for _, p := range periods {
		r.addPeriod(p)
	}
	r.Network, err = r.Network.Resolve()
	return r, err
}

// A period is the traffic of one file or sheet.
type period struct {
	name    string
	demands []model.Demand
	// hasClasses says that some of its demands have one.
	hasClasses bool
}

type pair struct{ from, to string }

func (r *Result) readPeriods(file File, s Settings) (periods []period, err error) {
	d := s.draft(file.Name, r.Network, draft.Demands)
	d.SheetsArePeriods = true
	traffic, err := read(file, d, s)
	if err != nil {
		return nil, err
	}
	r.Explanation = append(r.Explanation, traffic.Explanation...)
	for _, note := range traffic.Notes {
		if !slices.Contains(r.Notes, note) {
			r.Notes = append(r.Notes, note)
		}
	}
	// A mirrored demand has no id, so only its class tells it from the others between its nodes.
	classes := map[string]string{}
	for _, own := range r.Network.Demands {
		if s.BothWays && own.Class != "" {
			classes[own.ID] = own.Class
		}
	}
	scale := cmp.Or(s.Scale, 1)
	for k, demand := range traffic.Network.Demands {
		if demand.Rate == 0 { // a window alone is no traffic
			continue
		}
		sheet := d.PlaceOf(draft.Demands, k).Sheet
		if len(periods) == 0 || periods[len(periods)-1].name != sheet {
			periods = append(periods, period{name: sheet})
		}
		p := &periods[len(periods)-1]
		forth := model.Demand{
			ID:       demand.ID,
			From:     demand.From,
			To:       demand.To,
			Rate:     scale * demand.Rate,
			Class:    cmp.Or(demand.Class, classes[demand.ID]),
			Packets:  demand.Packets,
			Arrivals: demand.Arrivals,
			Burst:    model.Burst{Peak: scale * demand.Burst.Peak, Duration: demand.Burst.Duration},

			MaxDelay:        demand.MaxDelay,
			FailureMaxDelay: demand.FailureMaxDelay,
			MaxLoss:         demand.MaxLoss,
		}
		p.demands = append(p.demands, forth)
		p.hasClasses = p.hasClasses || forth.Class != ""
		if s.BothWays {
			back := forth
			back.ID = ""
			back.From, back.To = forth.To, forth.From
			p.demands = append(p.demands, back)
		}
	}
	if len(periods) == 1 {
		periods[0].name = strings.TrimSuffix(filepath.Base(file.Name), filepath.Ext(file.Name))
	}
	return periods, nil
}

// takers returns those of some demands between two nodes that a period's traffic of a class goes to: the ones of that
// class, or else those without one. Traffic without a class may go to any.
func (p *period) takers(demands []model.Demand, among []int, class string) []int {
	if !p.hasClasses {
		return among
	}
	for _, wanted := range []string{class, ""} {
		found := slices.DeleteFunc(slices.Clone(among), func(k int) bool { return demands[k].Class != wanted })
		if len(found) > 0 {
			return found
		}
	}
	if class == "" {
		return among
	}
	return nil
}

// addNewPairs gives the network a demand for each pair, and each class of a pair, that only the periods have.
func (r *Result) addNewPairs(periods []period, window int) {
	n := r.Network
	own := len(n.Demands)
	owned := map[pair][]int{}
	added := map[pair][]int{}
	for k, d := range n.Demands {
		owned[pair{d.From, d.To}] = append(owned[pair{d.From, d.To}], k)
	}
	for _, p := range periods {
		differing := 0
		for _, d := range p.demands {
			ends := pair{d.From, d.To}
			takers := p.takers(n.Demands, owned[ends], d.Class)
			if i := slices.IndexFunc(owned[ends], func(k int) bool { return n.Demands[k].ID == d.ID }); i >= 0 {
				takers = owned[ends][i : i+1]
			}
			if len(takers) == 0 {
				i := slices.IndexFunc(added[ends], func(k int) bool {
					return !p.hasClasses || n.Demands[k].Class == d.Class
				})
				if i < 0 {
					i = len(added[ends])
					added[ends] = append(added[ends], len(n.Demands))
					first := d
					first.ID = ""
					first.Rate = 0
					first.Window = window
					n.Demands = append(n.Demands, first)
				}
				takers = added[ends][i : i+1]
				n.Demands[takers[0]].Rate += d.Rate / float64(len(periods))
			}
			if slices.ContainsFunc(takers, func(k int) bool { return contradicts(&d, n.Demands[k], n) }) {
				differing++
			}
		}
		if differing > 0 {
			r.note("a period changes only rates, so the other class, packets, arrivals, burst or bounds that %q "+
				"gives %s are left out", p.name, words.Count(differing, "demand"))
		}
	}
	if added := len(n.Demands) - own; added > 0 {
		r.note("only the periods have %s; delays are those at their mean rates", words.Count(added, "demand"))
	}
}

// contradicts reports whether a period says that a demand of n sends in another way than it does, or has other bounds.
func contradicts(given *model.Demand, d model.Demand, n *model.Network) bool {
	d = n.WithClass(d)
	differs := func(given, own float64) bool { return given != 0 && given != own }
	packets := d.Packets
	if len(packets) == 0 {
		packets = n.Packets
	}
	arrivals := model.Poisson
	if d.Burst != (model.Burst{}) {
		arrivals = model.Constant
	}
	return given.Class != "" && given.Class != d.Class ||
		len(given.Packets) > 0 && !slices.Equal(given.Packets, packets) ||
		given.Arrivals != "" && given.Arrivals != cmp.Or(d.Arrivals, arrivals) ||
		given.Burst != model.Burst{} && given.Burst != d.Burst ||
		differs(given.MaxDelay, d.MaxDelay) ||
		differs(given.FailureMaxDelay, d.FailureMaxDelay) ||
		differs(given.MaxLoss, d.MaxLoss)
}

// addPeriod gives each demand its rate in a period. A rate goes to the demand with its id, or else
// to the others between its nodes that take its class, in proportion to their own rates.
func (r *Result) addPeriod(p period) {
	demands := r.Network.Demands
	type key struct {
		pair
		id string
	}
	given := map[key]float64{}
	for _, d := range p.demands {
		given[key{pair{d.From, d.To}, d.ID}] += d.Rate
	}
	rates := make([]float64, len(demands))
	sharers := map[pair][]int{}
	named := map[pair][]int{}
	for k, d := range demands {
		if own := (key{pair{d.From, d.To}, d.ID}); d.ID != "" && given[own] > 0 {
			rates[k] = given[own]
			named[own.pair] = append(named[own.pair], k)
			delete(given, own)
		} else {
			sharers[own.pair] = append(sharers[own.pair], k)
		}
	}
	for _, d := range p.demands {
		if _, left := given[key{pair{d.From, d.To}, d.ID}]; !left {
			continue
		}
		among := p.takers(demands, sharers[pair{d.From, d.To}], d.Class)
		total := 0.0
		if len(among) == 0 { // all are named, so it adds to the first
			all := named[pair{d.From, d.To}]
			among = slices.Concat(p.takers(demands, all, d.Class), all)[:1]
		}
		for _, k := range among {
			total += demands[k].Rate
		}
		for _, k := range among {
			if total > 0 {
				rates[k] += d.Rate * demands[k].Rate / total
			} else {
				rates[k] += d.Rate / float64(len(among))
			}
		}
	}
	silent := 0
	replaced := false
	for k := range demands {
		d := &demands[k]
		if rates[k] == 0 && d.Rate == 0 { // it always has data
			continue
		}
		if rates[k] == 0 {
			silent++
		}
		if _, had := d.Periods[p.name]; had {
			replaced = true
		} else if d.Periods == nil {
			d.Periods = map[string]float64{}
		}
		d.Periods[p.name] = rates[k]
	}
	if silent > 0 {
		r.note("period %q has no traffic for %s", p.name, words.Count(silent, "demand"))
	}
	if replaced {
		r.note("the file for period %q takes the place of the network's own rates in it", p.name)
	}
}
