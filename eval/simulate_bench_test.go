package eval_test

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/model"
)

// routerRing returns a one-way ring whose links are 80% full of voice, video in bursts, and bulk traffic.
func routerRing(nodes, demands int) *model.Network {
	const size = 200 * model.Byte
	rng := rand.New(rand.NewPCG(1, 1))
	n := &model.Network{
		Packets: model.IMIX(),
		Queues: []model.Queue{
			{Classes: []string{"voice"}, Limit: model.Limit{Packets: 16}},
			{Classes: []string{"video"}, Weight: 3, Limit: model.Limit{Packets: 64}},
			{Weight: 1, Limit: model.Limit{Packets: 64}},
		},
	}
	node := func(i int) string { return fmt.Sprint("n", i%nodes) }
	for i := range nodes {
		n.Links = append(n.Links, model.Link{
			ID:          node(i),
			From:        node(i),
			To:          node(i + 1),
			OneWay:      true,
			Propagation: 1e-3,
		})
	}
	for k := range demands {
		from := k % nodes
		hops := 1 + rng.IntN(5)
		d := model.Demand{ID: fmt.Sprint("d", k), From: node(from), To: node(from + hops), Rate: 1e6}
		switch rng.IntN(3) {
		case 0:
			d.Class = "voice"
			d.Rate = 2e5
			d.Packets = []model.Packet{{Size: size, Share: 1}}
			d.Arrivals = model.Constant
		case 1:
			d.Class = "video"
			d.Burst = model.Burst{Peak: 3e6, Duration: 0.02}
		}
		route := model.Route{Share: 1}
		for i := from; i < from+hops; i++ {
			route.Links = append(route.Links, node(i))
			n.Links[i%nodes].Capacity += 1.25 * d.Rate
		}
		d.Routes = []model.Route{route}
		n.Demands = append(n.Demands, d)
	}
	return n
}

// buildNS3 compiles the peer, and returns its path.
func buildNS3(b *testing.B) string {
	fixture.Need(b, "g++")
	peer := filepath.Join(b.TempDir(), "ns3_driver")
	out, err := exec.CommandContext(b.Context(), "g++", "-O2", "-std=c++17", "testdata/ns3_driver.cpp", "-o", peer,
		"-lns3-core", "-lns3-network", "-lns3-point-to-point").CombinedOutput()
	if err != nil {
		fixture.Unavailable(b, fmt.Sprintf("the peer needs libns3-dev and nlohmann-json3-dev: %v\n%s", err, out))
	}
	return peer
}

// BenchmarkSimulateBesideNS3 compares the packets that are delivered in a second of one core. All of Simulate is timed,
// and of ns-3 only its events.
func BenchmarkSimulateBesideNS3(b *testing.B) {
	const tries = 3
	peer := buildNS3(b)
	for _, size := range [][2]int{{6, 30}, {40, 400}} {
		b.Run(fmt.Sprintf("%d-demands", size[1]), func(b *testing.B) {
			n := routerRing(size[0], size[1])
			var text bytes.Buffer
			fixture.Must(0, model.Write(&text, n, model.JSON))
			file := filepath.Join(b.TempDir(), "ring.json")
			fixture.Must(0, os.WriteFile(file, text.Bytes(), 0o600))
			for b.Loop() {
				var theirs, delay float64
				for range tries {
					var packets float64
					out := fixture.Must(exec.CommandContext(b.Context(), peer, file, "6e5").Output())
					fixture.Must(fmt.Sscan(string(out), &packets, &delay))
					theirs = max(theirs, packets)
				}
				var r eval.Result
				s := eval.Settings{Threads: 1, Precision: 1e-9, ExactTime: 10}
				seconds := fixture.Seconds(tries, func() { r = fixture.Must(eval.Simulate(b.Context(), n, s)) })
				// The warm-up delivers packets at the same pace, but does not count them.
				ours := float64(r.Run.Packets) * (1 + r.Run.WarmUp/r.Run.Time) / seconds
				b.ReportMetric(ours/1e6, "M-packets/s")
				b.ReportMetric(theirs/1e6, "ns3-M-packets/s")
				b.ReportMetric(ours/theirs, "x-ns3")
				fixture.Check(b, "delay", r.Delay, delay, 0.1)
			}
		})
	}
}
