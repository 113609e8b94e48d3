package scheduling

// This file holds a choice of queues, and turns it into those of a model.

import (
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
	"strconv"

	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/optimize/internal/design"
	"github.com/netopt/netopt/optimize/internal/problem"
)

// A group is traffic that always shares a queue: a class, one demand without a class, or the background load.
type group struct {
	class   string
	demands []int
}

func (g *group) isBackground() bool { return len(g.demands) == 0 }

func (s *search) findGroups() {
	byClass := map[string]int{}
	for k := range s.Demands {
		class := s.Demands[k].Class
		i, known := byClass[class]
		if !known || class == "" {
			i = len(s.groups)
			byClass[class] = i
			s.groups = append(s.groups, group{class: class})
		}
		s.groups[i].demands = append(s.groups[i].demands, k)
		s.groupOf = append(s.groupOf, i)
	}
	if s.HasBackground() {
		s.groups = append(s.groups, group{})
	}
}

// A policy is the queues of some links. Neither slice is changed in place.
type policy struct {
	// queues is by group.
	queues []int
	// weights is by queue. The strict ones come first, and have 0.
	weights []float64
}

// A plan is the policy of each link.
type plan struct {
	common policy
	// own is by link, for those that differ.
	own map[int]policy
}

// everyLink stands for the links that have the common policy.
const everyLink = -1

func (p plan) at(link int) policy {
	if own, differs := p.own[link]; differs {
		return own
	}
	return p.common
}

// with returns the plan with another policy for one link, or for everyLink.
func (p plan) with(link int, other policy) plan {
	if link == everyLink {
		p.common = other
		return p
	}
	own := map[int]policy{}
	maps.Copy(own, p.own)
	own[link] = other
	p.own = own
	return p
}

// without returns the plan in which a link has the common policy again.
func (p plan) without(link int) plan {
	p.own = maps.Clone(p.own)
	delete(p.own, link)
	return p
}

func (p plan) ownLinks() []int { return slices.Sorted(maps.Keys(p.own)) }

// moved returns the policy with a group in another queue.
func (p policy) moved(group, queue int) policy {
	p.queues = slices.Clone(p.queues)
	p.queues[group] = queue
	return p
}

// used lists the queues that some group waits in.
func (p policy) used() []int { return slices.Compact(slices.Sorted(slices.Values(p.queues))) }

func (s *search) strict(queues []int) plan {
	return plan{common: policy{queues: queues, weights: make([]float64, s.settings.Queues)}}
}

func (s *search) inOneQueue() plan { return s.strict(make([]int, len(s.groups))) }

// givenPlan returns the network's own queues, if they are few enough.
func (s *search) givenPlan() (given plan, ok bool) {
	policyOf := func(scheduler indexed.Scheduler) policy {
		p := policy{weights: make([]float64, s.settings.Queues)}
		for _, g := range s.groups {
			p.queues = append(p.queues, scheduler.QueueOf(g.class))
		}
		used := p.used()
		ok = ok && len(used) <= s.settings.Queues
		for i := range p.queues {
			p.queues[i], _ = slices.BinarySearch(used, p.queues[i])
		}
		for i := range p.weights {
			p.weights[i] = scheduler[used[min(i, len(used)-1)]].Weight
		}
		return p
	}
	ok = true
	given.common = policyOf(s.CommonScheduler())
	for link := range s.Links {
		if own := policyOf(s.SchedulerOf(link)); !reflect.DeepEqual(own, given.common) {
			given = given.with(link, own)
		}
	}
	return given, ok
}

// design returns the given one with a plan's queues.
func (s *search) design(p plan) design.Design {
	classes := s.nameClasses(p)
	q := &design.Scheduling{Classes: make([]string, len(s.Demands)), Links: make([][]model.Queue, len(s.Links))}
	for k, i := range s.groupOf {
		q.Classes[k] = classes[i]
	}
	q.Common = s.spell(p.common, classes, s.CommonScheduler(), slices.Max(s.Given.Capacity))
	for link := range s.Links {
		if _, differs := p.own[link]; differs || len(s.Links[link].Queues) > 0 {
			own := s.spell(p.at(link), classes, s.SchedulerOf(link), s.Given.Capacity[link])
			if !reflect.DeepEqual(own, q.Common) {
				q.Links[link] = own
			}
		}
	}
	d := s.Given
	d.Scheduling = q
	return d
}

// nameClasses returns the class of each group. Demands without one get q1, q2 and so on, after their common queue.
// Those that some link treats apart from the others get a number after that.
func (s *search) nameClasses(p plan) []string {
	taken := map[string]bool{}
	for _, g := range s.groups {
		taken[g.class] = true
	}
	used := p.common.used()
	ownLinks := p.ownLinks()
	named := map[string]string{}
	classes := make([]string, len(s.groups))
	var key []byte
	for i, g := range s.groups {
		classes[i] = g.class
		if g.class != "" || g.isBackground() {
			continue
		}
		key = append(key[:0], byte(p.common.queues[i]))
		for _, link := range ownLinks {
			key = append(key, byte(p.own[link].queues[i]))
		}
		if named[string(key)] == "" {
			base := "q" + strconv.Itoa(1+slices.Index(used, p.common.queues[i]))
			name := base
			for count := 2; taken[name]; count++ {
				name = fmt.Sprint(base, "-", count)
			}
			taken[name] = true
			named[string(key)] = name
		}
		classes[i] = named[string(key)]
	}
	return classes
}

// spell returns a policy as a model's queues, on a link that had some others. The queue of the background load names no
// class, and so takes all other traffic.
func (s *search) spell(p policy, classes []string, had indexed.Scheduler, capacity float64) []model.Queue {
	used := p.used()
	queues := make([]model.Queue, len(used))
	old := make([][]int, len(used)) // the queues that each one's traffic had
	others := -1
	for i, g := range s.groups {
		place, _ := slices.BinarySearch(used, p.queues[i])
		q := &queues[place]
		if g.isBackground() {
			others = place
		} else if !slices.Contains(q.Classes, classes[i]) {
			q.Classes = append(q.Classes, classes[i])
		}
		if was := had.QueueOf(g.class); !slices.Contains(old[place], was) {
			old[place] = append(old[place], was)
		}
	}
	least := math.Inf(1)
	weighted := 0
	for _, queue := range used {
		if p.weights[queue] > 0 {
			least = min(least, p.weights[queue])
			weighted++
		}
	}
	for place, queue := range used {
		q := &queues[place]
		slices.Sort(q.Classes)
		if place == others || len(used) == 1 {
			q.Classes = nil
		}
		if weighted > 1 {
			q.Weight, _ = strconv.ParseFloat(strconv.FormatFloat(p.weights[queue]/least, 'g', 3, 64), 64)
		}
		q.Limit = s.roomiest(had, old[place], capacity)
	}
	return queues
}

// roomiest returns the limit of the largest among some queues, so that no traffic has less room than it had. A bound on
// loss needs a limit, so with one of those a queue without a limit does not count.
func (s *search) roomiest(had indexed.Scheduler, queues []int, capacity float64) (limit model.Limit) {
	most := 0.0
	for _, queue := range queues {
		packets, bits := had.Room(queue, capacity)
		room := min(packets*s.SourceOf(indexed.Background).Size, bits)
		if room > most && (had.Limited(queue) || !s.Has(problem.MaxLoss)) {
			most = room
			limit = had[queue].Limit
		}
	}
	return limit
}
