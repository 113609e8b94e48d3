package insertion

// This file chooses the backup for a route.

import (
	"cmp"
	"math"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/graph"
	"github.com/netopt/netopt/internal/tolerance"
	"github.com/netopt/netopt/optimize/internal/evaluate"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/scenario"
)

// Backup is a path that has been checked with the request on it, and all other traffic where it is.
type Backup struct {
	Path []int32
	eval.Figures
	// worst is its delay in the slowest period. It is infinite if the request does not fit, or passes the ceiling.
	worst float64
}

// backupBound returns the bound on the request's delay on its backup, or 0.
func (s *search) backupBound() float64 { return cmp.Or(s.request.FailureMaxDelay, s.request.MaxDelay) }

// backupLimit returns the most delay that meets that bound. It is infinite where there is none.
func (s *search) backupLimit() float64 { return tolerance.Widen(cmp.Or(s.backupBound(), math.Inf(1))) }

// forBackups returns the scenarios in which a backup is checked: those of the intact network, with the bound of the
// request's backup as the only one.
func (s *search) forBackups(set *scenario.Set) *scenario.Set {
	set = set.Intact()
	p := *set.Problem
	p.Network = p.Variant()
	for k := range p.Demands {
		p.Demands[k].MaxDelay = 0
		p.Demands[k].MaxLoss = 0
	}
	p.Demands[s.last].MaxDelay = s.backupBound()
	p.Bounded = s.backupBound() > 0
	return set.On(&p)
}

// solveOn returns what the request gets on a path in the intact network.
func (s *search) solveOn(path []int32) *Backup {
	key := keyOf(path)
	if known := s.backups[key]; known != nil {
		return known
	}
	if s.intact == nil {
		s.intact = s.In(s.forBackups(s.Set))
		s.intact.Criteria = evaluate.Criteria{Goal: s.Goal}
	}
	b := &Backup{Path: path, worst: math.Inf(1)}
	if e := s.evaluate(s.intact, s.with(path)); e != nil && e.Overload == 0 {
		b.Figures = e.Demands[s.last]
		b.worst, _ = e.Worst(s.last, problem.MaxDelay)
	}
	s.backups[key] = b
	return b
}

// findBackup returns the partner of a route with the least delay, among those that keep their bound and with which the
// design keeps the ceilings. It is nil if none is found.
func (s *search) findBackup(route []int32) (best *Backup) {
	// So many partners are checked to find one that will do, and so many once there is one.
	const mostChecks, mostCompared = 20, 4
	bound := s.backupLimit()
	shared := s.hazards.on(route)
	ranking := graph.NewRanking(s.Graph, s.Source[s.last], s.Sink[s.last],
		without(s.expected, shared), without(s.delays, shared), s.limitFor(bound))
	for checks := 0; checks < mostChecks && (best == nil || checks < mostCompared) && !s.meter.Stopped(); checks++ {
		path := ranking.Next()
		if path == nil ||
			best != nil && tolerance.Widen(graph.Length(path, s.expected)) >= best.Delay && !s.othersYield() {
			break
		}
		b := s.solveOn(path)
		better := best == nil || b.Delay < best.Delay
		if b.worst <= bound && !math.IsInf(b.worst, 1) && better &&
			s.keepsCeilings(s.with(route).WithBackup(s.last, path)) {
			best = b
		}
	}
	return best
}
