package webpage

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"fmt"
	"html/template"
	"image/color"
	"math"
	"slices"

	"github.com/netopt/netopt/cmd/netopt/internal/report"
	"github.com/netopt/netopt/internal/units"
	"github.com/netopt/netopt/optimize"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A chart is an image, in which nothing can run.
type chart struct {
	Title string
	Image template.URL
}

// A sketch says what a chart shows. It has either series or bars.
type sketch struct {
	title, x, y  string
	xKind, yKind units.Kind
	counts       bool // x does
	series       []series
	// labels names the bars of each series, from the top; their lengths are the series' X.
	labels []string
}

type series struct {
	name   string
	points plotter.XYs
	line   bool
}

// The series differ in shape and in lightness, not in hue alone.
var (
	colors = []color.Color{color.RGBA{0x12, 0x3c, 0x78, 255}, color.RGBA{0xe8, 0x9c, 0x2e, 255}, color.Gray{0x70}}
	glyphs = []draw.GlyphDrawer{draw.CircleGlyph{}, draw.PyramidGlyph{}, draw.CrossGlyph{}}
)

func (v *View) addCharts(sketches ...*sketch) error {
	for _, s := range sketches {
		if s == nil {
			continue
		}
		p, err := s.plot()
		if err != nil {
			return err
		}
		canvas, err := p.WriterTo(330, 220, "svg")
		if err != nil {
			return err
		}
		var image bytes.Buffer
		if _, err := canvas.WriteTo(&image); err != nil {
			return err
		}
		v.Charts = append(v.Charts, chart{s.title, template.URL("data:image/svg+xml;base64," + base64.StdEncoding.EncodeToString(image.Bytes()))})
	}
	return nil
}

// ticks marks a few round values.
func ticks(kind units.Kind) plot.Ticker {
	return plot.TickerFunc(func(lo, hi float64) (marks []plot.Tick) {
		step := math.Pow(10, math.Floor(math.Log10((hi-lo)/5)))
		for _, factor := range []float64{2, 2.5, 2} {
			if (hi-lo)/step > 5.5 {
				step *= factor
			}
		}
		for i := math.Ceil(lo / step); i*step <= hi && len(marks) < 10; i++ {
			marks = append(marks, plot.Tick{Value: i * step, Label: units.Format(i*step+0, kind)})
		}
		return marks
	})
}

func (s *sketch) plot() (*plot.Plot, error) {
	p := plot.New()
	p.X.Label.Text, p.Y.Label.Text, p.X.Tick.Marker, p.Y.Tick.Marker = s.x, s.y, ticks(s.xKind), ticks(s.yKind)
	for i, data := range s.series {
		thumbnail, err := s.add(p, i, data)
		if err != nil {
			return nil, err
		} else if len(s.series) > 1 {
			p.Legend.Add(data.name, thumbnail)
		}
	}
	if s.labels != nil {
		labels := slices.Clone(s.labels)
		slices.Reverse(labels)
		p.NominalY(labels...)
		p.X.Min, p.X.Max = 0, 1.05*p.X.Max
	} else {
		if s.counts {
			p.X.Max = max(p.X.Max, p.X.Min+3) // so that no mark falls between two
		}
		p.X.Max, p.Y.Min = p.X.Max+0.06*(p.X.Max-p.X.Min), 0
	}
	// The legend gets room of its own above the data.
	if p.Legend.Top, p.Legend.Left, p.Legend.Padding = true, true, 3; len(s.series) > 1 {
		p.Y.Max += (0.08 + 0.09*float64(len(s.series))) * max(p.Y.Max-p.Y.Min, float64(len(s.labels)))
	}
	for _, style := range []*draw.TextStyle{&p.X.Label.TextStyle, &p.Y.Label.TextStyle, &p.X.Tick.Label, &p.Y.Tick.Label, &p.Legend.TextStyle} {
		style.Font.Variant, style.Font.Size = "Sans", 9
	}
	return p, nil
}

func (s *sketch) add(p *plot.Plot, i int, data series) (plot.Thumbnailer, error) {
	if s.labels != nil {
		var lengths plotter.Values
		for _, point := range slices.Backward(data.points) {
			lengths = append(lengths, point.X)
		}
		width := vg.Length(min(90/len(s.labels)/len(s.series), 14))
		bars, err := plotter.NewBarChart(lengths, width)
		if err == nil {
			bars.Horizontal, bars.Color, bars.LineStyle.Width, bars.Offset = true, colors[i], 0, width*(vg.Length(len(s.series)-1)/2-vg.Length(i))
			p.Add(bars)
		}
		return bars, err
	}
	line, marks, err := plotter.NewLinePoints(data.points)
	if err != nil {
		return nil, err
	}
	line.Color, marks.Color, marks.Shape = colors[i], colors[i], glyphs[i]
	if data.line {
		p.Add(line)
	} else {
		marks.Radius *= 2
	}
	if i == len(colors)-1 { // a line to compare with
		return line, nil
	}
	p.Add(marks)
	return marks, nil
}

func checkpointChart(r *optimize.Result) *sketch {
	if len(r.Checkpoints) < 2 || r.Insertions != nil {
		return nil
	}
	solved, estimated := series{"closed network", nil, true}, series{"open-chain estimate", nil, true}
	for _, c := range r.Checkpoints {
		if solved.points = append(solved.points, plotter.XY{X: float64(c.Step), Y: c.Delay}); c.Estimate > 0 && c.Estimate < 20*c.Delay {
			estimated.points = append(estimated.points, plotter.XY{X: float64(c.Step), Y: c.Estimate})
		}
	}
	return &sketch{title: "Estimate and solution at each checkpoint", x: "checkpoint", counts: true, y: "mean delay", yKind: units.Time, series: []series{solved, estimated}}
}

func curveChart(r *optimize.Result) *sketch {
	if r.Curve == nil {
		return nil
	}
	curve := series{"other budgets", nil, true}
	for _, c := range r.Curve {
		curve.points = append(curve.points, plotter.XY{X: c.Budget, Y: c.Delay})
	}
	return &sketch{
		title: "What other budgets buy", x: "budget", y: "mean delay", yKind: units.Time,
		series: []series{curve, {"this design", plotter.XYs{{X: max(r.Budget, r.Cost), Y: r.Delay}}, false}},
	}
}

// fairnessChart shows each delay as a multiple of its target, in rising order.
func fairnessChart(r *optimize.Result) *sketch {
	if r.Fairness == nil {
		return nil
	}
	ranked := func(name string, delay func(optimize.Fairness) float64) series {
		var ratios []float64
		for _, f := range r.Fairness {
			ratios = append(ratios, delay(f)/f.Target)
		}
		slices.Sort(ratios)
		s, shown := series{name, nil, true}, min(len(ratios), 60)
		for i := range shown {
			rank := i * (len(ratios) - 1) / max(shown-1, 1)
			s.points = append(s.points, plotter.XY{X: float64(rank + 1), Y: ratios[rank]})
		}
		return s
	}
	return &sketch{title: "Delays against their targets", x: "demands, in rising order", counts: true, y: "delay ÷ target", series: []series{
		ranked("after", func(f optimize.Fairness) float64 { return f.Delay }), ranked("before", func(f optimize.Fairness) float64 { return f.Before }),
		{"target", plotter.XYs{{X: 1, Y: 1}, {X: float64(len(r.Fairness)), Y: 1}}, true},
	}}
}

const maxBars = 10

func candidateChart(r *optimize.Result) *sketch {
	if len(r.Insertions) != 1 {
		return nil
	}
	s := &sketch{title: "The new demand's delay on each candidate", xKind: units.Time, series: []series{{name: "closed network"}, {name: "open-chain estimate"}}}
	for i, c := range r.Insertions[0].Candidates {
		label := fmt.Sprint("route ", i+1)
		if c.Chosen {
			label += " (chosen)"
		} else if i >= maxBars {
			continue
		}
		s.labels = append(s.labels, label)
		s.series[0].points, s.series[1].points = append(s.series[0].points, plotter.XY{X: c.Delay}), append(s.series[1].points, plotter.XY{X: min(c.Estimate, 20*c.Delay)})
	}
	return s
}

func failureChart(r *optimize.SweepResult) *sketch {
	if len(r.Scenarios) < 2 {
		return nil
	}
	s := &sketch{title: "Failures that load a link most", x: "utilization of the busiest link, in %", series: []series{{}}}
	fullest := slices.SortedStableFunc(slices.Values(r.Scenarios), func(a, b optimize.Scenario) int { return cmp.Compare(b.MaxUtilization, a.MaxUtilization) })
	for _, scenario := range fullest[:min(len(fullest), maxBars)] {
		label := []rune(report.Plain(report.Failed(scenario)))
		if len(label) > 24 {
			label = append(label[:23], '…')
		}
		s.labels = append(s.labels, fmt.Sprintf("%s, ×%g", string(label), scenario.Growth))
		s.series[0].points = append(s.series[0].points, plotter.XY{X: 100 * scenario.MaxUtilization})
	}
	return s
}
