package ports

// This file shares out the loss of a queue whose limit counts bits. A small packet fits where a large one does not.

import (
	"math"

	"github.com/netopt/netopt/internal/indexed"
)

// dropped returns the shares of some packets and of their bits that do not fit, if the room that they find is
// exponential. tightness is 1 over its mean.
func dropped(sizes *indexed.Sizes, tightness float64) (packets, bits float64) {
	if sizes.Mix == nil {
		packets = tightness * sizes.Mean / (1 + tightness*sizes.Mean)
		return packets, packets * (2 - packets)
	}
	for _, p := range sizes.Mix {
		share := -p.Share * math.Expm1(-tightness*p.Size)
		packets += share
		bits += share * p.Size / sizes.Mean
	}
	return packets, bits
}

// dropBySize gives each flow of a queue the loss that its sizes have. The queue loses as many bits as before.
func (s *solver) dropBySize(k int) {
	const steps, mostTight = 8, 1e6
	q := &s.queues[k]
	// A flow that lost some share of its bits at the queue's own mix finds the room so tight.
	typical := 2 * q.residual * s.useful
	tightness := func(loss float64) float64 { return min(-math.Log1p(-loss), mostTight) / typical }
	lost := 0.0
	for i, t := range s.terms {
		if f := &s.flows[i]; int(f.queue) == k {
			lost += t.load * f.loss
		}
	}
	if lost < 1e-12*q.offered {
		return
	}
	factor := 1.0
	for step := 1; step <= steps; step++ {
		found := 0.0
		for i, t := range s.terms {
			if f := &s.flows[i]; int(f.queue) == k {
				_, bits := dropped(f.sizes, factor*tightness(f.loss))
				found += t.load * bits
			}
		}
		s.operations += float64(40 * len(s.flows))
		miss := math.Log1p(-min(lost/q.offered, 1-1e-15)) / math.Log1p(-min(found/q.offered, 1-1e-15))
		factor *= miss
		if math.Abs(miss-1) < agreement/100 {
			break
		}
	}
	for i := range s.flows {
		if f := &s.flows[i]; int(f.queue) == k {
			f.packetLoss, f.loss = dropped(f.sizes, factor*tightness(f.loss))
		}
	}
}
