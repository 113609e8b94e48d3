// Package tolerance decides whether a figure meets its limit. Every comparison with a budget or a
// bound goes through it, so that no two parts of netopt can disagree.
package tolerance

// Relative is the share by which a figure may pass its limit. It is wide enough for the rounding
// of a delay on a channel that is 99.999% full, and far too narrow for a user to notice.
const Relative = 1e-10

// Widen returns the largest figure that meets a limit.
func Widen(limit float64) float64 { return limit * (1 + Relative) }

// Meets reports whether a figure is within a limit. A limit of 0 stands for none.
func Meets(figure, limit float64) bool { return limit == 0 || figure <= Widen(limit) }

// Under reports whether a utilization keeps a ceiling. A full channel never does, since its queue
// has no end.
func Under(utilization, ceiling float64) bool { return utilization < 1 && Meets(utilization, ceiling) }
