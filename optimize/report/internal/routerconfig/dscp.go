package routerconfig

// This file gives each class a code point of the DS field, by which routers know its packets.

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/netopt/netopt/internal/fault"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/model"
)

const (
	codePoints = 64
	// unmarked is the code point of a packet that nobody has given one.
	unmarked = 0
)

// pointNames holds the names of code points, and their numbers as text.
var pointNames = func() map[string]int {
	points := map[string]int{"be": unmarked, "df": unmarked, "le": 1, "va": 44, "voiceadmit": 44, "ef": 46}
	for point := range codePoints {
		points[strconv.Itoa(point)] = point
	}
	for class := range 8 {
		points[fmt.Sprintf("cs%d", class)] = 8 * class
	}
	for class := 1; class <= 4; class++ {
		for drop := 1; drop <= 3; drop++ {
			points[fmt.Sprintf("af%d%d", class, drop)] = 8*class + 2*drop
		}
	}
	return points
}()

// usualPoints holds the words for kinds of traffic, by the name of the code point that they usually have.
var usualPoints = map[string][]string{
	"cs6":  {"control", "networkcontrol", "routing"},
	"ef":   {"voice", "voip", "telephony"},
	"cs5":  {"signaling", "signalling"},
	"af41": {"video", "conferencing"},
	"cs4":  {"realtime", "interactive"},
	"af31": {"streaming"},
	"cs3":  {"broadcast"},
	"af21": {"transactional"},
	"cs2":  {"management", "oam"},
	"af11": {"bulk"},
	"cs1":  {"scavenger"},
	"be":   {"besteffort", "default", "standard"},
}

var separators = strings.NewReplacer(" ", "", "-", "", "_", "")

// namedPoint returns the code point that a class is named after.
func namedPoint(class string) (point int, ok bool) {
	name := strings.TrimPrefix(separators.Replace(strings.ToLower(class)), "dscp")
	point, ok = pointNames[name]
	// Neither -1 nor 1-2 is a number of that kind.
	return point, ok && (name != strconv.Itoa(point) || strings.HasSuffix(class, name) && class[0] != '-')
}

// usualPoint returns the code point that traffic of a class's name usually has.
func usualPoint(class string) (point int, ok bool) {
	word := separators.Replace(strings.ToLower(class))
	for name, words := range usualPoints {
		if slices.Contains(words, word) {
			return pointNames[name], true
		}
	}
	return 0, false
}

// freePoints returns those for other classes. The ones for local use, which end in binary 11, come first, and the even
// ones, which hosts and routers may set by themselves, last.
func freePoints() (points []int) {
	for _, ending := range []int{0b11, 0b01, 0b10, 0b00} {
		for point := ending; point < codePoints; point += 4 {
			if point != unmarked {
				points = append(points, point)
			}
		}
	}
	return points
}

// A marking is a class with its code point.
type marking struct {
	class string
	point int
}

// mark returns the markings of the classes that some schedulers name, in their order.
func mark(n *model.Network, schedulers []indexed.Scheduler) ([]marking, error) {
	var classes []string
	queued := map[string]bool{}
	for _, s := range schedulers {
		for _, q := range s {
			for _, class := range q.Classes {
				if !queued[class] {
					classes = append(classes, class)
				}
				queued[class] = true
			}
		}
	}
	// Traffic that no queue names keeps its own code point, lest it be taken for another class.
	all := slices.Clone(classes)
	seen := map[string]bool{}
	for k := range n.Demands {
		if class := n.Demands[k].Class; !queued[class] && !seen[class] {
			all = append(all, class)
			seen[class] = true
		}
	}
	loaded := func(l model.Link) bool { return l.Background != [2]float64{} }
	hasClassless := seen[""] || slices.ContainsFunc(n.Links, loaded)
	parted := func(a, b string) bool {
		return slices.ContainsFunc(schedulers, func(s indexed.Scheduler) bool { return s.QueueOf(a) != s.QueueOf(b) })
	}

	points := map[string]int{}
	owners := map[int]string{}
	give := func(class string, point int) {
		points[class] = point
		owners[point] = cmp.Or(owners[point], class)
	}
	for _, class := range all {
		point, ok := namedPoint(class)
		if other := owners[point]; ok && other != "" && parted(class, other) {
			return nil, fault.Invalid("the classes %q and %q both name code point %d, and wait in different queues",
				other, class, point)
		}
		if ok {
			give(class, point)
		}
	}
	for _, class := range all {
		point, ok := usualPoint(class)
		if ok && owners[point] == "" && !(point == unmarked && hasClassless && parted(class, "")) {
			give(class, point)
		}
	}
	free := freePoints()
	var markings []marking
	for _, class := range classes {
		if _, given := points[class]; !given {
			i := slices.IndexFunc(free, func(point int) bool { return owners[point] == "" })
			if i < 0 {
				return nil, fault.Invalid("the queues name %d classes, and DSCP has only %d code points beside "+
					"that of unmarked traffic; none is left for %q", len(classes), len(free), class)
			}
			give(class, free[i])
		}
		markings = append(markings, marking{class: class, point: points[class]})
	}
	return markings, nil
}
