package main

import (
	"io"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

// progress shows a bar on a terminal, once the work has gone on for a while. A nil
// progress shows nothing.
type progress struct {
	out   io.Writer
	next  time.Time // of the next drawing
	stage string
	bar   *progressbar.ProgressBar
}

func newProgress(out io.Writer, quiet bool) *progress {
	if f, ok := out.(*os.File); quiet || !ok || !term.IsTerminal(int(f.Fd())) {
		return nil
	}
	return &progress{out: out, next: time.Now().Add(500 * time.Millisecond)}
}

func (p *progress) update(stage string, fraction float64) {
	const steps = 1000
	if time.Now().Before(p.next) {
		return
	}
	p.next = time.Now().Add(100 * time.Millisecond)
	if p.bar == nil || stage != p.stage {
		p.clear()
		p.stage = stage
		p.bar = progressbar.NewOptions(steps,
			progressbar.OptionSetWriter(p.out), progressbar.OptionSetDescription(stage),
			progressbar.OptionSetWidth(30), progressbar.OptionSetPredictTime(false),
			progressbar.OptionSetRenderBlankState(true))
	}
	_ = p.bar.Set(min(int(steps*fraction), steps-1)) // a bar that fails to draw is no reason to stop
}

func (p *progress) clear() {
	if p != nil && p.bar != nil {
		_ = p.bar.Clear()
		p.bar = nil
	}
}
