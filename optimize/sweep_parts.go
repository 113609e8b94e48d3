package optimize

import (
	"cmp"
	"context"
	"math"
	"regexp"
	"slices"
	"sync"

	"github.com/netopt/netopt/internal/parallel"
	"github.com/netopt/netopt/internal/sweepdir"
)

// A part is a run of scenarios. It is what a folder's files hold, so its JSON may only grow.
type part struct {
	Scenarios []Scenario `json:"scenarios"`
	// Worst holds each link's most utilization, and Causes the index of its scenario.
	Worst  []float64 `json:"worst"`
	Causes []int     `json:"causes"`
	// Notes holds each kind of note of its scenarios once.
	Notes []scenarioNote `json:"notes,omitempty"`
}

// A scenarioNote is the note of one scenario. Count says how many have it, but for its figures.
type scenarioNote struct {
	Text     string `json:"text"`
	Scenario int    `json:"scenario"`
	Count    int    `json:"count"`
}

// figures matches the quoted names and the numbers of a note. Replacing it by $1 leaves the names.
var figures = regexp.MustCompile(`("[^"]*")|\d[\d.e+-]*`)

// note takes in a note. The order in which parts come does not matter.
func (p *part) note(n scenarioNote) {
	kind := figures.ReplaceAllString(n.Text, "$1")
	i, found := slices.BinarySearchFunc(p.Notes, kind, func(other scenarioNote, kind string) int {
		return cmp.Compare(figures.ReplaceAllString(other.Text, "$1"), kind)
	})
	if !found {
		p.Notes = slices.Insert(p.Notes, i, n)
		return
	}
	count := n.Count + p.Notes[i].Count
	if n.Scenario < p.Notes[i].Scenario {
		p.Notes[i] = n
	}
	p.Notes[i].Count = count
}

// load takes in a link's utilization. The order in which parts come does not matter.
func (p *part) load(link int, utilization float64, scenario int) {
	if utilization > p.Worst[link] || utilization == p.Worst[link] && scenario < p.Causes[link] {
		p.Worst[link] = utilization
		p.Causes[link] = scenario
	}
}

// runParts loads or computes some parts, and joins them.
func (w *sweeper) runParts(
	ctx context.Context, folder *sweepdir.Folder, indices []int, size, total int,
) (*part, error) {
	var (
		lock     sync.Mutex
		failure  error
		finished int
	)
	all := w.newPart()
	scenarios := make([][]Scenario, len(indices))
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	parallel.For(w.Eval.Threads, len(indices), func(_, i int) {
		p, err := w.obtain(ctx, folder, indices[i], indices[i]*size, min((indices[i]+1)*size, total))
		lock.Lock()
		defer lock.Unlock()
		if err != nil {
			failure = cmp.Or(failure, err)
			cancel()
			return
		}
		for link, utilization := range p.Worst {
			all.load(link, utilization, p.Causes[link])
		}
		for _, n := range p.Notes {
			all.note(n)
		}
		scenarios[i] = p.Scenarios
		finished++
		w.Eval.Progress("scenarios", float64(finished)/float64(len(indices)))
	})
	all.Scenarios = append([]Scenario{}, slices.Concat(scenarios...)...)
	return all, failure
}

func (w *sweeper) newPart() *part {
	return &part{
		Worst:  make([]float64, len(w.problem.Links)),
		Causes: slices.Repeat([]int{math.MaxInt32}, len(w.problem.Links)),
	}
}

// obtain returns the part with the scenarios from lo to hi.
func (w *sweeper) obtain(ctx context.Context, folder *sweepdir.Folder, index, lo, hi int) (*part, error) {
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	kept := new(part)
	if folder != nil && folder.Load(index, kept) && len(kept.Scenarios) == hi-lo &&
		len(kept.Worst) == len(w.problem.Links) && len(kept.Causes) == len(w.problem.Links) {
		for i := range kept.Scenarios { // a folder of version 1 may not know this status
			if s := &kept.Scenarios[i]; s.Status == Working && len(s.Failed) == 0 && s.Missed > 0 {
				s.Status = Late
			}
		}
		return kept, nil
	}
	p := w.newPart()
	for i := lo; i < hi; i++ {
		o, err := w.try(ctx, i)
		err = cmp.Or(ctx.Err(), err)
		if err != nil {
			return nil, err
		}
		p.Scenarios = append(p.Scenarios, o.Scenario)
		for link, utilization := range o.utilization {
			p.load(link, utilization, i)
		}
		for _, text := range o.notes {
			p.note(scenarioNote{Text: text, Scenario: i, Count: 1})
		}
	}
	if folder == nil {
		return p, nil
	}
	return p, folder.Save(index, p)
}
