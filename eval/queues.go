package eval

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/netopt/netopt/internal/fault"
	"github.com/netopt/netopt/internal/open"
	"github.com/netopt/netopt/internal/ports"
	"github.com/netopt/netopt/internal/words"
)

// solveQueues evaluates open demands in the routers' own queues.
func (j *job) solveQueues(ctx context.Context) error {
	if !j.IsBuilt(j.design) {
		return j.checkLoad(make([]float64, len(j.Demands)))
	}
	s, err := ports.Solve(ctx, j.Network, j.design, j.Threads)
	if err != nil {
		return err
	}
	if err := j.checkQueues(s); err != nil {
		return err
	}
	r := &j.result
	r.Method = Queues
	r.Exact = s.Exact()
	if j.Method == Exact && !r.Exact {
		return fault.NoAnswer("no exact method takes %s here; method queues approximates it, and simulate checks that",
			j.Describe(j.Features()))
	}
	j.addDemands(func(k int) Figures { return Figures{Delay: s.Demands[k].Delay, Throughput: s.Demands[k].Throughput} })
	for k, from := range s.Demands {
		d := &r.Demands[k]
		if from.Loss > 0 {
			d.Offered = j.Demands[k].Rate
			d.Loss = from.Loss
		}
		d.Missed = d.Missed || from.Starved() && d.MaxDelay > 0
	}
	j.addTotals()
	j.addPorts(s)
	j.noteWeakSpots(s)
	return nil
}

// checkQueues returns an error if a queue without a limit is overloaded.
func (j *job) checkQueues(s *ports.Solution) error {
	e := &OverloadError{Scale: 1}
	for c, channel := range s.Channels {
		if !channel.Overloaded() {
			continue
		}
		out := Channel{Link: j.Link(int32(c)).ID, Capacity: j.design.Capacity[j.Channels[c].Link]}
		out.From, out.To = j.Ends(int32(c))
		for _, q := range channel.Queues {
			out.Flow += q.Offered / j.Channels[c].Goodput
		}
		out.Utilization = out.Flow / out.Capacity
		e.Channels = append(e.Channels, out)
	}
	if e.Channels == nil {
		return nil
	}
	slices.SortStableFunc(e.Channels, func(a, b Channel) int { return cmp.Compare(b.Utilization, a.Utilization) })
	// Losses upstream shrink with the traffic, so it is the offered rates that are sure to fit.
	flows := open.Flows(j.Network, j.design.Routes, j.Rates())
	for c, channel := range j.Channels {
		if scheduler := j.SchedulerOf(int(channel.Link)); scheduler.Endless() && channel.Sent(flows[c]) > 0 {
			e.Scale = min(e.Scale, j.design.Capacity[channel.Link]/channel.Sent(flows[c]))
		}
	}
	return fmt.Errorf("%w; a queue with a limit would drop what does not fit", e)
}

// addPorts fills in the channels and their queues.
func (j *job) addPorts(s *ports.Solution) {
	flows := make([]float64, len(j.Channels))
	for c, channel := range s.Channels {
		flows[c] = channel.Flow + channel.Background - j.Channels[c].Background // which is added whole
	}
	j.addChannels(flows, func(c int) float64 { return s.Channels[c].Packets() })
	for c, channel := range s.Channels {
		scheduler := j.SchedulerOf(int(j.Channels[c].Link))
		for i := 0; i < len(scheduler) && !scheduler.Plain(); i++ {
			q := channel.Queues[i]
			j.result.Channels[c].Queues = append(j.result.Channels[c].Queues, Queue{
				Classes:    slices.Clone(scheduler[i].Classes),
				Offered:    q.Offered,
				Throughput: q.Throughput,
				Loss:       q.Loss,
				Delay:      q.Delay,
				Packets:    q.Packets,
			})
		}
	}
}

var weakSpotNotes = map[ports.WeakSpot]string{
	ports.Bursts: "bursts make much of the wait; delays are then about 10% off, some over 30%, and a small loss by a " +
		"factor of 2 or more",
	ports.FullWeights: "a weighted queue is offered about its whole share or more; its rivals' delays can be " +
		"over 20% off",
	ports.LossBySize: "many packets of unequal sizes are dropped; a demand's loss can be a few points off",
}

// noteWeakSpots says where the formulas are known to be further off than usual.
func (j *job) noteWeakSpots(s *ports.Solution) {
	var starved []string
	for k, d := range s.Demands {
		if d.Starved() {
			starved = append(starved, j.Demands[k].ID)
		}
	}
	if starved != nil {
		j.note("next to no packet of %s is delivered, so the delay is given as 0: %s",
			words.Count(len(starved), "demand"), words.Names(starved))
	}
	for _, spot := range ports.WeakSpots {
		weak := 0
		for _, channel := range s.Channels {
			if channel.Weak&spot != 0 {
				weak++
			}
		}
		if weak > 0 {
			j.note("on %d of %s, %s; simulate measures it",
				weak, words.Count(len(s.Channels), "channel"), weakSpotNotes[spot])
		}
	}
	if !s.Settled {
		j.note("the losses at the channels did not settle, so the figures are rough; simulate measures them")
	}
	if j.wanted != nil {
		j.note("method queues gives no queue-length distributions; simulate does")
	}
}
