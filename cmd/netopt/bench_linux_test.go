package main

import (
	"bufio"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"syscall"
	"testing"

	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/model"
)

// benchmarkScaling runs a command on 1,000 nodes with a million demands, beside 100,000 of
// the same total rate.
func benchmarkScaling(b *testing.B, command, extension string, write func(*os.File, *model.Network) error) {
	measure := func(demands int) (seconds, bytes float64) {
		in := fixture.Must(os.Create(filepath.Join(b.TempDir(), "in."+extension)))
		defer in.Close()
		fixture.Must(0, write(in, fixture.Scaled(fixture.Mesh(1, 1000, 3000, demands), 2000/float64(demands))))
		debug.FreeOSMemory() // the child's peak starts at this process's size
		fixture.Must(0, os.WriteFile("/proc/self/clear_refs", []byte("5"), 0))
		var c *exec.Cmd
		seconds = fixture.Seconds(map[string]int{"route": 1, "convert": 3}[command], func() { // a short run is noisy
			c = exec.Command("netopt", command, in.Name(), "--json", "--out", in.Name()+".json")
			fixture.Must(0, c.Run())
		})
		return seconds, 1024 * float64(c.ProcessState.SysUsage().(*syscall.Rusage).Maxrss)
	}
	for b.Loop() {
		fewSeconds, fewBytes := measure(100_000)
		seconds, bytes := measure(1_000_000)
		b.ReportMetric(seconds, "s")
		b.ReportMetric(bytes/(1<<30), "GiB")
		b.ReportMetric(seconds/fewSeconds, "x-time")
		b.ReportMetric(bytes/fewBytes, "x-memory")
	}
}

func as(format model.Format) func(*os.File, *model.Network) error {
	return func(f *os.File, n *model.Network) error { return model.Write(f, n, format) }
}

func BenchmarkRouteMillion(b *testing.B) { benchmarkScaling(b, "route", "json", as(model.JSON)) }

func BenchmarkReadMillion(b *testing.B) {
	b.Run("json", func(b *testing.B) { benchmarkScaling(b, "convert", "json", as(model.JSON)) })
	b.Run("yaml", func(b *testing.B) { benchmarkScaling(b, "convert", "yaml", as(model.YAML)) })
	b.Run("csv", func(b *testing.B) {
		benchmarkScaling(b, "convert", "csv", func(f *os.File, n *model.Network) error {
			w := bufio.NewWriter(f)
			w.WriteString("id,from,to,rate (bit/s)\n")
			for _, d := range n.Demands {
				fmt.Fprintf(w, "%s,%s,%s,%g\n", d.ID, d.From, d.To, d.Rate)
			}
			return w.Flush()
		})
	})
}
