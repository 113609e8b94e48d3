package simulator

import "math"

// statistics holds what one replication counts in one round.
type statistics struct {
	time          float64
	flows         []flowStatistics
	stations      []stationStatistics
	queues        []queueStatistics // of the schedulers
	distributions [][]float64       // seconds at each length
}

type flowStatistics struct {
	delivered, lost float64
	// length sums the lengths of the packets delivered.
	length float64
	// delay and delaySquared sum the delays beyond the flow's fixed part, and their squares.
	delay, delaySquared float64
}

type stationStatistics struct {
	area    float64 // the queue length, integrated over time
	serving float64 // seconds of service
}

type queueStatistics struct {
	sent, sentLength       float64
	dropped, droppedLength float64
	delay                  float64 // summed over the packets sent
	area                   float64
}

func newStatistics(l *layout) *statistics {
	t := &statistics{
		flows:    make([]flowStatistics, len(l.flows)),
		stations: make([]stationStatistics, len(l.stations)),
		queues:   make([]queueStatistics, l.classQueues),
	}
	for _, s := range l.stations {
		for int(s.distribution) >= len(t.distributions) {
			t.distributions = append(t.distributions, nil)
		}
	}
	return t
}

func (t *statistics) reset() {
	clear(t.flows)
	clear(t.stations)
	clear(t.queues)
	clear(t.distributions)
}

// changeLength changes a station's queue length, and records how long the old length held.
func (r *replication) changeLength(station, change int32) {
	q := &r.queues[station]
	r.newer.stations[station].area += float64(q.present) * (r.now - q.changed)
	if i := r.stations[station].distribution; i != none {
		times := &r.newer.distributions[i]
		for len(*times) <= int(q.present) {
			*times = append(*times, 0)
		}
		(*times)[q.present] += r.now - q.changed
	}
	q.present += change
	q.changed = r.now
}

// changeLength changes the length of a scheduler's queue, and records how long the old length held.
func (c *classQueue) changeLength(t *queueStatistics, now, change float64) {
	t.area += c.present * (now - c.changed)
	c.present += change
	c.changed = now
}

// recordLengths brings the statistics of all channels' queue lengths up to now.
func (r *replication) recordLengths() {
	for c := range r.Channels {
		r.changeLength(int32(c), 0)
		if s := r.queues[c].scheduler; s != nil {
			for i := range s.queues {
				s.queues[i].changeLength(&r.newer.queues[int(s.first)+i], r.now, 0)
			}
		}
	}
}

// record counts a packet of a demand that has been delivered.
func (r *replication) record(p *packet, delay float64) {
	f := &r.flows[p.flow]
	t := &r.newer.flows[p.flow]
	delay = max(delay-f.fixed, 0)
	t.delivered++
	t.length += p.length
	t.delay += delay
	t.delaySquared += delay * delay
	if r.histogram != nil {
		r.histogram[p.flow][bin(delay/f.scale)]++
	}
}

// A histogram counts each demand's delays in bins of about 2%, from 1/256 of the demand's
// scale up. Counts add up in any order, so one thread's replications can share it.
type histogram [][bins]uint32

const (
	binBits = 52 - 5 // of a float, those that a bin does not tell apart
	bins    = 28 << 5
	// maxHistograms is the most demands that get percentiles.
	maxHistograms = 20_000
)

var firstBin = int(math.Float64bits(1.0/256) >> binBits)

func bin(x float64) int { return min(max(int(math.Float64bits(x)>>binBits)-firstBin, 0), bins-1) }

func binStart(bin int) float64 { return math.Float64frombits(uint64(bin+firstBin) << binBits) }

func (h *histogram) reset(demands int) {
	clear(*h)
	if *h == nil && demands <= maxHistograms {
		*h = make(histogram, demands)
	}
}

// percentile returns a demand's delay, in its scale, that this share of its packets is within.
func percentile(histograms []histogram, demand int, share float64) float64 {
	var counts [bins]float64
	left := 0.0
	for _, h := range histograms {
		for i, count := range h[demand][:] {
			counts[i] += float64(count)
			left += float64(count)
		}
	}
	left *= share
	for i, count := range counts[:] {
		if count > 0 && left <= count {
			return binStart(i) + left/count*(binStart(i+1)-binStart(i))
		}
		left -= count
	}
	return 0
}
