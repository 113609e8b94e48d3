package work

import (
	"math"
	"time"

	"github.com/netopt/netopt/internal/parallel"
)

// A Team holds a meter for each of some tasks that run side by side. Those meters have one thread each, and no limit.
type Team struct {
	Members []*Meter

	leader *Meter
	// counted is the members' work that the leader has counted too.
	counted float64
}

// Team returns meters for so many tasks, whose work this one counts too.
func (m *Meter) Team(size int) *Team {
	t := &Team{Members: make([]*Meter, size), leader: m}
	for i := range t.Members {
		member := *m
		member.counter = new(counter)
		member.first = 0
		member.last = math.Inf(1)
		member.due = time.Time{}
		member.threads = 1
		member.stage = nil
		t.Members[i] = &member
	}
	return t
}

// Run calls do for each task, on the leader's threads.
func (t *Team) Run(do func(task int, m *Meter)) {
	parallel.For(t.leader.threads, len(t.Members), func(_, task int) { do(task, t.Members[task]) })
	spent := 0.0
	for _, member := range t.Members {
		spent += member.Spent()
	}
	t.leader.Add(spent - t.counted)
	t.counted = spent
}
