package model

// Units for a network that is built in Go, as in Capacity: 10 * model.Gbps.
const (
	// Sizes are in bits.
	Bit  = 1.0
	Byte = 8.0

	// Rates are in bit/s.
	Kbps = 1e3
	Mbps = 1e6
	Gbps = 1e9
	Tbps = 1e12

	// Times are in seconds.
	Second      = 1.0
	Millisecond = 1e-3
	Microsecond = 1e-6
)
