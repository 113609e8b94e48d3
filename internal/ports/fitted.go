package ports

// These constants were fitted to simulations of 144 random networks of package fixture/access, from seed 1000 on. The
// mean error is flat around each of them.
const (
	// ownSize is how much of a packet's own size counts in its finish tag, beside its queue's backlog.
	ownSize = 0.25
	// randomStretch is how much longer the busy periods of random traffic count, beside those of even traffic.
	randomStretch = 2.0
	// burstEvenness is how even a source counts that is even only while it is on.
	burstEvenness = 0.5
	// packetNoise is how much the randomness of single packets counts in the variance of a fluid's rate.
	packetNoise = 2.0
	// packetMargin is the places of a queue that this randomness takes from the bursts.
	packetMargin = 3.0
	// fading is how fast the wait and the loss on the scale of packets fade as bursts fill the queue.
	fading = 4.0
)
