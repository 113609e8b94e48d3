package model

import (
	"cmp"
	"maps"
	"slices"
	"strconv"

	"github.com/netopt/netopt/internal/document"
	"github.com/netopt/netopt/internal/units"
	"github.com/netopt/netopt/internal/words"
)

// Class holds what each demand of that class has, unless the demand says otherwise. The fields are those of a Demand.
type Class struct {
	MaxDelay, FailureMaxDelay, MaxLoss float64

	Packets  []Packet
	Arrivals Arrivals
	Burst    Burst
}

// WithClass returns a demand with what its class gives it. A demand that has Arrivals or a Burst takes neither.
func (n *Network) WithClass(d Demand) Demand {
	c, known := n.Classes[d.Class]
	if !known {
		return d
	}
	d.MaxDelay = cmp.Or(d.MaxDelay, c.MaxDelay)
	d.FailureMaxDelay = cmp.Or(d.FailureMaxDelay, c.FailureMaxDelay)
	d.MaxLoss = cmp.Or(d.MaxLoss, c.MaxLoss)
	if len(d.Packets) == 0 {
		d.Packets = c.Packets
	}
	if d.Arrivals == "" && d.Burst == (Burst{}) {
		d.Arrivals = c.Arrivals
		d.Burst = c.Burst
	}
	return d
}

func cloneClasses(classes map[string]Class) map[string]Class {
	classes = maps.Clone(classes)
	for name, c := range classes {
		c.Packets = slices.Clone(c.Packets)
		classes[name] = c
	}
	return classes
}

var classFields = []field[Class]{
	positive("max_delay", units.Time, func(c *Class) *float64 { return &c.MaxDelay }),
	positive("failure_max_delay", units.Time, func(c *Class) *float64 { return &c.FailureMaxDelay }),
	share("max_loss", func(c *Class) *float64 { return &c.MaxLoss }),
	packets(func(c *Class) *[]Packet { return &c.Packets }),
	text("arrivals", func(c *Class) *string { return (*string)(&c.Arrivals) }),
	burst(func(c *Class) *Burst { return &c.Burst }),
}

func readClasses(d *decoder, v document.Value, n *Network) {
	n.Classes = readMap(d, v, "classes", func(v document.Value) (c Class) {
		d.item = v
		readObject(d, v, "a class", classFields, &c)
		return c
	})
}

func writeClasses(e *encoder, n *Network) {
	if len(n.Classes) > 0 {
		writeMap(e.key("classes"), n.Classes, func(c Class) { writeObject(e, classFields, &c) })
	}
}

// checkClasses checks each by itself, and that a demand has it. The rest is checked with each of its demands.
func (r *resolver) checkClasses() {
	if len(r.Classes) == 0 {
		return
	}
	used := map[string]bool{}
	for k := range r.Demands {
		used[r.Demands[k].Class] = true
	}
	for _, name := range slices.Sorted(maps.Keys(r.Classes)) {
		c := r.Classes[name]
		r.text(name, "classes")
		switch {
		case name == "":
			r.fail(at("classes"), "a class needs a name")
		case !used[name] && len(r.Demands) > 0:
			r.fail(at("classes", name), "no demand has the class %q%s", name, words.Suggest(name, maps.Keys(used)))
		}
		first := len(r.mistakes)
		alone := Demand{Class: name}
		alone = r.WithClass(alone)
		alone.Rate = c.Burst.Peak
		r.checkSource(&alone)
		r.checkBounds(&alone)
		for i := first; i < len(r.mistakes); i++ {
			m := &r.mistakes[i]
			m.Message = "class " + strconv.Quote(name) + ": " + m.Message
			m.field = append(at("classes", name), m.field...)
		}
	}
}

// checkBounds checks those of a demand.
func (r *resolver) checkBounds(d *Demand) {
	r.amount(d.MaxDelay, "max_delay")
	r.amount(d.FailureMaxDelay, "failure_max_delay")
	switch {
	case !(d.MaxLoss >= 0 && d.MaxLoss < 1):
		r.fail(at("max_loss"), "max_loss is a share below 1, such as 0.001 or 0.1%%, got %g", d.MaxLoss)
	case d.MaxLoss > 0 && len(r.Links) > 0 && !r.losesPackets():
		r.fail(at("max_loss"), "max_loss needs a queue with a limit, since without one nothing is ever lost")
	}
}

// losesPackets reports whether anything in the network turns packets away.
func (r *resolver) losesPackets() bool {
	if r.lossy == nil {
		limited := func(q Queue) bool { return q.Limit != Limit{} }
		lossy := func(l Link) bool { return l.Buffer > 0 || slices.ContainsFunc(l.Queues, limited) }
		admits := r.Admission.Total > 0 || len(r.Admission.Groups) > 0
		r.lossy = new(admits || slices.ContainsFunc(r.Queues, limited) || slices.ContainsFunc(r.Links, lossy))
	}
	return *r.lossy
}
