package simulator

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/netopt/netopt/internal/fault"
	"github.com/netopt/netopt/internal/open"
)

// Result is what the replications counted after their warm-up.
type Result struct {
	// Figures is that of all demands together, and Groups that of each admission group, in
	// the order of their names.
	Figures
	Groups   []Figures
	Demands  []Demand
	Channels []Channel
	// Steady says that the last two rounds agree, and Width is the precision reached.
	Steady bool
	Width  float64
	// Packets is the demands' packets that were counted. Each of the Replications ran for
	// Time seconds, in the mean, after a WarmUp.
	Packets, Time, WarmUp float64
	Replications          int
}

// Figures describes some packets.
type Figures struct {
	// Throughput is in packets of the network's PacketSize per second. Delay weights each demand by its throughput.
	Throughput, Delay Estimate
	// Loss is the share of arrivals that are turned away, with each demand weighted by the rate that it offers.
	Loss float64
}

// Estimate is a figure with the half-width of its 95% confidence interval.
type Estimate struct{ Value, Error float64 }

// Demand is what one demand gets. Its percentiles are 0 if there are too many demands.
type Demand struct {
	Figures
	open.Spread
}

// Channel is the state of one channel.
type Channel struct {
	Utilization, Queue float64
	Distribution       []float64
	// Queues is nil unless it has a scheduler.
	Queues []Queue
}

// Queue is the state of one queue of a scheduler.
type Queue struct {
	// Offered and Throughput are in the unit of Figures.Throughput.
	Offered, Throughput  float64
	Loss, Delay, Packets float64
}

// observations holds one number from each replication.
type observations [replications]float64

var quantile = distuv.StudentsT{Sigma: 1, Nu: replications - 1}.Quantile(0.975)

// ratio estimates the ratio of two means.
func ratio(numerator, denominator *observations) Estimate {
	total := floats.Sum(denominator[:])
	if total == 0 {
		return Estimate{}
	}
	value := floats.Sum(numerator[:]) / total
	residuals := *numerator
	floats.AddScaled(residuals[:], -value, denominator[:])
	return Estimate{value, quantile * stat.StdDev(residuals[:], nil) * math.Sqrt(replications) / total}
}

// Each of these selects the rounds that a figure covers.
var (
	older = func(r *replication) []*statistics { return []*statistics{r.older} }
	newer = func(r *replication) []*statistics { return []*statistics{r.newer} }
	both  = func(r *replication) []*statistics { return []*statistics{r.older, r.newer} }
)

// figures describes the packets of the demands from lo to hi that are in a group, or with
// none all of them.
func figures(runs []*replication, rounds func(*replication) []*statistics, lo, hi int, group int32) Figures {
	var time, throughput, weight, delay observations
	var lost, offered float64
	lengths := make([]float64, hi-lo)
	for k := lo; k < hi; k++ {
		lengths[k-lo] = deliveredLength(runs, rounds, k)
	}
	for i, r := range runs {
		for _, t := range rounds(r) {
			time[i] += t.time
			for k := lo; k < hi; k++ {
				f := t.flows[k]
				if group == none || r.flows[k].group == group {
					length := lengths[k-lo]
					throughput[i] += r.carried(k, f)
					weight[i] += length * f.delivered
					delay[i] = delay[i] + length*f.delay + length*f.delivered*r.flows[k].fixed
					lost += r.flows[k].meanLength * f.lost
					offered += r.flows[k].meanLength * (f.lost + f.delivered)
				}
			}
		}
	}
	return Figures{
		Throughput: ratio(&throughput, &time),
		Delay:      ratio(&delay, &weight),
		Loss:       lost / cmp.Or(offered, 1),
	}
}

// carried returns the total length that a demand delivered. Where no scheduler can favour short packets, exponential
// lengths count with their mean, which has less noise.
func (l *layout) carried(demand int, f flowStatistics) float64 {
	if l.flows[demand].mix == nil && l.classQueues == 0 {
		return f.delivered
	}
	return f.length
}

// deliveredLength returns the mean length of the packets that a demand delivered.
func deliveredLength(runs []*replication, rounds func(*replication) []*statistics, demand int) float64 {
	var length, delivered float64
	for _, r := range runs {
		for _, t := range rounds(r) {
			length += r.carried(demand, t.flows[demand])
			delivered += t.flows[demand].delivered
		}
	}
	return length / max(delivered, 1)
}

// queued returns the mean packets at the channels from lo to hi.
func queued(runs []*replication, rounds func(*replication) []*statistics, lo, hi int) Estimate {
	var time, area observations
	for i, r := range runs {
		for _, t := range rounds(r) {
			time[i] += t.time
			for _, s := range t.stations[lo:hi] {
				area[i] += s.area
			}
		}
	}
	return ratio(&area, &time)
}

// queueFigures describes one queue of a scheduler.
func queueFigures(runs []*replication, rounds func(*replication) []*statistics, id queueID) Queue {
	place := runs[0].schedulers[id.channel].first + id.queue
	var sum queueStatistics
	time := 0.0
	for _, r := range runs {
		for _, t := range rounds(r) {
			q := &t.queues[place]
			time += t.time
			sum.sent += q.sent
			sum.sentLength += q.sentLength
			sum.dropped += q.dropped
			sum.droppedLength += q.droppedLength
			sum.delay += q.delay
			sum.area += q.area
		}
	}
	if time == 0 {
		return Queue{}
	}
	return Queue{
		Offered:    (sum.sentLength + sum.droppedLength) / time,
		Throughput: sum.sentLength / time,
		Loss:       sum.dropped / max(sum.sent+sum.dropped, 1),
		Delay:      sum.delay / max(sum.sent, 1),
		Packets:    sum.area / time,
	}
}

// meanPackets returns those in one queue.
func meanPackets(runs []*replication, rounds func(*replication) []*statistics, id queueID) float64 {
	if id.queue == none {
		return queued(runs, rounds, int(id.channel), int(id.channel)+1).Value
	}
	return queueFigures(runs, rounds, id).Packets
}

// A convergence says how close the replications are to a steady state and to the precision.
type convergence struct {
	steady bool
	// width is the relative half-width of the network's delay or, without demands, of its queues.
	width float64
	// growing is a queue that grows as fast as the runs do, or nil.
	growing *queueID
}

// assess compares the last two rounds.
func assess(runs []*replication, precision float64) convergence {
	const (
		// Two rounds agree if they differ by no more than their intervals and this share of the precision.
		allowedDrift = 0.25
		// An overloaded queue doubles from round to round. One counts as such if it grows by overloadGrowth, and is
		// longQueue packets past all limits. Lower values would mistake a slow warm-up for overload.
		overloadGrowth, longQueue = 1.7, 100
		// The replications' spread tells the error only once each has counted some bursts of every source.
		leastBursts = 20
	)
	demands := len(runs[0].Demands)
	channels := len(runs[0].Channels)
	agree := func(a, b Estimate) bool {
		return math.Abs(a.Value-b.Value) <= math.Hypot(a.Error, b.Error)+precision*allowedDrift*b.Value
	}
	before := figures(runs, older, 0, demands, none)
	after := figures(runs, newer, 0, demands, none)
	var v convergence
	v.steady = agree(before.Delay, after.Delay) && agree(before.Throughput, after.Throughput) &&
		agree(queued(runs, older, 0, channels), queued(runs, newer, 0, channels))
	measure := figures(runs, both, 0, demands, none).Delay
	if demands == 0 {
		measure = queued(runs, both, 0, channels)
	}
	v.width = measure.Error / measure.Value
	if measure.Value == 0 {
		v.width = math.Inf(1)
	}
	time := 0.0
	for _, r := range runs {
		time += (r.older.time + r.newer.time) / replications
	}
	if time < leastBursts*runs[0].longestCycle {
		v.steady = false
		return v
	}
	for _, id := range runs[0].endless {
		before := meanPackets(runs, older, id)
		after := meanPackets(runs, newer, id)
		if after > float64(runs[0].maxAdmitted+longQueue) && after > overloadGrowth*before {
			v.growing = &id
			v.steady = false
		}
	}
	return v
}

func summarize(runs []*replication, histograms []histogram, v convergence) (Result, error) {
	l := runs[0].layout
	if math.IsInf(v.width, 1) {
		return Result{}, fault.NoAnswer("no packet of a demand was delivered within the limit on time")
	}
	x := Result{
		Figures:      figures(runs, both, 0, len(l.Demands), none),
		Steady:       v.steady,
		Width:        v.width,
		Replications: replications,
	}
	for _, r := range runs {
		x.Time += (r.older.time + r.newer.time) / replications
		x.WarmUp += (r.now - r.older.time - r.newer.time) / replications
	}
	for group := int32(1); int(group) < len(l.limits); group++ {
		x.Groups = append(x.Groups, figures(runs, both, 0, len(l.Demands), group))
	}
	for k, f := range l.flows[:len(l.Demands)] {
		d := Demand{Figures: figures(runs, both, k, k+1, none)}
		delivered := 0.0
		square := 0.0
		for _, r := range runs {
			delivered = delivered + r.older.flows[k].delivered + r.newer.flows[k].delivered
			square = square + r.older.flows[k].delaySquared + r.newer.flows[k].delaySquared
		}
		variable := d.Delay.Value - f.fixed
		if delivered > 0 {
			d.StdDev = math.Sqrt(max(square/delivered-variable*variable, 0))
		}
		if histograms[0] != nil && percentile(histograms, k, 1) > 0 {
			at := func(share float64) float64 { return f.fixed + f.scale*percentile(histograms, k, share) }
			d.P50 = at(0.5)
			d.P90 = at(0.9)
			d.P99 = at(0.99)
		}
		x.Demands = append(x.Demands, d)
		x.Packets += delivered
	}
	for c, s := range l.stations[:len(l.Channels)] {
		channel := Channel{Queue: queued(runs, both, c, c+1).Value}
		for _, r := range runs {
			for _, t := range both(r) {
				channel.Utilization += t.stations[c].serving / (float64(s.servers) * x.Time * replications)
				for n := 0; s.distribution != none && n < len(t.distributions[s.distribution]); n++ {
					if n == len(channel.Distribution) {
						channel.Distribution = append(channel.Distribution, 0)
					}
					channel.Distribution[n] += t.distributions[s.distribution][n] / (x.Time * replications)
				}
			}
		}
		for i := range l.schedulers[int32(c)].queues {
			id := queueID{channel: int32(c), queue: int32(i)}
			channel.Queues = append(channel.Queues, queueFigures(runs, both, id))
		}
		channel.Utilization = min(channel.Utilization, 1)
		x.Channels = append(x.Channels, channel)
	}
	return x, nil
}
