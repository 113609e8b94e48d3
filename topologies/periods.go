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
// A pair that n lacks becomes a demand, whose own rate is its mean over the periods.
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
	for k, demand := range traffic.Network.Demands {
		if demand.Rate == 0 { // a window alone is no traffic
			continue
		}
		sheet := d.PlaceOf(draft.Demands, k).Sheet
		if len(periods) == 0 || periods[len(periods)-1].name != sheet {
			periods = append(periods, period{name: sheet})
		}
		p := &periods[len(periods)-1]
		rate := demand.Rate * cmp.Or(s.Scale, 1)
		p.demands = append(p.demands, model.Demand{ID: demand.ID, From: demand.From, To: demand.To, Rate: rate})
		if s.BothWays {
			p.demands = append(p.demands, model.Demand{From: demand.To, To: demand.From, Rate: rate})
		}
	}
	if len(periods) == 1 {
		periods[0].name = strings.TrimSuffix(filepath.Base(file.Name), filepath.Ext(file.Name))
	}
	return periods, nil
}

// addNewPairs gives the network a demand for each pair that only the periods have.
func (r *Result) addNewPairs(periods []period, window int) {
	n := r.Network
	own := len(r.Network.Demands)
	index := map[pair]int{}
	for k, d := range n.Demands {
		index[pair{d.From, d.To}] = k
	}
	for _, p := range periods {
		for _, d := range p.demands {
			k, known := index[pair{d.From, d.To}]
			if !known {
				k = len(n.Demands)
				index[pair{d.From, d.To}] = len(n.Demands)
				n.Demands = append(n.Demands, model.Demand{From: d.From, To: d.To, Window: window})
			}
			if k >= own {
				n.Demands[k].Rate += d.Rate / float64(len(periods))
			}
		}
	}
	if added := len(n.Demands) - own; added > 0 {
		r.note("only the periods have %s; delays are those at their mean rates", words.Count(added, "demand"))
	}
}

// addPeriod gives each demand its rate in a period. A rate goes to the demand with its id, or else
// to the others between its nodes, in proportion to their own rates.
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
	for k, d := range demands {
		if own := (key{pair{d.From, d.To}, d.ID}); d.ID != "" && given[own] > 0 {
			rates[k] = given[own]
			delete(given, own)
		} else {
			sharers[own.pair] = append(sharers[own.pair], k)
		}
	}
	for _, d := range p.demands {
		if _, left := given[key{pair{d.From, d.To}, d.ID}]; !left {
			continue
		}
		among := sharers[pair{d.From, d.To}]
		total := 0.0
		if among == nil { // all are named, so it adds to the first
			first := slices.IndexFunc(demands, func(own model.Demand) bool {
				return own.From == d.From && own.To == d.To
			})
			among = []int{first}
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
