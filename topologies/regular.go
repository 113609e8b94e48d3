package topologies

import (
	"fmt"
	"math"

	"github.com/netopt/netopt/model"
)

// A regular network comes with its routing. Its links' background load is their flow when
// each node offers 1, in closed form.
type regular struct {
	model.Network
	routing Oblivious
	// pairs and hops say how large its demands would be: their number, and the most links of one.
	pairs, hops float64
}

func (r *regular) place(id string, x, y float64) {
	r.Nodes = append(r.Nodes, model.Node{ID: id, X: &x, Y: &y})
}

func (r *regular) join(a, b int, forth, back float64) {
	r.Links = append(r.Links, model.Link{From: r.Nodes[a].ID, To: r.Nodes[b].ID, Background: [2]float64{forth, back}})
}

// An axis is a line or a ring of nodes, on which packets take the shorter way; on a tie, the rising one.
type axis struct {
	size  int
	wraps bool
}

// links calls join for each node and the next, with the flows up and down.
func (a axis) links(join func(i, next int, up, down float64)) {
	n := float64(a.size)
	for i := range a.size {
		switch across := float64(i+1) * (n - float64(i+1)) / n; {
		case a.wraps && a.size%2 == 0:
			join(i, (i+1)%a.size, (n+2)/8, (n-2)/8)
		case a.wraps:
			join(i, (i+1)%a.size, (n-1/n)/8, (n-1/n)/8)
		case i+1 < a.size:
			join(i, i+1, across, across)
		}
	}
}

// toward returns the next node on the way to another.
func (a axis) toward(at, to int) int {
	if a.wraps && (to-at+a.size)%a.size <= a.size/2 || !a.wraps && to > at {
		return (at + 1) % a.size
	}
	return (at + a.size - 1) % a.size
}

// chain makes a line or a ring.
func chain(a axis) *regular {
	r := &regular{pairs: float64(a.size) * float64(a.size), hops: float64(a.size)}
	for i := range a.size {
		y, x := math.Sincos(2 * math.Pi * float64(i) / float64(a.size))
		if a.wraps {
			r.place(fmt.Sprint("n", i), math.Round(1e3*x*r.hops)/1e3, math.Round(1e3*y*r.hops)/1e3)
		} else {
			r.place(fmt.Sprint("n", i), float64(i), 0)
		}
	}
	a.links(r.join)
	r.routing = func(from, to int) []int {
		path := []int{from}
		for from != to {
			from = a.toward(from, to)
			path = append(path, from)
		}
		return path
	}
	return r
}

// square makes an array or a torus. A packet goes to its column first, and then to its row.
// Rows count upwards, so that ties go right and up.
func square(a axis) *regular {
	n := a.size
	r := &regular{pairs: math.Pow(float64(n), 4), hops: 2 * float64(n)}
	for v := range n * n {
		r.place(fmt.Sprintf("r%dc%d", v/n, v%n), float64(v%n), float64(v/n))
	}
	for other := range n {
		a.links(func(i, next int, up, down float64) {
			r.join(other*n+i, other*n+next, up, down)
			r.join(i*n+other, next*n+other, up, down)
		})
	}
	r.routing = func(from, to int) []int {
		path := []int{from}
		for from != to {
			if row, column := from/n, from%n; column != to%n {
				from = row*n + a.toward(column, to%n)
			} else {
				from = a.toward(row, to/n)*n + column
			}
			path = append(path, from)
		}
		return path
	}
	return r
}

// hypercube makes a cube whose packets mend their address from the lowest bit up.
func hypercube(dimension int) *regular {
	r := &regular{pairs: math.Pow(4, float64(dimension)), hops: float64(dimension)}
	for v := range 1 << dimension {
		r.Nodes = append(r.Nodes, model.Node{ID: fmt.Sprintf("n%0*b", dimension, v)})
		for bit := 1; bit <= v; bit <<= 1 {
			if v&bit != 0 {
				r.join(v^bit, v, 0.5, 0.5)
			}
		}
	}
	r.routing = func(from, to int) []int {
		path := []int{from}
		for differ := from ^ to; differ != 0; differ &= differ - 1 {
			from ^= differ & -differ
			path = append(path, from)
		}
		return path
	}
	return r
}

// butterfly makes levels of one-way links, each of which mends one bit of the row. The first
// level sends, and the last receives.
func butterfly(dimension int) *regular {
	rows := 1 << dimension
	r := &regular{pairs: math.Pow(4, float64(dimension)), hops: float64(dimension)}
	for v := range (dimension + 1) * rows {
		r.place(fmt.Sprintf("l%dr%d", v/rows, v%rows), float64(v/rows*rows)/float64(dimension), float64(v%rows))
	}
	for v := range dimension * rows {
		r.join(v, v+rows, 0.5, 0)
		r.join(v, (v+rows)^1<<(v/rows), 0.5, 0)
	}
	for i := range r.Links {
		r.Links[i].OneWay = true
	}
	r.routing = func(from, to int) (path []int) {
		for level := 0; level <= dimension && from < rows && to >= dimension*rows; level++ {
			mended := 1<<level - 1
			path = append(path, level*rows+to&mended+from&^mended)
		}
		return path
	}
	return r
}
