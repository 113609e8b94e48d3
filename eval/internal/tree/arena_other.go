//go:build !linux

package tree

// allocate returns n numbers, and the function that gives them back.
func allocate(n int) ([]float64, func(), error) { return make([]float64, n), func() {}, nil }
