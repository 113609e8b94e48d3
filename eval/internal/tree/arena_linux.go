package tree

import (
	"fmt"
	"unsafe"

	"golang.org/x/sys/unix"
)

// allocate returns n numbers, and the function that gives them back. A large
// arena is mapped by itself in huge pages: faulting it in by small ones would
// take as long as the solve.
func allocate(n int) ([]float64, func(), error) {
	const large = 1 << 19 // numbers: two huge pages
	if n < large {
		return make([]float64, n), func() {}, nil
	}
	bytes, err := unix.Mmap(-1, 0, 8*n, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON)
	if err != nil {
		return nil, nil, fmt.Errorf("cannot get %d MiB for the tree's arrays; set a lower memory limit: %w", n>>17, err)
	}
	_ = unix.Madvise(bytes, unix.MADV_HUGEPAGE) // only advice
	return unsafe.Slice((*float64)(unsafe.Pointer(&bytes[0])), n), func() { _ = unix.Munmap(bytes) }, nil
}
