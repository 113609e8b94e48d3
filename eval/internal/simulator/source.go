package simulator

import (
	"math"

	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/open"
)

// A mix is the lengths that some traffic's packets have, and keep.
type mix struct {
	lengths []float64
	shares  aliasTable
}

// setSizes gives a flow the packets of a demand, or of indexed.Background.
func (l *layout) setSizes(f *flow, demand int) {
	sizes := l.SizesOf(demand)
	f.meanLength = sizes.Mean / l.PacketSize
	if sizes.Mix == nil {
		return
	}
	f.mix = &mix{}
	var shares []float64
	for _, p := range sizes.Mix {
		f.mix.lengths = append(f.mix.lengths, p.Size/l.PacketSize)
		shares = append(shares, p.Share)
	}
	f.mix.shares, _ = newAliasTable(shares)
}

// drawLength gives a new packet its length.
func (r *replication) drawLength(p *packet, m *mix) {
	p.keepsLength = m != nil || r.lengths != Independent
	switch {
	case m == nil && r.lengths == Kept:
		p.length = r.rng.ExpFloat64()
	case m == nil:
		p.length = 1
	case len(m.lengths) == 1:
		p.length = m.lengths[0]
	default:
		p.length = m.lengths[m.shares.pick(r.rng)]
	}
}

// A pacer spaces the packets of a source that sends evenly, always or in bursts.
//
// An on/off source sends after each gap of time spent on. That clock stands still while it is off, so its rate is
// exact.
//
// The delay of constant sources is a mean over their phases, which one run has to cover. So a source's phase drifts by
// up to half a gap either way, spread over many packets, and then draws another drift. That keeps its mean rate, and
// unlike a jump it never puts two packets close together.
type pacer struct {
	gap float64
	// on and off are mean times, and onLeft is the rest of this burst. A constant source is never off.
	on, off, onLeft float64
	// drift is added to each of driftPackets gaps, of which driftLeft are still to come.
	drift                   float64
	driftPackets, driftLeft int32
}

// addPacers gives one to each demand that sends evenly.
func (l *layout) addPacers(design indexed.Design) {
	constant := make([]float64, len(l.Demands))
	for k := range l.Demands {
		d := &l.Demands[k]
		if !l.Spaced(k) || d.Rate == 0 {
			continue
		}
		size := l.flows[k].meanLength * l.PacketSize
		p := pacer{gap: size / max(d.Rate, d.Burst.Peak)}
		if d.Burst.Peak > d.Rate {
			p.on = d.Burst.Duration
			p.off = p.on * (d.Burst.Peak/d.Rate - 1)
			l.longestCycle = max(l.longestCycle, p.on+p.off)
			l.largestBurst = max(l.largestBurst, p.on/p.gap)
		} else {
			constant[k] = d.Rate
		}
		l.flows[k].pacer = int32(len(l.pacers))
		l.pacers = append(l.pacers, p)
	}
	flows := open.Flows(l.Network, design.Routes, constant)
	for k, rate := range constant {
		if rate == 0 {
			continue
		}
		// A quick drift covers the phases sooner. But it changes the rate by up to 1/(2 packets), which has to stay
		// small beside the room that the constant sources leave in a channel.
		const (
			fewest  = 64
			most    = 1e5
			perRoom = 4
		)
		packets := float64(fewest)
		for c := range design.Routes[k].Visits {
			channel := &l.Channels[c]
			room := 1 - flows[c]/(design.Capacity[channel.Link]*channel.Goodput)
			packets = max(packets, min(perRoom/math.Abs(room), most))
		}
		l.pacers[l.flows[k].pacer].driftPackets = int32(packets)
	}
}

// firstGap puts a source in its steady state, and returns the time to its first packet.
func (r *replication) firstGap(p *pacer) float64 {
	phase := p.gap * r.rng.Float64()
	if p.off == 0 {
		return phase
	}
	p.onLeft = p.on * r.rng.ExpFloat64()
	time := r.spendOn(p, phase)
	if r.rng.Float64()*(p.on+p.off) < p.off {
		time += p.off * r.rng.ExpFloat64()
	}
	return time
}

// nextGap returns the time from a source's packet to its next.
func (r *replication) nextGap(p *pacer) float64 {
	if p.off > 0 {
		return r.spendOn(p, p.gap)
	}
	if p.driftLeft == 0 {
		p.driftLeft = p.driftPackets
		p.drift = p.gap * (r.rng.Float64() - 0.5) / float64(p.driftPackets)
	}
	p.driftLeft--
	return p.gap + p.drift
}

// spendOn returns the time that passes until a source has been on for so long.
func (r *replication) spendOn(p *pacer, time float64) float64 {
	if time <= p.onLeft {
		p.onLeft -= time
		return time
	}
	pauses := 1 + r.poisson((time-p.onLeft)/p.on)
	p.onLeft = p.on * r.rng.ExpFloat64()
	return time + p.off*r.gamma(pauses)
}

// emit offers the packet of an open source with a pacer, and schedules its next.
func (r *replication) emit(id int32) {
	k := r.packets[id].flow
	r.schedule(r.newPacket(k), emitting, r.nextGap(&r.pacing[r.flows[k].pacer]))
	r.offer(id)
}
