package paths

// This file keeps where each demand's traffic goes after each failure.

import (
	"math"

	"github.com/netopt/netopt/internal/graph"
)

var infinity = math.Inf(1)

// detours says where each demand's broken paths go, for one choice of links. That is its shortest way, unless the
// failure breaks that too.
type detours struct {
	open     []bool  // by link
	shortest []span  // by demand
	first    []int32 // by demand: its first exception, or -1
	// An exception's way is empty if the demand is lost.
	exceptions []exception
	// arcs holds the channels of all ways. Where ways split equally, shares holds the share of the traffic on each.
	arcs   []int32
	shares []float64
}

// A span is a way, as a part of the arcs.
type span struct{ from, to int32 }

type exception struct {
	failure int32
	next    int32 // of the same demand, or -1
	span
}

func (d *detours) way(s span) []int32 { return d.arcs[s.from:s.to] }

func (d *detours) reset(demands int) {
	if d.shortest == nil {
		d.shortest = make([]span, demands)
		d.first = make([]int32, demands)
	}
	d.exceptions = d.exceptions[:0]
	d.arcs = d.arcs[:0]
	d.shares = d.shares[:0]
}

func (d *detours) except(demand, failure int32, way span) {
	d.exceptions = append(d.exceptions, exception{failure: failure, next: d.first[demand], span: way})
	d.first[demand] = int32(len(d.exceptions) - 1)
}

func (d *detours) copyFrom(other *detours) {
	d.open = append(d.open[:0], other.open...)
	d.shortest = append(d.shortest[:0], other.shortest...)
	d.first = append(d.first[:0], other.first...)
	d.exceptions = append(d.exceptions[:0], other.exceptions...)
	d.arcs = append(d.arcs[:0], other.arcs...)
	d.shares = append(d.shares[:0], other.shares...)
}

// A breakage is a failure that breaks a path, with the way that the path's traffic then takes.
type breakage struct {
	failure int
	span
}

// A mark says, for one failure, what is known of the path at hand. Each field holds the stamp of that path if it is so.
type mark struct {
	excepted, counted int32
	span
}

// breakages lists the failures that break a path of a demand. The list is only valid until the next call.
func (w *walker) breakages(k int32, arcs []int32) []breakage {
	w.stamp++
	if w.stamp == math.MaxInt32 {
		clear(w.marks)
		w.stamp = 1
	}
	for i := w.detours.first[k]; i >= 0; i = w.detours.exceptions[i].next {
		e := &w.detours.exceptions[i]
		w.marks[e.failure].excepted = w.stamp
		w.marks[e.failure].span = e.span
	}
	list := w.broken[:0]
	for _, c := range arcs {
		for _, failure := range w.hits[w.Channels[c].Link] {
			m := &w.marks[failure]
			if m.counted == w.stamp {
				continue
			}
			m.counted = w.stamp
			b := breakage{failure: int(failure), span: w.detours.shortest[k]}
			if m.excepted == w.stamp {
				b.span = m.span
			}
			list = append(list, b)
		}
	}
	w.broken = list
	return list
}

// loadDetours is the part of load that says what each failure changes.
func (w *walker) loadDetours(k int32, path graph.Path, sign int64) {
	broken := w.breakages(k, path.Arcs)
	w.Meter.Add(float64(20 + 10*len(broken)))
	d := w.detours
	for period, rates := range w.Carried {
		rate := rates[k] * path.Share
		load := sign * w.Quanta(period, rate)
		for i := 0; i < len(broken) && load != 0; i++ {
			b := broken[i]
			w.AddFailed(path.Arcs, b.failure, period, -load)
			if len(d.shares) == 0 {
				w.AddFailed(d.way(b.span), b.failure, period, load)
				continue
			}
			for at := b.from; at < b.to; at++ {
				w.AddFailed(d.arcs[at:at+1], b.failure, period, sign*w.Quanta(period, rate*d.shares[at]))
			}
		}
	}
}

// putDetours is loadDetours for a table that is being filled. It returns about the number of cells.
func (w *walker) putDetours(k int32, path graph.Path) (cells int) {
	broken := w.breakages(k, path.Arcs)
	for period, rates := range w.Carried {
		rate := rates[k] * path.Share
		load := w.Quanta(period, rate)
		for _, b := range broken {
			w.Put(path.Arcs, w.Column(b.failure, period), -load)
			w.putWay(b.span, b.failure, period, rate, 1)
			cells += 6 + len(path.Arcs) + int(b.to-b.from)
		}
	}
	return cells
}

func (w *walker) putWay(way span, failure, period int, rate float64, sign int64) {
	d := w.detours
	column := w.Column(failure, period)
	if len(d.shares) == 0 {
		w.Put(d.way(way), column, sign*w.Quanta(period, rate))
		return
	}
	for at := way.from; at < way.to; at++ {
		w.Put(d.arcs[at:at+1], column, sign*w.Quanta(period, rate*d.shares[at]))
	}
}

// putConverged fills in the loads after the failures where all routers then converge, and returns about the number of
// cells. Every demand then takes its detour, whatever its paths.
func (w *walker) putConverged() (cells int) {
	d := w.detours
	for period, rates := range w.Carried {
		shortest := make([]int64, len(w.Channels))
		for k, rate := range rates {
			for at := d.shortest[k].from; at < d.shortest[k].to; at++ {
				shortest[d.arcs[at]] += w.Quanta(period, rate*d.shares[at])
			}
			for i := d.first[k]; i >= 0; i = d.exceptions[i].next {
				e := d.exceptions[i]
				w.putWay(d.shortest[k], int(e.failure), period, rate, -1)
				w.putWay(e.span, int(e.failure), period, rate, 1)
			}
		}
		for failure, f := range w.Down {
			if !f.Hits(func(link int) bool { return d.open[link] }) {
				continue
			}
			for c, load := range shortest {
				w.Put([]int32{int32(c)}, w.Column(failure, period), load)
			}
		}
		cells += 6*len(d.arcs) + len(w.Down)*len(shortest)
	}
	return cells
}
