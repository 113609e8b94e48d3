package main

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"

	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/model"
)

// A browser shows reports at the width of a phone.
type browser struct {
	*testing.T
	ctx context.Context
	// faults counts script errors and requests to the network.
	faults *atomic.Int32
}

func newBrowser(t *testing.T) browser {
	fixture.Need(t, "chromium")
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath("chromium"), chromedp.DisableGPU,
		chromedp.Flag("disable-component-update", true), chromedp.Flag("disable-quic", true),
		chromedp.WSURLReadTimeout(time.Minute))
	if os.Geteuid() == 0 {
		options = append(options, chromedp.NoSandbox)
	}
	ctx, stop := context.WithTimeout(context.Background(), 4*time.Minute)
	t.Cleanup(stop)
	ctx, stop = chromedp.NewExecAllocator(ctx, options...)
	t.Cleanup(stop)
	ctx, stop = chromedp.NewContext(ctx)
	t.Cleanup(stop)
	b := browser{T: t, ctx: ctx, faults: new(atomic.Int32)}
	fixture.Must(0, chromedp.Listen(ctx, func(event any) {
		request, requested := event.(*network.EventRequestWillBeSent)
		_, thrown := event.(*runtime.EventExceptionThrown)
		if thrown || requested && strings.HasPrefix(request.Request.URL, "http") {
			b.faults.Add(1)
		}
	}))
	return b
}

// open runs a command, and opens its report.
func (b browser) open(args ...string) {
	b.Helper()
	page := filepath.Join(b.TempDir(), "report.html")
	if out, err := exec.Command("netopt", append(args, "--report", page)...).CombinedOutput(); err != nil {
		b.Fatalf("%v: %v\n%s", args, err, out)
	}
	fixture.Must(0,
		chromedp.Do(b.ctx, chromedp.EmulateViewport(390, 800), chromedp.Navigate("file://"+filepath.ToSlash(page))))
	b.expect(
		`document.documentElement.scrollWidth <= innerWidth && [...document.images].every(i => i.naturalWidth > 0)`,
		"true")
	if b.faults.Load() > 0 {
		b.Errorf("%v: the script failed, or the page used the network", args)
	}
}

func (b browser) expect(script, want string) {
	b.Helper()
	got, err := chromedp.Run(b.ctx, chromedp.Evaluate[any](script))
	if err != nil || !strings.Contains(fmt.Sprint(got), want) {
		b.Errorf("%s\ngot %v, %v; want %q", script, got, err, want)
	}
}

func saved(t testing.TB, n *model.Network) string {
	f := fixture.Must(os.Create(filepath.Join(t.TempDir(), "net.json")))
	defer f.Close()
	fixture.Must(0, model.Write(f, n, model.JSON))
	return f.Name()
}

func TestReports(t *testing.T) {
	const (
		triangle = "../../configs/examples/triangle.yaml"
		headings = `[...document.querySelectorAll("h1, h2")].map(h => h.textContent).join("|")`
	)
	if testing.Short() {
		t.Skip("a browser takes long")
	}
	b := newBrowser(t)
	for command, want := range map[string]string{
		"eval":                                   "The mean delay is 14.85 ms",
		"eval --plan --default-window 2":         "Within reach",
		"simulate":                               "Method and accuracy",
		"route":                                  "This design|Shortest paths|The busiest links",
		"capacity --budget 900 --curve":          "This design|Before|The busiest links|What other budgets buy",
		"design --budget 500 --default-window 2": "Estimate and solution at each checkpoint",
		"insert --from Warsaw --to Prague --window 2": "delay on each candidate",
		"fair":                         "Delays against their targets",
		"windows --default-window 1":   "The tuned limits",
		"sweep --fail links":           "Intact|Each link at its worst|Failures that load a link most",
		"sweep --fail nodes --scale 9": "Each link at its worst",
	} {
		b.open(append(strings.Fields(command), triangle)...)
		b.expect(headings, want)
	}

	// Figures sort by their value, whatever their unit, and a row chooses its demand.
	b.open("route", triangle)
	const table = `[...document.querySelectorAll("table")].find(t => t.innerText.startsWith("link"))`
	b.expect(table+`.querySelectorAll("th button")[4].click(); [...`+table+
		`.tBodies[0].rows].map(r => r.cells[4].textContent.split(" ")[1]).join()`,
		"kbit/s,Mbit/s,Mbit/s,Mbit/s")
	b.expect(`[...document.querySelectorAll("tr.choosable")].find(r => r.cells[0].textContent == "web").click();
		[...document.querySelectorAll(".route path")].map(p => p.textContent.split(":")[0]).sort().join()`,
		"direct,south,west")

	// A plan opens with its answer, and its map shows the orders, or the loads after a failure.
	b.open("design", saved(t, fixture.Parse(`{currency: EUR, links: [
		{from: A, to: B, installed: 10G, modules: [{capacity: 10G, cost: 2000}]}, {from: A, to: C, installed: 20G}, {from: B, to: C, modules: [{capacity: 10G, cost: 16000}]}],
		demands: [{from: A, to: B, rate: 6G}, {from: A, to: C, rate: 5G}]}`)), "--survive=links", "--single-path")
	const loads = `[...document.querySelectorAll("#main .loads text")].map(l => l.textContent).sort().join()`
	b.expect(`document.body.innerText.replace(/\s+/g, " ")`,
		"The plan costs 18,000 EUR, and meets every requirement. This plan 18,000 EUR")
	b.expect(`[...document.querySelectorAll("#main .orders path")].map(p => p.getAttribute("class")).sort().join()`,
		"new,upgrade")
	b.expect(`failure.value = [...failure.options].find(o => o.text.startsWith("without A-B")).value; `+
		`failure.onchange(); `+loads,
		"55%,60%,✕")
	b.expect(`document.querySelector("#main .links .down").textContent`, "A-B")
	b.expect(`failure.value = ""; failure.onchange(); "(" + `+loads+
		` + document.querySelectorAll("#main .down").length + ")"`,
		"(0)")
	b.open("fair", triangle, "--verify")
	b.expect(`document.getElementById("lead").innerText`, "simulated")

	const name = `</script><img src=x onerror="window.run=1">'&`
	hostile := &model.Network{
		Name:     name,
		Currency: name,
		Links:    []model.Link{{ID: name, From: name, To: "B", Capacity: 9}, {From: name, To: "B", Capacity: 9}},
		Demands: []model.Demand{
			{ID: name, From: name, To: "B", Rate: 1},
			{ID: "__proto__", From: "B", To: name, Rate: 1},
		},
	}
	for _, command := range [][]string{{"eval"}, {"design", "--cheapest"}, {"sweep", "--fail=links"}} {
		b.open(append(command, saved(t, hostile))...)
		b.expect(`window.run === undefined && document.querySelector("img[src=x]") === null && `+
			`document.querySelector("header").textContent`, name)
	}

	b.open("eval", saved(t, fixture.Scaled(fixture.Mesh(1, 750, 1500, 100_000), 0.001)))
	b.expect(`choose("d99999"); document.querySelectorAll("tr").length < 100 && document.querySelectorAll(".route `+
		`path").length > 0`, "true")
}
