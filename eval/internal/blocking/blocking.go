// Package blocking solves a tandem of stations with finite buffers, the model of Akyildiz,
// "Performance analysis of computer communication networks with local and global window
// flow control" (1988).
//
// Arrivals are Poisson, and are lost if the first station or the global window is full. Blocking is after service: a
// packet stays in its server, and blocks it, until the next station has room. Service is Coxian with two phases.
package blocking

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// Tandem is the problem.
type Tandem struct {
	// Rate is the packets offered per second.
	Rate float64
	// Window is the most packets in all stations together, and at least each Buffer.
	Window   int
	Stations []Station
}

// Station is one queue.
type Station struct {
	// Buffer counts the packets in service too, and is at least Servers.
	Buffer, Servers int
	// Rate is the packets per second of one server.
	Rate float64
	// SCV is the squared coefficient of variation of the service time, from 0.5 up.
	SCV float64
}

// Solution is the state of a tandem.
type Solution struct {
	// Throughput is in packets per second.
	Throughput float64
	// Queues holds each station's mean packets, and Distributions, which only Markov gives, the
	// probability of each number.
	Queues        []float64
	Distributions [][]float64
}

// A coxian is a two-phase Coxian service time of mean 1. From the first phase, service ends at the rate end, and goes
// on at the rate toSecond. The second phase ends at the rate second.
type coxian struct{ end, toSecond, second float64 }

// newCoxian returns Marie's fit to a squared coefficient of variation.
func newCoxian(scv float64) coxian {
	if scv == 1 {
		return coxian{end: 1}
	}
	return coxian{end: 2 - 1/scv, toSecond: 1 / scv, second: 1 / scv}
}

// birthDeath fills p with the distribution in which p[n+1] is ratio(n) times p[n].
func birthDeath(p []float64, ratio func(n int) float64) {
	p[0] = 0
	for n := range len(p) - 1 {
		p[n+1] = p[n] + math.Log(ratio(n))
	}
	top := floats.Max(p)
	for n := range p {
		p[n] = math.Exp(p[n] - top)
	}
	floats.Scale(1/floats.Sum(p), p)
}
