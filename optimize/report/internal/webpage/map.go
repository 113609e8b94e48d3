package webpage

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/rivo/uniseg"

	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/units"
	"github.com/netopt/netopt/optimize/report/internal/purchase"
)

// A shade is the look of the links up to some utilization. They grow darker, so that they can be
// told apart in grey and by any eye.
type shade struct {
	Class, Name string
	Below       float64
}

var shades = []shade{
	{Class: "u0", Name: "under 25%", Below: 0.25},
	{Class: "u1", Name: "25 to 50%", Below: 0.5},
	{Class: "u2", Name: "50 to 75%", Below: 0.75},
	{Class: "u3", Name: "75 to 100%", Below: 1},
	{Class: "u4", Name: "overloaded", Below: math.MaxFloat64},
	{Class: "unbuilt", Name: "not built", Below: 0},
}

const (
	mapWidth = 600
	// maxDrawn bounds the links of a map, and maxLabels the nodes or links that have a label.
	maxDrawn, maxLabels = 6000, 60
)

type networkMap struct {
	Title, Caption string
	// Main says that the reader's choices show on this map, and Roomy that its links have room for labels.
	Main, Roomy   bool
	Width, Height int
	Links         []drawnLink
	Nodes         []drawnNode
}

type drawnLink struct {
	Index             int
	Path, Class, Text string
	Width             float64
	// Order is empty unless capacity is bought for it. X and Y are its middle.
	Order       purchase.Kind
	X, Y        float64
	utilization float64
}

type drawnNode struct {
	X, Y, Radius float64
	Name         string
	// Label is where its name stands beside it, if there is room.
	Label *[2]float64
}

// A drawing is a network with its nodes placed on the page.
type drawing struct {
	*indexed.Network
	at         []point // with y downwards
	height     float64
	geographic bool
}

func newDrawing(n *indexed.Network) *drawing {
	const margin = 34
	d := &drawing{Network: n}
	d.at, d.geographic = positions(n)
	left := math.Inf(1)
	right := math.Inf(-1)
	low := math.Inf(1)
	high := math.Inf(-1)
	for _, p := range d.at {
		left = min(left, real(p))
		right = max(right, real(p))
		low = min(low, imag(p))
		high = max(high, imag(p))
	}
	scale := (mapWidth - 2*margin) / max(right-left, (high-low)*1.1, 1e-100)
	d.height = scale*(high-low) + 2*margin
	for v, p := range d.at {
		d.at[v] = complex(tenths(mapWidth/2+scale*(real(p)-(left+right)/2)), tenths(margin+scale*(high-imag(p))))
	}
	return d
}

func tenths(x float64) float64 { return math.Round(10*x) / 10 }

// draw returns a map. All maps of a drawing give a capacity the same width.
func (d *drawing) draw(title string, capacity, utilization []float64, orders []purchase.Line) networkMap {
	m := networkMap{Title: title, Width: mapWidth, Height: int(d.height)}
	widest := 0.0
	thickest := min(max(60/math.Sqrt(float64(len(d.Links))), 2.2), 9)
	for _, l := range d.Links {
		widest = max(widest, l.Capacity, l.Installed)
	}
	between := map[[2]int32]int{}
	for i, l := range d.Links {
		a, b := d.Graph.Tail[d.First[i]], d.Graph.Head[d.First[i]]
		ends := [2]int32{min(a, b), max(a, b)}
		path, middle := d.path(ends, between[ends])
		link := drawnLink{
			Index: i, Path: path, Class: "unbuilt", Text: fmt.Sprintf("%s: %s to %s", l.ID, l.From, l.To), Width: 1,
			X: tenths(real(middle)), Y: tenths(imag(middle)), utilization: utilization[i] - 1,
		}
		between[ends]++
		if capacity[i] > 0 {
			link.Class = shades[slices.IndexFunc(shades, func(s shade) bool { return utilization[i] < s.Below })].Class
			link.utilization = utilization[i]
			link.Width = tenths(thickest * min(max(math.Sqrt(capacity[i]/widest), 0.25), 1.6))
			link.Text += fmt.Sprintf(", %s, %s full",
				units.Format(capacity[i], units.Rate), units.Percent(utilization[i]))
		}
		m.Links = append(m.Links, link)
	}
	for _, o := range orders {
		m.Links[o.Index].Order = o.Kind
		m.Links[o.Index].Text += fmt.Sprintf("; %s: %s", o.Kind, o.What())
	}
	slices.SortStableFunc(m.Links, func(a, b drawnLink) int { return cmp.Compare(a.utilization, b.utilization) })
	m.Roomy = len(d.Links) <= maxLabels
	m.Caption = "Width shows capacity."
	if d.geographic {
		m.Caption += " North is up."
	}
	if len(m.Links) > maxDrawn {
		m.Links, m.Caption = m.Links[len(m.Links)-maxDrawn:],
			fmt.Sprintf("The %d busiest of %d links. %s", maxDrawn, len(m.Links), m.Caption)
	}
	if len(d.Nodes) <= maxDrawn {
		m.Nodes = d.nodes(tenths(thickest * 0.45))
	}
	return m
}

// path returns a link's line, and its middle. Those between the same nodes bow out to either side.
func (d *drawing) path(ends [2]int32, earlier int) (path string, middle point) {
	a, b := d.at[ends[0]], d.at[ends[1]]
	if earlier == 0 {
		return fmt.Sprintf("M%g %gL%g %g", real(a), imag(a), real(b), imag(b)), (a + b) / 2
	}
	bow := (a+b)/2 + (b-a)*complex(0, 0.14*float64((earlier+1)/2*(1-2*(earlier%2))))
	return fmt.Sprintf("M%g %gQ%.1f %.1f %g %g",
		real(a), imag(a), real(bow), imag(bow), real(b), imag(b)), (a + 2*bow + b) / 4
}

// nodes names those with the most links first, where their names overlap no other.
func (d *drawing) nodes(radius float64) []drawnNode {
	nodes := make([]drawnNode, len(d.Nodes))
	order := make([]int, len(d.Nodes))
	degree := make([]int, len(d.Nodes))
	for v, p := range d.at {
		nodes[v] = drawnNode{X: real(p), Y: imag(p), Radius: radius, Name: d.Nodes[v].ID}
		order[v] = v
	}
	for _, v := range d.Graph.Tail {
		degree[v]++
	}
	slices.SortStableFunc(order, func(a, b int) int { return degree[b] - degree[a] })
	var taken [][3]float64 // the middle of a name, and half its width
	for _, v := range order[:min(len(order), maxLabels*maxLabels/max(len(order), maxLabels)+10)] {
		half := 4 * float64(uniseg.StringWidth(nodes[v].Name))
		for _, y := range []float64{nodes[v].Y - radius - 5, nodes[v].Y + radius + 14} {
			x := min(max(nodes[v].X, half), mapWidth-half)
			if half < 100 && !slices.ContainsFunc(taken, func(t [3]float64) bool {
				return math.Abs(t[0]-x) < t[2]+half && math.Abs(t[1]-y) < 15
			}) {
				nodes[v].Label = &[2]float64{tenths(x), tenths(y)}
				taken = append(taken, [3]float64{x, y, half})
				break
			}
		}
	}
	return nodes
}
