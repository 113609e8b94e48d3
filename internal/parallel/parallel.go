// Package parallel spreads numbered tasks over threads.
package parallel

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// Threads returns the number of threads that a setting stands for: all cores
// if it is zero, and never more than there are.
func Threads(setting int) int {
	cores := runtime.GOMAXPROCS(0)
	if setting <= 0 {
		return cores
	}
	return min(setting, cores)
}

// For calls do once for each task below n. Calls that run at the same time get
// different workers, all below threads. A caller whose results must not depend
// on the thread count keeps them by task, and only scratch space by worker.
func For(threads, n int, do func(worker, task int)) {
	if threads <= 1 || n <= 1 {
		for task := range n {
			do(0, task)
		}
		return
	}
	var next atomic.Int64
	work := func(worker int) {
		for task := int(next.Add(1)) - 1; task < n; task = int(next.Add(1)) - 1 {
			do(worker, task)
		}
	}
	var group sync.WaitGroup
	for worker := 1; worker < min(threads, n); worker++ {
		group.Go(func() { work(worker) })
	}
	work(0)
	group.Wait()
}
