package checkpoint

import (
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/tolerance"
	"github.com/netopt/netopt/optimize/internal/problem"
)

// Excess returns a Verdict's, without solving the design. The loop must have a guard.
func (l *Loop) Excess(d indexed.Design) float64 {
	before := l.Guard.Work
	excess := l.Guard.Excess(l.Guard.Loads(d), d.Capacity)
	l.Judge.Work += (l.Guard.Work - before) / 1e9
	return excess
}

// guard adds to a verdict, which may be nil, how it keeps the requirements.
func (l *Loop) guard(v *Verdict) {
	if v == nil {
		return
	}
	if v.Floors, v.Excess, v.Overdue, v.Missed = nil, 0, 0, 0; l.Guard == nil {
		return
	}
	v.Excess, v.Floors = l.Excess(v.Design), l.Guard.Floors(l.Guard.Loads(v.Design))
	for k, bound := range l.Guard.DelayBounds() {
		if delay := v.Demands[k].Delay + v.Demands[k].DelayError; !tolerance.Meets(delay, bound) {
			if v.Missed++; l.Guard.Bounds == problem.BoundsRequired {
				v.Overdue = max(v.Overdue, delay/bound)
			}
		}
	}
}

// Recheck returns another loop's verdict as this one would have given it.
func (l *Loop) Recheck(v *Verdict) *Verdict {
	if v != nil {
		v = new(*v)
		l.guard(v)
	}
	return v
}

// Unguarded returns a fresh loop for the same goal, which knows nothing of requirements.
func (l *Loop) Unguarded() *Loop {
	free := l.Fork(l.Goal, 1)
	free.Guard = nil
	return free
}

// Adopt takes over the best design of an unguarded loop with its checkpoints, if that keeps every requirement
// and bound. It reports whether it does.
func (l *Loop) Adopt(free *Loop) bool {
	v := l.Recheck(free.Best)
	if v == nil || v.Excess > 0 || v.Missed > 0 {
		return false
	}
	l.Best, l.Log = v, free.Log
	for above := l.parent; above != nil; above = above.parent {
		above.Keep(v)
	}
	return true
}

// Switch makes the loop judge under a variant of its problem from now on.
func (l *Loop) Switch(variant *problem.Problem) {
	if l.Problem = variant; l.Guard != nil {
		l.Guard = l.Guard.Under(variant)
	}
}
